"""What a search is asked for, where it may look, and what it finds."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from numbers import Integral
from typing import Any, NamedTuple, Protocol

import numpy as np

from ...hw import paced
from ...model import Arithmetic, Channel, Design, InputError, Protograph, limits
from ...model.arguments import as_truth, require_numbers
from ...model.arithmetic import CHECK_RULES, CheckRule
from ...model.channel import as_channel
from ...model.config.notation import is_list, parse_protograph, parse_rate
from ...model.density.search import check_ber
from ...model.errors import require_integer, wrong_type
from ...model.schedule import STOP_RULES, StopRule

RESOURCES = ("luts", "flip_flops", "block_rams")
_LARGEST_DENOMINATOR = 20


class Cost(Protocol):
    """A core's size and clock. Neither may depend on I or L, which are run-time values."""

    @property
    def luts(self) -> int: ...
    @property
    def flip_flops(self) -> int: ...
    @property
    def block_rams(self) -> int: ...
    @property
    def clock_mhz(self) -> float | None: ...


CostFunction = Callable[[Design], Cost]


@dataclass(frozen=True)
class Requirement:
    """What a design must do. A limit that is None does not apply.

    Parameters
    ----------
    rate
        The code's rate before termination, also as text: "3/4".
    channel, frame_error_rate
        The operating point or a plain Eb/N0 in dB, and the most frames that may fail there.
    luts, flip_flops, block_rams
        The resources at hand.
    throughput, latency, frame_bits
        The least Mb/s of information; the most µs from a bit going in to its coming out; the most
        code bits in a frame.
    rate_loss
        The share of the rate that termination may cost.
    clock_mhz
        The clock to reckon with, instead of the cost function's.
    margin
        The share of the resources, and of the cost function's clock, that is kept in reserve.
    bit_error_rate
        The most information bits that may be wrong, from 1e-18 to 1e-4. If it is given, it takes
        the place of `frame_error_rate`, and designs are tried by `floor`.
    guaranteed
        Whether `throughput` must hold whatever the LLRs. Adaptive windows are then paced for it.
    """

    rate: float
    channel: Channel
    luts: int
    flip_flops: int
    block_rams: int
    throughput: float | None = None
    latency: float | None = None
    frame_bits: int | None = None
    frame_error_rate: float = 0.01
    rate_loss: float = 0.02
    clock_mhz: float | None = None
    margin: float = 0.15
    bit_error_rate: float | None = None
    guaranteed: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "channel", as_channel(self.channel))
        if isinstance(self.rate, str):
            object.__setattr__(self, "rate", parse_rate(self.rate))
        for name, low, high in (
            ("rate", 0.1, 0.95),
            ("throughput", 1e-6, 1e6),
            ("latency", 1e-3, 1e9),
            ("frame_error_rate", 1e-9, 0.5),
            ("rate_loss", 1e-3, 0.5),
            ("clock_mhz", 1, 5e3),
            ("margin", 0, 0.9),
        ):
            value = getattr(self, name)
            if value is None and name in ("throughput", "latency", "clock_mhz"):
                continue
            if value is None and name == "frame_error_rate" and self.bit_error_rate is not None:
                continue
            require_numbers(**{name: value})
            if not low <= value <= high:
                raise InputError(
                    f"{name} {value:g} is out of range: give a number from {low:g} to {high:g}"
                )
            object.__setattr__(self, name, float(value))
        if self.bit_error_rate is not None:
            require_numbers(bit_error_rate=self.bit_error_rate)
            check_ber(self.bit_error_rate)
        if as_truth("guaranteed", self.guaranteed) and self.throughput is None:
            raise InputError("guaranteed has no rate to demand: add --throughput MBPS or drop it")
        for name in (*RESOURCES, "frame_bits"):
            if name in RESOURCES or self.frame_bits is not None:
                require_integer(name, getattr(self, name), 1, limits.FRAME_BITS)

    @property
    def stalls(self) -> float:
        """The share of the frames in which the wave may be lost."""
        if self.bit_error_rate is None:
            return self.frame_error_rate
        # Half of the errors are left to the floors, and a stall loses half a frame on average.
        return self.bit_error_rate / self.channel.model.lost_ber

    @property
    def error_rate_words(self) -> str:
        """The required error rate, for a sentence."""
        if self.bit_error_rate is None:
            return f"a frame error rate of {self.frame_error_rate:g}"
        return f"a bit error rate of {self.bit_error_rate:g}"

    @property
    def fraction(self) -> Fraction:
        """The rate as a ratio of small numbers."""
        nearest = Fraction(self.rate).limit_denominator(_LARGEST_DENOMINATOR)
        if abs(nearest - self.rate) > 0.005:
            raise InputError(
                f"rate {self.rate:g} is no ratio of numbers up to {_LARGEST_DENOMINATOR}: "
                f"ask for {nearest}, or give component matrices"
            )
        return nearest


