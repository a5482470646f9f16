"""What density evolution predicts for the very decoder in a `Design`, as Z grows without bound."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ... import limits
from ...arguments import as_number
from ...channel import Channel, ChannelLike, ChannelModel, Kind, as_channel, usual_kind
from ...codes import encoder_for
from ...config.make import DesignLike, as_design
from ...decoder import code_rate
from ...design import Design
from ...errors import InputError, require_integer
from ...schedule import Schedule
from ..base import base_of
from ..fixed_point import QuantizedEngine, iteration_work
from ..plots import draw_profiles, snapshots
from ..search import (
    DEEPEST,
    TARGET,
    Speed,
    Threshold,
    check_target,
    first_guess,
    first_passing,
    worst_decoded,
)
from ..sliding import Decoder, Floats, follow_wave, require_memory, run_frame
from ..wiring import column_classes, nominal_rate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WORK = 2 * 10**10
"""Multiplications in one iteration of the window, past which a threshold takes half an hour."""


@dataclass(frozen=True)
class DesignProfile:
    """Bit error probabilities while the window slides over a frame.

    On the BEC an unresolved bit is an error. Values far below the `target` that was asked for may
    not have settled.

    Parameters
    ----------
    band
        Row t holds the variable positions t - W - w + 2 … t after step t, and 0 outside the chain.
    received
        The error probability of a position that the window has not reached.
    iterations
        The iterations of each step.
    mean_iterations
        Their mean over the steps whose oldest position exists, which sets the throughput.
    decoded
        Whether every position reached the target.
    capped
        Whether a long chain's middle was continued from a window that had not quite settled.
    """

    band: Floats
    received: float
    iterations: NDArray[np.int64]
    mean_iterations: float
    decoded: bool
    capped: bool

    @property
    def final(self) -> Floats:
        """Each position's error probability once the window has left it."""
        return self.band[self.band.shape[1] - 1 :, 0]

    @cached_property
    def errors(self) -> Floats:
        """Every position after every step, indexed by step and position."""
        require_memory(4 * len(self.band) * len(self.final))
        return self._after(np.arange(len(self.band)))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw `errors` along the chain after a few steps, on `ax` or in a new figure."""
        steps = snapshots(len(self.band))
        lines = zip((f"step {step:,}" for step in steps), self._after(np.array(steps)), strict=True)
        ax = draw_profiles(ax, dict(lines), "Bit error probability")
        ax.set(yscale="log", ylim=(DEEPEST, 1))
        return ax

    def __repr__(self) -> str:
        outcome = "decoded" if self.decoded else "not decoded"
        capped = ", capped" if self.capped else ""
        return (
            f"<DesignProfile of {len(self.final):,} positions: {outcome}, worst error probability "
            f"{self.final.max():.3g}, mean iterations {self.mean_iterations:.3g}{capped}>"
        )

    def _after(self, steps: NDArray[np.int64]) -> Floats:
        reach, length = self.band.shape[1], len(self.final)
        age = steps[:, None] - np.arange(length)
        inside = np.clip(age, 0, reach - 1)
        values = self.band[np.arange(length) + inside, reach - 1 - inside]
        return np.where(age < 0, self.received, values)


def design_threshold(
    design: DesignLike,
    kind: Kind | ChannelModel = "awgn",
    *,
    target: float = TARGET,
    tolerance: float | None = None,
    rate: float | None = None,
    guess: float | None = None,
    stride: float | None = None,
) -> Threshold:
    """The worst channel on which every position leaves the window with at most `target` errors.

    Parameters
    ----------
    kind
        "awgn", "bec", "bsc", a modulation or a model, as in `Channel`.
    target
        A bit error probability. It cannot be 0, since clipped messages can leave a floor.
    tolerance
        How near to find the threshold; by default 0.002 dB, 1e-4 in ε or 2e-5 in p.
    rate
        The rate for Eb/N0; by default that of the terminated code, from its true rank.
    guess, stride
        Where to start the search, and its first step. A short step suits a close guess.

    Returns
    -------
    Threshold
        Eb/N0 in dB, ε or p.

    Raises
    ------
    InputError
        If no channel reaches the target, a value is out of range, or the design is too large.

    Examples
    --------
    >>> round(design_threshold("erasure", "bec", tolerance=1e-3).value, 2)
    0.46
    """
    design = as_design(design)
    if stride is not None and not 1e-9 <= as_number("stride", stride) <= 10:
        raise InputError(f"stride {stride} is out of range: give 1e-9 to 10")
    rate = code_rate(design) if rate is None else as_number("rate", rate)
    guess = None if guess is None else as_number("guess", guess)
    decoder_on = partial(quantized_decoder, design, rate=rate)
    return window_threshold(decoder_on, kind, rate, target, tolerance, guess, stride)


def design_profile(
    design: DesignLike, channel: ChannelLike, *, target: float = TARGET, rate: float | None = None
) -> DesignProfile:
    """The error probability of each position after each window step.

    An adaptive window is taken to move once its oldest checks, at the design's Z, more likely hold
    than not. That is an estimate: it leaves out how one frame differs from the next.

    Parameters
    ----------
    target
        The bit error probability that counts as decoded, from 1e-18 to 0.1.
    rate
        The rate for Eb/N0; by default that of the terminated code.

    Raises
    ------
    InputError
        If a value is out of range, or the design is too large for density evolution.
    """
    design = as_design(design)
    check_target(target)
    channel = _channel_of(design, channel)
    rate = _rate_on(design, channel, rate)
    run = run_frame(quantized_decoder(design, channel, rate), target)
    masses, top = channel.distribution(design.arithmetic, rate), design.arithmetic.channel_max
    tie = channel.model.tie_error
    base = base_of(design.code).wiring(design.schedule)
    erased, known = np.average(base.shares, axis=0, weights=base.sizes)
    received = (1 - erased - known) * (masses[:top].sum() + tie * masses[top]) + erased * tie
    mean = float(run.iterations[design.own_steps].mean())
    return DesignProfile(run.band, float(received), run.iterations, mean, run.decoded, run.capped)


def residual_error_rate(design: DesignLike, channel: ChannelLike) -> float:
    """The information bits' error probability as Z grows without bound, exact to 1e-18 and below.

    An adaptive window that watches two positions goes on to its limit while it holds a wrong bit,
    so it leaves what it would if every step ran that far. One that watches only the oldest can be
    deceived, since a wrong bit there turns its unsettled neighbours to match. Its figure takes no
    credit for the watching, and so is on the high side.

    Raises
    ------
    InputError
        If the design has no core, or is too large for density evolution.
    """
    design = as_design(design)
    design.require("residual error rate")
    chain, encoder = design.chain, encoder_for(design.code)
    blocks = encoder.block_information.reshape(chain.length, chain.columns)
    counted = np.bincount(column_classes(chain), blocks.sum(axis=0)).astype(np.float64)
    decoder = quantized_decoder(design, _channel_of(design, channel), code_rate(design))
    decoder = decoder._replace(counted=counted)

    def left(decoder: Decoder) -> float:
        band = run_frame(decoder, DEEPEST).band
        return float(band[band.shape[1] - 1 :, 0] @ blocks.sum(axis=1) / encoder.k)

    most = int(design.schedule.most_iterations(1))
    if design.schedule.focus:  # No fixed window has one. At an endless lift, no check ever holds.
        tireless = design.with_schedule(iterations=most, budget=0).schedule
        at_limit = left(decoder._replace(schedule=tireless, lift=math.inf))
    else:
        at_limit = left(decoder._replace(schedule=_fixed(design, most)))
    if design.schedule.stop != "oldest":
        return at_limit
    # A window that expects more wrong bits than the ln 2 at which it usually moves may still see
    # none, and move too soon. It acts like one of a smaller lift.
    usual, soon = math.log(2), [at_limit]
    for expected in (usual, 2, 4, 8, 16):
        hasty = decoder._replace(lift=chain.lift * usual / expected)
        soon.append(math.exp(usual - expected) * left(hasty))
    return max(soon)


def _fixed(design: Design, iterations: int) -> Schedule:
    return design.with_schedule(iterations=iterations, adaptive=False, budget=0).schedule


def design_speed(
    design: DesignLike, channel: ChannelLike, *, target: float = TARGET, rate: float | None = None
) -> Speed:
    """The wave's speed in positions per iteration, inside the design's window.

    It is the fastest that the window can move while every position leaves it with at most `target`
    errors, whatever the design's I. On a long chain, a fixed window needs I ≥ 1 / speed.

    `target`, `rate` and the errors are as for `design_profile`. A code without a wave is refused.

    Returns
    -------
    Speed
        0 if the wave stalls.
    """
    design = as_design(design)
    check_target(target)
    design.require("decoding wave")
    channel = _channel_of(design, channel)
    decoder = quantized_decoder(design, channel, _rate_on(design, channel, rate))
    return Speed(*follow_wave(decoder, target))


def smallest_iterations(
    design: DesignLike,
    channel: ChannelLike,
    *,
    target: float = TARGET,
    rate: float | None = None,
    most: int = limits.ITERATIONS,
) -> int | None:
    """The smallest fixed I that decodes the design's chain; None if not even `most` does.

    `target`, `rate` and the errors are as for `design_profile`.
    """
    design = as_design(design)
    check_target(target)
    channel = _channel_of(design, channel)
    decoder = quantized_decoder(design, channel, _rate_on(design, channel, rate))

    def decodes(iterations: int) -> bool:
        fixed = decoder._replace(schedule=_fixed(design, iterations))
        return run_frame(fixed, target, stop_at_failure=True).decoded

    require_integer("most", most, 1, 2**63 - 1)
    return first_passing(decodes, 1, min(int(most), limits.ITERATIONS))


def quantized_decoder(design: Design, channel: Channel, rate: float) -> Decoder:
    """The design's decoder on one channel."""
    base, arithmetic = base_of(design.code), design.arithmetic
    chain, wiring = base.code, base.wiring(design.schedule)
    if base.obstacle:
        raise InputError(
            f"density evolution does not apply, as {base.obstacle}: count errors with 'scwave ber'"
        )
    if not base.exact:
        warnings.warn(
            "the matrix has no small protograph, so density evolution runs on one with about its "
            "degrees: take the result for an estimate",
            stacklevel=3,
        )
    positions = min(design.schedule.window, chain.check_positions)
    if positions * iteration_work(wiring, arithmetic) > _WORK:
        raise InputError(
            f"density evolution of {arithmetic.message_bits}-bit messages on {len(chain.edges):,} "
            f"circulants of degree {chain.variable_degree} would take too long: "
            "use narrower messages"
        )
    engine = partial(QuantizedEngine, wiring, arithmetic=arithmetic, channel=channel, rate=rate)
    erasures = not channel.model.misleads
    return Decoder(wiring, design.schedule, chain.length, base.lift, erasures, engine)


def window_threshold(
    decoder_on: Callable[[Channel], Decoder],
    kind: Kind | ChannelModel,
    rate: float,
    target: float,
    tolerance: float | None,
    guess: float | None,
    stride: float | None = None,
) -> Threshold:
    """The threshold of a window decoder."""
    check_target(target)
    capped = False

    def decodes(channel: Channel) -> bool:
        nonlocal capped
        run = run_frame(decoder_on(channel), target, stop_at_failure=True)
        capped |= run.capped
        return run.decoded

    start = Channel(kind, guess or first_guess(kind, rate))
    value = worst_decoded(decodes, start, tolerance, stride)
    if value is None:
        raise InputError(
            f"this decoder does not reach an error probability of {target:g} on any "
            f"{start.model.title.removeprefix('the ')}: give it more iterations or a lower "
            "offset, or puncture less"
        )
    return Threshold(start.kind, value, target, rate, capped)


def _channel_of(design: Design, channel: ChannelLike) -> Channel:
    return as_channel(channel, usual_kind(design.for_erasures))


def _rate_on(design: Design, channel: Channel, rate: float | None) -> float:
    if rate is not None:
        return as_number("rate", rate)
    return code_rate(design) if channel.model.uses_rate else nominal_rate(design.code)
