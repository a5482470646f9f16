"""Files of LLRs or bits, one frame a row: .npy, .mat, text, CSV or raw numbers."""

import os
import re
import warnings
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import limits
from ..errors import InputError
from ..system.files import atomic_path, check_targets
from ..system.text import check_size, decode_text, read_bytes, reading
from .cells import numbers_in_turn
from .lines import Row, is_number, quoted, rows_of, without_comments
from .matlab import is_mat, mat_text
from .npy import MAGIC, read_npy

FRAME_SUFFIXES = (".npy", ".txt", ".csv")
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19\ufffd]")
RAW_TYPES = {"float32": "<f4", "int8": "i1"}
_RAW_SUFFIXES = {".f32": "float32", ".float32": "float32", ".i8": "int8", ".int8": "int8"}


def read_llrs(
    path: str | os.PathLike[str], size: int, *, sent: int | None = None, raw: str | None = None
) -> NDArray[Any]:
    """Read a file of LLRs.

    Parameters
    ----------
    path
        A .npy, .mat, text or CSV file, with a frame on each row or one value on each. It may be
        gzipped.
    size, sent
        The length of a frame, and another length that it may have.
    raw
        "float32" or "int8" for a file of nothing but such numbers, little-endian. A name that ends
        in .f32 or .i8 says the same.

    Returns
    -------
    numpy.ndarray
        Of shape (frames, size) or (frames, sent): floats if the file has real numbers, else signed
        integers.

    Raises
    ------
    InputError
        If the file is damaged or past a limit, holds NaN, or does not show the length of a frame.
    """
    with reading(path) as file:
        suffixes = [_RAW_SUFFIXES.get(suffix.lower()) for suffix in file.suffixes[-2:]]
        sizes = (size,) if sent in (None, size) else (size, sent or 0)
        if raw := raw or next(filter(None, suffixes), None):
            values, lines = _from_raw(file, raw, sizes), list[int]()
        else:
            values, lines = _read(file, sizes, packed=False)
        if values.dtype.kind == "b":
            raise InputError("the file holds booleans, not LLRs: give numbers, positive for bit 0")
        if values.dtype.kind == "u":
            return np.asarray(np.minimum(values, np.uint64(2**31)), dtype=np.int64)
        if values.dtype.kind == "f":
            _refuse(np.isnan(values), values, lines, "write 0 for an erased bit")
        return values


def read_bits(path: str | os.PathLike[str], size: int) -> NDArray[np.uint8]:
    """Bits of shape (frames, size). In text, a row's bits need no separators.

    Parameters
    ----------
    path
        A .npy, .mat, text or CSV file, which may be gzipped.
    size
        The bits of a frame.

    Returns
    -------
    numpy.ndarray
        Zeros and ones, of shape (frames, size).

    Raises
    ------
    InputError
        If the file is damaged, has another length, or holds anything but 0 and 1.
    """
    with reading(path) as file:
        values, lines = _read(file, (size,), packed=True)
        _refuse((values != 0) & (values != 1), values, lines, "a bit is 0 or 1")
        return values.astype(np.uint8)


def check_frames_path(path: str | os.PathLike[str]) -> None:
    """Refuse a name that `write_frames` would refuse.

    Parameters
    ----------
    path
        The file.

    Raises
    ------
    InputError
        If the extension names no format, or the file cannot be written there.
    """
    check_targets([path])
    if Path(path).suffix.lower() not in FRAME_SUFFIXES:
        raise InputError(
            f"cannot tell the format of {os.fspath(path)}: "
            f"end its name in {', '.join(FRAME_SUFFIXES)}"
        )


