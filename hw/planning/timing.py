"""The cycle-accurate timing model, for a source and a sink that never stall."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...model import Design
from .program import Program

Iterations = Sequence[int] | NDArray[np.integer]


@dataclass(frozen=True)
class Throughput:
    """Steady-state figures for frames of the design's length, back to back.

    Attributes
    ----------
    cycles_per_frame
        From one frame's first input beat to the next one's.
    utilization
        The share of lane-cycles that update a check of the code.
    edge_updates_per_cycle
        Messages updated per cycle.
    latency_cycles
        From a position's first input beat to its last output beat, both included.
    """

    cycles_per_frame: float
    utilization: float
    edge_updates_per_cycle: float
    latency_cycles: float


def checks_per_frame(design: Design) -> int:
    """Checks of one frame, leaving out those that termination leaves without any bit."""
    code = design.chain
    delays: list[set[int]] = [set() for _ in range(code.rows)]
    for edge in code.edges:
        delays[edge.row].add(edge.delay)
    # Each delay covers L positions, of which the next larger delay repeats all but their distance.
    gaps = [np.diff(sorted(row), prepend=-code.length - code.width) for row in delays]
    return code.lift * sum(int(np.minimum(gap, code.length).sum()) for gap in gaps)


def throughput(design: Design, mean_iterations: float | None = None) -> Throughput:
    """Throughput at the design's I, or at a mean number of iterations per step.

    At a fixed I the figures are exact. For an adaptive core, give the mean over the steps at which
    the frame's own positions are the oldest; `cycles_per_frame` is then exact too.
    """
    program, code = Program(design), design.chain
    iterations = design.schedule.iterations if mean_iterations is None else mean_iterations
    step = program.exchange_cycles + iterations * program.iteration_cycles
    cycles = code.check_positions * step
    visits = design.schedule.window * iterations
    return Throughput(
        cycles_per_frame=cycles,
        utilization=checks_per_frame(design) * visits / (design.lanes * cycles),
        edge_updates_per_cycle=code.edge_count * visits / cycles,
        latency_cycles=(program.slots - 1) * step + _last_beat(program),
    )


def step_cycles(design: Design, frames: Iterable[Iterations]) -> NDArray[np.int64]:
    """The cycles of each window step while the given frames follow each other.

    Each frame is its iterations per step, as the model counts them, which also gives its length.
    A frame's first W - 1 steps are shared with the frames before it.
    """
    program = Program(design)
    shared = design.schedule.window - 1
    rows = [np.asarray(frame, dtype=np.int64) for frame in frames]
    iterations = np.zeros(shared + sum(len(row) - shared for row in rows), dtype=np.int64)
    start = 0
    for row in rows:
        steps = iterations[start : start + len(row)]
        np.maximum(steps, row, out=steps)
        start += len(row) - shared
    return program.exchange_cycles + iterations * program.iteration_cycles


def run_cycles(design: Design, frames: Iterable[Iterations]) -> int:
    """Cycles from the first input beat to the last output beat, both included.

    `frames` is as for `step_cycles`. The core is idle at the start.
    """
    program = Program(design)
    # The last bits wait for their last check, through steps that have nothing left to iterate on.
    flush = (design.chain.width - 1) * program.exchange_cycles
    return int(step_cycles(design, frames).sum()) + flush + _last_beat(program)


def _last_beat(program: Program) -> int:
    """Cycles from the first input beat of an exchange to its last output beat, both included."""
    columns = [current for current in program.exchange if current.column is not None]
    cycles = sum(program.depth + current.idle for current in columns) - columns[-1].idle
    return cycles + program.stages.output
