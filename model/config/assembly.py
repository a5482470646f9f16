"""From a draft's settings to a `Design`: the code, then the decoder that fits it."""

from dataclasses import fields, replace

import scwave

from .. import codes, limits
from ..arithmetic import Arithmetic
from ..code import Code
from ..codes.lifting import check_wiring
from ..codes.spreading import check_shares
from ..design import Design, check_lanes, check_window
from ..errors import InputError
from ..formats.base_graph import at_rate
from ..formats.blocks import with_positions
from ..formats.matrices import file_code
from ..min_star import usual_scale
from ..protograph import Protograph
from ..schedule import Schedule
from .arrays import GivenMatrix
from .design_file import listed_code
from .draft import SPREADING, TABLES, TUNED, UNSET, WIDTHS, Draft
from .pitfalls import warn_if_backwards, warn_if_unlike
from .presets import BLOCK_ITERATIONS, ERASURE_ARITHMETIC, PRESETS, RING_ITERATIONS
from .settings import Settings


def assemble(draft: Draft, tune: bool, by_position: bool) -> Design:
    """Everything that can be refused quickly is, before any lifting or tuning.

    `by_position` is False for the punctured columns of a saved design, which count over its matrix.
    """
    values = draft.values
    arithmetic = _arithmetic(draft)
    # Refuses bad pacing before a matrix is read.
    Schedule(limits.WINDOW, **_pacing(draft), cleanup=True)
    base = _base(values)
    memory = _memory(values, base)
    base = _shaped(draft, base, memory)
    width = (base.geometry.width if isinstance(base, Code) else base.width) + memory
    ring = values.get("tail_biting", isinstance(base, Code) and base.tail_biting)
    length = _length(draft, base, width)
    schedule = _schedule(draft, width, ring)
    lift = base.lift if isinstance(base, Code) else values["lift"]
    lanes = _lanes(draft, lift, chooses_shifts=isinstance(base, Protograph) and not memory)

    def design_of(code: Code) -> Design:
        frame = {
            "lift": lift,
            "length": length,
            "tail_biting": ring,
            "punctured": _punctured(values, code, by_position),
            "shorten": values.get("shorten", 0),
            "puncture": values.get("puncture", 0),
        }
        # Making a large code anew takes seconds.
        if any(getattr(code, key) != value for key, value in frame.items()):
            code = replace(code, **frame)
        return Design(code, arithmetic, schedule, lanes, values["name"])

    if isinstance(base, Protograph):
        design_of(_code(values, base, memory=0, lift=1))  # Shows every size, with no search.
    design = design_of(_code(values, base, memory, lift))
    if not memory or "coupling" in values:
        warn_if_backwards(design.code)
    warn_if_unlike(draft, design)
    # Min-star has no offset to choose.
    tunable = draft.stale - {"offset"} if arithmetic.rule == "min-star" else draft.stale
    if tune and tunable and not design.for_erasures:
        design = replace(design, arithmetic=_tuned(design, draft))
    return _paced(design, draft)


def _lanes(draft: Draft, lift: int, chooses_shifts: bool) -> int:
    """The lanes that were given, else `wired_for`, else as many inherited ones as fit."""
    lanes: int = draft.values["lanes"]
    wired_for: int | None = draft.values.get("wired_for")
    if wired_for:
        if not chooses_shifts:
            raise InputError(
                f"wired_for {wired_for} has no effect on shifts that are given or "
                "spread: drop it, or lift a coupled protograph"
            )
        check_wiring(lift, wired_for)
    if "lanes" not in draft.firm:
        lanes = wired_for or max(count for count in range(1, lanes + 1) if lift % count == 0)
    check_lanes(lanes, lift)
    return lanes


def _punctured(values: Settings, code: Code, by_position: bool) -> tuple[int, ...]:
    """A banded code is one block, so a position's columns are repeated along the whole of it."""
    columns: tuple[int, ...] = values.get("punctured", code.punctured)
    within = code.band and all(0 <= column < code.band for column in columns)
    if by_position and "punctured" in values and within:
        return tuple(column for column in range(code.columns) if column % code.band in columns)
    return columns


def _pacing(draft: Draft) -> Settings:
    """What decides a step's iterations. A budget that is yet to be chosen is the largest."""
    keys = ("adaptive", "budget", "stop", "refill", "focus")
    values = {key: (UNSET | draft.values)[key] for key in keys}
    if draft.values.get("line_rate"):
        if not values["adaptive"]:
            raise InputError("a line rate paces an adaptive window: drop --fixed or --line-rate")
        if "budget" in draft.unpaced and values["refill"]:
            values["budget"] = limits.BUDGET
    return values


def _paced(design: Design, draft: Draft) -> Design:
    """With a schedule for the line rate, or with the schedule's own in place of an old one.

    Only the hardware knows its cycles, so this is the one place where the model calls upwards.
    """
    rate = draft.values.get("line_rate")
    if not rate:
        return design
    if draft.unpaced:
        return scwave.hw.paced(replace(design, line_rate=rate), draft.unpaced)
    if draft.old_rate:
        rate = scwave.hw.guaranteed_rate(design) if design.supports("core") else 0.0
    return replace(design, line_rate=rate)


def _arithmetic(draft: Draft) -> Arithmetic:
    """The arithmetic before any tuning. A stale offset or scale gives way where it cannot stay."""
    values = {f.name: draft.values[f.name] for f in fields(Arithmetic) if f.name in draft.values}
    if values["channel_bits"] == 2:
        values |= {key: ERASURE_ARITHMETIC[key] for key in draft.stale}
    elif values.get("rule") == "min-star":
        if "llr_scale" in draft.stale and not values.keys() & TABLES:
            values["llr_scale"] = usual_scale(values["message_bits"], values["channel_bits"])
    elif "offset" in draft.stale:
        try:
            return Arithmetic(**values)
        except InputError:
            values["offset"] = 0
    return Arithmetic(**values)