@dataclass(frozen=True)
class Space:
    """The values that a search tries. An empty field is filled in to suit the requirement.

    A single value stands for a list of one, and a protograph may be text or a triple: "4,1,1".
    `widths` holds pairs of message and channel bits. Lanes are tried on the lifts that they divide.
    With `adaptive`, windows that move by themselves are tried too, limited to the largest I and
    under each rule of `stops`. With `wired`, shifts are also chosen to suit the lanes, wherever the
    lift is the lanes times a number coprime to them, and the default lifts gain a few such.
    `rules` are the check rules. With `cleanup`, a position is added for one to every window that
    stops by the oldest, and, if a bit error rate is required, to each fixed window as a variant.
    For a guaranteed throughput, windows are always adaptive too, and by default also "confirmed".
    """

    protographs: tuple[Protograph, ...] = ()
    widths: tuple[tuple[int, int], ...] = ()
    windows: tuple[int, ...] = (3, 4, 5, 6, 8, 12)
    iterations: tuple[int, ...] = (1, 2, 3, 4, 6, 8, 12)
    lifts: tuple[int, ...] = (32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024, 1536, 2048)
    lengths: tuple[int, ...] = ()
    lanes: tuple[int, ...] = (1, 2, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256)
    adaptive: bool = False
    rules: tuple[CheckRule, ...] = CHECK_RULES
    stops: tuple[StopRule, ...] = ("two-oldest", "oldest")
    wired: bool = True
    cleanup: bool = True

    def __post_init__(self) -> None:
        protographs = tuple(map(parse_protograph, _groups(self.protographs)))
        object.__setattr__(self, "protographs", protographs)
        object.__setattr__(self, "widths", tuple(map(_width_pair, _groups(self.widths))))
        for name, known in (("rule", CHECK_RULES), ("stop", STOP_RULES)):
            words = _listed(getattr(self, f"{name}s"))
            if unknown := [word for word in words or [""] if word not in known]:
                raise InputError(f"{name} {unknown[0]!r} is not known: give {' or '.join(known)}")
            object.__setattr__(self, f"{name}s", tuple(dict.fromkeys(words)))
        for name, label, top in (
            ("windows", "window", limits.WINDOW),
            ("iterations", "iterations", limits.ITERATIONS),
            ("lifts", "lift", limits.LIFT),
            ("lengths", "length", limits.LENGTH),
            ("lanes", "lanes", limits.LANES),
        ):
            values = _listed(getattr(self, name))
            require_integer(f"number of {name}", len(values), 0 if name == "lengths" else 1, 32)
            for value in values:
                require_integer(label, value, 1, top)
            object.__setattr__(self, name, tuple(sorted(set(map(int, values)))))
        if self.windows[-1] < 2:
            raise InputError("window 1 is too short for a chain: use at least 2")
        if all(lift % lanes for lift in self.lifts for lanes in self.lanes):
            raise InputError(
                f"lanes {','.join(map(str, self.lanes))} divide none of the lifts "
                f"{','.join(map(str, self.lifts))}: change one of them"
            )
        for protograph in self.protographs:
            if not 1 < protograph.width <= self.windows[-1]:
                raise InputError(
                    f"protograph {protograph} has a coupling width of {protograph.width}: "
                    f"give from 2 components up to the longest window, {self.windows[-1]}"
                )


def _listed(given: Any) -> list[Any]:
    return list(given) if np.iterable(given) and not isinstance(given, str) else [given]


def _groups(given: Any) -> list[Any]:
    """A list whose entries are groups of numbers. So plain numbers make a single entry."""
    listed = _listed(given)
    return [listed] if listed and isinstance(listed[0], Integral) else listed


def _width_pair(given: Any) -> tuple[int, int]:
    if not is_list(given) or len(given) != 2:
        raise wrong_type("widths", given, "pairs of message and channel bits, such as (4, 5)")
    message_bits, channel_bits = given
    Arithmetic(message_bits, channel_bits, offset=0)  # It refuses a width that is out of range.
    return int(message_bits), int(channel_bits)


class Trial(NamedTuple):
    """A simulation at the required operating point.

    `verdict` is "confirmed" if the upper end of the 95% interval, `bound`, meets the requirement;
    "rejected" if the run could no longer show that; and "undecided" if its time ran out.

    For a required bit error rate no frames are counted. `ber` is then the estimate of `floor`, and
    `binds` its largest part. The design is rejected if `ber` is too high, and undecided if only
    `bound` is, or if there is no estimate.
    """

    verdict: str
    frames: int
    frame_errors: int
    bound: float
    mean_iterations: float
    ber: float | None = None
    binds: str | None = None


