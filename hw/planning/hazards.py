"""The idle cycles that keep every read behind the write it depends on."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

from ...model import Design, Schedule
from .passes import Pass


class _Touch(NamedTuple):
    """A pass's visit to a memory: word (a + shift) mod D of each position, for a = 0 … D - 1."""

    memory: Hashable
    positions: range
    shift: int = 0


def idle_cycles(
    design: Design, exchange: Sequence[Pass], sweep: Sequence[Pass], reuse: int
) -> list[int]:
    """Idle cycles after each pass of `exchange + sweep`, for a read `reuse` cycles after a write.

    `sweep` ends with the passes of the cleanup, if there is one.
    The passes are played at full speed in every order that the sequencer can take. Stalls only
    move operations further apart, so what is safe here is always safe.
    """
    depth = design.chain.lift // design.lanes
    passes = [*exchange, *sweep]
    idle = [0] * len(passes)
    # For each memory, the writes that may not have landed, with the cycles at which they began.
    in_flight: dict[Hashable, list[tuple[int, _Touch]]] = defaultdict(list)
    now, previous = 0, 0

    for step, (iterations, confirming) in enumerate(_steps(design)):
        now += 1  # The window advances.
        final = step - design.schedule.window - design.chain.width + 1
        order = [(index, range(final, final + 1)) for index in range(len(exchange))]
        for cleanup, checks in _sweeps(design.schedule, step, iterations, confirming):
            order += [
                (i, checks) for i, p in enumerate(sweep, len(exchange)) if p.cleanup == cleanup
            ]
        for index, checks in order:
            reads, writes = _touches(passes[index], checks, step if iterations else None)
            distances = [
                _distance(write, read, now - start, depth)
                for read in reads
                for start, write in in_flight[read.memory]
                if _overlap(write.positions, read.positions)
            ]
            # A pass that would read too soon is held back by idling after the one before it.
            wait = max(0, reuse - min(distances, default=reuse))
            idle[previous] += wait
            now += wait
            for write in writes:
                in_flight[write.memory] = [
                    (start, earlier)
                    for start, earlier in in_flight[write.memory]
                    if start + len(earlier.positions) * depth + reuse > now
                ]
                in_flight[write.memory].append((now, write))
            now += len(reads[0].positions) * depth + idle[index]
            previous = index
    return idle


def _steps(design: Design) -> list[tuple[int, int]]:
    """Steps that put every kind of sweep behind every other: iterations before and after cleanup.

    Steps with no iteration occur only once the window is empty, so they load nothing.
    """
    schedule = design.schedule
    before = (2, 1, 3) if schedule.focus else (2, 1)
    after = (0, 1, 2) if schedule.confirms else (0,)
    ending = [(0, 0)] * design.chain.width
    return [each for step in product(before, after) for each in (step, (1, 0), step, *ending)]


def _sweeps(
    schedule: Schedule, step: int, iterations: int, confirming: int
) -> Iterator[tuple[bool, range]]:
    """For each sweep of a step, whether it is the cleanup, and the check positions it covers."""
    if not iterations:
        return
    front = step - schedule.iterated + 1
    yield False, range(front, step + 1)
    yield from [(False, range(front, front + schedule.focused))] * (iterations - 1)
    yield True, range(front - 1, front)
    yield from [(False, range(front - 1, front - 1 + schedule.focused))] * confirming


def _overlap(one: range, other: range) -> bool:
    return one.start < other.stop and other.start < one.stop


def _distance(write: _Touch, read: _Touch, apart: int, depth: int) -> int:
    """The fewest cycles from the write of a word to its read, if the passes begin `apart`.

    Both walk from the oldest position on, so a read that begins at a later position meets every
    word sooner. Within a position, their shifts bring some words up to `depth - 1` cycles nearer.
    """
    later = read.positions.start - write.positions.start
    return apart - later * depth - (read.shift - write.shift) % depth


def _touches(current: Pass, checks: range, loaded: int | None) -> tuple[list[_Touch], list[_Touch]]:
    """What a pass over some check positions reads and writes, while one position is `loaded`."""
    reads = [
        _Touch(column, range(checks.start - delay, checks.stop - delay), shift)
        for column, delay, shift in current.accesses
    ]
    if current.layer is not None:
        reads.append(_Touch(("messages", current.layer), checks))
    writes = list(reads) if current.update else []
    if loaded is not None:
        writes += [_Touch(c, range(loaded, loaded + 1), shift) for c, _, shift in current.loads]
    carry = _Touch("carry", range(len(checks)))
    if current.carry_in:
        reads.append(carry)
    if current.carry_out:
        writes.append(carry)
    return reads, writes
