"""Speed of the bit-true model and of `ber`, in wall time. It needs two idle cores and a minute.

Each figure is the median of five runs. Edge updates are those that the kernel counted.
"""

import statistics
import sys
import time

import numpy as np
from verdicts import at_least, at_most

from scwave.model import Channel, Design, make_design
from scwave.model.codes import encoder_for
from scwave.model.decoder import Floating, decode, transmit
from scwave.sim.montecarlo.simulation import simulate

RUNS = 5
UNIT = " G edge updates/s"
CHANNEL = Channel("awgn", 1.3)


def decoder_speed(design: Design, frames: int, floating: Floating | None = None) -> float:
    """G edge updates/s of `decode`, with its input checks and output arrays."""
    rng = np.random.default_rng(0)
    codewords = encoder_for(design.code).random_codewords(frames, rng)
    llrs = transmit(design, CHANNEL, codewords, rng, quantized=not floating)
    decode(design, llrs[:1], floating)
    speeds = []
    for _ in range(RUNS):
        start = time.perf_counter()
        updates = decode(design, llrs, floating).edge_updates
        speeds.append(updates / (time.perf_counter() - start) / 1e9)
    return statistics.median(speeds)


def ber_speed(design: Design, frames: int, workers: int) -> float:
    """G edge updates/s of a whole Monte Carlo run, as `ber` reports it."""
    runs = (simulate(design, CHANNEL, frames=frames, workers=workers) for _ in range(RUNS))
    return statistics.median(curve.edge_updates_per_second for curve in runs) / 1e9


def main() -> bool:
    reference, small = make_design("reference"), make_design("small")
    one_core, two_cores = ber_speed(reference, 500, 1), ber_speed(reference, 1000, 2)
    longer = reference.with_length(10 * reference.code.length)
    work = longer.code.edge_count / reference.code.edge_count
    met = [
        at_least("reference, decoder, one core", decoder_speed(reference, 50), 8, UNIT),
        at_least("reference, all of ber, one core", one_core, 6, UNIT),
        at_least(f"two cores ({two_cores:.3g}{UNIT}) over one", two_cores / one_core, 1.7),
        at_least("small, decoder, one core", decoder_speed(small, 2000), 2, UNIT),
        at_least("small, all of ber, one core", ber_speed(small, 10_000, 1), 2, UNIT),
        at_most(
            "time a frame, L = 500 over L = 50", work * one_core / ber_speed(longer, 50, 1), 11
        ),
    ]
    for rule in (Floating("min-sum"), Floating("sum-product")):
        print(f"reference, {rule}, one core: {decoder_speed(reference, 5, rule):.3g}{UNIT}")
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
