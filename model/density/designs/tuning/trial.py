"""Quick thresholds of one code under many arithmetics, on a graph that is cheap enough."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from .... import limits
from ....arithmetic import Arithmetic
from ....channel import Channel, Kind
from ....code import Code, Edge
from ....schedule import Schedule
from ...base import Base, base_of, sketch
from ...fixed_point import QuantizedEngine, iteration_work
from ...mixture import IdealEngine
from ...search import worst_decoded
from ...sliding import Decoder, run_frame
from ...wiring import Wiring, averaged, flooded, layered

_ROUGH_WORK, _FAITHFUL_WORK = 6 * 10**7, 10**9
"""Multiplications that one run may take before a simpler graph stands in for the code."""


class Trial(NamedTuple):
    """A graph under a schedule, and the error probability that counts as decoded.

    `rate` leaves the termination out, so thresholds only compare with each other.
    """

    wiring: Wiring
    schedule: Schedule
    length: int
    lift: float
    rate: float
    kind: Kind
    target: float

    def work(self, arithmetic: Arithmetic) -> int:
        """About how many multiplications a run takes."""
        positions = self.length + self.wiring.width - 1
        visits = self.schedule.window * self.schedule.iterations * positions
        return visits * iteration_work(self.wiring, arithmetic)

    def decodes(self, arithmetic: Arithmetic | None, channel: Channel) -> bool:
        """Whether every position reaches the target. None stands for BP."""
        rule = partial(QuantizedEngine, arithmetic=arithmetic) if arithmetic else IdealEngine
        engine = partial(rule, self.wiring, channel=channel, rate=self.rate)
        shape = self.wiring, self.schedule, self.length, self.lift, not channel.model.misleads
        return run_frame(Decoder(*shape, engine), self.target, stop_at_failure=True).decoded

    def threshold(
        self, arithmetic: Arithmetic | None, guess: float, tolerance: float, stride: float | None
    ) -> float:
        """The worst channel that decodes. If none does, infinite dB or a probability of 0."""
        start = Channel(self.kind, guess)
        value = worst_decoded(partial(self.decodes, arithmetic), start, tolerance, stride)
        return start.model.perfect if value is None else value


def rough_trial(
    code: Code, schedule: Schedule, arithmetic: Arithmetic, kind: Kind, target: float
) -> Trial:
    """A trial that takes milliseconds a run, for a code that is its own protograph."""
    rate = _rate(Base(code, (), 1, True))
    for wiring, simpler, length in _stand_ins(code, schedule):
        trial = Trial(wiring, simpler, length, 1, rate, kind, target)
        if trial.work(arithmetic) <= _ROUGH_WORK:
            break
    return trial


def faithful_trial(
    code: Code, schedule: Schedule, arithmetic: Arithmetic, kind: Kind, target: float
) -> Trial | None:
    """The code's own density evolution, unless a run of it would take a second or more.

    Then the chain is shortened, the iterations are cut down, and at last a sketch stands in.
    None if even that is too slow, as with the widest words on the densest graphs.
    """
    fewer = min(schedule.iterations, 8 if code.geometry.width > 1 else 32)
    window = min(schedule.iterated, 4 * code.geometry.width)
    stop = "oldest" if schedule.confirms else schedule.stop
    hasty = replace(schedule, window=window, iterations=fewer, cleanup=False, stop=stop, focus=0)
    for find, own, windows in (
        *((base_of, schedule, 8), (base_of, schedule, 2)),
        *((base_of, hasty, 2), (sketch, hasty, 2)),
    ):
        base = find(code)
        length = min(base.code.length, windows * own.window if base.code.width > 1 else 1)
        trial = Trial(base.wiring(own), own, length, base.lift, _rate(base), kind, target)
        if trial.work(arithmetic) <= _FAITHFUL_WORK:
            return trial
    return None


def _rate(base: Base) -> float:
    code = base.code
    shares = base.shares or [(len(code.sending.erased_blocks), 0)]
    erased, known = map(math.fsum, zip(*shares, strict=True))
    return max((code.columns - code.rows - known) / max(code.columns - erased - known, 0.5), 0.05)


def _stand_ins(code: Code, schedule: Schedule) -> Iterator[tuple[Wiring, Schedule, int]]:
    """Graphs with a schedule and a length, from the most faithful to the cheapest.

    Those that flood get twice the iterations.
    """
    if code.width > 1 and not code.tail_biting:
        window, iterations = min(schedule.iterated, 4 + 2 * code.width), min(schedule.iterations, 6)
        length = min(code.length, 2 * window)
        yield layered(code), Schedule(window, iterations), length
        yield flooded(code), Schedule(window, 2 * iterations), length
    iterations = min(schedule.window * schedule.iterations, 32)
    # Shifts mean nothing here, but must keep parallel edges apart.
    edges = tuple(Edge(e.row, e.column, 0, n % limits.LIFT) for n, e in enumerate(code.edges))
    block = Code(code.rows, code.columns, limits.LIFT, edges, punctured=code.sending.erased_blocks)
    yield layered(block), Schedule(1, iterations), 1
    yield flooded(block), Schedule(1, 2 * iterations), 1
    yield averaged(block), Schedule(1, 2 * iterations), 1
