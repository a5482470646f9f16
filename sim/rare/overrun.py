"""Frames that are dropped because the input buffer overruns.

A backlog builds up in two ways. Many steps in a row can each be a little slow: the peaks of that
backlog have an exponential tail, which ordinary frames show. Or one spell of bad noise runs a few
steps to their limit, far too seldom for any ordinary frame to show it: that is counted in spells.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from ...model import Channel, limits
from ..montecarlo.buffering import backlog, input_buffer
from ..montecarlo.confidence import TAIL
from .counting import DROPPED_BER, stalls_in_spells
from .parts import FEWEST_HITS, Estimate
from .queue import Queue
from .stretch import Stretch, Subject, decoding_work
from .tasks import Tasks

REPLAY_WORK = 1.5e12
"""In `decoding_work`, for all the ordinary frames."""
_REPLAYS = 8
_MOST_POSITIONS, _FEWEST_POSITIONS = 400_000, 8_000
"""Of one replay."""
_FITTED_PEAKS, _FITTED_SHARE = 1000, 0.1
"""The tail is fitted to the highest peaks: at most so many, and this share of them all."""


@dataclass(frozen=True)
class Replay:
    """The backlog of ordinary frames, back to back.

    Attributes
    ----------
    frames
        How many of the design's frames they add up to.
    sustained
        The LLRs a cycle that the core takes on average.
    rises, peaks
        How often the backlog rose from its usual low, and the highest peaks of those rises.
    """

    frames: float
    sustained: float
    rises: int
    peaks: tuple[float, ...]


def replay(subject: Subject, channel: Channel, rate: float, positions: int, number: int) -> Replay:
    """Decode about so many positions, and replay their iterations against the source."""
    chain = subject.design.chain
    length = min(chain.length, limits.FLOOR_BITS // chain.position_bits)
    stretch = Stretch(subject, channel, length, subject.generator(channel, 8, number))
    frames = math.ceil(positions / length)
    counts = np.diff([*range(0, frames, stretch.batch), frames]).tolist()
    outputs = (stretch.window.advance(stretch.llrs(stretch.noise(count))) for count in counts)
    iterations = np.concatenate([output.iterations for output in outputs])
    waiting = backlog(stretch.design, iterations, rate)
    low = waiting <= np.quantile(waiting, 0.25)
    peaks = np.maximum.reduceat(waiting, np.flatnonzero(low[:-1] & ~low[1:]).tolist() or [0])
    sustained = input_buffer(stretch.design, iterations, rate).sustained_rate
    highest = tuple(np.sort(peaks)[-_FITTED_PEAKS - 1 :].tolist())
    return Replay(frames * length / chain.length, sustained, len(peaks), highest)


def overruns(
    subject: Subject, tasks: Tasks, channel: Channel, queue: Queue, effort: float, enough: float
) -> Estimate | None:
    """The larger of the two ways; None if the core keeps up with the source barely or not."""
    wanted = min(REPLAY_WORK / decoding_work(subject.design, 1) / _REPLAYS, _MOST_POSITIONS)
    positions = max(round(effort * wanted), _FEWEST_POSITIONS)
    call = replay, subject, channel, queue.rate, positions
    calls = {
        f"{channel!r} replay {queue.rate} {positions} {i}": (*call, i) for i in range(_REPLAYS)
    }
    replays = tasks.run(f"{channel}: overruns", Replay, calls)
    tail = _tail(replays, queue)
    if tail is None:
        return None
    gradual = tail.beyond(queue.llrs)
    if gradual.failures * tail.frames >= 1:  # The frames themselves show overruns of either kind.
        return gradual
    # A spell meets the backlog of the steps before it, and those after it may add as much again.
    room = replace(queue, llrs=max(round(queue.llrs - 2 * tail.scale), 0))
    sudden = stalls_in_spells(subject, tasks, channel, effort / 2, max(enough, gradual.ber), room)
    return sudden if sudden and sudden.ber > gradual.ber else gradual


class _Tail(NamedTuple):
    """In so many `frames`, so many `peaks` pass a `level`, by `scale` LLRs on average."""

    frames: float
    peaks: int
    level: float
    scale: float

    def beyond(self, llrs: int) -> Estimate:
        """The frames that are dropped for peaks above `llrs`, which is at least the level."""
        if not self.peaks:
            return Estimate()
        decay = (llrs - self.level) / self.scale
        failures = self.peaks * math.exp(-decay) / self.frames
        # Both the count and the scale are off by one part in the root of the count.
        spread = math.hypot(1, decay) / math.sqrt(self.peaks)
        factor = math.exp(min(-special.ndtri(TAIL) * spread, 50))
        ber = DROPPED_BER * min(failures, 1)
        interval = ber / factor, min(ber * factor, DROPPED_BER)
        return Estimate(ber, interval, failures, work=self.peaks)


def _tail(replays: list[Replay], queue: Queue) -> _Tail | None:
    """That of the highest peaks; None if the backlog seldom comes down again."""
    peaks = np.sort(np.concatenate([each.peaks for each in replays]))[::-1]
    fitted = min(int(_FITTED_SHARE * sum(each.rises for each in replays)), _FITTED_PEAKS)
    # Where no step is slower than usual, the few peaks that there are have no tail.
    steady = peaks[0] - peaks[-1] < 1 and peaks[0] <= queue.llrs
    outrun = queue.rate >= min(each.sustained for each in replays)
    if outrun or (fitted < FEWEST_HITS and not steady):
        return None
    level = min(peaks[fitted], queue.llrs)
    above = peaks[peaks > level + 1] - level  # Equal peaks differ by their rounding errors.
    frames = sum(each.frames for each in replays)
    return _Tail(frames, len(above), float(level), float(above.mean()) if len(above) else 0.0)
