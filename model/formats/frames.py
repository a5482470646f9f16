"""Files of LLRs or bits, one frame a row: .npy, text or CSV."""

import io
import os
import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import limits
from ..errors import InputError
from ..system.files import atomic_path, check_targets
from ..system.text import check_size, decode_text, read_bytes, reading
from .lines import is_number, quoted, rows_of, without_comments

FRAME_SUFFIXES = (".npy", ".txt", ".csv")
_NPY = b"\x93NUMPY"


def read_llrs(path: str | os.PathLike[str], size: int) -> NDArray[Any]:
    """LLRs of shape (frames, size): floats if the file has real numbers, else signed integers."""
    with reading(path) as file:
        values, lines = _read(file, size, packed=False)
        if values.dtype.kind == "b":
            raise InputError("the file holds booleans, not LLRs: give numbers, positive for bit 0")
        if values.dtype.kind == "u":
            return np.asarray(np.minimum(values, np.uint64(2**31)), dtype=np.int64)
        if values.dtype.kind == "f":
            _refuse(np.isnan(values), values, lines, "write 0 for an erased bit")
        return values


def read_bits(path: str | os.PathLike[str], size: int) -> NDArray[np.uint8]:
    """Bits of shape (frames, size). In text, a row's bits need no separators."""
    with reading(path) as file:
        values, lines = _read(file, size, packed=True)
        _refuse((values != 0) & (values != 1), values, lines, "a bit is 0 or 1")
        return values.astype(np.uint8)


def check_frames_path(path: str | os.PathLike[str]) -> None:
    """Refuse a name that `write_frames` would refuse."""
    check_targets([path])
    if Path(path).suffix.lower() not in FRAME_SUFFIXES:
        raise InputError(
            f"cannot tell the format of {os.fspath(path)}: "
            f"end its name in {', '.join(FRAME_SUFFIXES)}"
        )


def write_frames(path: str | os.PathLike[str], frames: ArrayLike) -> Path:
    """Write bits or LLRs in the format that the extension names. Text keeps every digit."""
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


def _read(file: Path, size: int, packed: bool) -> tuple[NDArray[Any], list[int]]:
    """The frames, and for text the line of each row: of each frame, or of each single value."""
    if file.is_file():
        with file.open("rb") as stream:
            if stream.read(len(_NPY)) == _NPY:
                check_size(file.stat().st_size, limits.FRAME_FILE_BYTES)
                return _from_npy(file, size), []
    data = read_bytes(file, limits.FRAME_TEXT_BYTES)
    if data.startswith(_NPY):
        return _from_npy(io.BytesIO(data), size), []
    if b"\0" in data[:64] and data.startswith((b"PK", b"\x80")):
        raise InputError("archives and pickles are not read: save one array with numpy.save")
    return _from_text(without_comments(decode_text(data)), size, packed)


def _from_npy(source: Path | io.BytesIO, size: int) -> NDArray[Any]:
    try:
        # Mapping a file checks its header against its size before anything is allocated.
        values = np.load(source, "r" if isinstance(source, Path) else None, allow_pickle=False)
    except OSError:
        raise
    except Exception:  # A damaged header can fail anywhere in Python's parser.
        raise InputError(
            "the .npy file is truncated, damaged or holds Python objects: "
            "save an array of numbers with numpy.save"
        ) from None
    if values.dtype.kind not in "biuf":
        raise InputError(f"the array holds {values.dtype} values: save real numbers")
    if values.shape in ((size,), (size, 1)) and size > 1:
        values = values.reshape(1, size)
    if values.ndim != 2 or values.shape[1] != size or not values.size:
        turned = values.ndim == 2 and values.shape[0] == size
        raise InputError(
            f"the array has shape {values.shape}, but a frame has length {size}: "
            f"{'transpose it to' if turned else 'check the design, or give'} shape (frames, {size})"
        )
    return np.array(values, dtype=values.dtype.newbyteorder("="), order="C")


def _from_text(text: str, size: int, packed: bool) -> tuple[NDArray[Any], list[int]]:
    pieces, lines, cells = [], [], []
    width, whole = 0, True
    for line, row in rows_of(text):
        if packed and len(row) == 1 and not row[0].strip("01"):
            row = list(row[0])
        width = width or (1 if len(row) == 1 else size)
        if len(row) != width:
            raise InputError(
                f"line {line} has {len(row)} values, but a frame has length {size}: "
                "check the design, and write one frame or one value on each line"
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
    if len(values) % size:
        raise InputError(
            f"the file has {len(values)} values, but a frame has length {size}: "
            "check the design, and whether the file is complete"
        )
    if whole and _all_whole(cells):
        values = values.clip(-(2**31), 2**31).astype(np.int64)
    return values.reshape(-1, size), lines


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
