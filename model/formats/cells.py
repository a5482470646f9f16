"""How people and programs write the cells of a table: sums, blanks, and numbered margins."""

import re
import warnings
from itertools import pairwise

from ..errors import InputError
from .lines import Row, is_number

_GROUP = re.compile(r"([\[({])([^\[\](){}]*)[\])}]")
_QUOTED = re.compile(r"""(["'])([-+0-9 ,;\[\](){}]*)\1""")
_SIZE = re.compile(r"(?:\[\w*\]){1,4} *=")
_NUMBERS = re.compile(r"[-+]?[0-9.]+(?:e[-+]?[0-9]+)?", re.I)


def with_plain_sums(text: str) -> str:
    """`text` with each cell of several shifts written as 3&7, however it was grouped."""
    text = _QUOTED.sub(_quoted_sum, text)
    text = re.sub(r"(?<=[0-9])(?:\+| \+ |/|\|)(?=[0-9])", "&", text)
    depths = _depths(text)
    if not _groups_are_cells(text, depths):
        return text
    least = min(max(depths.values()), 3)
    return _GROUP.sub(lambda x: _sum(x[2]) if depths[x.start()] >= least else x[0], text)


def _quoted_sum(found: re.Match[str]) -> str:
    """A quoted cell is a sum, unless it is a whole row or a number with a decimal comma."""
    line = found.string[found.string.rfind("\n", 0, found.start()) + 1 : found.start()]
    rest = found.string[found.end() : found.end() + 2]
    alone = not line.strip() and rest[:1] in ("", "\n")
    return found[0] if alone or not found[2] else _sum(found[2])


def _sum(inside: str) -> str:
    shifts = [shift for shift in _NUMBERS.findall(inside) if shift != "-1"]
    if re.search("[a-df-z]", inside, re.I):
        return inside
    return ("&".join(shifts) or "-1") + "\n" * inside.count("\n")


def _depths(text: str) -> dict[int, int]:
    """How deep each opening bracket lies. Those of a call or a C array's size get 0."""
    depths, counted = {}, list[bool]()
    for found in re.finditer(r"[\[\](){}]", text):
        if found[0] in "[({":
            before = text[max(found.start() - 1, 0) : found.start()]
            counted.append(
                not (before.isalnum() or before == "_" or _SIZE.match(text, found.start()))
            )
            depths[found.start()] = min(sum(counted[:9]), 9) * counted[-1]
        elif counted:
            counted.pop()
    return depths


def _groups_are_cells(text: str, depths: dict[int, int]) -> bool:
    """Whether the innermost brackets hold a cell each, and not a row or the whole table."""
    groups = [found for found in _GROUP.finditer(text) if depths[found.start()]]
    deepest = max(depths.values(), default=0)
    if deepest != 1:
        # MATLAB's cell array, {[0 3], 5; [], 2}, and a table of tuples, [(0,3) 5; -1 2].
        outer = next((text[place] for place, depth in depths.items() if depth == 1), "")
        bare = re.sub(r"^.*?[\[{]|[\]}][^\]}]*$", "", _GROUP.sub("", text), flags=re.S)
        cell_array = outer == "{" and any(found[1] == "[" for found in groups)
        return deepest > 2 or (deepest == 2 and (cell_array or bool(re.search("[0-9]", bare))))
    lines = (_GROUP.sub("0", line) for line in text.split("\n") if _GROUP.search(line))
    return any(len(_NUMBERS.findall(x)) > 1 and not re.search("[a-z=]", x, re.I) for x in lines)


def without_blanks(rows: list[Row]) -> list[Row]:
    """The rows of a table of shifts without blank cells.

    A blank is an empty block, unless the table writes those as -1. A column of blanks is no column.
    """
    if not any("" in cells for _, cells in rows):
        return rows
    width = max(len(cells) for _, cells in rows)
    used = sorted({place for _, cells in rows for place, cell in enumerate(cells) if cell})
    marked = any(cell.startswith("-") for _, cells in rows for cell in cells)
    if not marked and any("" in cells[used[0] : used[-1] + 1] for _, cells in rows):
        padded = [(line, cells + [""] * (width - len(cells))) for line, cells in rows]
        return [(line, [cells[place] or "-" for place in used]) for line, cells in padded]
    packed = [(line, [cell for cell in cells if cell]) for line, cells in rows]
    if len({len(cells) for _, cells in packed}) > 1:
        for line, cells in rows:
            if "" in [cells[place] for place in used if place < len(cells)][:-1]:
                raise InputError(f"line {line} has an empty cell: fill it in, with -1 for no block")
    return packed


def numbers_in_turn(cells: list[str]) -> bool:
    """Whether cells count 0, 1, 2, … or 1, 2, 3, …, as a program numbers rows and columns."""
    first = float(cells[0]) if cells and is_number(cells[0]) else -1
    counting = (is_number(cell) and float(cell) == first + n for n, cell in enumerate(cells))
    return first in (0, 1) and all(counting)


def without_numbering(rows: list[Row], lift: int | None) -> list[Row]:
    """A bare table of shifts without a first row that numbers its columns, or such a column."""
    (line, top), body = rows[0], rows[1:]
    indexed = len(body) > 1 and numbers_in_turn([cells[0] for _, cells in body])
    corner = indexed and len(top) < len(body[0][1])
    if corner and numbers_in_turn(top):
        return [(line, cells[1:]) for line, cells in body]
    if len(top) < 3 or not body or not numbers_in_turn(top):
        return rows
    if lift and float(top[-1]) < lift:
        if all(_is_progression(cells, lift) for _, cells in body):
            return rows  # An array code.
        warnings.warn(
            f"line {line} is read as the numbers of the columns; if it holds shifts, put "
            f"'{len(top)} {len(rows)} {lift}' on a line above the table",
            stacklevel=2,
        )
    return body


def _is_progression(cells: list[str], lift: int) -> bool:
    if not all(map(str.isdecimal, cells)):
        return False
    return len({(int(b[:18]) - int(a[:18])) % lift for a, b in pairwise(cells)}) == 1


def warn_of_gaps(text: str, rows: list[Row]) -> None:
    """Warn if spaces stand where a cell of a table in aligned columns would be."""
    lines = text.split("\n")
    own = [lines[line - 1] for line, _ in rows]
    for edge in (re.Match.start, re.Match.end):
        places = sorted({edge(found) for row in own for found in re.finditer(r"\S+", row)})
        even = len({b - a for a, b in pairwise(places)}) == 1
        if even and len(places) > len(rows[0][1]) and any("   " in row.strip() for row in own):
            warnings.warn(
                f"the table has gaps in its {len(places)} aligned columns, and is read as "
                f"{len(rows[0][1])} columns without them: write -1 for an empty block",
                stacklevel=2,
            )
            return