def _base(values: Settings) -> Code | Protograph:
    """The code before any spreading, or the protograph that is still to be lifted."""
    if "matrix" in values:
        matrix, lift = values["matrix"], values.get("lift")
        direction = values.get("shift_direction", "right")
        if isinstance(matrix, GivenMatrix):
            return matrix.code(lift, direction)
        return file_code(matrix, lift, direction)
    if "shift_direction" in values:
        raise InputError("shift_direction is for a table of shifts: add --matrix FILE or drop it")
    if "circulants" in values:
        return listed_code({key: value for key, value in values.items() if key != "seed"})
    protograph: Protograph = values["protograph"]
    return protograph


def _shaped(draft: Draft, base: Code | Protograph, memory: int) -> Code | Protograph:
    """A given matrix with the rows for its `rate`, and with the positions that were asked for."""
    values = draft.values
    if isinstance(base, Protograph):
        if given := values.keys() & {"position_bits", "rate"}:
            raise InputError(f"{min(given)} is for a matrix: add --matrix FILE or drop it")
        return base
    if "rate" in values:
        base = at_rate(
            replace(base, punctured=values.get("punctured", base.punctured)), values["rate"]
        )
    if "position_bits" in values:
        if memory or (base.width > 1 and "matrix" not in values):
            raise InputError(
                "position_bits divides a whole matrix, and this code is built from its positions: "
                "drop it, or export the matrix and give that"
            )
        return with_positions(base, values["position_bits"])
    if base.band and (memory or ("window" in draft.firm and values["window"] == 1)):
        return replace(base, band=0)
    return base


def _memory(values: Settings, base: Code | Protograph) -> int:
    """The further positions over which a block code is spread; 0 if it is not."""
    shares = len(values.get("coupling", ()))
    memory: int = values.get("memory", max(shares - 1, 0))
    if shares:
        check_shares(values["coupling"], memory)
    if values.keys() & SPREADING and base.width > 1:
        raise InputError(
            f"memory and coupling spread a block code, but this code is coupled already (w = "
            f"{base.width}): drop them, or give a block code with --matrix or one --component"
        )
    return memory


def _length(draft: Draft, base: Code | Protograph, width: int) -> int:
    """The length that was given, else a matrix's own, else the inherited one if it suits."""
    length: int = draft.values["length"]
    if isinstance(base, Code) and base.band:
        if "length" in draft.firm and length not in (1, base.geometry.length):
            raise InputError(
                f"length {length} does not fit a matrix of {base.geometry.length} positions that "
                "differ from each other: drop --length"
            )
        return 1
    if "length" in draft.firm:
        return length
    if "matrix" in draft.values and isinstance(base, Code) and width == base.width:
        return base.length
    if width == 1:
        return length if draft.was_block else 1
    return PRESETS["reference"]["length"] if length == 1 and draft.was_block else length


def _schedule(draft: Draft, width: int, ring: bool) -> Schedule:
    """The schedule, with its inherited settings replaced where they do not fit."""
    values = draft.values
    window, iterations = values["window"], values["iterations"]
    fitting: dict[str, int] = {}
    if ring or width == 1:
        fitting = {"window": 1}
        if not draft.was_block:
            fitting["iterations"] = RING_ITERATIONS if ring else BLOCK_ITERATIONS
    elif window - values.get("cleanup", False) < width or draft.was_block:
        fitting = {"window": max(PRESETS["reference"]["window"], 3 * width)}
        if draft.was_block:
            fitting["iterations"] = PRESETS["reference"]["iterations"]
    flooding = values.get("flooding", False)
    cleanup = values.get("cleanup", False) and (not flooding or "cleanup" in draft.firm)
    if cleanup and (ring or width == 1):
        if "cleanup" in draft.firm:
            raise InputError("cleanup has no effect on a block or tail-biting code: drop it")
        cleanup = False
    settings = _pacing(draft) | {"window": window, "iterations": iterations}
    settings |= {key: value for key, value in fitting.items() if key not in draft.firm}
    unfit = {
        "stop": settings["stop"] == "confirmed" and not cleanup,
        "focus": flooding or settings["focus"] > settings["window"] - cleanup,
    }
    settings |= {key: UNSET[key] for key in unfit if unfit[key] and key not in draft.firm}
    schedule = Schedule(**settings, cleanup=cleanup, flooding=flooding)
    check_window(schedule.window, 1 if ring else width)
    return schedule


def _code(values: Settings, base: Code | Protograph, memory: int, lift: int) -> Code:
    """The circulants of one position, lifted and spread where that is asked for."""
    if isinstance(base, Protograph):
        wired_for = values.get("wired_for", 1) if lift > 1 else 1
        base = codes.lift_protograph(base, lift, 1, values["seed"], wired_for)
    if memory:
        return codes.spread_edges(base, memory, 1, values.get("coupling"), values["seed"])
    return base


def _tuned(design: Design, draft: Draft) -> Arithmetic:
    from ..density.designs.tuning import tune_arithmetic  # numba is slow to load.

    keys = WIDTHS | (TUNED - draft.stale)
    given = {key: getattr(design.arithmetic, key) for key in keys}
    degrees, _ = codes.degree_counts(design.code)
    if "message_bits" not in draft.firm and min(degrees) < 3:
        # One or two narrow messages cannot outvote a wrong channel value, which leaves a floor.
        enough = min(given["channel_bits"] + 1, limits.WORD_BITS)
        given["message_bits"] = max(given["message_bits"], enough)
    return tune_arithmetic(design.code, design.schedule, **given)
