"""Sending codewords over a channel."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import limits
from ..arguments import as_frames, generator_of
from ..arithmetic import Arithmetic
from ..channel import Channel, ChannelLike, as_channel
from ..codes import frame_bits
from ..design import Design, require_design
from ..errors import InputError, require_integer, require_type
from ..system.jit import compiled
from .floating import LLR_LIMIT
from .pcg import Source, catch_up, leading_bits, source_of, uniform
from .simd import rarely

_CELL_BITS = 13
_LEFT_OVER = -128


@dataclass(frozen=True)
class Burst:
    """A run of erased bits in every frame, on top of the channel's noise.

    Parameters
    ----------
    length
        Consecutive code bits, in the column order of the parity-check matrix.
    start
        The first of them; by default drawn anew for each frame, uniformly.
    """

    length: int
    start: int | None = None

    def __post_init__(self) -> None:
        require_integer("burst length", self.length, 1, limits.FRAME_BITS)
        if self.start is not None:
            require_integer("burst start", self.start, 0, limits.FRAME_BITS)

    def check(self, bits: int) -> None:
        """Refuse a frame of `bits` that cannot hold the burst."""
        if (self.start or 0) + self.length > bits:
            raise InputError(
                f"a burst of {self.length} bits from bit {self.start or 0} does not fit a frame "
                f"of {bits} bits: shorten it or start it earlier"
            )

    def erase(self, llrs: NDArray[Any], rng: np.random.Generator) -> None:
        """Zero the burst in each row."""
        self.check(llrs.shape[1])
        for row in llrs:
            start = rng.integers(len(row) - self.length + 1) if self.start is None else self.start
            row[start : start + self.length] = 0


def transmit(
    design: Design,
    channel: ChannelLike,
    codewords: ArrayLike,
    rng: np.random.Generator | int,
    *,
    burst: Burst | None = None,
    quantized: bool = True,
) -> NDArray[Any]:
    """The LLRs received for code bits of shape (frames, n): int8 steps, or else float32.

    They are positive for a 0. Punctured bits get 0, and shortened ones the largest LLR. Quantized
    LLRs are drawn straight from their exact distribution.

    Parameters
    ----------
    rng
        The source of the noise, or a seed.
    burst
        Erasures on top of the channel.
    quantized
        Whether to give quantizer steps, or real LLRs.
    """
    require_design(design)
    require_type("burst", burst, Burst | None, "one such as Burst(100)")
    code, channel = design.code, as_channel(channel)
    if quantized or not hasattr(rng, "normal"):  # A RandomState can draw real LLRs too.
        rng = generator_of(rng)
    rng = cast(np.random.Generator, rng)
    bits = as_frames("codewords", codewords, f"a code of n = {code.n}", code.n)
    rate = rate_on(design, channel)
    ones = np.require(bits if bits.dtype == np.uint8 else bits != 0, np.uint8, ["C", "W"])
    if quantized:
        llrs: NDArray[Any] = draw_llrs(design.arithmetic, channel, rate, ones, rng)
    else:
        # They are drawn in double precision, for the sake of the tails.
        real = channel.model.draw(channel.value, rate, bits.size, rng).reshape(bits.shape)
        llrs = np.clip(real, -LLR_LIMIT, LLR_LIMIT, out=real).astype(np.float32)
        llrs *= 1 - 2 * ones.view(np.int8)
        llrs += 0  # No negative zeros.
    frame_bits(code).erase(llrs)
    if burst:
        burst.erase(llrs, rng)
    mark_known(design, llrs)
    return llrs


def mark_known(design: Design, llrs: NDArray[Any]) -> None:
    """Give the shortened bits of each row the largest LLR: as a real number, or in steps."""
    if len(known := frame_bits(design.code).known):
        llrs[:, known] = LLR_LIMIT if llrs.dtype.kind == "f" else design.arithmetic.channel_max


def draw_llrs(
    rule: Arithmetic,
    channel: Channel,
    rate: float,
    bits: NDArray[np.uint8],
    rng: np.random.Generator,
) -> NDArray[np.int8]:
    """Quantized LLRs for bits of any shape. `rate` is that of Eb/N0."""
    llrs = np.empty(bits.size + -bits.size % 4, np.int8)
    draw(sampler_for(channel, rule, rate), bits.ravel(), rng, llrs)
    return llrs[: bits.size].reshape(bits.shape)


def code_rate(design: Design) -> float:
    """Information bits per transmitted bit of the terminated code: the rate in Eb/N0."""
    require_design(design)
    return design.rate


def rate_on(design: Design, channel: Channel) -> float:
    """`code_rate` if the channel's noise depends on it, and else 1, which takes no encoder."""
    return code_rate(design) if channel.model.uses_rate else 1.0


class Sampler(NamedTuple):
    """Tables from which `draw` gives integers with any probabilities, however small.

    Each value owns as many of 8,192 equally likely cells as its probability fills completely, so
    that most draws take 13 random bits and a look-up. The few cells left over lead to a second
    draw, in double precision, among the remainders.
    """

    cells: NDArray[np.int8]
    rare_values: NDArray[np.int8]
    rare_bounds: NDArray[np.float64]


@lru_cache(maxsize=64)
def sampler_for(channel: Channel, arithmetic: Arithmetic, rate: float) -> Sampler:
    """The sampler of a channel's quantized LLRs for bit 0."""
    values = np.arange(-arithmetic.channel_max, arithmetic.channel_max + 1, dtype=np.int8)
    remainders, counts = np.modf(channel.distribution(arithmetic, rate) * 2**_CELL_BITS)
    cells = np.full(2**_CELL_BITS, _LEFT_OVER, np.int8)
    cells[: int(counts.sum())] = np.repeat(values, counts.astype(np.int64))
    # Summing the smallest first keeps their precision.
    order = np.argsort(remainders, kind="stable")
    return Sampler(cells, values[order], np.cumsum(remainders[order]))


def draw(
    sampler: Sampler, bits: NDArray[np.uint8], rng: np.random.Generator, llrs: NDArray[np.int8]
) -> None:
    """Fill `llrs`, which is `bits` rounded up to a multiple of 4 long."""
    catch_up(rng, _draw(sampler, bits, source_of(rng), llrs))


@compiled
def _draw(
    sampler: Sampler, bits: NDArray[np.uint8], source: Source, llrs: NDArray[np.int8]
) -> Source:
    cells, rare_values, rare_bounds = sampler
    for group in range(len(llrs) // 4):
        word, source = leading_bits(source, 4 * _CELL_BITS)
        for part in range(4):
            value = cells[(word >> part * _CELL_BITS) & ((1 << _CELL_BITS) - 1)]
            if rarely(value == _LEFT_OVER):
                share, source = uniform(source)
                level, place = share * rare_bounds[-1], len(rare_bounds) - 1
                while place > 0 and level < rare_bounds[place - 1]:
                    place -= 1
                value = rare_values[place]
            llrs[4 * group + part] = value
    # Channel and quantizer are symmetric, so a 1 only mirrors what a 0 would give.
    for index in range(len(bits)):
        llrs[index] = -llrs[index] if bits[index] else llrs[index]
    return source
