"""Cost and speed from a design's structure, with no tool run."""

import json
import math
from dataclasses import dataclass
from functools import cache
from numbers import Real
from pathlib import Path
from typing import Any

from ...gen.targets import TargetLike, as_target
from ...hw import Program
from ...hw.planning.program import program_for
from ...model import Design, InputError, Link
from ...model.errors import require_type
from ..cost import Figures
from ..devices import Resources, find_device
from .blocks import block_parts
from .structure import Part, parts

WEIGHTS = Path(__file__).with_name("weights.json")
"""By family: the weight of each term in `structure`, and the clock that is assumed."""
_UNFITTED: dict[str, dict[str, float]] = {"luts": {}, "flip_flops": {}}


@dataclass(frozen=True)
class Estimate(Figures):
    """Estimated resources and clock, with exact cycle counts."""


def estimate(
    design: TargetLike,
    target: str = "ecp5",
    *,
    mean_iterations: float | None = None,
    exact_rate: bool = True,
) -> Estimate:
    """Estimate what `synthesize` would measure.

    Parameters
    ----------
    design
        A design or a preset's name, for the bare core; a `Link`; or another `Target`.
    target
        A family, "ecp5", "xc7" or "xcup", or a part from `DEVICES`.
    mean_iterations
        Iterations per step of an adaptive core. By default its limit, the worst case.
    exact_rate
        See `Figures`. A search over many codes is much quicker with False.

    Raises
    ------
    InputError
        If the target is not known, the design has no core, or a transmitter would be too large.

    Examples
    --------
    >>> estimate("small", "ECP5-25F").fits
    True
    """
    device, hardware = find_device(target), as_target(design)
    family, program = device.target, program_for(hardware.design)
    weights = _weights()[family]
    modules = {
        name: weigh(part, weights["parts"][name]) for name, part in parts(program, family).items()
    }
    if hardware.base:
        # A core inside another target has no status ports.
        holder = list(hardware.ports())[-1]
        core = {f"{holder}.core.{name}": used for name, used in modules.items() if name != "status"}
        modules = {
            name: weigh(part, weights["link"].get(name.rpartition(".")[2], _UNFITTED))
            for name, part in block_parts(hardware, family).items()
        } | core
    iterations = iterations_of(hardware.design, mean_iterations)
    return Estimate(
        design=hardware.design,
        device=device,
        modules=modules,
        timing=hardware.timing(iterations),
        iterations=iterations,
        memory_bits=memory_bits(program),
        clock_mhz=weights["clock_mhz"],
        exact_rate=exact_rate,
        link=hardware.link,
        hardware=hardware,
    )


def estimate_link(
    link: Link, target: str = "ecp5", *, mean_iterations: float | None = None
) -> Estimate:
    """Another name for `estimate`."""
    return estimate(link, target, mean_iterations=mean_iterations)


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
    require_type("mean_iterations", mean, Real | None, "a number")
    limit = design.schedule.iterations
    if mean is None and design.line_rate:
        return design.worst_iterations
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
