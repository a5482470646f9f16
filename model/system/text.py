"""Reading a user's file, however an editor or a spreadsheet saved it."""

import codecs
import gzip
import io
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LOOKALIKES = {"\r\n": "\n", "\r": "\n", "\ufeff": "", "\xa0": " ", "\u2212": "-"}


@contextmanager
def reading(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield `path`, and name it in any error of the block."""
    try:
        if "\0" in os.fspath(path):
            raise InputError("this is not a file name: check the path")
        yield Path(path)
    except InputError as error:
        raise InputError(f"{os.fspath(path)}: {error}") from None
    except OSError as error:
        reason = error.strerror or error
        raise InputError(f"cannot read {os.fspath(path)}: {reason}; check the path") from None


def check_size(size: int, limit: int) -> None:
    """Refuse a file of more than `limit` bytes."""
    if size > limit:
        raise InputError(
            f"the file is over the limit of {limit >> 20:,} MiB for its kind: give a smaller one"
        )


def read_bytes(path: Path, limit: int, raw: bool = False) -> bytes:
    """The content of a file or a pipe, which must be neither empty nor over `limit` bytes.

    gzip is undone. `raw` data may start with any bytes, so there only the name tells.
    """
    check_size(path.stat().st_size, limit)
    data = bytearray()
    with path.open("rb") as file:
        while piece := file.read(1 << 22):
            data += piece
            check_size(len(data), limit)
    if not data:
        raise InputError("the file is empty: check that it was saved")
    zipped = path.suffix.lower() == ".gz" if raw else data.startswith(b"\x1f\x8b")
    return _unzipped(bytes(data), limit) if zipped else bytes(data)


def _unzipped(data: bytes, limit: int) -> bytes:
    content = bytearray()
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            while piece := file.read(1 << 22):
                content += piece
                check_size(len(content), limit)
    except (OSError, EOFError, zlib.error):
        raise InputError("the gzip file is truncated or damaged: fetch it again") from None
    if not content:
        raise InputError("the gzip file holds nothing: check that it was saved")
    return bytes(content)


def decode_text(data: bytes, legacy: str = "utf-8") -> str:
    """Text with Unix line ends, from UTF-8, UTF-16 or UTF-32.

    A byte that fits none of these is read in the `legacy` code page, or else becomes U+FFFD.
    Only names and comments can hold one, so no number depends on which code page it was.
    """
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    start = data[:64]
    if encoding == "utf-8" and start.count(0) * 3 > len(start):
        encoding = "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    text = data.decode(encoding, "surrogateescape" if encoding == "utf-8" else "replace")
    if not text.isascii():
        strays = {
            0xDC00 + byte: bytes([byte]).decode(legacy, "replace") for byte in range(128, 256)
        }
        text = text.translate(strays)
    if "\0" in text:
        raise InputError("the file is not text: save it as plain text in UTF-8")
    for lookalike, plain in _LOOKALIKES.items():
        text = text.replace(lookalike, plain)
    return text.removesuffix("\x1a")


def printable(text: str) -> str:
    """`text` with control characters spelt out, so that a file cannot drive the terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
