"""The schedule that makes the most of a line rate, and the line rate of a schedule."""

import math
from collections.abc import Collection
from typing import Any

from ..model import Design, InputError, Schedule, limits
from ..model.schedule import REFILL_BITS
from .link.pace import Pace
from .link.timing import rounded_down

BUDGET_POSITIONS = 8
"""A budget lasts as long as so many positions take to arrive. The buffer grows with it."""
_WAVE = 2
"""By how many positions a focus must be wider than the coupling, to hold the wave."""


def guaranteed_rate(design: Design) -> float:
    """The highest `line_rate` that the design's own schedule sustains."""
    return min(rounded_down(design.code.transmitted / Pace(design).worst_frame_cycles), limits.BEAT)


def paced(design: Design, free: Collection[str]) -> Design:
    """`design` with those settings of its schedule that are `free` chosen for its `line_rate`."""
    shapes = _shapes(design, free)
    design = max(shapes, key=_spare_iterations)
    spare = _spare_iterations(design)
    if spare < 0:
        fastest = guaranteed_rate(shapes[0].with_schedule(iterations=1))
        raise InputError(
            f"line rate {design.line_rate:g} leaves no time for one iteration a step, with which "
            f"{design.lanes} lanes take {fastest:g} LLRs a cycle: lower it, or raise --lanes"
        )
    chosen = _bucket(design, spare, free)
    design = design.with_schedule(**{key: chosen[key] for key in chosen if key in free})
    if Pace(design).worst_frame_cycles > design.code.transmitted / design.line_rate:
        raise InputError(
            f"line rate {design.line_rate:g} leaves a frame {int(spare):,} iterations beyond "
            "one a step, and this schedule allows more: drop --budget, --refill or --iterations"
        )
    return design


def usual_focus(schedule: Schedule, width: int) -> int:
    """All iterated positions but the newest; or 0 if the rest could not hold the wave."""
    focus = schedule.iterated - 1
    return focus if width > 1 and focus >= width + _WAVE else 0


def _shapes(design: Design, free: Collection[str]) -> list[Design]:
    """The design without a focus, and with one. Neither sees fewer errors than it does."""
    schedule, width = design.schedule, design.chain.width
    plain = focused = design.with_schedule(focus=0) if "focus" in free else design
    watchful = schedule.confirms or (schedule.stop == "two-oldest" and not schedule.cleanup)
    if watchful and {"stop", "cleanup"} <= set(free):
        plain = focused = plain.with_schedule(stop="two-oldest", cleanup=False)
        if width > 1 and schedule.window > max(width + _WAVE + 1, plain.schedule.focus):
            focused = plain.with_schedule(stop="confirmed", cleanup=True)
    # Where two positions are watched, the wave lies further forward, and needs the newest.
    if "focus" in free and focused.schedule.guard == 1:
        focused = focused.with_schedule(focus=usual_focus(focused.schedule, width))
    return [plain, focused]


def _spare_iterations(design: Design) -> float:
    """Those that a frame has time for, beyond the first of each step."""
    pace = Pace(design)
    spare = design.code.transmitted / design.line_rate - pace.frame_cycles(1)
    return spare / pace.program.iteration_cycles


def _bucket(design: Design, spare: float, free: Collection[str]) -> dict[str, Any]:
    """Shares the spare iterations out: a frame may spend budget + (steps - 1) × refill."""
    code, schedule = design.chain, design.schedule
    refills, unit = code.check_positions - 1, 2**-REFILL_BITS
    period = design.code.transmitted / code.length / design.line_rate
    deepest = math.ceil(BUDGET_POSITIONS * period / Pace(design).program.iteration_cycles)

    def refill_beside(budget: float) -> float:
        refill = (spare - budget) / refills // unit * unit if refills else 0
        return min(max(refill, 0), limits.ITERATIONS - 1)

    budget, refill = schedule.budget, schedule.refill
    if "refill" in free and "budget" in free:
        # Of the two refills around the ideal one, the lower leaves nothing unused.
        refill = refill_beside(deepest + 1 - min(refills * unit, deepest / 2))
    elif "refill" in free:
        refill = refill_beside(budget) if budget else 0
    if "budget" in free:
        budget = min(max(math.floor(spare - refills * refill), int(refill > 0)), deepest)
    # After a burst, the wave needs iterations in every step until the damage has left the window.
    # A step that could take the whole budget would waste it on a hopeless position.
    extra = int(spare / code.check_positions + budget / (schedule.window + code.width))
    iterations = 1 + (min(max(extra, int(refill) + 1), budget) if budget else extra)
    return {
        "budget": min(budget, limits.BUDGET),
        "refill": refill,
        "iterations": min(iterations, limits.ITERATIONS),
    }
