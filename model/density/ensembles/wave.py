"""The decoding wave of ideal BP on the BEC: its shape, speed and direction."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...errors import InputError, require_integer
from .ensemble import Ensemble, graph_of, uncoupled
from .erasure import Chain, Floats
from .threshold import ITERATION_CAP, bec_threshold, settle

_STALL = 1e-10
"""A wave has stalled once no message falls by this share in an iteration."""

_ROOM = 1_000
"""Positions ahead of a timed wave beyond which its tail is given up, as if capped."""


@dataclass(frozen=True)
class WaveProfile:
    """Erasure probabilities, indexed by entry of `iterations` and by position.

    `messages` is the paper's x, the mean over a position's edges; `bits` is the mean over its bits.
    """

    iterations: tuple[int, ...]
    messages: Floats
    bits: Floats


@dataclass(frozen=True)
class WaveSpeed:
    """The speed of the wave that starts at position 0.

    Parameters
    ----------
    value
        Positions per iteration; 0 if the wave stalls.
    capped
        Whether the run hit the iteration cap. `value` is then a rough figure from the distance
        covered, and the wave may yet stall.
    needs_wave
        False if the uncoupled code decodes too. Positions then clear by themselves, and `value`,
        at most D, only says how soon after each other.
    """

    value: float
    capped: bool = False
    needs_wave: bool = True


def wave_profile(
    ensemble: Ensemble, erasure: float, iterations: Iterable[int], length: int = 100
) -> WaveProfile:
    """The state of flooding BP after each of the given numbers of iterations."""
    times = tuple(iterations)
    if not times:
        raise InputError("a wave profile needs a time: give at least one number of iterations")
    for time in times:
        require_integer("iterations", time, 0, ITERATION_CAP)
    chain = Chain(graph_of(ensemble), length, erasure)
    messages, bits = np.empty((2, len(times), length))
    for index in np.argsort(times):
        chain.iterate(int(times[index]) - chain.iterations)
        messages[index] = np.average(chain.messages, axis=0, weights=chain.graph.variables.counts)
        bits[index] = chain.posteriors.mean(axis=0)
    return WaveProfile(times, messages, bits)


def wave_speed(
    ensemble: Ensemble, erasure: float, *, distance: int = 10, cap: int = ITERATION_CAP
) -> WaveSpeed:
    """v = D / T, where the steady wave takes T flooding iterations to move `distance`, D.

    This is the wave that a window follows; `ensemble.mirrored()` gives the one from the far end.
    """
    require_integer("distance", distance, 1, 1_000)
    require_integer("iteration cap", cap, 1, 10**12)
    block = Chain(graph_of(uncoupled(ensemble)), 1, erasure)
    needs_wave = settle(block, 100_000, _STALL) != "decoded"
    first = 4 + 2 * ensemble.width
    room = 16 + 8 * ensemble.width
    while True:
        # Positions from `wall` on are never updated, so that no wave starts from the far end.
        wall = first + distance + room
        chain = Chain(graph_of(ensemble), wall + ensemble.width, erasure)
        value, capped = _time_wave(chain, first, distance, wall, cap)
        # Bits of degree 2 leave a long tail, whose front may have run into the wall.
        ahead = chain.posteriors[:, wall - room // 2].max()
        crowded = ahead < block.posteriors.max() / 2 if needs_wave else not value
        if capped or not crowded or room > _ROOM:
            return WaveSpeed(value, capped or bool(crowded), needs_wave)
        room *= 4


def _time_wave(chain: Chain, first: int, distance: int, wall: int, cap: int) -> tuple[float, bool]:
    """The speed from position `first`, where the wave has its shape; and if the cap was hit."""
    times = []
    for position in (first, first + distance):
        while not chain.decoded(position):
            if chain.iterations >= cap:
                cleared = chain.posteriors.max(axis=0) < 1e-3 * chain.erasure
                return int(cleared.sum()) / cap, True
            batch = min(64 + chain.iterations // 2, cap - chain.iterations - 1)
            chain.iterate(batch, stop=wall, until=position)
            if chain.decoded(position):
                break
            if chain.progress(wall) < _STALL and not chain.decoded(position):
                return 0.0, False
        times.append(chain.iterations)
    return distance / max(1, times[1] - times[0]), False


def runs_backward(ensemble: Ensemble) -> bool:
    """Whether the faster wave starts at the far end, where a window cannot use it.

    The two are compared where a coupled code is used: four fifths of the way from the uncoupled
    threshold to the coupled one.
    """
    if ensemble == ensemble.mirrored():
        return False
    block = bec_threshold(uncoupled(ensemble), tolerance=2e-3).high
    coupled = bec_threshold(ensemble, 16 + 8 * ensemble.width, tolerance=2e-3).low
    erasure = min(coupled, block + 0.8 * (coupled - block))
    forward, backward = (
        wave_speed(chain, erasure, cap=100_000).value for chain in (ensemble, ensemble.mirrored())
    )
    return backward > 1.05 * forward
