"""Simulate the `reference` curve and write docs/images/reference-curve.json and .png.

It takes about eight core-minutes, and resumes from a checkpoint in build/ if it is interrupted.
"""

import sys
from dataclasses import replace
from pathlib import Path

from verdicts import at_least

from scwave.cli.output import show
from scwave.cli.views.error_rate_plot import save_error_rates
from scwave.cli.views.error_rate_tables import curve_tables
from scwave.model import Channel, make_design
from scwave.model.density import design_threshold
from scwave.sim.montecarlo.simulation import simulate

ROOT = Path(__file__).resolve().parent.parent
POINTS = (1.0, 1.1, 1.15, 1.2, 1.225, 1.25, 1.275, 1.3, 1.33)


def main() -> bool:
    design, checkpoint = make_design("reference"), ROOT / "build" / "reference-curve.checkpoint"
    channels = [Channel("awgn", ebn0) for ebn0 in POINTS]
    curve = simulate(design, channels, errors=100, frames=100_000, checkpoint=checkpoint)
    curve = replace(curve, threshold=design_threshold(design, "awgn").value)
    curve.save_json(ROOT / "docs" / "images" / "reference-curve.json")
    save_error_rates(curve, ROOT / "docs" / "images" / "reference-curve.png")
    checkpoint.unlink()
    show(*curve_tables(curve))
    lowest = min((point for point in curve.points if point.ber), key=lambda point: point.ber)
    return at_least(f"information bits at {lowest.operating_point}", lowest.bits, 1e10)


if __name__ == "__main__":
    sys.exit(not main())
