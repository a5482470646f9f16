"""Tables of circulant shifts: AFF3CT's .qc with its header, or bare."""

import warnings
from collections import defaultdict
from typing import IO

import numpy as np

from .. import limits
from ..errors import InputError, require_integer
from .base_graph import is_5g, reduced_for_5g
from .blocks import Blocks, Integers
from .cells import warn_of_gaps, without_blanks, without_numbering
from .lines import Row, is_number, quoted, rows_of
from .ones import Ones

_PARALLEL = 8
"""A protograph seldom has more edges than this between two nodes."""


def read_table(text: str, lift: int | None, direction: str) -> Blocks | Ones:
    """The circulants of a table without comments, or its ones if it is a binary matrix in full."""
    rows, header = _rows(text)
    if not header:
        rows = without_numbering(rows, lift, text)
    rows = without_blanks(rows)
    meanings: dict[str, tuple[int, ...]] = {}
    for line, cells in rows:
        for cell in cells:
            if cell not in meanings:
                meanings[cell] = _shifts(cell, line)
    binary = {cell for cell, shifts in meanings.items() if shifts in ((0,), (1,))}
    if header:
        lift, flags = _fit_header(rows, header, lift)
    else:
        _check_widths(rows, len(rows[0][1]), f"line {rows[0][0]} has")
        warn_of_gaps(text, rows)
        if len(rows[0][1]) == 1 and "&" in rows[0][1][0]:
            raise InputError(
                f"line {rows[0][0]} is a single cell, {quoted(rows[0][1][0])}, since & and + mean "
                "a sum of circulants: put spaces or commas between the cells"
            )
        if len(binary) == len(meanings):
            if lift is None or not (len(rows) % lift or len(rows[0][1]) % lift):
                return _ones(rows, {cell for cell in binary if meanings[cell] == (1,)})
            warnings.warn(
                "the table's zeros and ones are read as shifts; give a protograph with --component",
                stacklevel=2,
            )
        elif _counts_edges(meanings, lift):
            first = "; ".join(" ".join(cells) for _, cells in rows[:4]) + " …" * (len(rows) > 4)
            hint = f'if they count the edges of a protograph, give it as --component "{first[:80]}"'
            if lift is None:
                raise InputError(f"the table's small numbers need --lift Z to be shifts; {hint}")
            warnings.warn(f"the table's small numbers are read as shifts; {hint}", stacklevel=2)
        if lift is None:
            raise InputError(
                "a bare table of shifts does not say its circulant size: add --lift Z (and "
                "--shift-direction left if its shifts rotate the identity to the left)"
            )
        sent = sum(meanings[cell] == (1,) for cell in rows[-1][1])
        flags = (
            lift > 2
            and not _counts_edges(meanings, lift)
            and len(binary) < len(meanings)
            and binary.issuperset(rows[-1][1])
        )
        if flags := flags and 2 * sent >= len(rows[-1][1]) > 3:
            warnings.warn(
                f"line {rows[-1][0]} is read as puncturing flags; if it holds shifts, put "
                f"'{len(rows[0][1])} {len(rows)} {lift}' on a line above the table",
                stacklevel=2,
            )
    punctured: tuple[int, ...] = ()
    if flags:
        line, cells = rows.pop()
        if not binary.issuperset(cells):
            raise InputError(
                f"line {line} is one row more than the header promises, and is not puncturing "
                "flags (1 for sent, 0 for not): mend the header or remove the line"
            )
        punctured = tuple(index for index, cell in enumerate(cells) if meanings[cell] == (0,))
    shape = len(rows), len(rows[0][1])
    if not header and is_5g(shape, sum(len(meanings[c]) for _, cells in rows for c in cells)):
        meanings = reduced_for_5g(meanings, lift)
    row, column, shift = _circulants(rows, meanings, lift).T
    shift = shift if direction == "right" else -shift % lift
    return Blocks(shape, lift, row, column, shift, punctured)


def _counts_edges(meanings: dict[str, tuple[int, ...]], lift: int | None) -> bool:
    """Whether the entries look like a protograph's: no block is empty, and all are small."""
    if any(len(shifts) != 1 for shifts in meanings.values()):
        return False
    largest = max(shifts[0] for shifts in meanings.values())
    return largest <= _PARALLEL and 2 * largest < (lift or limits.LIFT)


def _rows(text: str) -> tuple[list[Row], tuple[int, ...] | None]:
    """The table's rows, and the numbers of its header if it has one."""
    rows: list[Row] = []
    count = 0
    for line, cells in rows_of(text, shifts=True):
        if len(cells) == 1 and not cells[0].strip("01"):
            cells = list(cells[0])
        rows.append((line, cells))
        count += len(cells)
        if count > limits.TABLE_CELLS + 3:
            raise InputError(
                f"the table is past the limit of {limits.TABLE_CELLS:,} entries: "
                "give it as an alist or Matrix Market file"
            )
    if not rows:
        raise InputError("the file holds no numbers: give an alist, .qc, .mtx, .npz or shift table")
    line, cells = rows[0]
    spread = len(cells) == len(rows[-1][1]) and any(cells[3:])  # A row with blanks among its cells.
    cells = [cell for cell in cells if cell]
    if len(cells) != 3 or spread:
        return rows, None
    header = tuple(value for cell in cells for value in _shifts(cell, line))
    square = len(rows) > 1 and all(len(cells) == 3 for _, cells in rows)
    if len(header) != 3 or (square and not (header[0] == 3 and 0 < len(rows) - header[1] <= 2)):
        return rows, None
    padded = len(rows[0][1]) == len(rows[-1][1]) > 3 and len(rows[-1][1]) not in header[:2]
    if (len(rows) == 1 and min(header) == 0) or (padded and "" in rows[0][1][:3]):
        return rows, None
    return rows[1:], header


