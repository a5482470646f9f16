"""The one value that density evolution, the model, the RTL and the estimate all read."""

import reprlib
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

from . import limits
from .arguments import require_numbers
from .arithmetic import Arithmetic
from .code import Code, Geometry
from .errors import InputError, require_integer, require_type
from .kinds import Job, why_not
from .picture import draw_design
from .schedule import Schedule

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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
    line_rate
        The LLRs a cycle that a receiver must take, whatever they are; 0 if it may hold its source
        back. `make_design` chooses a schedule to match, and a link is refused if that is too slow.
    """

    code: Code
    arithmetic: Arithmetic = field(default_factory=Arithmetic)
    schedule: Schedule = field(default_factory=Schedule)
    lanes: int = 1
    name: str = field(default="custom", compare=False)
    line_rate: float = 0.0

    def __post_init__(self) -> None:
        require_type("code", self.code, Code, "a Code, or call make_design instead")
        require_type("arithmetic", self.arithmetic, Arithmetic, "an Arithmetic")
        require_type("schedule", self.schedule, Schedule, "a Schedule")
        check_lanes(self.lanes, self.code.lift)
        check_window(self.schedule.window, self.geometry.width)
        if self.schedule.iterated < self.geometry.width:
            raise InputError(
                f"window {self.schedule.window} less its cleanup is shorter than the coupling "
                f"width {self.geometry.width}: use at least {self.geometry.width + 1}"
            )
        if self.schedule.flooding:
            self.code.require_sparse_size()
        require_numbers(line_rate=self.line_rate)
        if not 0 <= self.line_rate <= limits.BEAT:
            raise InputError(
                f"line rate {self.line_rate:g} is out of range: give LLRs per clock cycle, up to "
                f"{limits.BEAT}, or 0 for a source that waits"
            )
        steered = self.schedule.focus or self.schedule.confirms
        if self.line_rate or (steered and (self.schedule.flooding or self.code.kind.whole_frames)):
            self.require("core", "pacing")

    def __repr__(self) -> str:
        schedule, arithmetic = self.schedule, self.arithmetic
        window = "flooding window" if schedule.flooding else "window"
        iterations = f"up to {schedule.iterations}" if schedule.adaptive else schedule.iterations
        paced = f"; line rate {self.line_rate:g}" if self.line_rate else ""
        return (
            f"<Design {reprlib.repr(self.name)}: {self.code.summary}; {window} {schedule.window}, "
            f"{iterations} iterations; {arithmetic.rule}, {arithmetic.message_bits}-bit messages, "
            f"{arithmetic.channel_bits}-bit LLRs; lanes {self.lanes}{paced}>"
        )

    @property
    def n(self) -> int:
        """Code bits of a frame, with those that are not sent."""
        return self.code.n

    @property
    def k(self) -> int:
        """Information bits of a frame."""
        return self.code.k

    @property
    def rate(self) -> float:
        """Information bits per transmitted bit, ends included: the rate in Eb/N0."""
        return self.code.rate

    @property
    def lift(self) -> int:
        """The circulant size Z."""
        return self.code.lift

    @property
    def length(self) -> int:
        """The positions of a frame, L."""
        return self.code.geometry.length

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the parity-check matrix's blocks, and the window at one step, and return the axes.

        Without `ax` it makes a pyplot figure. Of a long chain, only the start is shown.
        """
        return draw_design(self, ax)

    @cached_property
    def chain(self) -> Code:
        """The terminated code that the decoder works on.

        A tail-biting chain has no end for a wave to start from, so it is decoded as one block.
        """
        return self.code.kind.chain

    @property
    def geometry(self) -> Geometry:
        """The positions that the window slides over."""
        return self.chain.geometry

    def why_not(self, job: Job) -> str:
        """Why this design does not support one of `kinds.JOBS`, and what to change; or empty."""
        return why_not(job, self.code, self.schedule)

    def supports(self, job: Job) -> bool:
        """Whether this design has a "core", a "link", a "decoding wave" and so on."""
        return not self.why_not(job)

    def require(self, job: Job, what: str = "") -> None:
        """Refuse a job that this design does not support. `what` is another name for the job."""
        if reason := self.why_not(job):
            raise InputError(f"there is no {what or job} for {self.name}, as {reason}")

    @property
    def model_only(self) -> str:
        """The same as `why_not("core")`."""
        return self.why_not("core")

    def require_core(self, what: str = "core") -> None:
        """The same as `require("core", what)`."""
        self.require("core", what)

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
    def worst_iterations(self) -> float:
        """The mean iterations a step of a frame that spends all that the limit and budget allow."""
        steps = self.geometry.check_positions
        return self.schedule.most_iterations(steps) / steps

    @property
    def for_erasures(self) -> bool:
        """Whether the channel input only tells 0, 1 and erased apart."""
        return self.arithmetic.channel_max == 1

    def with_length(self, length: int) -> Self:
        """The same decoder on a frame of `length` positions."""
        return replace(self, code=replace(self.code, length=length))

    def with_schedule(self, **changes: int | str) -> Self:
        """The same design with some fields of its `Schedule` changed.

        A window that is made fixed loses its stop rule, focus and line rate, and one without a
        budget its refill.
        """
        known = [each.name for each in fields(Schedule)]
        if unknown := changes.keys() - known:
            raise InputError(f"a schedule has no {min(unknown)!r}: choose from {', '.join(known)}")
        if not changes.get("budget", 1):
            changes.setdefault("refill", 0)
        if not changes.get("adaptive", True):
            changes.setdefault("stop", Schedule.stop)
            changes.setdefault("focus", 0)
        schedule = replace(self.schedule, **changes)  # type: ignore[arg-type]
        return replace(
            self, schedule=schedule, line_rate=self.line_rate if schedule.adaptive else 0.0
        )


def as_code(code: Code | Design, name: str = "code") -> Code:
    """A code as it is, or that of a design."""
    require_type(name, code, Code | Design, "a Code or a Design, such as make_design('small')")
    return code.code if isinstance(code, Design) else code


def require_design(design: object) -> None:
    """Refuse anything but a `Design`, in code that `as_design` itself is built on."""
    require_type("design", design, Design, "a Design, such as make_design('small')")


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
