"""The cycles that a receiver needs for a frame, whatever its LLRs."""

import numpy as np
from numpy.typing import NDArray

from ...model import Design
from ...model.codes import encoder_for
from ..planning.program import STAGED, program_for
from .transposer import Transposer
from .unpacker import FRAME_CYCLES

_PASSAGE = 64
"""Cycles from the line to the core, besides the wait for a whole block: an upper bound."""


class Pace:
    """Upper bounds for a receiver's core and its transposers, at the design's own iterations.

    Parameters
    ----------
    beat
        The items a cycle that come in and go out. None if there is a `Store` at either end, so
        that the core never waits for a narrow port.

    Attributes
    ----------
    blocks
        Blocks in each transposer.
    port_cycles
        What a position takes through the input's gearbox and transposer.
    """

    def __init__(self, design: Design, beat: int | None = None) -> None:
        self.design, self.program, self._beat = design, (program := program_for(design)), beat
        code, schedule = design.chain, design.schedule
        self._slack = program.stages.refill + 3
        fewest = 1 if schedule.adaptive else schedule.iterations
        slow = program.depth * max(design.lanes / (beat or design.lanes), 1)
        self.blocks = 2
        while self._block(slow) > max(slow, program.step_cycles(fewest) / code.columns):
            self.blocks *= 2
        punctured = len(code.sending.erased_blocks)
        self.port_cycles = max(
            (code.columns - punctured) * self._block(slow) + punctured * self._block(program.depth),
            -(-design.code.transmitted // beat) / code.length if beat else 0,
        )

    def frame_cycles(self, iterations: float) -> float:
        """The cycles of a frame, at most, if every step has so many iterations."""
        code, step = self.design.chain, self.step_cycles(iterations)
        port = self._port(step)
        # Between two frames, the port goes on for as long as the intake has room.
        pause = (code.width + 1) * step + self.program.exchange_cycles + self._slack
        steps, blocked = code.check_positions, max(pause - STAGED * port, 0)
        return min(steps * max(step, port), max(steps * step, code.length * port + blocked))

    def period(self, iterations: float) -> float:
        """The same for one step, in a frame of any length."""
        step = self.step_cycles(iterations)
        return max(step, self._port(step))

    @property
    def worst_frame_cycles(self) -> float:
        """The cycles of a frame that spends all that its limit and its budget allow."""
        schedule, steps = self.design.schedule, self.design.chain.check_positions
        extra = (schedule.most_iterations(steps) - steps) * self.program.iteration_cycles
        most = self.frame_cycles(schedule.iterations)
        return min(most, self.frame_cycles(1) + extra) if schedule.budget else most

    def run_cycles(self, runs: NDArray[np.int64]) -> NDArray[np.float64]:
        """The most cycles for so many steps in a row. Each frame among them has a new budget."""
        schedule, steps = self.design.schedule, self.design.chain.check_positions
        cycles = runs * self.frame_cycles(schedule.iterations) / steps
        if not schedule.budget:
            return cycles
        frames = -(-(runs - 1) // steps) + 1
        extra = frames * schedule.budget + runs * schedule.refill
        limited = runs * self.frame_cycles(1) / steps + extra * self.program.iteration_cycles
        return np.asarray(np.minimum(cycles, limited))

    def step_cycles(self, iterations: float) -> float:
        """A step of the core, or the time that its position takes to leave if that is longer."""
        if self._beat:
            leaving = self.unpacking_cycles(self._beat)
        else:
            leaving = self.design.chain.columns * self._block(self.program.depth)
        return max(self.program.step_cycles(iterations), leaving)

    def unpacking_cycles(self, beat: int) -> float:
        """The most that a position takes to leave as beats of payload."""
        design, depth = self.design, self.program.depth
        counts = encoder_for(design.code).stage_information
        words = -(-counts // design.lanes)
        cycles = np.maximum(words, counts / beat + (counts % design.lanes > 0))
        leaving = max(sum(map(self._block, row)) for row in (cycles + depth - words).tolist())
        return leaving + FRAME_CYCLES / design.chain.length

    @property
    def passage_cycles(self) -> float:
        """From the line to the core."""
        return 2 * self.port_cycles / self.design.chain.columns + _PASSAGE

    def _port(self, step: float) -> float:
        """The period of positions through the input, beside steps of this length."""
        if self.port_cycles + self._slack <= step:
            return self.port_cycles
        # The core is then often starved, and may just have begun a step without the position.
        return max(self.port_cycles, step + self.program.exchange_cycles + self._slack)

    def _block(self, cycles: float) -> float:
        """The period of blocks through a transposer, one of whose sides takes so many cycles."""
        depth, lanes = self.program.depth, self.design.lanes
        if 1 in (depth, lanes):
            return cycles
        return max(cycles, (cycles + depth + Transposer.turnaround(lanes)) / self.blocks)