def _shifts(cell: str, line: int) -> tuple[int, ...]:
    if cell == "-" or (is_number(cell) and float(cell) == -1):
        return ()
    parts = cell.split("&")
    if not all(is_number(part) and float(part) >= 0 and float(part).is_integer() for part in parts):
        raise InputError(
            f"line {line} has {quoted(cell)}, which is not a shift: write a whole number, "
            "-1 for an empty block, or a sum such as 3&7"
        )
    shifts = tuple(int(min(float(part), 1e18)) for part in parts)
    if len(set(shifts)) < len(shifts):
        raise InputError(f"line {line} has {quoted(cell)}, whose equal shifts cancel: change one")
    return shifts


def _fit_header(rows: list[Row], header: tuple[int, ...], lift: int | None) -> tuple[int, bool]:
    """The circulant size, and whether a row of puncturing flags follows the table."""
    width, height, size = header
    require_integer("the header's circulant size", size, 1, limits.LIFT)
    require_integer("the header's table size", width * height, 1, limits.TABLE_CELLS)
    if lift not in (None, size):
        raise InputError(f"lift {lift} differs from the {size} in the header: drop --lift")
    if rows and len(rows[0][1]) == height and 0 <= len(rows) - width <= 1 and width < height:
        width, height = height, width  # Some tools put the rows first.
    _check_widths(rows, width, "the header (columns, rows, Z) promises")
    if len(rows) < height:
        raise InputError(
            f"the table ends at line {rows[-1][0] if rows else 1}, with {len(rows)} of its "
            f"{height} rows: it is truncated; fetch it again"
        )
    if len(rows) > height + 1:
        raise InputError(
            f"line {rows[height + 1][0]} follows the header's {height} rows and their puncturing "
            "flags: mend the header or remove the line"
        )
    return size, len(rows) > height


def _check_widths(rows: list[Row], width: int, authority: str) -> None:
    for line, cells in rows:
        if len(cells) != width:
            short = cells is rows[-1][1] and len(cells) < width
            fix = "the file seems truncated; fetch it again" if short else "mend the row"
            if sum(other == line for other, _ in rows) > 1:
                raise InputError(
                    f"semicolons part line {line} into rows, of which one has {len(cells)} entries "
                    f"and not {width}: mend it, or put each row on a line of its own"
                )
            raise InputError(
                f"line {line} has {len(cells)} entries, but {authority} {width}: {fix}"
            )


def _ones(rows: list[Row], spellings: set[str]) -> Ones:
    found = [
        (row, column, line)
        for row, (line, cells) in enumerate(rows)
        for column, cell in enumerate(cells)
        if cell in spellings
    ]
    return Ones((len(rows), len(rows[0][1])), *np.array(found, dtype=np.int64).reshape(-1, 3).T)


def _circulants(rows: list[Row], meanings: dict[str, tuple[int, ...]], lift: int) -> Integers:
    found = [
        (row, column, shift)
        for row, (_, cells) in enumerate(rows)
        for column, cell in enumerate(cells)
        for shift in meanings[cell]
    ]
    for row, _, shift in found:
        if shift >= lift:
            raise InputError(
                f"line {rows[row][0]} has the shift {shift}, too large for circulants of size "
                f"{lift}: correct the size, or reduce the shifts by their standard's rule"
            )
    return np.array(found, dtype=np.int64).reshape(-1, 3)


def write_table(blocks: Blocks, file: IO[str]) -> None:
    """Write AFF3CT's .qc, with shifts to the right."""
    height, width = blocks.shape
    rows: list[dict[int, list[str]]] = [defaultdict(list) for _ in range(height)]
    for row, column, shift in np.column_stack([blocks.row, blocks.column, blocks.shift]).tolist():
        rows[row][column].append(str(shift))
    if sum(map(len, rows)) < len(blocks.row):
        warnings.warn(
            "the table has sums of circulants, written as 3&7, which AFF3CT misreads: "
            "export an alist for it",
            stacklevel=2,
        )
    file.write(f"{width} {height} {blocks.lift}\n\n")
    for filled in rows:
        cells = ["-1"] * width
        for column, shifts in filled.items():
            cells[column] = "&".join(shifts)
        file.write(" ".join(cells) + "\n")
    if punctured := set(blocks.punctured):
        file.write("\n" + " ".join("01"[index not in punctured] for index in range(width)) + "\n")
