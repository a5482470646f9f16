"""What a study of throughput against wave speed found. docs/use/report.md defines each field."""

from dataclasses import dataclass

from ...model.channel import Kind
from ...model.density import Gap
from ..montecarlo.curve import ErrorRate
from ..rtl.throughput import Measurement

Grid = tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class SpeedPoint:
    """One decoder at one channel value.

    Attributes
    ----------
    speed, speed_capped
        The wave's positions per layered iteration, by DE; and whether it was too slow to be timed.
    flooding_speed
        The paper's speed, per flooding iteration of ideal BP. Protographs on the BEC only.
    bound
        The information bits per cycle that `speed` allows, at no less than one iteration a step.
    predicted_iterations
        The smallest fixed I that DE allows.
    iterations
        The smallest fixed I that met the criterion, or an adaptive window's limit if that did.
    trial
        The run at `iterations`, or else the one at the largest I.
    modelled_bits_per_cycle, measured
        Throughput at `iterations`: by the timing model, and in RTL simulation.
    """

    value: float
    speed: float | None
    speed_capped: bool
    flooding_speed: float | None
    bound: float | None
    predicted_iterations: int | None
    iterations: int | None
    trial: ErrorRate
    modelled_bits_per_cycle: float | None
    measured: Measurement | None = None


@dataclass(frozen=True)
class Variant:
    """The design's code or its uniformly coupled counterpart, under a fixed or an adaptive window.

    Attributes
    ----------
    edges
        Row, column, delay and multiplicity: of the protograph, or else of the circulants.
    threshold, threshold_capped
        By DE, at `iterations`.
    limit
        The run on the worst channel that met the criterion at `iterations`.
    bits_per_cycle
        By the timing model; an adaptive window's is at `limit`, or at its worst without one.
    measured
        The design's own core in RTL simulation at `limit`, if a whole frame was run.
    """

    label: str
    counterpart: bool
    adaptive: bool
    iterations: int
    k: int
    rate: float
    girth: int | None
    edges: tuple[tuple[int, ...], ...]
    threshold: float | None
    threshold_capped: bool
    limit: ErrorRate | None
    bits_per_cycle: float
    curve: tuple[ErrorRate, ...]
    points: tuple[SpeedPoint, ...]
    measured: Measurement | None = None

    @property
    def name(self) -> str:
        """The code and the kind of window."""
        return f"{self.label}, {'adaptive' if self.adaptive else 'fixed'}"


@dataclass(frozen=True)
class Wave:
    """Bit error rates by window step and position: from DE, and the model's mean over `frames`."""

    value: float
    frames: int
    predicted: Grid | None
    modelled: Grid


@dataclass(frozen=True)
class Check:
    """One scenario of RTL simulation. `variant` indexes `Study.variants`."""

    variant: int
    scenario: str
    frames: int
    flagged: int
    cycles: int
    mismatches: int
    failures: tuple[str, ...]


@dataclass(frozen=True)
class Criterion:
    """A decoder has decoded a channel if at most `errors` of `frames` random codewords fail."""

    frames: int
    errors: int
    most_iterations: int

    def __str__(self) -> str:
        count = f"at most {self.errors:,}" if self.errors else "none"
        return f"{count} of {self.frames:,} random codewords come out with a wrong information bit"


@dataclass(frozen=True)
class Study:
    """A design beside its variants, which start with the design itself.

    Attributes
    ----------
    name, seed, simulator
        The design's name, the noise seed, and what ran the Verilog.
    design
        The text of the design file.
    channel, capacity
        The kind of channel, and its limit at the terminated rate.
    length
        The positions of the frames that were studied.
    criterion
        What counts as decoding.
    bound_slope
        Information bits per cycle for each unit of wave speed, at most: (P / W) · R / (1 - R).
    variants
        Each decoder, with its points.
    gap, wave
        The split of the gap to capacity, and the picture of the wave.
    notes
        What was left out or cut short, and why.
    checks
        Each RTL scenario.
    """

    name: str
    design: str
    channel: Kind
    length: int
    seed: int
    criterion: Criterion
    capacity: float | None
    bound_slope: float
    variants: tuple[Variant, ...]
    gap: Gap | None
    wave: Wave | None
    notes: tuple[str, ...]
    simulator: str = ""
    checks: tuple[Check, ...] = ()

    @property
    def mismatches(self) -> int:
        """Wrong output bits of all simulated cores, plus one for every other failure."""
        return sum(check.mismatches for check in self.checks)

    def variant(self, *, counterpart: bool, adaptive: bool) -> Variant | None:
        """The variant of that kind, if there is one."""
        wanted = counterpart, adaptive
        return next((v for v in self.variants if (v.counterpart, v.adaptive) == wanted), None)
