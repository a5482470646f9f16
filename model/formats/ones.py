"""A plain sparse matrix, and the circulants that it is made of."""

import math
import warnings
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from .. import limits
from ..code import Code
from ..errors import InputError, require_integer
from .blocks import Blocks, Integers, Layout, to_code

SMALL = 64
"""Up to this many columns, a matrix is too small to tell circulants from chance."""
_SAMPLE = 1024
_NEARLY = 0.9
"""The share of the ones in whole diagonals from which a matrix seems to be damaged."""
_ELIMINATED = 2**27
"""Rows times columns of the largest matrix whose stray rows are tested for dependence."""


@dataclass(frozen=True)
class Ones:
    """Where a binary matrix has its ones, from 0, and the line of the file that lists each."""

    shape: tuple[int, int]
    row: Integers
    column: Integers
    line: Integers | None = None

    def take(self, chosen: Integers | NDArray[np.bool_]) -> Self:
        """Some of the ones."""
        line = None if self.line is None else self.line[chosen]
        return replace(self, row=self.row[chosen], column=self.column[chosen], line=line)

    def place(self, index: int) -> str:
        """Words that lead a user to one entry."""
        line = "" if self.line is None else f" (line {self.line[index]})"
        return f"row {self.row[index] + 1}, column {self.column[index] + 1}{line}"


def check_shape(rows: int, columns: int, ones: int = 1) -> None:
    """Refuse a sparse matrix that is empty or past the limits."""
    for name, count in (("rows", rows), ("columns", columns), ("ones", ones)):
        require_integer(f"number of {name}", count, 1, limits.MATRIX_ONES)


def recognize(ones: Ones, lift: int | None = None, layout: Layout | None = None) -> Code:
    """The code of a sparse matrix, with the largest circulants that fit unless `lift` is given."""
    check_shape(*ones.shape, len(ones.row))
    if layout and lift not in (None, layout.lift):
        raise InputError(f"lift {lift} differs from the file's own, {layout.lift}: drop --lift")
    lift = layout.lift if layout else lift
    if ones.shape[0] > ones.shape[1] and not layout:
        warnings.warn("the matrix has more rows than columns: reading it transposed", stacklevel=2)
        ones = Ones(ones.shape[::-1], ones.column, ones.row, ones.line)
    ones = ones.take(np.argsort(_keys(ones), kind="stable"))
    repeated = np.flatnonzero(np.diff(_keys(ones)) == 0)
    if len(repeated):
        raise InputError(f"{ones.place(repeated[0] + 1)} is listed twice: remove one")
    if lift and ones.shape[1] % lift:
        raise InputError(
            f"lift {lift} does not divide the matrix's {ones.shape[1]} columns: "
            "drop --lift, and the circulant size is found"
        )
    sizes = [lift] if lift else _divisors(ones.shape[1])
    blocks = _largest(ones, sizes)
    if not blocks and (lift or ones.shape[1] > SMALL):
        blocks = _without_stray_rows(ones, sizes)
    if blocks:
        return to_code(blocks, layout)
    return _bit_by_bit(ones, sizes, forced=bool(lift))


def largest_lift(ones: Ones) -> int:
    """The circulant size that `recognize` finds in a complete matrix."""
    blocks = _largest(ones.take(np.argsort(_keys(ones))), _divisors(ones.shape[1]))
    return blocks.lift if blocks else 1


def _divisors(count: int) -> list[int]:
    return [size for size in range(min(count, limits.LIFT), 1, -1) if count % size == 0]


def _keys(ones: Ones) -> Integers:
    return ones.row * ones.shape[1] + ones.column


def _continued(ones: Ones, keys: Integers, size: int, step: int = 1) -> NDArray[np.bool_]:
    """Whether the sorted `keys` hold the neighbour of each one along its circulant's diagonal."""
    row, column = (x - x % size + (x + step) % size for x in (ones.row, ones.column))
    wanted = row * ones.shape[1] + column
    found = keys[np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)]
    return np.asarray(found == wanted)


def _sample(ones: Ones) -> Ones:
    count = len(ones.row)
    if count <= _SAMPLE:
        return ones
    return ones.take(np.random.default_rng(0).integers(count, size=_SAMPLE))


def _largest(ones: Ones, sizes: list[int]) -> Blocks | None:
    keys, sample = _keys(ones), _sample(ones)
    for size in sizes:
        if ones.shape[0] % size == 0 and all(
            _continued(part, keys, size).all() for part in (sample, ones)
        ):
            tops = ones.take(ones.row % size == 0)
            shape = (ones.shape[0] // size, ones.shape[1] // size)
            return Blocks(shape, size, tops.row // size, *np.divmod(tops.column, size))
    return None


def _without_stray_rows(ones: Ones, sizes: list[int]) -> Blocks | None:
    """The circulants that remain without rows that are empty, repeated, or sums at the end."""
    if math.prod(ones.shape) > _ELIMINATED:
        return None
    words = [0] * ones.shape[0]
    for row, column in zip(ones.row.tolist(), ones.column.tolist(), strict=True):
        words[row] |= 1 << column
    distinct = {word: row for row, word in reversed(list(enumerate(words))) if word}
    rows = np.array(sorted(distinct.values()))
    for size in sizes:
        kept = rows[: len(rows) - len(rows) % size]
        part = ones.take(np.isin(ones.row, kept))
        part = Ones((len(kept), ones.shape[1]), np.searchsorted(kept, part.row), part.column)
        blocks = _largest(part, [size]) if len(kept) else None
        if blocks and _rank([words[row] for row in kept]) == _rank(words):
            return blocks
    return None


def _rank(words: list[int]) -> int:
    """Rank over GF(2) of rows held as the bits of integers."""
    pivots: dict[int, int] = {}
    for word in words:
        while word and word.bit_length() in pivots:
            word ^= pivots[word.bit_length()]
        if word:
            pivots[word.bit_length()] = word
    return len(pivots)


def _bit_by_bit(ones: Ones, sizes: list[int], forced: bool) -> Code:
    """The matrix with lift 1, unless another was asked for."""
    keys, sample = _keys(ones), _sample(ones)
    sizes = sizes if forced else [size for size in sizes if 8 <= size <= ones.shape[0]]
    cause = f"no circulant size fits its {ones.shape[0]} x {ones.shape[1]} entries"
    shares = {size: _continued(sample, keys, size).mean() for size in sizes}
    size = max(sizes, key=shares.__getitem__, default=1)
    nearly = size > 1 and shares[size] > _NEARLY and ones.shape[1] > SMALL
    if forced or nearly:
        loose = 2 - _continued(ones, keys, size).astype(int) - _continued(ones, keys, size, -1)
        nearly &= bool(loose.any())
        if loose.any():
            cause = (
                f"for {'lift' if forced else 'the nearest circulant size,'} {size}, the one at "
                f"{ones.place(int(loose.argmax()))} is not part of a whole circulant"
            )
    if forced:
        raise InputError(f"the matrix is not quasi-cyclic: {cause}; drop --lift")
    if nearly:
        warnings.warn(
            f"the matrix is nearly quasi-cyclic, but {cause}: it is read as it stands, with lift 1",
            stacklevel=2,
        )
    return to_code(Blocks(ones.shape, 1, ones.row, ones.column, np.zeros_like(ones.row)))
