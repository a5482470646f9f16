"""When the window moves."""

from dataclasses import asdict, dataclass
from numbers import Real
from typing import Any, Literal, get_args

from . import limits
from .arguments import require_choice
from .errors import InputError, require_integer, require_type

GUARD = 2
"""How many of the window's oldest check positions must hold before an adaptive window moves."""

REFILL_BITS = 4
"""A budget refills in sixteenths of an iteration."""

StopRule = Literal["two-oldest", "oldest", "confirmed"]
STOP_RULES: tuple[StopRule, ...] = get_args(StopRule)


@dataclass(frozen=True)
class Schedule:
    """The layered sliding window.

    Step t, from 0 to L + w + W - 3, works on the check positions t - W + 1 … t that exist. One
    iteration runs each of `Code.layers` in turn over all of those positions.

    An adaptive step always runs one iteration. It runs another while all of these hold: its oldest
    position t - W + 1 exists; some check of the oldest `guard` positions was unsatisfied, by the
    signs of the posteriors as a layer of the last iteration read them; it has run fewer than
    `iterations`; and the frame has budget left.

    With `cleanup`, the iterations leave position t - W + 1 out, and take the next for the oldest.
    That position gets one iteration of its own after them. Under the stop rule "confirmed", the
    iterations then go on with that position as their oldest, for as long as it is unsatisfied.

    Parameters
    ----------
    window
        Check positions in the window, W.
    iterations
        Iterations per step, I; the upper limit when adaptive.
    adaptive
        Whether the window moves on as soon as its oldest checks hold.
    budget
        Iterations that an adaptive frame may spend beyond the first of each step; 0 for no limit.
    stop
        What an adaptive window watches. "oldest" suits short windows, whose second position rarely
        holds, but lets lone errors through. "confirmed" also watches the `cleanup`, and so sees
        as much as "two-oldest" for less work.
    cleanup
        Whether the window's first position has only one iteration, at the end of the step. Its bits
        then hear from neighbours that have settled, which removes most lone errors.
    refill
        Iterations that each step gives back to the budget, which never grows past `budget`; a
        multiple of 1/16. Any n steps of a frame then run at most n (1 + refill) + budget.
    flooding
        Run the window of Schmalen, Aref and Jardel instead, which no core does. Step t works on the
        W variable positions that end at t - w + 1. An iteration computes all messages to them from
        the posteriors that the iteration began with.
    focus
        The positions that an adaptive step's iterations cover after the first, counted from the
        oldest; 0 for all. The newest positions gain little before the wave reaches them.
    """

    window: int = 8
    iterations: int = 4
    adaptive: bool = False
    budget: int = 0
    stop: StopRule = "two-oldest"
    cleanup: bool = False
    refill: float = 0.0
    flooding: bool = False
    focus: int = 0

    def __post_init__(self) -> None:
        require_integer("window", self.window, 1, limits.WINDOW)
        require_integer("iterations", self.iterations, 1, limits.ITERATIONS)
        require_integer("budget", self.budget, 0, limits.BUDGET)
        require_choice("stop", self.stop, STOP_RULES)
        require_integer("focus", self.focus, 0, limits.WINDOW)
        for name in ("budget", "stop", "focus"):
            if getattr(self, name) != getattr(Schedule, name) and not self.adaptive:
                raise InputError(
                    f"{name} {getattr(self, name)} has no effect on a fixed window: "
                    "add --adaptive or drop it"
                )
        require_type("refill", self.refill, Real, "a number")
        if not (0 <= self.refill < limits.ITERATIONS and self.refill * 2**REFILL_BITS % 1 == 0):
            raise InputError(
                f"refill {self.refill} has no exact fixed-point form: give a multiple of 1/16 "
                f"below {limits.ITERATIONS}, such as 0.75"
            )
        if self.refill and not self.budget:
            raise InputError(
                f"refill {self.refill:g} has no budget to fill: "
                "add --adaptive --budget N or drop it"
            )
        if self.stop == "confirmed" and not self.cleanup:
            raise InputError("stop confirmed has no cleanup to watch: add --cleanup or drop it")
        if self.focus == 1 or self.focus > self.iterated:
            raise InputError(
                f"focus {self.focus} does not fit iterations over {self.iterated} positions: "
                "give at least 2 and at most that many, or 0 for all"
            )
        if self.cleanup and self.flooding:
            raise InputError(
                "a flooding window has no cleanup: add --no-cleanup or drop --flooding"
            )
        if self.cleanup and self.window == 1:
            raise InputError(
                "cleanup takes one position of the window, and window 1 has no other: "
                "drop --cleanup, or use a chain with a longer window"
            )

    @property
    def iterated(self) -> int:
        """The positions that a step's first iteration covers."""
        return self.window - self.cleanup

    @property
    def focused(self) -> int:
        """The positions that each further iteration covers."""
        return self.focus or self.iterated

    @property
    def confirms(self) -> bool:
        """Whether iterations can follow the cleanup."""
        return self.stop == "confirmed"

    @property
    def guard(self) -> int:
        """The number of oldest positions whose checks decide an adaptive step."""
        return min(GUARD if self.stop == "two-oldest" else 1, self.iterated)

    @property
    def refill_units(self) -> int:
        """The refill in sixteenths."""
        return round(self.refill * (1 << REFILL_BITS))

    def most_iterations(self, steps: int) -> float:
        """The most iterations that so many steps of one frame can run."""
        if not self.budget:
            return steps * self.iterations
        return min(steps * self.iterations, steps + self.budget + (steps - 1) * self.refill)

    def visits(self, iterations: float) -> float:
        """How often a check is updated, at so many iterations a step."""
        return self.focused * iterations + (self.window - self.focused)

    @property
    def settings(self) -> dict[str, Any]:
        """The fields by name, less those from `stop` on that are at their defaults."""
        always = ("window", "iterations", "adaptive", "budget")
        values = asdict(self).items()
        return {k: value for k, value in values if k in always or value != getattr(Schedule, k)}
