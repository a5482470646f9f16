"""The sizes of a receiver's memories, and the line rate that they guarantee."""

import math

import numpy as np

from ...model import InputError, Link
from ..blocks.store import Store
from ..decoder.outlet import queue_depth
from ..planning.program import STAGED
from .buffer import RESERVE
from .pace import Pace

ADAPTIVE_POSITIONS = 6
"""An adaptive receiver buffers at least so many, for sources near its mean rate."""
MOST_POSITIONS = 16
"""No buffer is made larger than so many, unless that is asked for. The line rate gives way."""
_GRAIN = 512
"""A buffer that is asked for grows in steps of so many beats: the depth of a wide block RAM."""
_LEAST_DEPTH = 64


class Line(Pace):
    """A receiver's timing, for a sink that is always ready and the design's own iterations.

    The bounds hold for any LLRs, so for an adaptive core they are those of its worst case.

    A paced receiver must catch up faster than its ports can, since it saves up its budget in steps
    of one iteration. So it keeps its backlog in two stores as wide as the lanes, before and behind
    the core, and its input buffer is the smallest.

    Attributes
    ----------
    depth
        Beats in the input buffer.
    stores
        Words in the store before the core, and in that behind it; 0 where there is none.
    signs_depth
        Words of signs that are kept for counting corrected bits.
    rate
        LLRs per cycle, the padding of a frame's last beat included, up to which TREADY stays high.
    """

    def __init__(self, link: Link) -> None:
        paced = link.design.line_rate
        super().__init__(link.design, None if paced else link.beat)
        self.link, program = link, self.program
        self._position = link.line_beats * link.beat / link.design.chain.length
        self.signs_depth = (program.slots - 1 + 2 * STAGED) * program.beats + queue_depth(program)
        if paced:
            self.depth, self.stores, self.rate = _LEAST_DEPTH, self._stores(), paced
        else:
            self.stores = 0, 0
            self._size_buffer()

    @property
    def buffer_llrs(self) -> int:
        """What the receiver takes before TREADY falls, besides what its core holds."""
        return (self.depth - RESERVE) * self.link.beat + self.stores[0] * self.design.lanes

    @property
    def hurry_mark(self) -> int:
        """The most beats that may wait, if a core that stops iterating is to prevent an overrun.

        It first ends its iteration, and then may have w - 1 steps that take no position. Meanwhile
        the line is at most as fast as that core.
        """
        code, quickest = self.design.chain, self.frame_cycles(1)
        cycles = code.width * quickest / code.check_positions + self.passage_cycles
        arriving = math.ceil(cycles * self.link.line_beats / quickest)
        return max(self.depth - RESERVE - arriving, 0)

    def _size_buffer(self) -> None:
        link, code, schedule = self.link, self.design.chain, self.design.schedule
        runs, taken = self._runs()
        longest = max(self.step_cycles(schedule.iterations), self.port_cycles)
        times = self.run_cycles(runs) + ((code.width + 1) * longest + self.passage_cycles)
        best = self._position * code.length / self.worst_frame_cycles
        least = ADAPTIVE_POSITIONS * self._position if schedule.adaptive else 0
        need = max((best * times - taken).max(), least)
        llrs = link.buffer or min(need, MOST_POSITIONS * self._position)
        entries = math.ceil(llrs / link.beat) + RESERVE
        self.depth = max(_power_of_two(entries), _LEAST_DEPTH)
        if link.buffer:
            self.depth = min(self.depth, _in_grains(entries))
        self.rate = min(best, float(((self.buffer_llrs + taken) / times).min()))

    def _stores(self) -> tuple[int, int]:
        link, design, code = self.link, self.design, self.design.chain
        period = self._position / design.line_rate
        unpacking = self.unpacking_cycles(link.beat)
        if self.worst_frame_cycles > link.line_beats * link.beat / design.line_rate:
            raise InputError(
                f"the schedule of {design.name} is too slow for line rate {design.line_rate:g}: "
                "give --line-rate without --budget and --refill, so that it chooses them"
            )
        if unpacking > period:
            raise InputError(
                f"beat {link.beat} cannot carry the payload away at line rate "
                f"{design.line_rate:g}: raise --beat"
            )
        runs, taken = self._runs()
        times = self.run_cycles(runs + code.width + 1) + self.passage_cycles
        backlog = float((design.line_rate * times - taken).max())
        inward = math.ceil(max(backlog, link.buffer) / design.lanes) + Store.RESERVE

        # While the core catches up on all that it and the first store hold, the second one fills.
        quickest = self.program.step_cycles(1)
        if unpacking <= self.step_cycles(1):
            return _rounded(inward), 0
        late = backlog / self._position + STAGED + code.width
        gaining = min((unpacking - quickest) / (period - quickest) * period / unpacking, 1)
        return _rounded(inward), _rounded(math.ceil((late * gaining + 1) * self.program.beats))

    def _runs(self) -> tuple[np.ndarray, np.ndarray]:
        """Numbers of steps since the core last waited, and the LLRs that those take at least.

        The gap between two frames and one step without a position come on top of each run.
        """
        code = self.design.chain
        runs = np.arange(2 * code.check_positions + 1)
        return runs, (1 + runs * code.length / code.check_positions) * self._position


def _power_of_two(words: int) -> int:
    return 1 << (words - 1).bit_length()


def _in_grains(words: int) -> int:
    return -(-words // _GRAIN) * _GRAIN


def _rounded(words: int) -> int:
    return min(_power_of_two(words), _in_grains(words))
