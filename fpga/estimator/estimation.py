"""Cost and speed from a design's structure, with no tool run."""

import json
import math
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from ...hw import Program, throughput
from ...hw.link.timing import link_throughput
from ...hw.planning.program import program_for
from ...model import Design, InputError, Link
from ..cost import Figures
from ..devices import Resources, find_device
from .link import link_parts
from .structure import Part, parts

WEIGHTS = Path(__file__).with_name("weights.json")
"""By family: the weight of each term in `structure`, and the clock that is assumed."""


@dataclass(frozen=True)
class Estimate(Figures):
    """Estimated resources and clock, with exact cycle counts."""


def estimate(
    design: Design,
    target: str = "ecp5",
    *,
    mean_iterations: float | None = None,
    exact_rate: bool = True,
) -> Estimate:
    """Estimate what `synthesize` would measure.

    Parameters
    ----------
    design
        The code and its decoder.
    target
        A family, "ecp5", "xc7" or "xcup", or a part from `DEVICES`.
    mean_iterations
        Iterations per step of an adaptive core. By default its limit, the worst case.
    exact_rate
        See `Figures`. A search over many codes is much quicker with False.

    Returns
    -------
    Estimate
        LUTs, flip-flops, block RAMs, and rates.

    Raises
    ------
    InputError
        If the target is not known, or the design has no core.
    """
    device, program = find_device(target), program_for(design)
    weights = _weights()[device.target]
    iterations = iterations_of(design, mean_iterations)
    return Estimate(
        design=design,
        device=device,
        modules={
            name: weigh(part, weights["parts"][name])
            for name, part in parts(program, device.target).items()
        },
        timing=throughput(design, iterations),
        iterations=iterations,
        memory_bits=memory_bits(program),
        clock_mhz=weights["clock_mhz"],
        exact_rate=exact_rate,
    )


def estimate_link(
    link: Link, target: str = "ecp5", *, mean_iterations: float | None = None
) -> Estimate:
    """Estimate what `synthesize_link` would measure.

    Parameters
    ----------
    link
        The design, the beat and the framing.
    target
        A family, "ecp5", "xc7" or "xcup", or a part from `DEVICES`.
    mean_iterations
        Iterations per step of an adaptive core; by default its limit, the worst case.

    Returns
    -------
    Estimate
        For both ends together; `end` gives each.

    Raises
    ------
    InputError
        If the target is not known, or the transmitter would be too large.
    """
    core = estimate(link.design, target, mean_iterations=mean_iterations)
    family = core.device.target
    weights = _weights()[family]["link"]
    modules = {name: weigh(part, weights[name]) for name, part in link_parts(link, family).items()}
    modules |= {f"receiver.core.{n}": part for n, part in core.modules.items() if n != "status"}
    return replace(core, modules=modules, timing=link_throughput(link, core.iterations), link=link)


def weigh(part: Part, weights: dict[str, dict[str, float]]) -> Resources:
    """A part's resources, given the weights of its LUT terms and of its flip-flop terms."""
    luts, flip_flops = (
        round(sum(weights[kind].get(name, 0) * size for name, size in getattr(part, kind).items()))
        for kind in ("luts", "flip_flops")
    )
    known = part.known
    return Resources(known.luts + luts, known.flip_flops + flip_flops, known.block_rams)


def memory_bits(program: Program) -> int:
    """Bits of posteriors, messages and partial results that the core stores."""
    return sum(size.width * size.depth for size in program.memories.values())


def iterations_of(design: Design, mean: float | None) -> float:
    """The iterations per step at which to give rates."""
    limit = design.schedule.iterations
    if mean is None or mean == limit:
        return limit
    if not design.schedule.adaptive:
        raise InputError(
            f"mean iterations {mean:g} do not apply to a fixed window, which always runs {limit}: "
            "add --adaptive, or set --iterations"
        )
    if not (math.isfinite(mean) and 1 <= mean <= limit):
        raise InputError(f"mean iterations {mean:g} are out of range: give from 1 to {limit}")
    return mean


@cache
def _weights() -> Any:
    return json.loads(WEIGHTS.read_text(encoding="utf-8"))
