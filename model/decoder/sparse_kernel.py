"""The window schedules on any matrix, compiled. The lanes of a vector are frames.

The whole frame stays in memory. A layer reads `posteriors` and adds its changes to `pending`, which
then takes their place. Where no two checks of a layer can share a bit, the two are one array.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .kernel import WHOLE, Indices, Records, iterates_again, record
from .rules import place, receive, send, update
from .simd import (
    Vector,
    copy,
    dispatch,
    exchanged,
    filled,
    inlined,
    kernel,
    lanes,
    load,
    load_like,
    lowest_bit,
    narrowed,
    negative_lanes,
    prefetch,
    rolled,
    store,
    tile_side,
    transpose_tile,
    unsigned,
    where_equal,
)

LINK = record("source", "wrap", "messages", "label", "position", kind=np.int32)
"""A circulant as a tap, with the position of its bits. Check i is counted as i vectors."""
GROUP = record("start", "others", "stop", "position", "opens", kind=np.int32)
"""The links of a block row in one layer, the updated ones first. One group `opens` each row."""
AHEAD = 32
"""Taps are looked at this long before their turn, so as many blank ones must follow the last."""
_STRETCH = 64


class Plan(NamedTuple):
    """The matrix and schedule as plain numbers.

    Layer l has the groups from `bounds[l, p]` up to `bounds[l, p + 1]` at check position p.
    """

    links: Records
    groups: Records
    bounds: Indices
    lift: int
    position_bits: int
    width: int
    window: int
    iterations: int
    guard: int
    """0 for a fixed window."""
    budget: int
    cleanup: int
    refill: int
    flooding: int
    deferred: int
    """Whether `pending` is an array of its own."""


class Memory(NamedTuple):
    """A vector for each bit and each edge, and then an entry for each frame."""

    posteriors: NDArray[Any]
    pending: NDArray[Any]
    messages: NDArray[Any]
    taps: Records
    """The plan's links, or under flooding those of one group with the updated ones first."""
    inputs: NDArray[Any]
    active: NDArray[Any]
    """1 for the frames that are still iterating, and 0 for those that must not change."""
    spent: Indices
    plain: bool
    """Whether all frames always iterate, and `pending` is `posteriors`."""
    lift: int = 0
    """Z vectors, in elements."""
    limit: int = 0
    """If the posteriors are wider than the messages, the checks see them clamped to this."""


def _receive(memory: Memory, index: int, check: int) -> Vector:
    # A large matrix does not fit the cache, and its bits are met in no order.
    taps, inputs, posteriors = memory.taps, memory.inputs, memory.posteriors
    later = taps[unsigned(index + AHEAD)]
    prefetch(taps, index + 4 * AHEAD)
    prefetch(memory.messages, later.messages)
    for line in range(0, lanes(inputs), lanes(posteriors)):
        prefetch(posteriors, later.source + line)
    found = load_like(inputs, posteriors, place(taps[unsigned(index)], check, memory.lift))
    return narrowed(found, filled(inputs, memory.limit))


def _send(
    memory: Memory, tap: Any, check: int, value: Vector, message: Vector, offset: int
) -> None:
    rolled()
    edge, bit = tap.messages + offset, place(tap, check, memory.lift)
    if memory.plain and lanes(memory.pending) == lanes(message):
        store(memory.messages, edge, message)
        store(memory.pending, bit, value + message)
        return
    old, total = load(memory.messages, edge), load_like(message, memory.pending, bit)
    kept = message
    if not memory.plain:
        active, zero = load(memory.active, 0), filled(old, 0)
        kept = where_equal(active, zero, old, message)
        old, message = where_equal(active, zero, zero, old), where_equal(active, zero, zero, kept)
    store(memory.messages, edge, kept)
    store(memory.pending, bit, exchanged(total, old, message))


dispatch(receive, {Memory: _receive})
dispatch(send, {Memory: _send})


@inlined
def _connect(plan: Plan, memory: Memory, group: Any, first: int, last: int) -> tuple[int, int, int]:
    """Where a group's taps start, where the updated ones end, and where they all end.

    Flooding updates those to the variable positions from `first` to `last`.
    """
    if not plan.flooding:
        return group.start, group.others, group.stop
    count = updated = 0
    for turn in range(2):
        for index in range(group.start, group.stop):
            rolled()
            link = plan.links[unsigned(index)]
            if (first <= link.position <= last) == (turn == 0):
                memory.taps[unsigned(count)] = link
                count, updated = count + 1, updated + 1 - turn
    return 0, updated, count


