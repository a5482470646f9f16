"""The decoder for what a core cannot run: flooding, a banded matrix, or one without circulants."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import limits
from ..arithmetic import Arithmetic
from ..code import Code
from ..codes.graph import ranks
from ..design import Design
from ..kinds import BandedMatrix
from . import sparse_kernel
from .floating import Floating
from .kernel import Indices, Records
from .simd import BYTES
from .window import Output, Window, aligned, check_rule, labels, pacing


def across_frames(design: Design) -> bool:
    """Whether a design is decoded several frames at a time, and not a circulant at a time."""
    code = design.chain
    fits = code.n <= limits.SPARSE_BITS and code.edge_count <= limits.SPARSE_ONES
    # Such small circulants would leave most lanes of a vector empty.
    scattered = code.lift < 8 and code.columns > 64 and fits
    return bool(design.schedule.flooding or code.kind.whole_frames or scattered)


def frames_together(design: Design) -> int:
    """Frames are best decoded in multiples of this many."""
    return BYTES if across_frames(design) else 1


def frame_decoder(
    design: Design, floating: Floating | None = None, frames: int = 1
) -> "Window | SparseWindow":
    """What decodes whole frames of a design the fastest, if about `frames` come at a time."""
    # Small circulants cost more to find than to update. But frames that share a vector wait for
    # each other, unless the window is fixed.
    short = design.chain.lift <= BYTES and frames >= 2 * BYTES
    if across_frames(design) or (short and not design.schedule.adaptive):
        return SparseWindow(design, floating)
    return Window(design, floating, design.chain.length)


class SparseWindow:
    """A decoder of whole frames. Where `Window` can run a design too, the results are the same."""

    def __init__(self, design: Design, floating: Floating | None = None) -> None:
        code, schedule, geometry = design.chain, design.schedule, design.geometry
        self._rule, self.dtype = check_rule(design, floating)
        limit = 0 if floating else _byte_limit(design.arithmetic)
        dtype = np.dtype(np.int8) if limit else self.dtype
        self._lanes = lanes = BYTES // dtype.itemsize
        self._steps, self._positions = design.steps, geometry.check_positions
        links, groups, bounds = _tables(code, schedule.flooding, design.arithmetic.rule, lanes)
        # Whether two checks of one layer can meet the same bit.
        banded = isinstance(code.kind, BandedMatrix) and geometry.width > 1
        shared = banded or (groups["others"] < groups["stop"]).any()
        self._plan = sparse_kernel.Plan(
            links,
            groups,
            bounds,
            lift=int(code.lift),
            position_bits=int(geometry.position_bits),
            width=geometry.width,
            **pacing(schedule),
            flooding=int(schedule.flooding),
            deferred=int(schedule.flooding or shared),
        )
        scratch = np.zeros(limits.DEGREE + sparse_kernel.AHEAD, links.dtype)
        posteriors = aligned(code.n * lanes, self.dtype)
        self._memory = sparse_kernel.Memory(
            posteriors=posteriors,
            pending=aligned(code.n * lanes, self.dtype) if self._plan.deferred else posteriors,
            messages=aligned(code.edge_count * lanes, dtype),
            taps=scratch if schedule.flooding else links,
            inputs=aligned(3 * limits.DEGREE * lanes, dtype),
            active=aligned(lanes, dtype),
            spent=np.zeros(lanes, np.int64),
            plain=not (schedule.adaptive or self._plan.deferred),
            lift=int(code.lift) * lanes,
            limit=limit,
        )
        self.edge_updates = 0
        """Check-to-variable messages computed so far, for frames that had not stopped."""

    def advance(self, llrs: NDArray[Any]) -> Output:
        """Decode LLRs of shape (frames, n), which are within the channel range."""
        if llrs.shape[1] * self._lanes != len(self._memory.posteriors):
            raise ValueError(f"LLRs of shape {llrs.shape} are not whole frames")
        llrs = np.require(llrs, self.dtype, ["C", "W", "A"])
        output = Output(
            np.empty_like(llrs),
            np.empty((len(llrs), self._steps), np.int64),
            np.zeros((len(llrs), self._positions), np.int64),
        )
        state = self._rule, self._plan, self._memory
        for first in range(0, len(llrs), self._lanes):
            rows = slice(first, first + self._lanes)
            counts = np.empty(output.iterations[rows].shape[::-1], np.int64)
            self.edge_updates += sparse_kernel.decode_frames(
                *state, llrs[rows], output.posteriors[rows], counts, output.unsatisfied[rows]
            )
            output.iterations[rows] = counts.T
        return output


def _byte_limit(arithmetic: Arithmetic) -> int:
    """A clamp on posteriors that lets checks work in bytes and changes no message, or else 0."""
    limit = arithmetic.clip + arithmetic.message_max
    return int(limit) if limit + arithmetic.message_max < 128 else 0


class _Circulants(NamedTuple):
    """An entry for each circulant of a whole frame.

    Attributes
    ----------
    checks, row
        Its check position, and its block row within that.
    column
        Its block column within the frame.
    turn, last_turn
        Which of its row's layers updates it, and the last layer in which it is read.
    tie
        Its place among the inputs of a check. Of equal inputs, min-star takes the first as weakest.
    """

    checks: Indices
    row: Indices
    column: Indices
    delay: Indices
    shift: Indices
    turn: Indices
    last_turn: Indices
    tie: Indices


def _of_band(code: Code) -> _Circulants:
    """Each position has its own circulants."""
    size, (row, column, _, shift) = code.kind.position_columns, code.table.T
    checks, row, delay = code.row_positions[row], ranks(code.row_positions)[row], code.kind.delays
    order = np.lexsort((shift, delay, column % size, row, checks))
    checks, row, column, delay, shift = (x[order] for x in (checks, row, column, delay, shift))
    turn = ranks((checks * code.rows + row) * size + column % size)
    return _Circulants(checks, row, column, delay, shift, turn, turn, column % size)


def _of_chain(code: Code, rule: str) -> _Circulants:
    """One position's circulants, repeated."""
    row, column, delay, shift = code.table.T
    position, turn = np.arange(code.length)[:, None], ranks(row * code.columns + column)
    last = _largest(turn, row)[row]  # Near the ends too, a row is read in each of its layers.
    tie = np.array(code.places)[column] if rule == "min-star" else column
    whole = position + delay, row, position * code.columns + column, delay, shift, turn, last, tie
    return _Circulants(*map(np.ravel, np.broadcast_arrays(*whole)))


