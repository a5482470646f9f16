"""The named designs, and the defaults for codes that no preset describes."""

import tomllib
from pathlib import Path
from typing import Any

_REFERENCE: dict[str, Any] = {
    "protograph": (4, 1, 1),
    "lift": 512,
    "length": 50,
    "seed": 0,
    "window": 8,
    "iterations": 4,
    "message_bits": 4,
    "channel_bits": 5,
    "offset": 1,
    "llr_scale": 1.7,
    "normalization": 1.0,
    "lanes": 16,
}

ERASURE_ARITHMETIC: dict[str, Any] = {"offset": 0, "llr_scale": 1.0}
"""With these, a 2-bit decoder is exactly belief propagation on the BEC."""


def _frozen(name: str) -> dict[str, Any]:
    """A preset whose shifts are kept in a design file. The seed serves if it is lifted again."""
    text = (Path(__file__).with_name("designs") / f"{name}.toml").read_text(encoding="utf-8")
    settings = tomllib.loads(text)
    return {key: settings[key] for key in settings if key not in ("format", "name")} | {"seed": 0}


PRESETS: dict[str, dict[str, Any]] = {
    "reference": _REFERENCE,
    "erasure": _REFERENCE | {"message_bits": 2, "channel_bits": 2} | ERASURE_ARITHMETIC,
    "small": _REFERENCE | {"lift": 32, "length": 12, "window": 6, "lanes": 4},
    "demo": _REFERENCE
    | {
        "protograph": (7, 1, 1),
        "lift": 64,
        "length": 20,
        "window": 5,
        "llr_scale": 1.6,
        "lanes": 4,
    },
    **{name: _frozen(name) for name in ("lean", "optical", "deep", "longhaul")},
}

BLOCK_ITERATIONS = 20
"""A block code's window never moves, so its one step does all the work."""
RING_ITERATIONS = 50
"""A tail-biting chain is a long block, used closer to its threshold."""
