"""The two base graphs of 5G, listed as in 3GPP TS 38.212: an entry a line, with eight shifts."""

import re

import numpy as np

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
    lifts = {
        a << j: number for number, a in enumerate(_SETS) for j in range(8) if a << j <= _LARGEST
    }
    if lift is None:
        raise InputError("a 5G base graph has shifts for many sizes: add --lift Z, such as 384")
    if lift not in lifts:
        nearest = min(lifts, key=lambda size: abs(size - lift))
        raise InputError(f"lift {lift} is not one of 5G's sizes: use one such as {nearest}")

    entries: dict[tuple[int, int], int] = {}
    row = 0
    for number, line in enumerate(text.split("\n"), 1):
        found = _ENTRY.fullmatch(line)
        if found and (found[1] or entries):
            row = int(found[1]) if found[1] else row
            column, *shifts = map(int, re.findall("[0-9]+", found[2]))
            entries[row, column] = shifts[lifts[lift]] % lift
        elif entries and line.strip(" \t;,"):
            raise InputError(f"line {number} is not a row index, a column and 8 shifts: mend it")
    places = np.array(list(entries), np.int64).reshape(-1, 2)
    height, width = (places.max(axis=0, initial=0) + 1).tolist()
    if _ENTRIES.get((height, width)) != len(entries):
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
