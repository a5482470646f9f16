"""What the commands that count errors show on their way, and write at the end."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ...model import Design, InputError
from ..output import progress, warn

if TYPE_CHECKING:
    from ...sim.montecarlo.curve import Curve
    from ...sim.montecarlo.simulation import Status


def status_line(now: "Status") -> str:
    """A point's counts so far."""
    return f"{now.channel}: {now.frame_errors:,} of {now.frames:,} frames wrong, BER {now.ber:.2e}"


def with_threshold(curve: "Curve", design: Design) -> "Curve":
    """The curve with the design's DE threshold, for a plot."""
    from ...model.density import design_threshold

    try:
        with progress("Finding the DE threshold"):
            found = design_threshold(design, curve.points[0].channel)
    except InputError as error:
        warn(f"the plot has no DE threshold: {error}")
        return curve
    if found.capped:
        warn("density evolution hit an iteration cap, so the plot's threshold is approximate")
    return replace(curve, threshold=found.value)


def write_curve(curve: "Curve", path: Path) -> None:
    """In the format that the suffix names."""
    if path.suffix.lower() == ".json":
        curve.save_json(path)
    elif path.suffix.lower() == ".csv":
        curve.save_csv(path)
    else:
        from .error_rate_plot import save_error_rates

        save_error_rates(curve, path)
