"""The one value that density evolution, the model, the RTL and the estimate all read."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

from . import limits
from .arithmetic import Arithmetic
from .code import Code
from .errors import InputError, require_integer
from .schedule import Schedule


@dataclass(frozen=True)
class Design:
    """A code and its decoder.

    Parameters
    ----------
    code, arithmetic, schedule
        Together these fix every decoded bit.
    lanes
        Checks that the hardware updates per cycle, P. It sets speed and cost, never the result.
    name
        A label for reports. Equality ignores it.
    """

    code: Code
    arithmetic: Arithmetic = field(default_factory=Arithmetic)
    schedule: Schedule = field(default_factory=Schedule)
    lanes: int = 1
    name: str = field(default="custom", compare=False)

    def __post_init__(self) -> None:
        check_lanes(self.lanes, self.code.lift)
        check_window(self.schedule.window, self.chain.width)
        if self.schedule.iterated < self.chain.width:
            raise InputError(
                f"window {self.schedule.window} less its cleanup is shorter than the coupling "
                f"width {self.chain.width}: use at least {self.chain.width + 1}"
            )

    @cached_property
    def chain(self) -> Code:
        """The terminated code that the decoder works on.

        A tail-biting chain has no end for a wave to start from, so it is decoded as one block.
        """
        return self.code.unrolled() if self.code.tail_biting else self.code

    @property
    def steps(self) -> int:
        """Window positions from sliding in to sliding out."""
        return self.chain.check_positions + self.schedule.window - 1

    @property
    def own_steps(self) -> slice:
        """For each check position, the step in which it is the oldest that is iterated on.

        The other steps are shared with the frames before and after, so these set the throughput.
        """
        return slice(self.schedule.iterated - 1, self.steps - self.schedule.cleanup)

    @property
    def for_erasures(self) -> bool:
        """Whether the channel input only tells 0, 1 and erased apart."""
        return self.arithmetic.channel_max == 1

    def with_length(self, length: int) -> Self:
        """The same decoder on a frame of `length` positions."""
        return replace(self, code=replace(self.code, length=length))

    def with_schedule(self, **changes: int | str) -> Self:
        """The same design with some fields of its `Schedule` changed.

        A window that is made fixed loses its stop rule, and one without a budget its refill.
        """
        if not changes.get("budget", 1):
            changes.setdefault("refill", 0)
        if not changes.get("adaptive", True):
            changes = {"stop": Schedule.stop} | changes
        return replace(self, schedule=replace(self.schedule, **changes))  # type: ignore[arg-type]


def check_lanes(lanes: int, lift: int) -> None:
    """Refuse a lane count that does not divide the circulant size."""
    require_integer("lanes", lanes, 1, limits.LANES)
    if lift % lanes:
        divisors = [d for d in range(1, min(lift, limits.LANES) + 1) if lift % d == 0]
        nearest = sorted(sorted(divisors, key=lambda d: abs(d - lanes))[:3])
        raise InputError(
            f"lanes {lanes} does not divide the lift {lift}: "
            f"choose a divisor, such as {', '.join(map(str, nearest))}"
        )


def check_window(window: int, width: int) -> None:
    """Refuse a window that cannot hold all the checks of one bit."""
    if window < width:
        raise InputError(
            f"window {window} is shorter than the coupling width {width}: use at least {width}"
        )
