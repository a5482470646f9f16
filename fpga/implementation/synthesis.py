"""Cost and speed of a design, measured with Yosys and nextpnr."""

import os
from collections.abc import Callable
from dataclasses import asdict, dataclass, field

from ...gen import top_name, verilog_text
from ...hw import Program, throughput
from ...model import Design
from ..cost import Figures
from ..devices import find_device
from ..estimator.estimation import iterations_of, memory_bits
from .flow import CLOCK_GOAL_MHZ, Implementation, check_request, synthesize_verilog
from .routing import CriticalPath


@dataclass(frozen=True)
class Synthesis(Figures):
    """Measured resources. `clock_mhz` is the routed Fmax, and None without routing."""

    implementation: Implementation = field(kw_only=True, repr=False)
    synthesized = True

    @property
    def shortages(self) -> list[str]:
        """Each resource that ran out, by the counts or in nextpnr's packing."""
        return self.implementation.shortages

    @property
    def fmax_mhz(self) -> float | None:
        """The fastest clock after routing."""
        return self.clock_mhz

    @property
    def critical_path(self) -> CriticalPath | None:
        """The path that sets `fmax_mhz`."""
        routing = self.implementation.routing
        return routing.critical_path if routing else None

    def summary(self) -> dict[str, object]:
        """Every figure by name, as `--json` prints them."""
        made = self.implementation
        details = {"luts_by_use": made.luts_by_use, "cells": made.cells, "tools": made.tools}
        return super().summary() | details | (asdict(made.routing) if made.routing else {})


def synthesize(
    design: Design,
    target: str = "ecp5",
    route: bool = False,
    *,
    mean_iterations: float | None = None,
    folder: str | os.PathLike[str] | None = None,
    clock_mhz: float = CLOCK_GOAL_MHZ,
    seed: int = 1,
    cache: bool = True,
    on_step: Callable[[str], None] = lambda step: None,
) -> Synthesis:
    """Generate the whole core, with its controller and I/O, and measure it.

    `mean_iterations` is as for `estimate`, and the rest as for `synthesize_verilog`. A design that
    does not fit is counted but not routed: see `shortages`.
    """
    check_request(find_device(target), route, clock_mhz, seed)
    iterations = iterations_of(design, mean_iterations)
    on_step("Verilog")
    made = synthesize_verilog(
        verilog_text(design),
        top_name("scwave"),
        target,
        route,
        folder=folder,
        clock_mhz=clock_mhz,
        seed=seed,
        cache=cache,
        on_step=on_step,
    )
    return Synthesis(
        design=design,
        device=made.device,
        modules=made.modules,
        timing=throughput(design, iterations),
        iterations=iterations,
        memory_bits=memory_bits(Program(design)),
        clock_mhz=made.routing.fmax_mhz if made.routing else None,
        implementation=made,
    )
