"""The sparse formats that SciPy reads and writes: Matrix Market and .npz."""

import io
import re
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
from scipy import sparse

from .. import limits
from ..errors import InputError
from ..system.text import check_size
from .blocks import Integers, Layout
from .lines import is_number, quoted
from .ones import Ones, check_shape

_LAYOUT_MEMBER = "scwave.npy"
_BANNER = (
    r"\S+ matrix (coordinate pattern|(coordinate|array) (real|double|(unsigned-)?integer)) "
    "(general|symmetric)"
)


def read_market(text: str) -> Ones:
    """The matrix in a Matrix Market file."""
    start = text.lower().index("%%matrixmarket")
    banner, _, body = text[start:].partition("\n")
    banner = " ".join(["%%MatrixMarket", *banner.lower().split()[1:]])
    kept, numbers = [], []
    for line, row in enumerate(body.split("\n"), 2 + text.count("\n", 0, start)):
        if row := row.partition("%")[0].partition("#")[0].strip():
            kept.append(row)
            numbers.append(line)
    _check_entries(banner, kept, numbers)
    data = "\n".join([banner, *kept, ""]).encode()
    try:
        matrix = sparse.coo_array(scipy.io.mmread(io.BytesIO(data), spmatrix=False))
    except (ValueError, OverflowError) as error:
        cause = re.sub(
            r"Line (\d+):",
            lambda found: f"line {[1, *numbers, numbers[-1]][int(found[1]) - 1]}:",
            str(error),
        )
        raise InputError(f"{cause.rstrip('.')}; mend this Matrix Market file") from None
    listed = "coordinate" in banner and matrix.nnz == len(numbers) - 1
    return _ones(matrix, np.array(numbers[1:]) if listed else None)


def _check_entries(banner: str, rows: list[str], lines: list[int]) -> None:
    """SciPy allocates whatever the size line promises, and skips what it cannot read in a line."""
    if not re.fullmatch(_BANNER, banner):
        raise InputError(
            "the Matrix Market banner does not describe a binary matrix: "
            "write '%%MatrixMarket matrix coordinate integer general'"
        )
    coordinate = "coordinate" in banner
    sizes = rows[0].split() if rows else []
    if len(sizes) != 2 + coordinate or not all(re.fullmatch("[0-9]{1,18}", x) for x in sizes):
        raise InputError(
            f"line {lines[0] if lines else 2} should give the rows, the columns"
            f"{' and the number of entries' * coordinate}: mend it"
        )
    height, width, *stated = map(int, sizes)
    count = stated[0] if coordinate else height * width
    check_shape(height, width, count)
    if not banner.endswith(" general") and height != width:
        raise InputError("the first line should end in 'general' unless the matrix is square")
    if len(rows) <= count and (coordinate or banner.endswith(" general")):
        raise InputError(
            f"the file ends at line {lines[-1]}, with {len(rows) - 1:,} of its {count:,} entries: "
            "it is truncated; fetch it again"
        )
    value = "" if "pattern" in banner else r"\s+1" if coordinate else "[01]"
    usual = re.compile(r"[0-9]+\s+[0-9]+" * coordinate + value, re.ASCII)
    for line, row in zip(lines[1:], rows[1:], strict=True):
        if not usual.fullmatch(row):
            cells = row.split()
            indices, values = cells[: 2 * coordinate], cells[2 * coordinate :]
            if (
                len(cells) != 2 * coordinate + bool(value)
                or not all(map(str.isdecimal, indices))
                or not all(is_number(cell) and float(cell) in (0, 1) for cell in values)
            ):
                raise InputError(f"line {line}, {quoted(row)}, is not a binary entry: mend it")


def read_npz(data: bytes) -> tuple[Ones, Layout | None]:
    """The matrix that `scipy.sparse.save_npz` wrote. Nothing is unpickled."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            check_size(size, limits.MATRIX_FILE_BYTES)
            stated = _LAYOUT_MEMBER in archive.namelist()
            note = str(np.load(io.BytesIO(archive.read(_LAYOUT_MEMBER)))) if stated else ""
        matrix: Any = sparse.load_npz(io.BytesIO(data))
        check_shape(*matrix.shape)
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
        return _ones(matrix.tocoo(), None), Layout.find(note)
    except InputError:
        raise
    except Exception:  # zipfile, zlib, NumPy and SciPy each have their own errors for damage.
        raise InputError(
            "the archive is damaged or holds no sparse matrix: save it with scipy.sparse.save_npz, "
            "or a spreadsheet as CSV"
        ) from None


def _ones(matrix: Any, lines: Integers | None) -> Ones:
    ones = Ones(matrix.shape, matrix.row.astype(np.int64), matrix.col.astype(np.int64), lines)
    other = np.flatnonzero((matrix.data != 0) & (matrix.data != 1))
    if len(other):
        raise InputError(
            f"{ones.place(other[0])} holds {matrix.data[other[0]]}: give a matrix of zeros and ones"
        )
    return ones.take(matrix.data != 0)


def write_market(matrix: "sparse.csr_array[np.uint8]", path: Path, layout: Layout | None) -> None:
    """Write a general coordinate matrix of integers."""
    # Through memory, so that a failed write is an OSError of Python's and not an error in C++.
    content = io.BytesIO()
    comment = f" {layout}" if layout else None
    scipy.io.mmwrite(content, matrix.astype(np.int32), comment, "integer", symmetry="general")
    path.write_bytes(content.getbuffer())


def write_npz(matrix: "sparse.csr_array[np.uint8]", path: Path, layout: Layout | None) -> None:
    """Write a CSR matrix. `load_npz` passes over the extra member that states a layout."""
    with path.open("wb") as file:
        sparse.save_npz(file, matrix)
    if layout:
        with zipfile.ZipFile(path, "a") as archive, archive.open(_LAYOUT_MEMBER, "w") as member:
            np.save(member, np.array(str(layout)))
