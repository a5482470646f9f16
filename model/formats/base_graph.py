"""The two base graphs of 5G, listed as in 3GPP TS 38.212: an entry a line, with eight shifts."""

import re
import warnings
from dataclasses import replace

import numpy as np

from ..code import Code
from ..errors import InputError
from .blocks import Blocks

_SETS = (2, 3, 5, 7, 9, 11, 13, 15)
"""The lifts of set i are this number times a power of two."""
_LARGEST = 384
_ENTRIES = {(46, 68): 316, (42, 52): 197}
_PUNCTURED = (0, 1)
_ENTRY = re.compile(r"\s*?([0-9]{0,2})((?: *[;,\t] *[0-9]{1,3}){9})[;,\s]*")


def is_base_graph(text: str) -> bool:
    """Whether a text has the standard's heading, or its way of leaving out a repeated row index."""
    start = text[:4096]
    rows = [found[1] for line in start.split("\n") if (found := _ENTRY.fullmatch(line))]
    return bool(rows) and ("set index" in start.lower() or rows[:19] == ["0"] + [""] * 18)


def read_base_graph(text: str, lift: int | None) -> Blocks:
    """The whole graph at this lift, whose first two block columns are punctured."""
    if lift is None:
        raise InputError("a 5G base graph has shifts for many sizes: add --lift Z, such as 384")
    own = _set_of(lift)
    entries: dict[tuple[int, int], int] = {}
    row = 0
    for number, line in enumerate(text.split("\n"), 1):
        found = _ENTRY.fullmatch(line)
        if found and (found[1] or entries):
            row = int(found[1]) if found[1] else row
            column, *shifts = map(int, re.findall("[0-9]+", found[2]))
            entries[row, column] = shifts[own] % lift
        elif entries and line.strip(" \t;,"):
            raise InputError(f"line {number} is not a row index, a column and 8 shifts: mend it")
    places = np.array(list(entries), np.int64).reshape(-1, 2)
    height, width = (places.max(axis=0, initial=0) + 1).tolist()
    if not is_5g((height, width), len(entries)):
        raise InputError(
            f"the file has {len(entries)} entries in {height} rows, where 5G's graphs have 316 "
            "in 46 or 197 in 42: it seems truncated; fetch it again"
        )
    return Blocks(
        (height, width),
        lift,
        places[:, 0],
        places[:, 1],
        np.array(list(entries.values())),
        _PUNCTURED,
    )


def is_5g(shape: tuple[int, int], circulants: int) -> bool:
    """Whether a table has the size and the number of circulants of a 5G base graph."""
    return _ENTRIES.get(shape) == circulants


def reduced_for_5g(meanings: dict[str, tuple[int, ...]], lift: int) -> dict[str, tuple[int, ...]]:
    """The shifts of one of 5G's sets at one of its lifts. A table does not say which set it is."""
    largest = max(max(shifts, default=0) for shifts in meanings.values())
    if largest < lift:
        if largest < 0.9 * lift:
            warnings.warn(
                f"the table is a 5G base graph with shifts up to {largest}, so it seems to be that "
                f"of another set than lift {lift} needs: use the list of all sets",
                stacklevel=2,
            )
        return meanings
    top = _SETS[_set_of(lift)] << (_LARGEST // _SETS[_set_of(lift)]).bit_length() - 1
    if not 0.9 * top <= largest < top:
        raise InputError(
            f"the table is a 5G base graph with shifts up to {largest}, and those for lift {lift} "
            f"come close to {top}: use the table of set {_set_of(lift)}, or the list of all sets"
        )
    warnings.warn(
        f"5G's shifts are reduced modulo {lift}, as for set {_set_of(lift)}", stacklevel=2
    )
    return {cell: tuple(shift % lift for shift in shifts) for cell, shifts in meanings.items()}


def _set_of(lift: int) -> int:
    sets = {a << j: n for n, a in enumerate(_SETS) for j in range(8) if a << j <= _LARGEST}
    if lift not in sets:
        nearest = min(sets, key=lambda size: abs(size - lift))
        raise InputError(f"lift {lift} is not one of 5G's sizes: use one such as {nearest}")
    return sets[lift]


def at_rate(code: Code, rate: float) -> Code:
    """The first rows and columns of a raptor-like code: the fewest that reach down to `rate`."""
    spare, unsent = code.columns - code.rows, len(code.punctured)
    # Its first rows must hold all the information columns, and just one more column each.
    firsts = code.table[np.unique(code.table[:, 1], return_index=True)[1], 0]
    rows = np.arange(1, code.rows + 1)
    whole = np.cumsum(np.bincount(firsts, minlength=code.rows)) == spare + rows
    leading = np.maximum.accumulate(code.row_ends[1]) < spare + rows
    rows = rows[whole & leading & (rows > unsent) & (spare + rows > max(code.punctured, default=0))]
    if code.width > 1 or code.band or spare <= 0 or len(rows) < 2:
        raise InputError(
            "rate chooses the first rows of a raptor-like code such as 5G's, and this code is not "
            "one: drop --rate, or use --shorten and --puncture"
        )
    rates = spare / (spare + rows - unsent)
    if not rates[-1] * 0.99 <= rate <= rates[0] * 1.01:
        raise InputError(
            f"rate {rate:.4g} is out of this code's range: give one from {rates[-1]:.3g} to "
            f"{rates[0]:.3g}, or use --shorten and --puncture"
        )
    kept = int(rows[min(np.count_nonzero(rates > rate * (1 + 1e-3)), len(rows) - 1)])
    edges = tuple(edge for edge in code.edges if edge.row < kept)
    return replace(code, rows=kept, columns=spare + kept, edges=edges, protograph=None)
