"""The layered window schedule, compiled. One source serves int8, int16 and float32 messages.

A block is the Z posteriors of one block column at one position. It stays in the rotation of the
circulant that wrote it last, and is followed by a copy of its start, so that any rotation can be
read with plain vector loads. A layer writes each block into a spare buffer, and the buffer that it
read becomes a spare: the next writes thus go to memory that is still in the cache. Lanes past Z
hold rubbish that is never looked at.

Messages lie in the order of their use: a vector for each circulant of a block row, then the same
for the row's next vector of checks.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..schedule import REFILL_BITS
from .rules import place, read, receive, send, update
from .simd import (
    BYTES,
    Vector,
    copy,
    count_negative,
    dispatch,
    filled,
    greater,
    inlined,
    kernel,
    lanes,
    lesser,
    load,
    prefetch,
    rolled,
    signed_like,
    store,
    total,
    unsigned,
)

Indices = NDArray[np.int64]
Records = NDArray[Any]


def record(*fields: str, kind: type = np.int64, size: int = 0) -> np.dtype[Any]:
    """A record of integers, padded to `size` bytes."""
    size = max(size, len(fields) * np.dtype(kind).itemsize)
    return np.dtype(
        {"names": fields, "formats": [kind] * len(fields), "itemsize": size}, align=True
    )


EDGE = record("messages", "block", "delay", "shift")
"""A circulant. Its messages and its block are counted from the first of its check position."""
LAYER = record("start", "others", "stop", "opens_row")
"""A layer's range of edges, the updated ones first, and whether it is its block row's first."""
BLOCK = record("home", "rotation")
"""Where a block's buffer starts. Element i there is its bit (i + rotation) mod Z."""
TAP = record("source", "wrap", "messages", "target", "spare", "label", size=BYTES)
"""Where a circulant at one position is read and written.

Check i reads at `source` + i, less Z from check `wrap` on, and writes at `target` + i. The bytes of
`label` tell the tap from the others of its check. A tap is as long as a vector, so one register
can walk through both `taps` and `inputs`.
"""

# Entries of `Memory.counters`.
SPENT, UPDATES = range(2)
WHOLE = 1 << REFILL_BITS
_BYTE_SUM = 127
"""So many signs can be added up in a byte."""


class Plan(NamedTuple):
    """The code and schedule as plain numbers."""

    edges: Records
    layers: Records
    circulants: int
    columns: int
    lift: int
    width: int
    window: int
    iterations: int
    guard: int
    """0 for a fixed window."""
    budget: int
    padded: int
    """Z rounded up to whole vectors."""
    variable_slots: int
    check_slots: int
    cleanup: int = 0
    refill: int = 0
    """Like the count of what is spent, in units of 1 / `WHOLE` iterations."""
    focused: int = 0
    confirms: int = 0


class Memory(NamedTuple):
    """What a decoder holds between steps. Positions take turns in a ring of slots."""

    posteriors: NDArray[Any]
    blocks: Records
    messages: NDArray[Any]
    counters: Indices
    taps: Records
    """The edges of the layer at work. Only their spare buffers outlast it."""
    inputs: NDArray[Any]
    """Scratch: up to three vectors for each edge of a check."""
    earlier: Records = np.empty(0, BLOCK)
    """Scratch: `blocks` as they were before the layer, for the edges that it only reads."""
    halves: Indices = np.empty(0, np.int64)
    """Scratch: `_halves_at` each position of the window, the newest first."""
    lift: int = 0


@inlined
def _connect(
    plan: Plan,
    blocks: Records,
    taps: Records,
    count: int,
    edges: range,
    position: int,
    length: int,
    writes: bool,
) -> int:
    """Add those of `edges` that exist at a check position to the first `count` taps.

    Returns the new count. A tap that `writes` trades its spare buffer for that of its block.
    """
    first_block = position % plan.variable_slots * plan.columns
    for index in edges:
        rolled()
        edge = plan.edges[unsigned(index)]
        if unsigned(position - edge.delay) < unsigned(length):
            number = first_block + edge.block
            block = blocks[unsigned(number + len(blocks) if number < 0 else number)]
            tap, home, shift = taps[unsigned(count)], block.home, edge.shift
            turn = shift - block.rotation
            turn = turn + plan.lift if turn < 0 else turn
            if writes:
                target = tap.spare
                block.home, block.rotation, tap.target, tap.spare = target, shift, target, home
            tap.source, tap.wrap, tap.messages = home + turn, plan.lift - turn, edge.messages
            count += 1
    return count


