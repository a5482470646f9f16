"""The FIFO that a source which cannot wait needs in front of the core."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...model import Design, InputError
from ...model.arguments import require_numbers
from ...model.config.make import DesignLike, as_design

DEFAULT_LOAD = 0.9
"""Without a source rate, the source runs at this share of what the core sustains."""


@dataclass(frozen=True)
class InputBuffer:
    """Rates are in LLRs per clock cycle, punctured bits included.

    Attributes
    ----------
    source_rate
        What the source delivers, frame after frame without a gap.
    sustained_rate
        What the core takes on average over these frames.
    guaranteed_rate
        What it takes on average if every frame spends all that the limit and budget allow.
    llrs, beats
        The depth at which these frames never overflow; None if the source outruns the core.
    frames
        How many frames this rests on. A longer run meets rarer peaks.
    """

    source_rate: float
    sustained_rate: float
    guaranteed_rate: float
    llrs: int | None
    beats: int | None
    frames: int


def check_source_rate(design: Design, rate: float | None) -> None:
    """Refuse a rate that the core's input port cannot carry."""
    if rate is None:
        return
    require_numbers(source_rate=rate)
    design.require("input buffer")
    if not 1e-6 <= rate <= design.lanes:
        raise InputError(
            f"source rate {rate:g} is out of range: give LLRs per clock cycle, from 1e-6 to the "
            f"{design.lanes} that the input port carries"
        )


def input_buffer(
    design: DesignLike, iterations: ArrayLike, source_rate: float | None = None
) -> InputBuffer:
    """The buffer for frames with these iterations per step (`Decoded.iterations`), in order.

    It is what the source needs beyond the two positions of the core's own intake, and may be 0. The
    output is never stalled. No step is taken to be shorter than a position's beats, which can only
    overstate the depth.

    Parameters
    ----------
    iterations
        Of shape (frames, steps).
    source_rate
        LLRs per clock cycle; by default 90% of what the core sustains.

    Raises
    ------
    InputError
        If the rate is more than the input port carries, or the design has no core.
    """
    from ...hw import Program, step_cycles  # Amaranth is slow to import.
    from ...hw.planning.timing import worst_frame_cycles

    design = as_design(design)
    check_source_rate(design, source_rate)
    code, schedule = design.chain, design.schedule
    rows = np.asarray(iterations)
    if rows.ndim != 2 or rows.shape[1] != design.steps or not len(rows):
        raise InputError(
            f"iterations of shape {rows.shape} do not fit the design: "
            f"give (frames, {design.steps}), with at least one frame"
        )
    program = Program(design)
    cycles = np.maximum(step_cycles(design, rows), program.beats)
    sustained = (
        len(rows)
        * code.n
        / float(cycles[schedule.iterated - 1 :][: len(rows) * code.check_positions].sum())
    )
    guaranteed = code.n / worst_frame_cycles(design)
    rate = DEFAULT_LOAD * sustained if source_rate is None else float(source_rate)
    if rate > sustained:
        return InputBuffer(rate, sustained, guaranteed, None, None, len(rows))

    waiting = backlog(design, rows, rate).max()
    beats = math.ceil(waiting / design.lanes) + 1 if waiting > 0 else 0
    return InputBuffer(rate, sustained, guaranteed, beats * design.lanes, beats, len(rows))


def backlog(design: Design, rows: NDArray[np.int64], rate: float) -> NDArray[np.float64]:
    """The LLRs that wait beyond the core's intake, as each position of these frames leaves it."""
    from ...hw import Program, step_cycles
    from ...hw.planning.program import STAGED

    code, program = design.chain, Program(design)
    cycles = np.maximum(step_cycles(design, rows), program.beats)
    # Of a frame's L + w - 1 steps, the first L begin by taking a position in.
    steps = np.arange(len(rows) * code.check_positions)
    unhindered = (np.cumsum(cycles) - cycles)[steps[steps % code.check_positions < code.length]]
    taken = np.arange(len(unhindered)) * code.position_bits
    # An exchange cannot end before its last LLR has come, and that delays every later step.
    ends = unhindered + program.exchange_cycles
    late = (taken + code.position_bits) / rate + 2 + program.depth - ends
    freed = ends + np.maximum.accumulate(np.maximum(late, 0)) + program.stages.refill
    # Until a position is freed, the intake takes nothing of the one that gets its place.
    arrived = np.minimum(freed * rate, len(rows) * code.n)
    return np.asarray(arrived - taken - STAGED * code.position_bits)
