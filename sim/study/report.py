"""The numbers of a report, and their JSON and CSV forms."""

import json
import os
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from ...model import InputError
from ...model.channel import channel_model
from ...model.system.records import csv_text, read_record, typed
from ...model.system.text import printable, reading
from ..rare.results import Floor
from .results import Study

KIND = "scwave report"
FORMAT = 1
CSV_COLUMNS = (
    *("design", "code", "window", "channel", "value", "speed", "flooding_speed", "bound"),
    *("predicted_iterations", "iterations", "frames", "frame_errors", "mean_iterations"),
    *("modelled_bits_per_cycle", "rtl_bits_per_cycle", "rtl_cycles", "rtl_mismatches"),
)


@dataclass(frozen=True)
class Cost:
    """The resources of one core. `variant` indexes `Study.variants`."""

    variant: int
    synthesized: bool
    device: str
    luts: int
    flip_flops: int
    block_rams: int
    capacity: tuple[int, ...]
    shortages: tuple[str, ...]
    clock_mhz: float | None
    bits_per_cycle: float
    latency_cycles: float
    utilization: float

    @classmethod
    def of(cls, variant: int, figures: Any) -> "Cost":
        """From what `scwave.fpga.estimate` or `synthesize` returns."""
        return cls(
            variant,
            figures.synthesized,
            figures.device.name,
            **figures.resources._asdict(),
            capacity=tuple(figures.device.capacity),
            shortages=tuple(figures.shortages),
            clock_mhz=figures.clock_mhz,
            bits_per_cycle=figures.info_bits_per_cycle,
            latency_cycles=figures.latency_cycles,
            utilization=figures.utilization,
        )


@dataclass(frozen=True)
class LinkReport:
    """The link around the design: its facts in words, its cost, and how it was verified.

    `frames` and `mismatches` are None if it was not simulated. `transfer` tells in words how the
    design file came through it.
    """

    facts: dict[str, str]
    payload_bits: int
    synthesized: bool
    transmitter_luts: int
    receiver_luts: int
    clock_mhz: float | None
    frames: int | None
    mismatches: int | None
    failures: tuple[str, ...]
    transfer: str | None = None


@dataclass(frozen=True)
class Report:
    """All that the page shows. `command` reproduces it, in the report's folder.

    Attributes
    ----------
    generator, command
        The version of scwave, and the command line.
    study
        The throughput, the error rates and the checks.
    costs
        For each variant.
    floor, link
        The deep error-rate curve, and the link; None unless they were asked for.
    guaranteed_bits_per_cycle
        Of the design at its own length, or of its link, whatever the LLRs; None in older reports.
    """

    generator: str
    command: str
    study: Study
    costs: tuple[Cost, ...]
    floor: Floor | None = None
    link: LinkReport | None = None
    guaranteed_bits_per_cycle: float | None = None

    @property
    def mismatches(self) -> int:
        """Of the cores and of the link."""
        return self.study.mismatches + ((self.link and self.link.mismatches) or 0)

    def __repr__(self) -> str:
        return f"<Report by {self.generator}: {self.study!r}>"

    def json_text(self) -> str:
        """What `load_report` reads."""
        record = {"kind": KIND, "format": FORMAT, "mismatches": self.mismatches}
        return json.dumps(record | asdict(self), indent=1, allow_nan=False) + "\n"

    def csv_text(self) -> str:
        """A line for each point of each variant."""
        return csv_text([dict(zip(CSV_COLUMNS, row, strict=True)) for row in self._rows()])

    def _rows(self) -> Iterator[tuple[object, ...]]:
        for variant in self.study.variants:
            window = "adaptive" if variant.adaptive else "fixed"
            names = _inert(self.study.name), variant.label, window, self.study.channel
            for point in variant.points:
                trial, rtl = point.trial, point.measured
                yield (
                    *(*names, point.value, point.speed, point.flooding_speed, point.bound),
                    *(point.predicted_iterations, point.iterations),
                    *(trial.frames, trial.frame_errors, trial.mean_iterations),
                    point.modelled_bits_per_cycle,
                    *((rtl.info_bits_per_cycle, rtl.cycles, rtl.mismatches) if rtl else [None] * 3),
                )


def load_report(path: str | os.PathLike[str]) -> Report:
    """Read a report.json. The errors are as for `load_curve`."""
    with reading(path) as file:
        report: Report = typed(Report, read_record(file, KIND, FORMAT), "the report")
        if not (report.study.variants and all(each.points for each in report.study.variants)):
            raise InputError("the report has no points: restore the file or build again")
        channel_model(report.study.channel)  # It refuses a kind that is not defined here.
        return report


def _inert(text: str) -> str:
    """A cell that no spreadsheet takes for a formula, even one that splits at semicolons."""
    cell = printable(text).replace(";", ",")
    return f"'{cell}" if cell.lstrip().startswith(tuple("=+-@")) else cell
