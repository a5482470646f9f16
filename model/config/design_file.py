"""The TOML design file. It holds the shifts themselves, so it means the same code for ever."""

import os
import re
import reprlib
import tomllib
import warnings
from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from .. import limits
from ..code import Code, Edge
from ..design import Design
from ..errors import InputError, wrong_type
from ..protograph import Protograph
from ..system.files import write_text
from ..system.records import check_format
from ..system.text import decode_text, read_bytes, reading
from .packing import pack_circulants
from .presets import PRESETS
from .settings import READERS, Settings, checked, suggestion

if TYPE_CHECKING:
    from .make import DesignLike

FORMAT = 4
_SINCE = dict.fromkeys(("rule", "stop", "cleanup", "refill"), 2)
_SINCE |= dict.fromkeys(("position_bits", "shorten", "puncture", "flooding"), 3)
_SINCE |= dict.fromkeys(("focus", "line_rate"), 4)
"""A design is written in the oldest format that has its keys, which the most releases open."""


def design_settings(design: Design) -> Settings:
    """Every key of `design`, as plain values."""
    code = design.code
    origin: Settings = {}
    if code.protograph and is_lift_of(code, code.protograph):
        triple = code.protograph.triple
        origin = {"protograph": triple} if triple else {"components": code.protograph.components}
    # These keys are left out at 0, so that releases which do not know them open the file.
    rarer = {
        "position_bits": code.band * code.lift,
        "shorten": code.shorten,
        "puncture": code.puncture,
    }
    return {
        "name": design.name,
        **origin,
        "lift": code.lift,
        "length": code.length,
        "tail_biting": code.tail_biting,
        "punctured": code.punctured,
        **{key: value for key, value in rarer.items() if value},
        # A line rate would choose any setting that is left out.
        **(asdict(design.schedule) if design.line_rate else design.schedule.settings),
        **design.arithmetic.settings,
        "lanes": design.lanes,
        **({"line_rate": design.line_rate} if design.line_rate else {}),
        "circulants": code.edges,
    }


def design_text(design: "DesignLike") -> str:
    """The design file's content: TOML, with the shifts themselves."""
    from .make import as_design  # Which reads design files with this module.

    design = as_design(design)
    settings = design_settings(design)
    packed = design.code.kind.many_blocks
    since = [_SINCE.get(key, 1) for key in settings]
    version = max(*since, 3 if packed else 1, 4 if design.schedule.confirms else 1)
    lines = ["# An scwave design.", f"format = {version}"]
    for key, value in settings.items():
        if key == "circulants":
            lines += ["", "# [block row, block column, delay, shift] for one position"]
        if key == "circulants" and packed:
            lines += ["circulants = '''", pack_circulants(design.code) + "'''"]
        elif key in ("circulants", "components"):
            lines += [f"{key} = [", *(f"    {_toml(item)}," for item in value), "]"]
        else:
            lines.append(f"{key} = {_toml(value)}")
    return "\n".join(lines) + "\n"


def save_design(design: "DesignLike", path: str | os.PathLike[str]) -> Path:
    """Write a design file, which `load_design` reads back as an equal design."""
    return write_text(path, design_text(design))


def _toml(value: object) -> str:
    """One value on one line; tomli-w alone would give each number of a list its own."""
    import tomli_w

    if isinstance(value, tuple):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, str):
        value = value.encode(errors="replace").decode()
    plain = value.item() if hasattr(value, "item") else value
    return tomli_w.dumps({"x": plain}).removeprefix("x = ").rstrip("\n")


def read_settings(path: str | os.PathLike[str]) -> tuple[str, Settings]:
    """The preset that a design file starts from, and the keys that it sets."""
    with reading(path) as file:
        table = _read_table(file)
        check_format(table.pop("format", FORMAT), FORMAT, f"write format = {FORMAT}")
        if not table:
            raise InputError('the file sets nothing: add keys, such as protograph = "4,1,1"')
        preset = table.pop("preset", "reference")
        if not isinstance(preset, str) or preset not in PRESETS:
            fix = suggestion(str(preset), PRESETS)
            raise InputError(f"there is no preset {reprlib.repr(preset)}: {fix}")
        settings = checked(_flat_keys(table))
        if "matrix" in settings:
            if not isinstance(settings["matrix"], Path):
                raise wrong_type("matrix", table["matrix"], "a file name in quotes")
            settings["matrix"] = file.parent / settings["matrix"]
        if "circulants" in settings:
            listed_code(settings)
        return preset, {"name": file.stem} | settings


