"""JSON files that say what they are and which version of their format they follow."""

import csv
import io
import json
import os
import reprlib
from collections.abc import Mapping, Sequence
from functools import reduce
from operator import getitem
from pathlib import Path
from typing import Any

from .. import InputError, limits
from .files import write_text
from .text import decode_text, read_bytes


def write_record(path: str | os.PathLike[str], record: dict[str, Any]) -> Path:
    """Write a record atomically."""
    return write_text(path, json.dumps(record, indent=1, allow_nan=False) + "\n")


def read_record(path: Path, kind: str, version: int) -> dict[str, Any]:
    """Read a record whose "kind" is `kind`, and whose "format" is at most `version`."""
    try:
        record = json.loads(decode_text(read_bytes(path, limits.RESULT_FILE_BYTES)))
    except (ValueError, RecursionError) as error:
        cause = "it is not complete JSON" if isinstance(error, json.JSONDecodeError) else error
        raise InputError(f"this is not an {kind} ({cause}): name another file") from None
    if not isinstance(record, dict) or record.get("kind") != kind:
        raise InputError(f"this is not an {kind}: name another file")
    check_format(record.get("format"), version)
    return record


def check_format(found: object, version: int, fix: str = "restore the file") -> None:
    """Refuse a file whose format is no version, or a later one than `version`."""
    if type(found) is not int or found < 1:
        raise InputError(f"format {reprlib.repr(found)} is not a version number: {fix}")
    if found > version:
        raise InputError(
            f"format {found} is newer than {version}, the latest known here: upgrade scwave"
        )


def csv_text(rows: Sequence[Mapping[str, object]]) -> str:
    """Rows with the same keys, under a line of those keys."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([rows[0], *(row.values() for row in rows)])
    return text.getvalue()


def typed(kind: Any, value: Any, name: str) -> Any:
    """A JSON value as the annotated type `kind`, whose name in errors is `name`.

    A missing field takes its default, or else None if it may be. Unknown keys are ignored.
    """
    from pydantic import ConfigDict, TypeAdapter, ValidationError  # Slow to import.

    # Only inside a container do the settings reach dataclasses that are not pydantic's own.
    reader, boxed = TypeAdapter(list[kind], config=ConfigDict(allow_inf_nan=False)), [value]
    while True:
        try:
            # Strict JSON takes no "3" for 3. It takes no file name that is not UTF-8 either.
            text = json.dumps(boxed, ensure_ascii=False).encode(errors="replace")
            reader.validate_json(text, strict=True)
            return reader.validate_python(boxed)[0]
        except ValidationError as error:
            for fault in error.errors():
                *place, key = fault["loc"] or (0,)
                if fault["type"] != "missing" or not isinstance(key, str):
                    field = [name, *(part for part in fault["loc"] if isinstance(part, str))][-1]
                    raise InputError(
                        f"{field} cannot be {reprlib.repr(fault['input'])}: "
                        "restore the file or simulate again"
                    ) from None
                reduce(getitem, place, boxed)[key] = None  # type: ignore[arg-type,call-overload]
