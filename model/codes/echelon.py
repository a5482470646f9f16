"""Gaussian elimination on sparse rows of circulants, that is over GF(2)[x] / (x^Z + 1).

This ring has zero divisors, so a pivot may fix only part of its block, and a multiple of its row
may constrain the other blocks alone. Keeping that multiple among the remaining rows gives the
Howell form: every solution of the remaining rows extends to the eliminated block.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from .polynomials import cyclic_multiply, euclid, multiply

Row = dict[int, int]
"""One block row: the non-zero polynomial of each block column."""

TRACE = 1 << 40
"""Columns from here on only record what a row was made of, and never affect the elimination."""


class Pivot(NamedTuple):
    """A row that solves block `column` from the blocks that are eliminated after it.

    With a = row[column]: `divisor` g = gcd(a, x^Z + 1), `scale` a = g modulo x^Z + 1, and
    `cofactor` g = x^Z + 1.
    """

    column: int
    row: Row
    scale: int
    divisor: int
    cofactor: int

    @property
    def free(self) -> int:
        """How many of the block's first bits the row leaves open: the degree of g."""
        return self.divisor.bit_length() - 1


class Elimination:
    """A system of rows, from which block columns are eliminated one after another."""

    def __init__(self, rows: Iterable[Row], lift: int) -> None:
        self._lift = lift
        self._rows: dict[int, Row] = {}
        self._users: defaultdict[int, set[int]] = defaultdict(set)
        self._count = 0
        for row in rows:
            self._insert(dict(row))

    @property
    def columns(self) -> list[int]:
        """The block columns that the remaining rows constrain."""
        return [column for column, users in self._users.items() if users and column < TRACE]

    def eliminate(self, columns: Iterable[int], *, units_only: bool = False) -> list[Pivot]:
        """Eliminate `columns`, in an order that keeps the rows sparse.

        With `units_only`, leave the columns that cannot have an invertible pivot.
        """
        pivots: list[Pivot] = []
        waiting = sorted(columns, reverse=True)
        users = self._users
        while waiting := [column for column in waiting if users[column]]:
            by_degree = sorted(waiting, key=lambda column: len(users[column]))
            column = next(filter(self._may_be_unit, by_degree), None)
            if column is None and units_only:
                break
            pivots.append(self._clear(by_degree[0] if column is None else column))
        return pivots

    def _may_be_unit(self, column: int) -> bool:
        """Polynomials of even weight share the factor x + 1 with x^Z + 1."""
        return any(self._rows[key][column].bit_count() % 2 for key in self._users[column])

    def _clear(self, column: int) -> Pivot:
        """Take one row out as the pivot, and clear `column` in all the others."""
        lift = self._lift

        def cost(key: int) -> tuple[bool, int, int, int]:
            weight = self._rows[key][column].bit_count()
            return weight % 2 == 0, weight, sum(other < TRACE for other in self._rows[key]), key

        best, *others = sorted(self._users[column], key=cost)
        pivot = self._pivot(column, self._remove(best))
        for key in others:
            entry = self._rows[key][column]
            # The entry is q g exactly when its product with the cofactor is q (x^Z + 1).
            product = multiply(entry, pivot.cofactor)
            quotient = product >> lift
            if product == quotient ^ (quotient << lift):
                self._add(key, cyclic_multiply(quotient, pivot.scale, lift), pivot.row)
            else:
                rows = pivot.row, self._remove(key)
                _, common, cancelling = euclid(pivot.row[column], entry)
                pivot = self._pivot(column, self._combination(common, rows))
                self._insert(self._combination(cancelling, rows))
        if pivot.free:
            self._insert(self._combination([pivot.cofactor], [pivot.row]))
        return pivot

    def _pivot(self, column: int, row: Row) -> Pivot:
        divisor, (scale, _), (cofactor, _) = euclid(row[column], 1 << self._lift | 1)
        return Pivot(column, row, scale, divisor, cofactor)

    def _combination(self, factors: Iterable[int], rows: Iterable[Row]) -> Row:
        total: defaultdict[int, int] = defaultdict(int)
        for factor, row in zip(factors, rows, strict=True):
            for column, entry in row.items():
                total[column] ^= cyclic_multiply(factor, entry, self._lift)
        return {column: entry for column, entry in total.items() if entry}

    def _add(self, key: int, factor: int, source: Row) -> None:
        row = self._rows[key]
        for column, entry in source.items():
            term = entry if factor == 1 else cyclic_multiply(factor, entry, self._lift)
            if total := row.get(column, 0) ^ term:
                row[column] = total
                self._users[column].add(key)
            elif term:
                del row[column]
                self._users[column].remove(key)

    def _insert(self, row: Row) -> None:
        self._count += 1
        self._rows[self._count] = row
        for column in row:
            self._users[column].add(self._count)

    def _remove(self, key: int) -> Row:
        row = self._rows.pop(key)
        for column in row:
            self._users[column].remove(key)
        return row