def _read_table(file: Path) -> Settings:
    """A legacy file does not say its code page, but Western text shows by its few accents."""
    data = read_bytes(file, limits.DESIGN_FILE_BYTES)
    text = decode_text(data, "cp1252")
    if text == decode_text(data):
        return _parse(text)
    try:
        table = _parse(text)
    except InputError as error:
        raise InputError(f"the file is not UTF-8, which may be why it is {error}") from None
    for key in [key for key in ("name", "matrix") if not str(table.get(key, "")).isascii()]:
        read = f"read in the Western code page, as {reprlib.repr(table[key])}"
        if key == "name" and re.search(r"[^\0-\x7f]{3}|\ufffd", str(table[key])):
            read, table[key] = "left out", file.stem
        warnings.warn(
            f"{file} is not UTF-8, so its {key} is {read}: save it as UTF-8", stacklevel=3
        )
    return table


def _parse(text: str) -> Settings:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        cause = error if isinstance(error, tomllib.TOMLDecodeError) else "a value is too large"
        raise InputError(
            f"not a TOML design file: {cause}; write key = value lines with text in straight "
            "quotes, or give a matrix file with --matrix"
        ) from None


def _flat_keys(table: Settings) -> Settings:
    """The same keys, whether spelt `llr-scale` as on the command line or `llr_scale`."""
    flat: Settings = {}
    for spelling, value in table.items():
        key = spelling.replace("-", "_")
        if isinstance(value, dict):
            raise InputError(
                f"{reprlib.repr(spelling)} is a section, which design files do not have: "
                "remove its heading and keep its keys"
            )
        if key not in READERS:
            fix = suggestion(key, ["format", "preset", *READERS])
            raise InputError(f"unknown key {reprlib.repr(spelling)}: {fix}")
        if key in flat:
            raise InputError(f"{key} is set twice: keep one")
        flat[key] = value
    return flat


def listed_code(settings: Settings) -> Code:
    """The code, one position long, whose circulants `settings` lists."""
    again = "delete the circulants to lift again"
    if "matrix" in settings:
        raise InputError("matrix and circulants each describe the code: give one")
    if "seed" in settings and not settings.keys() & {"memory", "coupling"}:
        raise InputError(f"seed has no effect on listed circulants: remove it, or {again}")
    if "lift" not in settings:
        raise InputError("the circulants have no size: add lift = Z")
    edges, lift = tuple(map(Edge._make, settings["circulants"])), settings["lift"]
    if (shift := max(edge.shift for edge in edges)) >= lift:
        raise InputError(
            f"shift {shift} does not fit the lift {lift}: restore the lift, or {again}"
        )
    rows, columns = (1 + max(edge[axis] for edge in edges) for axis in (0, 1))
    code = Code(rows, columns, lift, edges, protograph=settings.get("protograph"))
    if code.protograph and not is_lift_of(code, code.protograph):
        raise InputError(
            f"the circulants are not a lift of the protograph {code.protograph}: "
            f"remove the protograph, or {again}"
        )
    return code


def is_lift_of(code: Code, protograph: Protograph) -> bool:
    """Whether all protograph nodes have equally many copies, with their degrees at each delay."""
    array = protograph.array
    copies = code.columns // array.shape[2]
    for axis, count in ((0, code.rows), (1, code.columns)):
        found = [[0] * max(code.width, protograph.width) for _ in range(count)]
        for edge in code.edges:
            found[edge[axis]][edge.delay] += 1
        padding = [0] * (code.width - protograph.width)
        wanted = [degrees + padding for degrees in array.sum(axis=2 - axis).T.tolist()]
        if Counter(map(tuple, found)) != Counter(map(tuple, wanted * copies)):
            return False
    return True