@inlined
def _iterate(rule: Any, plan: Plan, memory: Memory, oldest: int, newest: int) -> tuple[int, int]:
    """One iteration. Returns a bit for each frame that failed a guarded check, and the updates."""
    troubled = updates = 0
    first, last = oldest - plan.width + 1, newest - plan.width + 1
    start = max(first if plan.flooding else oldest, 0)
    stop = max(min(newest + 1, plan.bounds.shape[1] - 1), start)
    for layer in range(len(plan.bounds)):
        groups = range(plan.bounds[layer, start], plan.bounds[layer, stop])
        for number in groups:
            group = plan.groups[unsigned(number)]
            base, others, end = _connect(plan, memory, group, first, last)
            for check in range(0, memory.lift, lanes(memory.inputs)):
                parity = update(rule, plan, memory, check, base, others, end, check * (end - base))
                if oldest <= group.position < oldest + plan.guard:
                    troubled |= negative_lanes(parity)
            updates += (others - base) * plan.lift
        if plan.flooding:
            size = plan.position_bits * lanes(memory.inputs)
            begin, end = max(first, 0) * size, min((last + 1) * size, len(memory.pending))
            copy(memory.posteriors, begin, memory.pending, begin, max(end - begin, 0))
        elif plan.deferred:
            for number in groups:
                for index in range(plan.groups[number].start, plan.groups[number].others):
                    link = plan.links[unsigned(index)]
                    begin = link.source + link.wrap - memory.lift
                    for bit in range(begin, begin + memory.lift, lanes(memory.inputs)):
                        rolled()
                        store(memory.posteriors, bit, load_like(memory.inputs, memory.pending, bit))
    return troubled, updates


@inlined
def _step(rule: Any, plan: Plan, memory: Memory, step: int, counts: Indices) -> int:
    """Run one step on as many frames as `counts` has, and return the messages computed."""
    frames, active, spent = len(counts), memory.active, memory.spent
    for frame in range(frames):
        active[frame], spent[frame] = 1, max(spent[frame] - plan.refill, 0)
    # The cleanup is one more turn of this loop, so that the update is compiled only once.
    oldest, newest = step - plan.window + 1 + plan.cleanup, step
    running, count, total = frames, 0, 0
    while running:
        troubled, updates = _iterate(rule, plan, memory, oldest, newest)
        total, count = total + updates * running, count + 1
        if newest < step:
            break
        for frame in range(frames):
            if active[frame]:
                counts[frame] = count
                if iterates_again(plan, count, oldest, troubled >> frame & 1 > 0, spent[frame]):
                    spent[frame] += WHOLE
                else:
                    active[frame], running = 0, running - 1
        if not running and plan.cleanup:
            store(active, 0, filled(active, 1))
            running, oldest, newest = frames, oldest - 1, oldest - 1
    return total


@inlined
def _count_unsatisfied(plan: Plan, memory: Memory, unsatisfied: Indices) -> None:
    for group in plan.groups:
        if not group.opens:
            continue
        for check in range(0, memory.lift, lanes(memory.inputs)):
            parity = filled(memory.inputs, 0)
            for index in range(group.start, group.stop):
                rolled()
                bit = place(plan.links[unsigned(index)], check, memory.lift)
                found = load_like(parity, memory.posteriors, bit)
                parity = parity ^ narrowed(found, filled(parity, 1))
            failed = negative_lanes(parity)
            while failed and lowest_bit(failed) < len(unsatisfied):
                unsatisfied[lowest_bit(failed), group.position] += 1
                failed &= failed - 1


@inlined
def _transpose(
    target: NDArray[Any], down: int, source: NDArray[Any], pitch: int, rows: int, columns: int
) -> None:
    """Copy a matrix whose rows are `pitch` apart, so that its columns are `down` apart."""
    side = tile_side(source)
    tall, wide = rows - rows % side, columns - columns % side
    # A stretch of the longer side at a time, so that each cache line is fetched only once.
    for top in range(0, tall, _STRETCH):
        for column in range(0, wide, side):
            for row in range(top, min(top + _STRETCH, tall), side):
                rolled()
                transpose_tile(
                    target, column * down + row, down, source, row * pitch + column, pitch
                )
    for row in range(rows):
        for column in range(wide if row < tall else 0, columns):
            rolled()
            copy(target, column * down + row, source, row * pitch + column, 1)


@kernel
def decode_frames(
    rule: Any,
    plan: Plan,
    memory: Memory,
    llrs: NDArray[Any],
    posteriors: NDArray[Any],
    iterations: Indices,
    unsatisfied: Indices,
) -> int:
    """Decode up to a vector of frames, and return the messages computed.

    `iterations` is indexed by step and frame, and the other arrays by frame first. `unsatisfied`
    must start at 0.
    """
    width, (frames, n) = lanes(memory.inputs), llrs.shape
    for edge in range(0, len(memory.messages), width):
        store(memory.messages, edge, filled(memory.messages, 0))
    _transpose(memory.posteriors, width, llrs, n, frames, n)
    if plan.deferred:
        copy(memory.pending, 0, memory.posteriors, 0, n * width)
    for frame in range(width):
        memory.active[frame] = memory.spent[frame] = 0
    updates = 0
    for step in range(len(iterations)):
        updates += _step(rule, plan, memory, step, iterations[step])
    _count_unsatisfied(plan, memory, unsatisfied)
    _transpose(posteriors, n, memory.posteriors, width, n, frames)
    return updates