def _receive(memory: Memory, index: int, check: int) -> Vector:
    source = place(memory.taps[unsigned(index)], check, memory.lift)
    prefetch(memory.posteriors, source - lanes(memory.posteriors))
    return load(memory.posteriors, source)


def _send(
    memory: Memory, tap: Any, check: int, value: Vector, message: Vector, offset: int
) -> None:
    rolled()
    target = tap.target
    store(memory.messages, tap.messages + offset, message)
    store(memory.posteriors, target + check, value + message)
    if check == 0:
        store(memory.posteriors, target + memory.lift, value + message)


dispatch(send, {Memory: _send})
dispatch(receive, {Memory: _receive})


@inlined
def _failing(plan: Plan, memory: Memory, base: int, stop: int, enough: int) -> int:
    """How many checks on these taps are unsatisfied. The count may end once it is `enough`."""
    count = check = 0
    while check < plan.lift and count < enough:
        parity = filled(memory.inputs, 0)
        for index in range(base, stop):
            rolled()
            tap = memory.taps[unsigned(index)]
            parity = parity ^ read(memory.posteriors, tap, check, plan.lift)
        count += count_negative(parity, plan.lift - check)
        check += lanes(parity)
    return count


@inlined
def _keep_earlier(plan: Plan, memory: Memory, edges: range) -> None:
    """Note in `earlier` where the block columns of these edges are now."""
    for index in edges:
        column = plan.edges[unsigned(index)].block % plan.columns
        for number in range(column, len(memory.blocks), plan.columns):
            rolled()
            memory.earlier[unsigned(number)] = memory.blocks[unsigned(number)]


@inlined
def _iterate(rule: Any, plan: Plan, memory: Memory, oldest: int, newest: int, length: int) -> bool:
    """Run one iteration. Returns whether a check of the guarded positions was unsatisfied."""
    troubled, taps, width = False, memory.taps, lanes(memory.inputs)
    for layer in plan.layers:
        updated, kept = range(layer.start, layer.others), range(layer.others, layer.stop)
        _keep_earlier(plan, memory, kept)
        base = 0
        for position in range(max(oldest, 0), min(newest + 1, length + plan.width - 1)):
            others = _connect(plan, memory.blocks, taps, base, updated, position, length, True)
            stop = others
            if layer.others < layer.stop:
                stop = _connect(plan, memory.earlier, taps, stop, kept, position, length, False)
            if position < oldest + plan.guard and not troubled:
                troubled = _failing(plan, memory, base, stop, 1) > 0
            # The first checks come last, since the copy of a block's start overwrites its rubbish.
            check = plan.padded
            offset = position % plan.check_slots * plan.circulants * plan.padded
            while check > 0:
                check -= width
                update(rule, plan, memory, check, base, others, stop, offset)
                offset += (layer.stop - layer.start) * width
            memory.counters[UPDATES] += (others - base) * plan.lift
            if layer.others < layer.stop:  # A later position may still read what this one freed.
                base = others
    return troubled


@inlined
def iterates_again(plan: Any, count: int, oldest: int, troubled: bool, spent: int) -> bool:
    """`Schedule`'s rule for a step that has run `count` iterations, for the plan of either kernel.

    `troubled` is whether a guarded check failed. The caller adds `WHOLE` to what is `spent` for
    each further iteration. A fixed window has no budget, so there that sum is never looked at.
    """
    again: bool = count < plan.iterations
    if again and plan.guard:
        exhausted = 0 < plan.budget * WHOLE < spent + WHOLE
        again = oldest >= 0 and troubled and not exhausted
    return again


@inlined
def _syndrome_weight(plan: Plan, memory: Memory, position: int, length: int) -> int:
    weight = 0
    for layer in plan.layers:
        if layer.opens_row:
            edges = range(layer.start, layer.stop)
            stop = _connect(plan, memory.blocks, memory.taps, 0, edges, position, length, False)
            weight += _failing(plan, memory, 0, stop, plan.lift)
    return weight


