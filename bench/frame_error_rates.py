"""Frame error rates of the presets with random codewords, and the adaptive window's gain."""

import sys

from verdicts import at_most

from scwave.model import Channel, Design, make_design
from scwave.sim.montecarlo.curve import Point
from scwave.sim.montecarlo.simulation import simulate

FRAMES = 500


def measure(design: Design, channel: Channel) -> tuple[str, Point]:
    """A point, with a line that describes it."""
    point = simulate(design, channel, frames=FRAMES).points[0]
    schedule = (
        f"{'adaptive, I ≤' if design.schedule.adaptive else 'I ='} {design.schedule.iterations}"
    )
    counts = f"{point.frame_errors} of {point.frames} wrong, mean I {point.mean_iterations:.2f}"
    return f"{design.name}, {schedule}, {channel}: {counts}; FER", point


def main() -> bool:
    reference = make_design("reference")
    adaptive = reference.with_schedule(adaptive=True, iterations=16)
    met = []
    for design, channel, target in (
        (reference, Channel("awgn", 1.3), 0.02),
        (make_design("erasure"), Channel("bec", 0.45), 0.02),
        (adaptive, Channel("awgn", 1.2), 0.02),
    ):
        name, point = measure(design, channel)
        met.append(at_most(name, point.fer, target))
    for design, ebn0 in ((reference, 1.2), (adaptive, 1.4), (adaptive, 2.0)):
        name, point = measure(design, Channel("awgn", ebn0))
        print(f"{name}: {point.fer:.3g}")
        if buffer := point.buffer:
            print(f"  a source of {buffer.source_rate:.3g} LLRs a cycle needs {buffer.llrs:,} LLRs")
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