@lru_cache(maxsize=4)
def _tables(code: Code, flooding: bool, rule: str, lanes: int) -> tuple[Records, Records, Indices]:
    """The links, groups and bounds of a `Plan`."""
    size = code.kind.position_columns
    listed = _of_band(code) if isinstance(code.kind, BandedMatrix) else _of_chain(code, rule)
    checks, row, column, delay, shift, turn, last, ties = listed
    if flooding:  # There is one layer, which updates everything.
        turn = last = np.zeros_like(turn)

    # A group is a whole block row at one position, with the circulants of one turn in front.
    # `owner` numbers those rows for each circulant, and `own` for each group.
    _, heads, owner = np.unique(checks * code.rows + row, return_index=True, return_inverse=True)
    members, degrees = np.argsort(owner, kind="stable"), np.bincount(owner)
    own = np.repeat(np.arange(len(heads)), _largest(last, owner) + 1)
    turns = ranks(own)
    layer = np.unique(row[heads][own] * limits.DEGREE + turns, return_inverse=True)[1]
    if flooding:
        layer[:] = 0
    order = np.argsort(layer, kind="stable")
    own, turns, layer = own[order], turns[order], layer[order]

    # Each group lists all the circulants of its row, so a row of several turns is listed again.
    stops = np.cumsum(degrees[own])
    group = np.repeat(np.arange(len(own)), degrees[own])
    edges = members[(np.cumsum(degrees)[own] - stops)[group] + np.arange(len(group))]
    later = turn[edges] != turns[group]
    edges = edges[np.lexsort((shift[edges], delay[edges], ties[edges], later, group))]

    source = (column * code.lift + shift)[edges]
    # Messages lie in the order of their use: the edges of one check, then those of the next.
    messages = ((np.cumsum(degrees) - degrees)[owner] * code.lift + ranks(owner))[edges]
    vectors = source, code.lift - shift[edges], messages
    fields = *(lanes * each for each in vectors), labels(len(edges)), column[edges] // size
    links = tuple(np.pad(field, (0, sparse_kernel.AHEAD)) for field in fields)
    others, places = stops - np.bincount(group, later), checks[heads][own]
    groups = stops - degrees[own], others, stops, places, turns == 0
    positions = code.geometry.check_positions + 1
    wanted = np.arange((layer[-1] + 1) * positions).reshape(-1, positions)
    bounds = np.searchsorted(layer * positions + places, wanted)
    return _records(links, sparse_kernel.LINK), _records(groups, sparse_kernel.GROUP), bounds


def _largest(values: Indices, owner: Indices) -> Indices:
    """The largest of each owner's values."""
    largest = np.zeros(owner.max() + 1, np.int64)
    np.maximum.at(largest, owner, values)
    return largest


def _records(fields: tuple[NDArray[Any], ...], dtype: np.dtype[Any]) -> Records:
    return np.stack(fields, axis=1).astype(dtype[0]).view(dtype).ravel()
