"""Parity-check matrix files: read by their content, written by their extension."""

import os
import re
import warnings
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from .. import limits
from ..code import Code
from ..codes import parity_check_matrix
from ..errors import InputError, require_integer
from ..system.files import atomic_path
from ..system.text import decode_text, read_bytes, reading
from .alist import read_alist, write_alist
from .base_graph import is_base_graph, read_base_graph
from .blocks import Blocks, Layout, to_code
from .cells import with_plain_sums
from .lines import without_comments, without_headings
from .markup import without_markup
from .matlab import is_mat, mat_text, table_text
from .npy import MAGIC, read_npy
from .ones import SMALL, Ones, largest_lift, recognize
from .table import read_table, write_table

MATRIX_SUFFIXES = (".alist", ".qc", ".mtx", ".npz")


def read_matrix(
    path: str | os.PathLike[str], lift: int | None = None, shift_direction: str = "right"
) -> Code:
    """Read the code in a matrix file.

    Parameters
    ----------
    path
        An alist, a table of shifts or of ones, a 5G base graph, or a .mtx, .npz, .npy or .mat file.
        It may be gzipped.
    lift
        The circulant size. A bare table of shifts needs it; a sparse matrix shows it.
    shift_direction
        "right" if shift s puts the one of a block's first row in column s, "left" for Z - s.

    Returns
    -------
    Code
        A chain if the matrix has a period. Else a block code, with a `band` if it shows positions.

    Raises
    ------
    InputError
        If the file is damaged, ambiguous or past a limit. The message names the line.
    """
    if lift is not None:
        require_integer("lift", lift, 1, limits.LIFT)
    if shift_direction not in ("right", "left"):
        raise InputError(f"shift_direction {shift_direction!r} is not known: give right or left")
    with reading(path) as file:
        matrix, layout = _parse(file, lift, shift_direction)
        if isinstance(matrix, Blocks):
            return to_code(matrix, layout)
        if shift_direction == "left":
            raise InputError("the file lists ones, not shifts: drop --shift-direction")
        return recognize(matrix, lift, layout)


def _parse(file: Path, lift: int | None, direction: str) -> tuple[Blocks | Ones, Layout | None]:
    data = read_bytes(file, limits.MATRIX_FILE_BYTES)
    if data.startswith(b"PK"):
        from .scientific import read_npz

        return read_npz(data)
    if data.startswith(MAGIC):
        array = read_npy(data)
        if array.ndim not in (2, 3) or not array.size or array.shape[2:] > array.shape[1:2]:
            raise InputError(
                f"the array has shape {array.shape}: save a matrix or a table of shifts, with any "
                "sums along a short last axis"
            )
        if array.ndim == 2 and array.size > SMALL**2 and ((array == 0) | (array == 1)).all():
            return Ones((len(array), array.shape[1]), *np.nonzero(array)), None
        require_integer("the table's size", array.size, 1, limits.TABLE_CELLS)
        text = table_text(array.astype(float))
    else:
        text = mat_text(data) if is_mat(data) else decode_text(data)
    layout = Layout.find(text)
    if "%%matrixmarket" in text[:65536].lower():
        from .scientific import read_market

        return read_market(text), layout
    quoted = without_markup(without_comments(text, quotes=True))
    text = quoted.replace('"', "")
    if is_base_graph(text):
        if direction == "left":
            raise InputError("5G's shifts always rotate to the right: drop --shift-direction")
        return read_base_graph(text, lift), layout
    if _is_alist(text := without_headings(text), ".alist" in map(str.lower, file.suffixes[-2:])):
        return read_alist(text), layout
    return read_table(with_plain_sums(quoted).replace('"', ""), lift, direction), layout


def _is_alist(text: str, named_so: bool) -> bool:
    """An alist starts with two numbers, where a table starts with three or with a whole row."""
    lines = (found[0] for found in re.finditer(r"[^\s,;].*", text))
    rows = [re.findall(r"[^\s,;]+", line[:200]) for line in islice(lines, 4)]
    if not rows or not all(map(str.isdecimal, rows[0])):
        return False
    if len(rows[0]) == 2:
        return named_so or any(len(row) != 2 for row in rows)
    return named_so and len(rows[0]) != 3 and "-" not in text


def check_export(code: Code, path: str | os.PathLike[str]) -> None:
    """Refuse an extension that names no matrix format, or a code too large for that format.

    Parameters
    ----------
    code
        The code.
    path
        The file.

    Raises
    ------
    InputError
        If `write_matrix` would refuse.
    """
    suffix = Path(path).suffix.lower()
    if suffix not in MATRIX_SUFFIXES:
        raise InputError(
            f"cannot tell the format of {os.fspath(path)}: "
            f"end its name in {', '.join(MATRIX_SUFFIXES)}, or in .toml for a design file"
        )
    rows = code.check_positions * code.rows
    size, limit = max(code.edge_count, rows * code.lift), limits.MATRIX_ONES
    if suffix == ".qc":
        size, limit = (rows + 1) * code.length * code.columns, limits.TABLE_CELLS
    if size > limit:
        raise InputError(
            f"{os.fspath(path)} would hold {size:,} entries, past the limit of {limit:,}: "
            "shorten the chain with --length, or export a .toml design file"
        )


def write_matrix(code: Code, path: str | os.PathLike[str]) -> Path:
    """Write the whole parity-check matrix, so that `read_matrix` gives `code` again.

    Parameters
    ----------
    code
        The code.
    path
        A name that ends in .alist, .qc, .mtx or .npz.

    Returns
    -------
    Path
        The file.

    Raises
    ------
    InputError
        If the extension names no format, or the code is too large for it.
    """
    check_export(code, path)
    if code.adapted:
        warnings.warn("a matrix file does not hold --shorten and --puncture", stacklevel=2)
        code = replace(code, shorten=0, puncture=0)
    suffix, blocks = Path(path).suffix.lower(), Blocks.of(code)
    if suffix == ".qc":
        layout = None if _shows(blocks, code) else Layout.of(code)
    else:
        from .scientific import write_market, write_npz

        matrix = parity_check_matrix(code)
        row, column = (index.astype(np.int64) for index in matrix.nonzero())
        plain = (
            matrix.shape[0] <= matrix.shape[1]
            and _shows(replace(blocks, punctured=()), code)
            and largest_lift(Ones(matrix.shape, row, column)) == code.lift
        )
        layout = None if plain else Layout.of(code)
    with atomic_path(path) as scratch:
        if suffix in (".mtx", ".npz"):
            (write_market if suffix == ".mtx" else write_npz)(matrix, scratch, layout)
        else:
            with scratch.open("w", encoding="ascii", newline="\n") as file:
                write_table(blocks, file) if suffix == ".qc" else write_alist(matrix, file)
                if layout:  # Last, where readers that know no comments have stopped reading.
                    file.write(f"# {layout}\n")
    return Path(path)


def _shows(blocks: Blocks, code: Code) -> bool:
    """Whether the circulants alone lead back to `code`."""
    with suppress(InputError):
        return to_code(blocks) == code
    return False
