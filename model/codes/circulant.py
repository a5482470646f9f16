"""Solving a quasi-cyclic code's checks, in time and memory linear in its length."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..code import Code
from .polynomials import Words
from .stages import Stage, stages_of

Bits = NDArray[np.uint8]
Table = NDArray[np.int64]


class CirculantSolver:
    """Completes codewords a block at a time. A block's information bits are its first."""

    def __init__(self, code: Code) -> None:
        self.code = code
        self._size = (code.lift + 63) // 64
        stages, count, columns = stages_of(code), code.length, code.columns
        if code.tail_biting:
            count, columns = 1, code.length * code.columns
        order = np.minimum(np.arange(count)[::-1], len(stages) - 1)
        bounds = np.cumsum([0, *map(len, stages)])
        bases = np.arange(count) * columns * self._size
        self._steps = np.stack([bases, bounds[order], bounds[order + 1]], axis=1)
        self._pivots, self._terms = _tables(stages, self._size)
        free = np.full((len(stages), columns), code.lift, np.int32)
        for counts, stage in zip(free, stages, strict=True):
            for pivot in stage:
                counts[pivot.column] = pivot.free
        self.stage_information, self._free = free, free[order].ravel()
        self.k = int(self._free.sum())

    @property
    def block_information(self) -> NDArray[np.int64]:
        """The number of information bits in each block, as (positions, block columns)."""
        return self._free.reshape(self.code.length, -1).astype(np.int64)

    @cached_property
    def information(self) -> NDArray[np.intp]:
        """The columns that hold the information bits, in ascending order."""
        columns = np.flatnonzero(np.arange(self.code.lift) < self._free[:, None])
        columns.flags.writeable = False
        return columns

    def encode(self, message: Bits) -> Bits:
        """The codewords (frames, n) of information bits (frames, k)."""
        blocks = np.zeros((len(message), len(self._free), 8 * self._size), np.uint8)
        for free, numbers, starts in self._groups:
            runs = np.lib.stride_tricks.sliding_window_view(message, free, axis=1)[:, starts]
            blocks[:, numbers, : (free + 7) // 8] = np.packbits(runs, axis=2, bitorder="little")
        return self._complete(blocks.view(np.uint64))

    def random_codewords(self, frames: int, rng: np.random.Generator) -> Bits:
        """Codewords (frames, n), each drawn uniformly from the whole code."""
        blocks = rng.integers(2**64, size=(frames, len(self._free), self._size), dtype=np.uint64)
        if padding := -self.code.lift % 64:
            blocks[:, :, -1] >>= np.uint64(padding)
        return self._complete(blocks)

    @cached_property
    def _groups(self) -> list[tuple[int, Table, Table]]:
        """For each count of information bits: the blocks with it, and where those bits start."""
        starts = np.cumsum(self._free) - self._free
        return [
            (int(free), np.flatnonzero(self._free == free), starts[self._free == free])
            for free in np.unique(self._free[self._free > 0])
        ]

    def _complete(self, blocks: Words) -> Bits:
        """Overwrite all but the information bits of (frames, blocks, words), and unpack them."""
        from .packed import substitute

        frames, lift = len(blocks), self.code.lift
        # Zeros stand in for the positions before the first.
        lead = (self.code.width - 1) * self.code.columns
        padded = np.zeros((frames, lead + len(self._free), self._size), np.uint64)
        padded[:, lead:] = blocks
        rows = padded.reshape(frames, padded.shape[1] * self._size)
        substitute(rows, lead * self._size, lift, self._steps, self._pivots, self._terms)
        packed = padded[:, lead:].view(np.uint8)
        bits = np.unpackbits(packed, axis=2, count=lift, bitorder="little")
        return bits.reshape(frames, self.code.n)


def _tables(stages: list[Stage], size: int) -> tuple[Table, Table]:
    """The pivots and terms that `packed.substitute` reads, for blocks of `size` words."""
    pivots, parts, count = [], [np.zeros((0, 3), np.int64)], 0
    for stage in stages:
        for pivot in reversed(stage):
            rest = {column: entry for column, entry in pivot.row.items() if column != pivot.column}
            divisor, cofactor = (pivot.divisor, pivot.cofactor) if pivot.free else (0, 0)
            bounds = [count]
            for run in (rest, {0: pivot.scale}, {0: divisor}, {0: cofactor}):
                packed = b"".join(entry.to_bytes(8 * size, "little") for entry in run.values())
                words = np.frombuffer(packed, np.int64).reshape(len(run), size)
                entries, places = np.nonzero(words)
                sources = size * np.array(list(run), np.int64)[entries]
                parts.append(np.stack([sources, places, words[entries, places]], axis=1))
                count += len(places)
                bounds.append(count)
            pivots.append([size * pivot.column, pivot.free, *bounds])
    return np.array(pivots, np.int64).reshape(-1, 7), np.concatenate(parts)
