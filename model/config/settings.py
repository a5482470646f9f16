"""The keys that describe a design: one set for flags, design files and `make_design`."""

import difflib
import os
import reprlib
from collections.abc import Callable, Iterable, Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np

from .. import limits
from ..arguments import require_choice
from ..arithmetic import CHECK_RULES
from ..code import Edge
from ..codes.spreading import check_shares
from ..errors import InputError, require_integer
from ..errors import wrong_type as wrong_type
from ..schedule import STOP_RULES
from .arrays import GivenMatrix
from .notation import parse_components, parse_integers, parse_numbers, parse_protograph, parse_rate
from .packing import unpack_circulants

Settings = dict[str, Any]
_Reader = Callable[[str, Any], Any]


def checked(values: Mapping[str, object]) -> Settings:
    """`values` without the None ones, each in its own type and range.

    `components` becomes `protograph`.
    """
    for key in values:
        if key not in READERS:
            raise InputError(f"unknown key {reprlib.repr(key)}: {suggestion(key, READERS)}")
    given = {key: READERS[key](key, value) for key, value in values.items() if value is not None}
    sources = [key for key in ("protograph", "components", "matrix") if key in given]
    if len(sources) > 1:
        raise InputError(f"{sources[0]} and {sources[1]} each describe the code: give one")
    if "components" in given:
        given["protograph"] = given.pop("components")
    return given


def suggestion(word: str, choices: Iterable[str]) -> str:
    """What to write instead of `word`."""
    names = list(choices)
    close = difflib.get_close_matches(_SYMBOLS.get(word.lower(), word.lower()[:40]), names, n=1)
    return f"did you mean {close[0]}?" if close else f"choose from {', '.join(names)}"


_SYMBOLS = {
    "z": "lift",
    "l": "length",
    "w": "window",
    "i": "iterations",
    "p": "lanes",
    "h": "matrix",
}


def switch(key: str, value: object) -> bool:
    """A truth value, NumPy's too. Text such as "false" would count as true, and is refused."""
    if not isinstance(value, bool | np.bool_):
        raise wrong_type(key, value, "true or false, unquoted")
    return bool(value)


def _integer(low: int, high: int) -> _Reader:
    def read(key: str, value: Any) -> int:
        if isinstance(value, str):
            raise InputError(f"{key} {reprlib.repr(value)} is text: give a whole number, unquoted")
        if not isinstance(value, Integral | float):
            raise wrong_type(key, value, "a whole number")
        require_integer(key, value, low, high)
        return int(value)

    return read


def _typed(kind: Any, wanted: str, convert: Callable[[Any], Any]) -> _Reader:
    def read(key: str, value: Any) -> Any:
        if not isinstance(value, kind) or isinstance(value, bool):
            raise wrong_type(key, value, wanted)
        return convert(value)

    return read


def _real(key: str, value: Any) -> float:
    return parse_numbers(key, _typed(Real, "a number, unquoted", lambda x: x)(key, value))[0]


def _rate(key: str, value: Any) -> float:
    return parse_rate(value) if isinstance(value, str) else _real(key, value)


def _word(*choices: str) -> _Reader:
    def read(key: str, value: Any) -> str:
        require_choice(key, value, choices)
        return str(value)

    return read


def _table(key: str, value: Any) -> tuple[int, ...]:
    listed = _typed(list | tuple, "a list of whole numbers", list)(key, value)
    require_integer(f"number of {key}", len(listed), 1, limits.WEIGHTS)
    return tuple(_integer(0, limits.WEIGHT)(key.removesuffix("s"), entry) for entry in listed)


def _coupling(key: str, value: Any) -> tuple[float, ...]:
    shares = parse_numbers(key, value)
    require_integer("number of coupling shares", len(shares), 1, limits.COUPLING_WIDTH)
    check_shares(shares, len(shares) - 1)
    return tuple(share / sum(shares) for share in shares)


def _circulants(key: str, value: Any) -> tuple[tuple[int, ...], ...]:
    if isinstance(value, str) and len(value) > 64:
        return unpack_circulants(value)
    listed = _typed(list | tuple, "a list of [row, column, delay, shift]", list)(key, value)
    require_integer("number of circulants", len(listed), 1, limits.SPARSE_CIRCULANTS)
    if set(map(type, listed)) == {Edge}:
        return tuple(listed)
    for index, item in enumerate(listed, 1):
        four = isinstance(item, list | tuple) and len(item) == 4
        if not (four and all(isinstance(x, Integral) and not isinstance(x, bool) for x in item)):
            raise InputError(
                f"circulant {index} is {reprlib.repr(item)}: "
                "give four whole numbers, [row, column, delay, shift]"
            )
    return tuple(map(tuple, listed))


def _matrix(key: str, value: Any) -> Path | GivenMatrix:
    if isinstance(value, str | os.PathLike):
        return Path(os.fsdecode(value))
    if not GivenMatrix.accepts(value):
        raise wrong_type(key, value, "a file name in quotes, or in Python an array")
    return GivenMatrix(value)


READERS: dict[str, _Reader] = {
    "name": _typed(str, "text in quotes", str),
    "protograph": lambda key, value: parse_protograph(value),
    "components": lambda key, value: parse_components(value),
    "matrix": _matrix,
    "shift_direction": _word("right", "left"),
    "circulants": _circulants,
    "memory": _integer(0, limits.COUPLING_WIDTH - 1),
    "coupling": _coupling,
    "lift": _integer(1, limits.LIFT),
    "length": _integer(1, limits.LENGTH),
    "tail_biting": switch,
    "punctured": parse_integers,
    "position_bits": _integer(0, limits.FRAME_BITS),
    "rate": _rate,
    "shorten": _integer(0, limits.FRAME_BITS),
    "puncture": _integer(0, limits.FRAME_BITS),
    "seed": _integer(0, 2**63 - 1),
    "wired_for": _integer(1, limits.LANES),
    "window": _integer(1, limits.WINDOW),
    "iterations": _integer(1, limits.ITERATIONS),
    "adaptive": switch,
    "budget": _integer(0, limits.BUDGET),
    "refill": _real,
    "stop": _word(*STOP_RULES),
    "cleanup": switch,
    "focus": _integer(0, limits.WINDOW),
    "line_rate": _real,
    "flooding": switch,
    "rule": _word(*CHECK_RULES),
    "weights": _table,
    "bounds": _table,
    "message_bits": _integer(2, limits.WORD_BITS),
    "channel_bits": _integer(2, limits.WORD_BITS),
    "offset": _integer(0, 2**limits.WORD_BITS),
    "llr_scale": _real,
    "normalization": _real,
    "lanes": _integer(1, limits.LANES),
}
