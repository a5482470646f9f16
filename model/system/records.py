"""JSON files that say what they are and which version of their format they follow."""

import json
import os
import reprlib
from dataclasses import is_dataclass
from pathlib import Path
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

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
    found = record.get("format")
    if type(found) is not int or found < 1:
        raise InputError(f"format {reprlib.repr(found)} is not a version: restore the file")
    if found > version:
        raise InputError(
            f"format {found} is newer than {version}, the latest known here: upgrade scwave"
        )
    return record


def typed(kind: Any, value: Any, name: str) -> Any:
    """A JSON value as the annotated type `kind`."""
    parts = get_args(kind)
    if isinstance(kind, UnionType):
        return None if value is None else typed(parts[0], value, name)
    if isinstance(kind, type) and is_dataclass(kind) and isinstance(value, dict):
        hints = get_type_hints(kind)
        return kind(**{key: typed(hint, value.get(key), key) for key, hint in hints.items()})
    if get_origin(kind) is tuple:
        if isinstance(value, list) and (parts[1] is ... or len(value) == len(parts)):
            return tuple(typed(parts[0], item, name) for item in value)
    elif kind is float:
        if type(value) in (int, float) and abs(value) < 1e300:
            return float(value)
    elif type(value) is kind or value in parts:
        return value
    raise InputError(f"{name} cannot be {reprlib.repr(value)}: restore the file or simulate again")