@dataclass(frozen=True, slots=True)
class Candidate:
    """A design and its figures. All are predictions or estimates but `trial`.

    Parameters
    ----------
    decoder, lanes
        The design but for its lanes, which change no decoded bit; and the lanes.
    rate
        After termination.
    threshold, needs
        Channel values: by density evolution, and for the required error rate at this size.
    mean_iterations
        Per step at the required operating point; measured if there is a `trial`.
    exchange_cycles, iteration_cycles, latency_cycles
        A step's fixed part, its part for each iteration, and the latency at the design's I.
    clock_mhz
        The clock behind `throughput` and `latency`, the margin taken off.
    luts, flip_flops, block_rams
        By the cost function.
    cost
        The mean of its share of the LUTs at hand and its share of the block RAMs.
    trial
        Its simulation, if it has had one.
    wired
        Whether the shifts were chosen for these lanes.
    line_rate
        If not 0, the LLRs a cycle for which `design` is paced.
    """

    decoder: Design
    lanes: int
    rate: float
    threshold: float
    needs: float
    mean_iterations: float
    exchange_cycles: float
    iteration_cycles: float
    latency_cycles: float
    clock_mhz: float
    luts: int
    flip_flops: int
    block_rams: int
    cost: float
    trial: Trial | None = None
    wired: bool = False
    line_rate: float = 0.0

    @property
    def design(self) -> Design:
        """The design, under a name that tells it from the others of a search."""
        code, schedule = self.decoder.code, self.decoder.schedule
        arithmetic = self.decoder.arithmetic
        mode = {"oldest": "o", "confirmed": "c"}.get(
            schedule.stop, "a" if schedule.adaptive else "i"
        )
        words = [
            f"dv{code.variable_degree}-z{code.lift}-l{code.length}",
            f"w{schedule.window}c" if schedule.cleanup else f"w{schedule.window}",
            f"{mode}{schedule.iterations}-b{arithmetic.message_bits}{arithmetic.channel_bits}",
            f"p{self.lanes}",
        ]
        if self.wired:
            words.append("wired")
        if arithmetic.rule == "min-star":
            words.append("star")
        if not self.line_rate:
            return replace(self.decoder, lanes=self.lanes, name="-".join(words))
        name = "-".join([*words, "paced"])
        design = replace(self.decoder, lanes=self.lanes, name=name, line_rate=self.line_rate)
        return paced(design, ("budget", "refill"))

    @property
    def tried(self) -> Design:
        """What a trial runs. Only if it is paced do the lanes matter."""
        return self.design if self.line_rate else self.decoder

    @property
    def throughput(self) -> float:
        """Mb/s of information; for an unpaced adaptive design, the mean at the operating point."""
        return self._megabits(self.mean_iterations)

    @property
    def least_throughput(self) -> float:
        """Mb/s on any channel."""
        return self._megabits(self.decoder.schedule.iterations)

    @property
    def latency(self) -> float:
        """µs, at the most."""
        return self.latency_cycles / self.clock_mhz

    def __repr__(self) -> str:
        figures = f"needs {self.needs:.3g}, {self.throughput:,.1f} Mb/s, {self.luts:,} LUTs"
        verdict = self.trial.verdict if self.trial else "not tried"
        return f"<Candidate {self.design.name}: {figures}, estimated; {verdict}>"

    def misses(self, requirement: Requirement) -> dict[str, float]:
        """The limits that it breaks, each with how badly: the logarithm of a ratio.

        A tenth of a dB, or 1% of a probability, weighs as much as 10% of any other figure.
        """
        short = requirement.channel.model.shortfall(requirement.channel.value, self.needs)
        if self.trial and self.trial.verdict == "rejected":
            short = max(short, 0) + 0.1
        ratios = {name: getattr(self, name) / (1 - requirement.margin) for name in RESOURCES}
        ratios |= {"latency": self.latency, "frame_bits": self.decoder.code.n}
        found = {
            name: math.log(figure / limit)
            for name, figure in ratios.items()
            if (limit := getattr(requirement, name)) and figure > limit
        }
        if requirement.throughput and self.throughput < requirement.throughput:
            found["throughput"] = math.log(requirement.throughput / self.throughput)
        return found | {"channel": short} if short > 0 else found

    def _megabits(self, iterations: float) -> float:
        if self.line_rate:
            return self.clock_mhz * self.rate * self.line_rate
        code = self.decoder.code
        cycles = code.check_positions * (self.exchange_cycles + iterations * self.iteration_cycles)
        cycles = max(cycles, code.n / self.lanes)  # The ports carry one beat a cycle.
        return self.clock_mhz * self.rate * code.n / cycles