@inlined
def _halves_at(plan: Plan, memory: Memory, truth: NDArray[Any], position: int) -> int:
    """Twice the wrong bits of a position; a posterior of 0 is half wrong."""
    blocks, pitch = position % plan.variable_slots * plan.columns, plan.lift + plan.padded
    zero, one, right = filled(memory.inputs, 0), filled(memory.inputs, 1), 0
    for first in range(0, plan.columns, _BYTE_SUM):
        for bit in range(0, plan.lift, lanes(zero)):
            votes = zero
            for column in range(first, min(first + _BYTE_SUM, plan.columns)):
                rolled()
                block = memory.blocks[unsigned(blocks + column)]
                sent = (position * plan.columns + column) * pitch + block.rotation
                sign = greater(lesser(load(memory.posteriors, block.home + bit), one), zero - one)
                votes = votes + signed_like(sign, load(truth, sent + bit))
            right += total(votes, plan.lift - bit)
    return plan.columns * plan.lift - right


@inlined
def _wrong_halves(
    plan: Plan, memory: Memory, truth: NDArray[Any], step: int, newest: int, length: int
) -> int:
    """`_halves_at` over the window. Past `newest`, nothing has changed since the last call."""
    halves = 0
    for position in range(max(step - plan.window - plan.width + 2, 0), min(step + 1, length)):
        if position <= newest:
            memory.halves[step - position] = _halves_at(plan, memory, truth, position)
        halves += memory.halves[step - position]
    return halves


@kernel
def advance(
    rule: Any,
    plan: Plan,
    memory: Memory,
    start: int,
    length: int,
    llrs: NDArray[Any],
    posteriors: NDArray[Any],
    iterations: Indices,
    unsatisfied: Indices,
    truth: NDArray[Any] | None = None,
    held: Indices | None = None,
) -> None:
    """Run as many steps from step `start` as `iterations` has columns, for each of its rows.

    `llrs` begins at position `start`. The outputs begin at the first position that becomes final.
    `length` is the frame's, or any larger than the last step run. Several frames can only be run
    whole.

    `truth` is the sign of each bit sent, every block repeated to Z + `padded` entries. With it,
    `held`, shaped like `iterations`, gains `_wrong_halves` after each iteration.
    """
    lift, lag = plan.lift, plan.window + plan.width - 2
    done = max(start - lag, 0)
    for frame in range(len(iterations)):
        if start == 0:
            memory.counters[SPENT] = 0
        for step in range(start, start + iterations.shape[1]):
            if step < length:
                for column in range(plan.columns):
                    block = memory.blocks[step % plan.variable_slots * plan.columns + column]
                    home, block.rotation = block.home, 0
                    source = frame * llrs.shape[1] + ((step - start) * plan.columns + column) * lift
                    copy(memory.posteriors, home, llrs, source, lift)
                    store(memory.posteriors, home + lift, load(memory.posteriors, home))
            if step < length + plan.width - 1:
                size = plan.circulants * plan.padded
                messages = step % plan.check_slots * size
                for vector in range(size // lanes(llrs)):
                    store(memory.messages, messages + vector * lanes(llrs), filled(llrs, 0))

            memory.counters[SPENT] = max(memory.counters[SPENT] - plan.refill, 0)
            # The cleanup is one more turn of this loop, so that the update is compiled only once.
            front = step - plan.window + 1 + plan.cleanup
            count, oldest, newest, cleaning = 0, front, step, False
            while True:
                troubled = _iterate(rule, plan, memory, oldest, newest, length)
                if cleaning and not plan.confirms:
                    break
                count += not cleaning
                if truth is not None and held is not None and not cleaning:
                    halves = _wrong_halves(plan, memory, truth, step, newest, length)
                    held[frame, step - start] += halves
                # Past the frame's last check, a core's iterations belong to the next frame.
                troubled &= front < length + plan.width - 1
                if iterates_again(plan, count, oldest, troubled, memory.counters[SPENT]):
                    memory.counters[SPENT] += WHOLE
                    newest, cleaning = oldest + plan.focused - 1, False
                elif plan.cleanup and oldest == front:
                    oldest, newest, cleaning = front - 1, front - 1, True
                else:
                    break
            iterations[frame, step - start] = count

            final = step - lag
            if final >= 0:
                for column in range(plan.columns):
                    block = memory.blocks[final % plan.variable_slots * plan.columns + column]
                    home, turn = block.home, block.rotation
                    target = (final - done) * plan.columns + column
                    target = frame * posteriors.shape[1] + target * lift
                    copy(posteriors, target + turn, memory.posteriors, home, lift - turn)
                    copy(posteriors, target, memory.posteriors, home + lift - turn, turn)
                for position in range(final, final + (plan.width if final == length - 1 else 1)):
                    weight = _syndrome_weight(plan, memory, position, length)
                    unsatisfied[frame, position - done] = weight
