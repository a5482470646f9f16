"""Settings laid over each other: a preset, then a design file, then flags."""

import os

from ..design import Design
from ..errors import InputError, wrong_type
from .design_file import design_settings, read_settings
from .presets import PRESETS
from .settings import Settings, checked, suggestion

SPREADING = {"memory", "coupling"}
_GRAPH = {"protograph", "matrix", "circulants", "punctured", "position_bits", "rate", *SPREADING}
WIDTHS = {"message_bits", "channel_bits", "normalization", "rule"}
TUNED = {"offset", "llr_scale"}
TABLES = {"weights", "bounds"}
UNSET = {"tail_biting": False, "punctured": (), "adaptive": False, "budget": 0}
UNSET |= {"stop": "two-oldest", "cleanup": False, "refill": 0.0, "rule": "min-sum"}
UNSET |= {"flooding": False, "shorten": 0, "puncture": 0}
UNSET |= {"focus": 0, "line_rate": 0.0}
_PACED = {"iterations", "budget", "refill", "stop", "cleanup", "focus"}
_STEERED = {"stop", "focus"}
_REFITS = (
    (_GRAPH - {"punctured"}, {"lanes", "window", "iterations", "length", "cleanup", *_STEERED}),
    ({"tail_biting"}, {"window", "iterations", "cleanup", *_STEERED}),
    ({"flooding"}, {"cleanup", *_STEERED}),
    ({"window", "cleanup"}, {"stop", "focus"}),
    ({"lift", "wired_for"}, {"lanes"}),
)
"""Keys whose change lets other, inherited keys give way."""


class Draft:
    """Settings laid over each other, and what the later ones mean for the earlier ones.

    Attributes
    ----------
    values
        The latest value of each key.
    firm
        Keys that were given for the present code. The others give way if they do not fit it.
    stale
        Those of offset and LLR scale that were meant for another graph or other widths.
    unpaced
        The settings of the schedule that the line rate is to choose.
    old_rate
        Whether the line rate was meant for another design. It then follows the schedule.
    was_block
        Whether the inherited window, iterations and length were meant for a block code.
    """

    def __init__(self, preset: str) -> None:
        self.values = checked(PRESETS[preset]) | {"name": preset}
        self.firm: set[str] = set()
        self.stale: set[str] = set()
        self.unpaced: set[str] = set()
        self.old_rate = self.was_block = False
        self._preset_lift = self.values["lift"]

    def override(self, given: Settings) -> bool:
        """Lay `given` on top, and say whether that changed anything."""
        values = self.values
        changed = {key for key, value in given.items() if (UNSET | values).get(key) != value}
        if "circulants" in values:
            changed |= given.keys() & {"seed", "wired_for"}
        if given.keys() & {"matrix", "circulants"} or "protograph" in changed:
            self._forget(_GRAPH | {"shift_direction", "shorten", "puncture"})
        elif "circulants" in values and changed & {"lift", "seed", "wired_for"}:
            if "protograph" in values:
                self._forget({"circulants"})
            elif "lift" in changed:
                raise InputError(
                    f"lift {given['lift']} does not fit shifts made for lift {values['lift']}, and "
                    "the design has no protograph to lift again: drop --lift or add --component"
                )
        if "matrix" in given:
            self._forget({"lift", "tail_biting"})
        elif "protograph" in given:
            values.setdefault("lift", self._preset_lift)
        if "coupling" in given:
            self._forget({"memory"})
        self._follow_schedule(given, changed)
        if changed & {"rule", "message_bits", "llr_scale"}:
            self._forget(TABLES)
        if "rule" in changed:
            values |= {"offset": 0, "normalization": 1.0}
        for causes, effects in _REFITS:
            if changed & causes:
                self.firm -= effects
        if changed & (_GRAPH | WIDTHS):
            self.stale |= TUNED
        if changed & _GRAPH:
            self.firm.discard("message_bits")
        self.stale -= TUNED if given.keys() & TABLES else given.keys()
        self.firm |= given.keys()
        values.update(given)
        return bool(changed)

    def _follow_schedule(self, given: Settings, changed: set[str]) -> None:
        """Drop the schedule's settings that lose their meaning, and add those that are implied."""
        if given.get("adaptive") is False:
            self._forget({"budget", "refill", "line_rate", *_STEERED})
        if given.get("budget") == 0:
            self._forget({"refill"})
        if given.get("stop") == "confirmed":
            self.values["cleanup"] = True
        if given.get("line_rate") and changed - {"name"}:
            self._forget({"budget", "refill"})
            self.values["adaptive"], self.unpaced = True, set(_PACED)
        self.unpaced -= given.keys()
        if changed - {"name"}:
            self.old_rate = "line_rate" not in given

    def _forget(self, keys: set[str]) -> None:
        for key in keys:
            self.values.pop(key, None)


def draft_of(source: str | os.PathLike[str] | Design) -> Draft:
    """The settings of a preset, a design file or a design."""
    if isinstance(source, Design):
        preset, settings = "reference", checked(design_settings(source))
    elif isinstance(source, str) and source in PRESETS:
        preset, settings = source, {}
    elif isinstance(source, str) and not (os.path.lexists(source) or set(source) & set("./\\")):
        raise InputError(
            f"{source!r} is neither a preset nor a design file: {suggestion(source, PRESETS)}"
        )
    elif isinstance(source, str | os.PathLike):
        preset, settings = read_settings(source)
    else:
        wanted = "a preset's name, a design file or a Design; give a matrix as matrix=H"
        raise wrong_type("source", source, wanted)
    draft = Draft(preset)
    draft.override(settings)
    draft.was_block = settings.get("window") == 1 and "iterations" in settings
    return draft
