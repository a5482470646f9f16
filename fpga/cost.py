"""What an estimate and a synthesis both report."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

from ..gen.targets import Target, as_target
from ..hw import Throughput, checks_per_frame
from ..model import Design, Link
from ..model.codes import encoder_for
from .devices import Device, Resources, total

ENDS = ("transmitter", "receiver")
FEW_EDGES = 0.5
"""Below this `edge_utilization`, a design gets a warning."""


@dataclass(frozen=True)
class Figures:
    """A design's cost and speed on one part.

    Rates are sustained, for frames of the design's length back to back. They come from the timing
    model and are exact; for an adaptive core they hold at the given mean iterations per step.

    Attributes
    ----------
    modules
        The resources of each part of the core.
    timing
        The cycles of a step and of a frame.
    memory_bits
        Posteriors and messages, before they are rounded up to whole RAMs.
    clock_mhz
        The clock behind `megabits_per_second`, or None if there is none.
    exact_rate
        Whether k is the code's true dimension, which takes an elimination on first use. Otherwise
        it is n less the number of checks, which is a few bits too low if checks are dependent.
    link, hardware
        The link inside, if any, whose payload the rates then count; and the whole target. If that
        has several parts, the figures are their sum, and each module's name begins with its part's.
    """

    design: Design = field(repr=False)
    device: Device
    modules: dict[str, Resources]
    timing: Throughput
    iterations: float
    memory_bits: int
    clock_mhz: float | None
    exact_rate: bool = True
    link: Link | None = field(default=None, repr=False, kw_only=True)
    hardware: Target | None = field(default=None, repr=False, kw_only=True)
    synthesized: ClassVar[bool] = False
    """Whether the resources were measured, and not estimated."""

    @cached_property
    def built(self) -> Target:
        """`hardware`, or else the link or the core."""
        return self.hardware or as_target(self.link or self.design)

    @property
    def parts(self) -> dict[str, Resources]:
        """The resources of each part, if there are several."""
        names = self.built.ports()
        return {name: self.end(name) for name in names} if len(names) > 1 else {}

    @cached_property
    def resources(self) -> Resources:
        """The whole core's."""
        return total(self.modules.values())

    @property
    def luts(self) -> int:
        """LUT sites: logic, carry cells, LUT RAM, shift registers and inverters."""
        return self.resources.luts

    @property
    def flip_flops(self) -> int:
        """Flip-flops outside the block RAMs."""
        return self.resources.flip_flops

    @property
    def block_rams(self) -> int:
        """18 Kb blocks; a RAMB36 counts as two."""
        return self.resources.block_rams

    def end(self, name: str) -> Resources:
        """The resources of one part, such as a link's "transmitter" or "receiver"."""
        return total(part for key, part in self.modules.items() if key.partition(".")[0] == name)

    @property
    def shortages(self) -> list[str]:
        """Each resource of the part that runs out."""
        return self.device.shortages(self.resources)

    @property
    def fits(self) -> bool:
        """Whether no resource runs out."""
        return not self.shortages

    @cached_property
    def information_bits(self) -> int:
        """k, of one frame; or a link's payload."""
        if self.built.payload_bits:
            return self.built.payload_bits
        if not self.exact_rate:
            return max(self.design.code.n - checks_per_frame(self.design), 0)
        return encoder_for(self.design.code).k

    @property
    def utilization(self) -> float:
        """The share of lane-cycles that update a check of the code."""
        return self.timing.utilization

    @property
    def edge_utilization(self) -> float:
        """The share of the lanes' inputs that update an edge.

        A lane has an input for each bank, and a check with fewer edges leaves the others idle.
        """
        return self.edge_updates_per_cycle / (self.design.lanes * self._banks)

    @property
    def _banks(self) -> int:
        return 1 + max(self.design.chain.places)

    @property
    def warnings(self) -> list[str]:
        """What makes the core wasteful, each with its cause and a remedy."""
        if self.edge_utilization >= FEW_EDGES:
            return []
        code = self.design.chain
        degree = len(code.edges) / len(code.layers)
        if self.utilization < degree / self._banks:
            cause = f"they update a check in only {self.utilization:.0%} of the cycles"
            fix = "use fewer lanes, a larger lift, a longer window or more iterations"
            if len(code.layers) > code.rows:
                fix = "avoid meeting a block column twice in a row, or " + fix
        else:
            cause = f"each has {self._banks} inputs, and the mean check fills {degree:.1f}"
            fix = "a code whose checks all have about the same degree fills them"
        return [f"The lanes are mostly idle, at {self.edge_utilization:.0%}: {cause}; {fix}."]

    @property
    def info_bits_per_cycle_per_1000_luts(self) -> float:
        """Throughput per area."""
        return 1000 * self.info_bits_per_cycle / self.luts

    @property
    def latency_bits(self) -> int:
        """The most code bits that can be inside the core."""
        return self.timing.latency_bits

    @property
    def edge_updates_per_cycle(self) -> float:
        """Messages updated per cycle."""
        return self.timing.edge_updates_per_cycle

    @property
    def info_bits_per_cycle(self) -> float:
        """Information bits decoded per cycle."""
        return self.information_bits / self.timing.cycles_per_frame

    @cached_property
    def guaranteed_bits_per_cycle(self) -> float:
        """Information bits decoded per cycle, whatever the LLRs."""
        return self.information_bits / self.built.guaranteed_cycles

    @property
    def guaranteed_megabits_per_second(self) -> float | None:
        """That at `clock_mhz`."""
        return self.clock_mhz and self.clock_mhz * self.guaranteed_bits_per_cycle

    @property
    def latency_cycles(self) -> float:
        """From a position's first input beat to its last output beat."""
        return self.timing.latency_cycles

    @property
    def edge_updates_per_info_bit(self) -> float | None:
        """The decoding complexity: W·I·dv for each code bit, over the rate. None at rate 0."""
        updates = self.design.chain.edge_count * self.design.schedule.visits(self.iterations)
        return updates / self.information_bits if self.information_bits else None

    @property
    def edge_updates_per_cycle_per_1000_luts(self) -> float:
        """Decoding per area."""
        return 1000 * self.edge_updates_per_cycle / self.luts

    @property
    def megabits_per_second(self) -> float | None:
        """Information rate at `clock_mhz`."""
        return self.clock_mhz and self.clock_mhz * self.info_bits_per_cycle

    def summary(self) -> dict[str, object]:
        """Every figure by name, as `--json` prints them."""
        names = (
            *("guaranteed_bits_per_cycle", "guaranteed_megabits_per_second", *Resources._fields),
            *("memory_bits", "fits", "shortages", "iterations", "utilization"),
            *("edge_updates_per_cycle", "info_bits_per_cycle", "latency_cycles"),
            *("edge_updates_per_info_bit", "edge_updates_per_cycle_per_1000_luts"),
            *("clock_mhz", "megabits_per_second", "info_bits_per_cycle_per_1000_luts"),
            *("edge_utilization", "latency_bits", "warnings"),
        )
        parts = self.parts.items()
        return {
            **{f"{part}_{name}": n for part, used in parts for name, n in used._asdict().items()},
            **self.built.figures(),
            "target": self.device.target,
            "device": self.device.name,
            **{name: getattr(self, name) for name in names},
            "cycles_per_frame": self.timing.cycles_per_frame,
            "capacity": self.device.capacity._asdict(),
            "modules": {name: part._asdict() for name, part in self.modules.items()},
        }
