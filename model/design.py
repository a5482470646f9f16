"""The one value that density evolution, the model, the RTL and the estimate all read."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

from . import limits
from .arithmetic import Arithmetic
from .code import Code, Geometry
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
        check_window(self.schedule.window, self.geometry.width)
        if self.schedule.iterated < self.geometry.width:
            raise InputError(
                f"window {self.schedule.window} less its cleanup is shorter than the coupling "
                f"width {self.geometry.width}: use at least {self.geometry.width + 1}"
            )
        if self.schedule.flooding:
            self.code.require_sparse_size()

    @cached_property
    def chain(self) -> Code:
        """The terminated code that the decoder works on.

        A tail-biting chain has no end for a wave to start from, so it is decoded as one block.
        """
        return self.code.unrolled() if self.code.tail_biting else self.code

    @property
    def geometry(self) -> Geometry:
        """The positions that the window slides over."""
        return self.chain.geometry

    @property
    def model_only(self) -> str:
        """Why there is no core for this design, and what to change; empty if there is one."""
        code = self.code
        if code.large:
            return (
                f"its matrix has {code.columns:,} block columns of size {code.lift} and "
                f"{len(code.edges):,} circulants, and the limits are {limits.BLOCKS:,} and "
                f"{limits.CIRCULANTS:,}: use a quasi-cyclic code"
            )
        if code.band:
            return (
                "its positions differ from each other, and a core repeats one: use a "
                "time-invariant chain, or --position-bits 0 to decode it as one block"
            )
        if code.adapted:
            return (
                f"it is {'shortened' if code.shorten else 'punctured'} bit by bit: drop --shorten "
                "and --puncture, and give the decoder the largest LLR for a known bit, or 0 for "
                "one that is not sent"
            )
        return "its schedule is not layered: drop --flooding" * self.schedule.flooding

    def require_core(self, what: str = "core") -> None:
        """Refuse a design that only the model can run. `what` names the thing that it lacks."""
        if self.model_only:
            raise InputError(f"there is no {what} for {self.name}, as {self.model_only}")

    @property
    def steps(self) -> int:
        """Window positions from sliding in to sliding out."""
        return self.geometry.check_positions + self.schedule.window - 1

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
