"""The cycle-accurate timing model, for a source and a sink that never stall."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model import Design, InputError
from ...model.arguments import as_numbers
from ...model.config.make import DesignLike, as_design
from ...model.errors import require_type
from .program import STAGED, Program, program_for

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
        From a position's first input beat to its last output beat, both included, if the source
        sends it just in time. What is sent earlier waits in the intake.
    latency_bits
        The most code bits that can be inside the core, however early the source or late the sink.
    """

    cycles_per_frame: float
    utilization: float
    edge_updates_per_cycle: float
    latency_cycles: float
    latency_bits: int = 0


def checks_per_frame(design: DesignLike) -> int:
    """Checks of one frame, leaving out those that termination leaves without any bit."""
    code = as_design(design).chain
    delays: list[set[int]] = [set() for _ in range(code.rows)]
    for edge in code.edges:
        delays[edge.row].add(edge.delay)
    # Each delay covers L positions, of which the next larger delay repeats all but their distance.
    gaps = [np.diff(sorted(row), prepend=-code.length - code.width) for row in delays]
    return code.lift * sum(int(np.minimum(gap, code.length).sum()) for gap in gaps)


def throughput(design: DesignLike, mean_iterations: float | None = None) -> Throughput:
    """Throughput at the design's I, or at a mean number of iterations per step.

    At a fixed I the figures are exact. For an adaptive core, give the mean over `Design.own_steps`.
    `cycles_per_frame` is then exact too, unless steps are so short that the ports hold them up.
    """
    design = as_design(design)
    if mean_iterations is not None:
        require_type("mean_iterations", mean_iterations, Real, "a number")
        if not 0 <= mean_iterations < math.inf:
            raise InputError(f"mean_iterations {mean_iterations} is out of range: give 0 or more")
    program, code = program_for(design), design.chain
    iterations = design.schedule.iterations if mean_iterations is None else mean_iterations
    step = program.step_cycles(iterations)
    cycles = code.check_positions * step
    if step < program.beats:  # The ports set the pace: time a frame in the middle of a long run.
        frame = [iterations] * design.steps
        ends = _frame_ends(program, [frame] * (4 + 4 * program.slots // code.length))
        cycles = ends[len(ends) // 2] - ends[len(ends) // 2 - 1]
    visits = design.schedule.visits(iterations)
    return Throughput(
        cycles_per_frame=cycles,
        utilization=checks_per_frame(design) * visits / (design.lanes * cycles),
        edge_updates_per_cycle=code.edge_count * visits / cycles,
        latency_cycles=(program.slots - 1) * max(step, program.beats) + passage_cycles(program),
        latency_bits=(program.slots - 1 + 2 * STAGED) * code.position_bits,
    )


def worst_frame_cycles(design: Design) -> float:
    """The cycles that no frame exceeds on average, whatever its LLRs."""
    program, steps = program_for(design), design.chain.check_positions
    if program.step_cycles(1) >= program.beats:
        return steps * program.step_cycles(design.worst_iterations)
    # A step that the ports hold up saves no time for another.
    extra = steps * (design.worst_iterations - 1) * program.iteration_cycles
    return min(throughput(design).cycles_per_frame, throughput(design, 1).cycles_per_frame + extra)


def step_cycles(design: DesignLike, frames: Iterable[Iterations]) -> NDArray[np.int64]:
    """The cycles of each window step while the given frames follow each other.

    Each frame is its iterations per step, as in `Decoded.iterations`, which also gives its length.
    A frame's first W - 1 steps are shared with the frames before it. Waits for the ports, which
    take `Program.beats` for a position, are not counted.
    """
    design = as_design(design)
    program = program_for(design)
    iterations = _merged(design, [frame.astype(np.int64) for frame in _checked(design, frames)])
    return program.exchange_cycles + iterations.astype(np.int64) * program.iteration_cycles


def run_cycles(design: DesignLike, frames: Iterable[Iterations]) -> int:
    """Cycles from the first input beat to the last output beat, both included.

    `frames` is as for `step_cycles`. The core is idle at the start, and neither port stalls.
    """
    design = as_design(design)
    ends = _frame_ends(program_for(design), _checked(design, frames))
    if not ends:
        raise InputError("frames is empty, so there is no run to time: give at least one frame")
    return int(ends[-1])


def _checked(design: Design, frames: Iterable[Iterations]) -> list[NDArray[Any]]:
    require_type("frames", frames, Iterable, "a row of iterations for each frame")
    rows = [as_numbers("iterations in frames", frame) for frame in frames]
    fewest = design.schedule.window + design.chain.width - 1
    for row in rows:
        if row.ndim != 1 or len(row) < fewest or not (np.isfinite(row) & (row >= 0)).all():
            raise InputError(
                f"frames has an entry of shape {row.shape} that is no frame's iterations: give "
                f"rows of at least {fewest} counts, as in `Decoded.iterations`"
            )
    return rows


def _merged(design: Design, frames: Sequence[Any]) -> NDArray[np.float64]:
    """The iterations of each step, where the frames overlap."""
    shared = design.schedule.window - 1
    iterations = np.zeros(shared + sum(len(frame) - shared for frame in frames))
    start = 0
    for frame in frames:
        steps = iterations[start : start + len(frame)]
        np.maximum(steps, frame, out=steps)
        start += len(frame) - shared
    return iterations


def _frame_ends(program: Program, frames: Sequence[Any]) -> list[float]:
    """The cycle of each frame's last output beat, where the first input beat is cycle 1.

    The intake, the sequencer and the outlet each run as soon as the others let them.
    """
    design, stages, depth = program.design, program.stages, program.depth
    gap = design.chain.width - 1  # Empty positions between two frames.
    lag = program.slots - 1  # Steps from a position's entering to its leaving.
    lengths = [len(frame) - design.schedule.window + 1 - gap for frame in frames]
    live = [place < length for length in lengths for place in range(length + gap)]
    # The last bits wait for their last check, through steps that have nothing left to iterate on.
    iterations = _merged(design, frames).tolist() + [0] * (gap + 1)
    plan = list(zip(program.exchange, _leads(program), _tails(program), strict=True))
    sweep, once = program.iteration_cycles, program.once_cycles

    # For each position, when its place in the intake was free again, and when it had been sent.
    # Either side has `STAGED` places, so a position waits for the one that many before it.
    refilled, sent = [0.0] * STAGED, [0.0] * STAGED
    # The input port's time, and the sequencer's, which learns of the first beat a cycle later.
    port_free = 1.0
    now = port_free + 1
    for step, count in enumerate(iterations):
        loading = step < len(live) and live[step]
        emitting = step >= lag and live[step - lag]
        first_beat = max(port_free, refilled[-STAGED])
        now += 1  # The window advances.
        if emitting:
            now = max(now, sent[-STAGED])
        last_beat = sent[-1] + program.beats  # At the soonest, straight after the position before.
        for current, lead, tail in plan:
            if loading and lead:
                now = max(now, first_beat + lead)
            end = now + depth
            last_beat = max(last_beat, end + stages.violated + tail)
            now = end + current.idle
        if loading:
            port_free = first_beat + program.beats
            refilled.append(end - 1 + stages.refill)
        if emitting:
            sent.append(last_beat)
        now += count * sweep + (once if count else 0)
    return [sent[STAGED - 1 + done] - 1 + stages.sending for done in accumulate(lengths)]


def _leads(program: Program) -> list[int]:
    """For each pass of the exchange, the beats that must have come in before it starts."""
    return [0 if p.column is None else (p.column + 1) * program.depth for p in program.exchange]


def _tails(program: Program) -> list[int]:
    """For each pass of the exchange, the beats that cannot go out before it ends."""
    tails = [0] * len(program.exchange)
    for column, passes in reversed(list(enumerate(program.awaited))):
        tails[passes - 1] = program.beats - column * program.depth
    return tails


def passage_cycles(program: Program) -> int:
    """Cycles from the first input beat of an exchange to its last output beat, both included."""
    starts = [0, *accumulate(program.depth + current.idle for current in program.exchange)]
    # The pass that waits longest for the input delays them all, and likewise for the output.
    before = max(lead - start for lead, start in zip(_leads(program), starts, strict=False) if lead)
    after = max(tail + start for tail, start in zip(_tails(program), starts, strict=False))
    return before + program.depth + after + program.stages.output - 1
