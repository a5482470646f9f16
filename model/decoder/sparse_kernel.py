"""The window schedules on any matrix, compiled. The lanes of a vector are frames.

The whole frame stays in memory. A layer reads `posteriors` and adds its changes to `pending`, which
then takes their place. Where no two checks of a layer can share a bit, the two are one array.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .kernel import WHOLE, Indices, Records, iterates_again, record
from .rules import send, update
from .simd import (
    Vector,
    copy,
    dispatch,
    filled,
    inlined,
    kernel,
    lanes,
    load,
    negative_lanes,
    store,
    unsigned,
    where_equal,
)

LINK = record("bits", "shift", "messages", "position", kind=np.int32)
"""A circulant: its first bit, its shift, its first message, and the position of its bits."""
GROUP = record("start", "others", "stop", "position", "opens")
"""The links of a block row in one layer, the updated ones first. One group `opens` each row."""
_TILE = 256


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
    inputs: NDArray[Any]
    active: NDArray[Any]
    """1 for the frames that are still iterating, and 0 for those that must not change."""
    spent: Indices
    plain: bool
    """Whether all frames always iterate, and `pending` is `posteriors`."""


def _send(
    memory: Memory, tap: Any, check: int, value: Vector, message: Vector, offset: int
) -> None:
    if memory.plain:
        store(memory.messages, tap.messages, message)
        store(memory.pending, tap.source, value + message)
        return
    old, now = load(memory.messages, tap.messages), load(memory.pending, tap.source)
    active, zero = load(memory.active, 0), filled(value, 0)
    store(memory.messages, tap.messages, where_equal(active, zero, old, message))
    store(memory.pending, tap.source, where_equal(active, zero, now, now - old + message))


dispatch(send, {Memory: _send})


@inlined
def _bit(plan: Plan, memory: Memory, link: Any, check: int) -> int:
    """Where the vector starts that one check of a circulant is joined to."""
    place = check + link.shift
    place -= plan.lift if place >= plan.lift else 0
    return int((link.bits + place) * lanes(memory.inputs))


@inlined
def _tap(plan: Plan, memory: Memory, link: Any, check: int, place: int) -> None:
    tap = memory.taps[unsigned(place)]
    tap.wrap = 1
    tap.source = _bit(plan, memory, link, check)
    tap.messages = (link.messages + check) * lanes(memory.inputs)


@inlined
def _connect(plan: Plan, memory: Memory, group: Any, check: int, first: int, last: int) -> int:
    """Fill `taps` for one check, and return how many are updated.

    Under flooding those are the ones to the variable positions from `first` to `last`.
    """
    if not plan.flooding:
        for index in range(group.start, group.stop):
            _tap(plan, memory, plan.links[unsigned(index)], check, index - group.start)
        return int(group.others - group.start)
    count = updated = 0
    for turn in range(2):
        for index in range(group.start, group.stop):
            link = plan.links[unsigned(index)]
            if (first <= link.position <= last) == (turn == 0):
                _tap(plan, memory, link, check, count)
                count, updated = count + 1, updated + 1 - turn
    return updated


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
            for check in range(plan.lift):
                others = _connect(plan, memory, group, check, first, last)
                parity = update(rule, plan, memory, 0, 0, others, group.stop - group.start, 0)
                if oldest <= group.position < oldest + plan.guard:
                    troubled |= negative_lanes(parity)
                updates += others
        if plan.flooding:
            size = plan.position_bits * lanes(memory.inputs)
            begin, end = max(first, 0) * size, min((last + 1) * size, len(memory.pending))
            copy(memory.posteriors, begin, memory.pending, begin, max(end - begin, 0))
        elif plan.deferred:
            size = plan.lift * lanes(memory.inputs)
            for number in groups:
                for index in range(plan.groups[number].start, plan.groups[number].others):
                    begin = plan.links[index].bits * lanes(memory.inputs)
                    for place in range(begin, begin + size, lanes(memory.inputs)):
                        store(memory.posteriors, place, load(memory.pending, place))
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
        for check in range(plan.lift):
            parity = filled(memory.inputs, 0)
            for index in range(group.start, group.stop):
                place = _bit(plan, memory, plan.links[unsigned(index)], check)
                parity = parity ^ load(memory.posteriors, place)
            failed = negative_lanes(parity)
            for frame in range(len(unsatisfied) if failed else 0):
                unsatisfied[frame, group.position] += failed >> frame & 1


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
    width, (frames, n) = lanes(llrs), llrs.shape
    for place in range(0, len(memory.messages), width):
        store(memory.messages, place, filled(llrs, 0))
    for tile in range(0, n, _TILE):
        for frame in range(frames):
            for bit in range(tile, min(tile + _TILE, n)):
                memory.posteriors[unsigned(bit * width + frame)] = llrs[frame, unsigned(bit)]
    if plan.deferred:
        copy(memory.pending, 0, memory.posteriors, 0, n * width)
    for frame in range(width):
        memory.active[frame] = memory.spent[frame] = 0
    updates = 0
    for step in range(len(iterations)):
        updates += _step(rule, plan, memory, step, iterations[step])
    _count_unsatisfied(plan, memory, unsatisfied)
    for tile in range(0, n, _TILE):
        for frame in range(frames):
            for bit in range(tile, min(tile + _TILE, n)):
                posteriors[frame, unsigned(bit)] = memory.posteriors[unsigned(bit * width + frame)]
    return updates
