"""Counting a decoder's errors against the codewords that were sent."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import limits
from ..arguments import generator_of
from ..channel import ChannelLike, as_channel
from ..code import Code
from ..codes import encoder_for
from ..design import Design, as_code, require_design
from ..errors import InputError, require_integer
from ..system.jit import compiled
from .floating import Floating
from .noise import transmit
from .window import Window

_NUMPY_SEEDS = (list, tuple, np.ndarray, np.random.SeedSequence, np.random.BitGenerator)


def wrong_bits(
    channel: ChannelLike, posteriors: NDArray[Any], codewords: NDArray[np.uint8]
) -> NDArray[np.bool_]:
    """Where the decisions are wrong. On the BEC, a posterior of 0 is unresolved: an error too.

    Parameters
    ----------
    posteriors
        The decoder's results, of shape (frames, n).
    codewords
        The bits that were sent: of shape (frames, n), or one codeword for all frames.
    """
    posteriors, codewords = np.asarray(posteriors), np.asarray(codewords)
    tails = [posteriors.shape[axis:] for axis in range(posteriors.ndim + 1)]
    if codewords.shape not in (*tails, (1, *posteriors.shape[1:]), (1, *posteriors.shape[-1:])):
        raise InputError(
            f"posteriors of shape {posteriors.shape} do not fit codewords of shape "
            f"{codewords.shape}: give a posterior for each code bit"
        )
    wrong: NDArray[np.bool_] = posteriors < 0
    wrong ^= codewords.view(np.bool_) if codewords.dtype == np.uint8 else codewords != 0
    if not as_channel(channel).model.misleads:
        wrong |= posteriors == 0
    return wrong


def count_errors(
    code: Code | Design,
    channel: ChannelLike,
    posteriors: NDArray[Any],
    codewords: NDArray[np.uint8],
) -> NDArray[np.int64]:
    """For each frame: its wrong information bits, then the wrong code bits of each position.

    The arguments are as for `wrong_bits`.

    Returns
    -------
    numpy.ndarray
        Counts of shape (frames, 1 + L).
    """
    code = as_code(code)
    posteriors, codewords = np.atleast_2d(posteriors, codewords)
    if _all_right(channel, posteriors, codewords):
        return np.zeros((len(posteriors), 1 + code.geometry.length), np.int64)
    wrong = wrong_bits(channel, posteriors, codewords)
    counts = np.zeros((len(wrong), 1 + code.geometry.length), np.int64)
    hit = wrong.any(axis=1)
    if hit.any():
        packed = _packed(code, wrong[hit])
        counts[hit, 0] = np.bitwise_count(packed & _information_mask(code)).sum(axis=(1, 2))
        counts[hit, 1:] = np.bitwise_count(packed).sum(axis=2)
    return counts


def _all_right(channel: ChannelLike, posteriors: NDArray[Any], codewords: NDArray[Any]) -> bool:
    """Whether one quick pass, for the usual arrays, shows that no bit is wrong."""
    usual = posteriors.dtype == np.int8 and codewords.dtype == np.uint8
    if not (usual and posteriors.shape == codewords.shape and as_channel(channel).model.misleads):
        return False
    return not _differ(posteriors.ravel(), codewords.ravel())


@compiled
def _differ(posteriors: NDArray[np.int8], codewords: NDArray[np.uint8]) -> bool:
    found = False
    for index in range(len(posteriors)):
        found |= (posteriors[index] < 0) != (codewords[index] != 0)
    return found


def _packed(code: Code, bits: NDArray[np.bool_]) -> NDArray[np.uint8]:
    """Indexed by frame, position and byte, so that bits are counted eight at a time."""
    length, _, size, _ = code.geometry
    if short := length * size - code.n:
        bits = np.pad(bits, ((0, 0), (0, short)))
    return np.packbits(bits.reshape(-1, length, size), axis=2)


@lru_cache(maxsize=4)
def _information_mask(code: Code) -> NDArray[np.uint8]:
    mask = np.zeros((1, code.n), np.bool_)
    mask[0, encoder_for(code).information] = True
    return _packed(code, mask)


def wave_profile(
    design: Design,
    channel: ChannelLike,
    frames: int = 1,
    seed: int = 0,
    floating: Floating | None = None,
) -> NDArray[np.float64]:
    """The share of wrong code bits in each position after each step, as (frames, steps, L).

    Codewords are random. A position that the window has not reached shows its channel errors.

    Parameters
    ----------
    floating
        A floating-point check rule, in place of the design's arithmetic.

    Raises
    ------
    InputError
        If the result would pass `limits.PROFILE_CELLS`, or the design is flooded or banded.
    """
    require_design(design)
    require_integer("frames", frames, 1, limits.PROFILE_CELLS)
    code = design.chain
    if frames * design.steps * code.length > limits.PROFILE_CELLS:
        raise InputError(
            f"{frames} frames of {code.length} positions make a profile of over "
            f"{limits.PROFILE_CELLS:,} cells: take fewer frames or a shorter chain"
        )
    entropy = seed is None or isinstance(seed, _NUMPY_SEEDS)
    rng = np.random.default_rng(seed) if entropy else generator_of(seed)
    encoder = encoder_for(design.code)
    window = Window(design, floating, code.length)
    rates = np.empty((frames, design.steps, code.length))
    for frame in rates:
        codeword = encoder.random_codewords(1, rng)
        llrs = transmit(design, channel, codeword, rng, quantized=not floating)
        sent, llrs = codeword.reshape(code.length, -1), llrs.reshape(code.length, -1)
        now = wrong_bits(channel, llrs, sent).mean(axis=1)
        for step, row in enumerate(frame):
            window.run(llrs[step : step + 1].reshape(1, -1), step, 1, code.length)
            for position in range(max(step - window.lag, 0), min(step + 1, code.length)):
                now[position] = wrong_bits(channel, window.peek(position), sent[position]).mean()
            row[:] = now
    return rates