def write_frames(path: str | os.PathLike[str], frames: ArrayLike) -> Path:
    """Write bits or LLRs in the format that the extension names. Text keeps every digit.

    Parameters
    ----------
    path
        A name that ends in .npy, .txt or .csv.
    frames
        Numbers of shape (frames, size).

    Returns
    -------
    Path
        The file.

    Raises
    ------
    InputError
        If the extension names no format, or the file cannot be written there.
    """
    check_frames_path(path)
    values, suffix = np.asarray(frames), Path(path).suffix.lower()
    with atomic_path(path) as scratch, scratch.open("wb") as file:
        if suffix == ".npy":
            np.save(file, values, allow_pickle=False)
        else:
            separator = "," if suffix == ".csv" else " "
            for row in np.atleast_2d(values.view(np.uint8) if values.dtype == bool else values):
                file.write(f"{separator.join(map(repr, row.tolist()))}\n".encode())
    return Path(path)


def _read(file: Path, sizes: tuple[int, ...], packed: bool) -> tuple[NDArray[Any], list[int]]:
    """The frames, and for text the line of each row: of each frame, or of each single value."""
    if file.is_file():
        with file.open("rb") as stream:
            if stream.read(len(MAGIC)) == MAGIC:
                check_size(file.stat().st_size, limits.FRAME_FILE_BYTES)
                return _from_array(read_npy(file), sizes), []
    data = read_bytes(file, limits.FRAME_TEXT_BYTES)
    if data.startswith(MAGIC):
        return _from_array(read_npy(data), sizes), []
    if is_mat(data):
        return _from_text(mat_text(data, frames=True), sizes, packed)
    if b"\0" in data[:64] and data.startswith((b"PK", b"\x80")):
        raise InputError("archives and pickles are not read: save one array with numpy.save")
    try:
        text = decode_text(data)
    except InputError:
        text = "\1"
    if len(_CONTROL.findall(start := text[:4096])) > len(start) / 4:
        fix = "save it as text or .npy" if packed else "add --raw float32 or --raw int8"
        raise InputError(f"the file is not text, and seems to hold raw numbers: {fix}")
    return _from_text(without_comments(text), sizes, packed)


def _from_raw(file: Path, kind: str, sizes: tuple[int, ...]) -> NDArray[Any]:
    if kind not in RAW_TYPES:
        raise InputError(f"raw type {kind!r} is not known: give {' or '.join(RAW_TYPES)}")
    data, dtype = read_bytes(file, limits.FRAME_FILE_BYTES, raw=True), np.dtype(RAW_TYPES[kind])
    if data.startswith(MAGIC) or len(data) % dtype.itemsize:
        raise InputError(f"its {len(data):,} bytes are not just {kind} numbers: check --raw")
    values = np.frombuffer(data, dtype).astype(dtype.newbyteorder("="))
    if kind == "float32":
        # The other byte order, or the halves of doubles, give every magnitude.
        size = np.abs(values[:4096])
        if np.mean((size > 0) & (size < 1e-12) | (size > 1e12) & (size < 1e38)) > 0.1:
            raise InputError(
                "these are not little-endian float32 LLRs: convert them, or check --raw"
            )
    return _in_frames(values, sizes)


def _from_array(values: NDArray[Any], sizes: tuple[int, ...]) -> NDArray[Any]:
    if values.shape in [shape for size in sizes if size > 1 for shape in ((size,), (size, 1))]:
        values = values.reshape(1, -1)
    if values.ndim != 2 or values.shape[1] not in sizes or not values.size:
        turned = values.ndim == 2 and values.shape[0] in sizes
        raise InputError(
            f"the array has shape {values.shape}, but a frame has length {_either(sizes)}: "
            f"{'transpose it to' if turned else 'check the design, or give'} shape "
            f"(frames, {sizes[0]})"
        )
    return np.array(values, dtype=values.dtype.newbyteorder("="), order="C")


def _in_frames(values: NDArray[Any], sizes: tuple[int, ...]) -> NDArray[Any]:
    """A stream of values, cut into frames of the one length that divides it."""
    fitting = [size for size in sizes if len(values) % size == 0]
    if not fitting:
        raise InputError(
            f"the file has {len(values)} values, but a frame has length {_either(sizes)}: "
            "check the design, and whether the file is complete"
        )
    frames = values.reshape(-1, fitting[0])
    # Whole frames show themselves by an LLR of 0, in every one, for each bit that was not sent.
    if len(fitting) > 1 and np.count_nonzero(~frames.any(axis=0)) < sizes[0] - sizes[1]:
        raise InputError(
            f"the file's {len(values)} values may be frames of {_either(sizes)}: "
            "add --all-bits or --sent-bits"
        )
    return frames


