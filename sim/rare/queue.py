"""The input buffer between a source that cannot wait and an adaptive core."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...model import Design, InputError
from ..montecarlo.buffering import check_source_rate


@dataclass(frozen=True)
class Queue:
    """A source of `rate` LLRs a cycle, and a buffer of so many `llrs`.

    Attributes
    ----------
    growth
        What a step adds to the backlog, by its iterations from 0 on.
    spare
        What the core's own intake holds of the backlog, beyond the position that it is taking.
    """

    rate: float
    llrs: int
    growth: tuple[float, ...]
    spare: int

    def overruns(self, iterations: NDArray[np.int64]) -> bool:
        """Whether these steps in the middle of a frame overrun a buffer that was empty."""
        balance = np.cumsum(np.take(self.growth, iterations))
        backlog = balance - np.minimum.accumulate(np.minimum(balance, 0))
        return bool(backlog.max() > self.llrs + self.spare)


def queue_for(design: Design, source_rate: float | None, buffer: int | None) -> Queue | None:
    """That of the design's link, with at least this `buffer`; None without a source rate."""
    if source_rate is None:
        if buffer is not None:
            raise InputError(f"buffer {buffer} has no source to fill it: add --source-rate R")
        return None
    check_source_rate(design, source_rate)
    if not design.schedule.adaptive:
        raise InputError(
            f"source rate {source_rate:g} cannot overrun a fixed window by chance, since it keeps "
            "up always or never: add --adaptive, or drop --source-rate"
        )
    if design.schedule.refill:
        raise InputError(
            f"source rate {source_rate:g} has no overruns to estimate, since a budget that refills "
            "guarantees its own rate: drop --source-rate, and choose that rate with --line-rate R"
        )
    from ...hw.link.line import Line  # Amaranth is slow to import.
    from ...hw.planning.program import STAGED
    from ...model.link.frames import Link

    line = Line(Link(design, buffer=0 if buffer is None else buffer))
    if source_rate <= line.rate:
        raise InputError(
            f"source rate {source_rate:g} never overruns, since the receiver guarantees "
            f"{line.rate:.3g} LLRs a cycle: drop --source-rate"
        )
    program, size = line.program, design.chain.position_bits
    counts = range(design.schedule.iterations + 1)
    cycles = [max(program.step_cycles(count), program.beats) for count in counts]
    growth = tuple(float(source_rate * each - size) for each in cycles)
    return Queue(float(source_rate), line.buffer_llrs, growth, (STAGED - 1) * size)