def _either(sizes: tuple[int, ...]) -> str:
    return " or ".join(map(str, sizes))


def _from_text(text: str, sizes: tuple[int, ...], packed: bool) -> tuple[NDArray[Any], list[int]]:
    pieces, lines, cells = [], list[int](), list[str]()
    width, whole = 0, True
    for line, row in _without_numbering(rows_of(text), sizes):
        if packed and len(row) == 1 and not row[0].strip("01"):
            row = list(row[0])
        width = width or (len(row) if len(row) in (1, *sizes) else sizes[0])
        if len(row) != width:
            raise InputError(
                f"line {line} has {len(row)} values, but a frame has length "
                f"{width if lines and width > 1 else _either(sizes)}: "
                "check the design, and write one frame or one value on each line or row"
            )
        lines.append(line)
        cells += row
        if len(cells) >= 1 << 16:
            whole = whole and _all_whole(cells)
            pieces.append(_numbers(cells, lines[-(len(cells) // width) :]))
            cells = []
    if not lines:
        raise InputError("the file holds no numbers: write one frame on each line")
    if cells:
        pieces.append(_numbers(cells, lines[-(len(cells) // width) :]))
    values = np.concatenate(pieces)
    remainders = {len(values) % size for size in sizes if len(values) > size}
    if width == 1 and not values[0] and min(remainders, default=0) == 1:
        warnings.warn(f"line {lines[0]} is read as the number of the column", stacklevel=2)
        values, lines = values[1:], lines[1:]
    if whole and _all_whole(cells):
        values = values.clip(-(2**31), 2**31).astype(np.int64)
    return _in_frames(values, sizes if width == 1 else (width,)), lines


def _without_numbering(rows: Iterator[Row], sizes: tuple[int, ...]) -> Iterator[Row]:
    """The rows without a first one that numbers the columns, or a column that numbers the rows."""
    top = list(islice(rows, 4))
    numbers = top[0][1][not top[0][1][0] :] if len(top) > 1 else []
    headed = len(numbers) > 3 and len(numbers) in sizes and numbers_in_turn(numbers)
    if headed := headed or (len(top) > 1 and top[0][1] == ["", "0"]):
        warnings.warn(f"line {top.pop(0)[0]} is read as the numbers of the columns", stacklevel=3)
    width = len(top[0][1]) if top else 0
    indexed = width not in sizes and width - 1 in (1, *sizes) and (headed or len(top) > 1)
    indexed = indexed and numbers_in_turn([cells[0] for _, cells in top])
    for line, cells in chain(top, rows):
        if not cells[0]:
            raise InputError(f"line {line} has an empty cell: fill it in")
        yield line, cells[indexed:]


def _all_whole(cells: list[str]) -> bool:
    return not re.search("[.a-zA-Z]", "".join(cells))


def _numbers(cells: list[str], lines: list[int]) -> NDArray[np.float64]:
    wrong = {cell for cell in set(cells) if not is_number(cell)}
    if wrong:
        index = next(index for index, cell in enumerate(cells) if cell in wrong)
        line = lines[index * len(lines) // len(cells)]
        raise InputError(f"line {line} has {quoted(cells[index])}, which is not a number: mend it")
    return np.array(cells, dtype=np.float64)


def _refuse(wrong: NDArray[np.bool_], values: NDArray[Any], lines: list[int], fix: str) -> None:
    if wrong.any():
        first = int(wrong.argmax())
        frame, index = divmod(first, wrong.shape[1])
        line = f" (line {lines[first * len(lines) // wrong.size]})" if lines else ""
        value = "NaN" if np.isnan(values[frame, index]) else values[frame, index]
        raise InputError(f"frame {frame}, index {index}{line} is {value}: {fix}")
