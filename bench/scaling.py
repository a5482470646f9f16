"""The constants of `finite_length_loss`, fitted to simulated chains.

`measure` simulates the chains into scaling.json, which takes some minutes. With no argument, the
constants are fitted to that file, and held against those in the source.
"""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import least_squares
from verdicts import verdict

from scwave.model import Design, make_design
from scwave.model.density import Threshold, design_threshold
from scwave.model.density.designs import scaling
from scwave.model.density.search import improved, loss
from scwave.model.system.files import write_text
from scwave.sim import simulate
from scwave.sim.rare import stall
from scwave.sim.rare.stretch import Subject
from scwave.sim.search.screening import TARGET

DATA = Path(__file__).with_suffix(".json")
CHAINS = 29
CODES = (["1 1", "3 3"], ["1 1", "4 4"], ["1 1 1", "3 3 3"], ["1 1 1 1 1", "3 3 3 3 3"])
FAILURES, FRAMES = 30, 2_000


def chain(seed: int) -> tuple[Design, Threshold]:
    """Designs of the kinds that `explore` tries, with floors too low to hide the stalls."""
    rng = np.random.default_rng(seed)
    kind: Any = ("awgn", "awgn", "bec", "awgn", "bsc", "awgn")[seed % 6]
    bits = 2 if kind == "bec" else int(rng.integers(4, 6))
    design = make_design(
        components=CODES[rng.integers(len(CODES))],
        lift=int(rng.choice([32, 64, 128, 256, 512])),
        length=int(rng.choice([25, 40, 50])),
        window=int(rng.choice([5, 6, 8])),
        iterations=int(rng.choice([2, 3, 4, 6, 8])),
        message_bits=bits,
        channel_bits=bits + (kind != "bec"),
    )
    return design, design_threshold(design, kind, target=TARGET)


def measure(seed: int) -> dict[str, Any]:
    """Counts down the waterfall, and for every other chain one point far below by its stalls."""
    design, threshold = chain(seed)
    # The steps are set by the channel's own spread, so that they owe nothing to the constants.
    step = 0.25 * scaling.spread(threshold) / np.sqrt(design.code.position_bits)
    channel, points = threshold.channel, []
    while True:
        point = simulate(design, channel, frames=FRAMES, errors=FAILURES, seed=seed).points[0]
        if point.frame_errors < FAILURES:
            break
        if point.fer < 0.5:
            points.append([channel.value, point.fer])
        channel = improved(channel, step)
    if seed % 2:
        deep = improved(channel, loss(channel.kind, threshold.value, channel.value) + 4 * step)
        repeats = [stall.repeat(Subject(design, seed), deep, 200, 1e-20, i) for i in range(4)]
        if all(each.bursts.failures for each in repeats):
            points.append([deep.value, np.mean([each.bursts.failures for each in repeats])])
    print(f"chain {seed}: {points}", flush=True)
    return {
        "threshold": [threshold.kind, threshold.value, threshold.target, threshold.rate],
        "size": [design.code.position_bits, design.code.length, design.schedule.iterations],
        "points": points,
    }


def misses(constants: Any, chains: list[dict[str, Any]]) -> list[float]:
    """For each point, the law's allowance less the true one, in units of the channel's spread."""
    found = []
    for each in chains:
        threshold, (bits, length, iterations) = Threshold(*each["threshold"]), each["size"]
        unit = scaling.spread(threshold) / np.sqrt(bits)
        for value, fer in each["points"]:
            law = scaling.multiple(scaling.Constants(*constants), bits, iterations, fer / length)
            found.append(law - loss(threshold.kind, threshold.value, value) / unit)
    return found


def fit(chains: list[dict[str, Any]]) -> list[float]:
    constants = least_squares(misses, [0.3, 0.5, 0.1, 1.0, 1.0], args=(chains,)).x
    return [round(float(each), 2) for each in constants]


def in_decibels(constants: Any, each: dict[str, Any]) -> list[float]:
    unit = scaling.spread(Threshold(*each["threshold"])) / np.sqrt(each["size"][0])
    return [abs(miss) * unit for miss in misses(constants, [each])]


def main(task: str = "") -> bool:
    if task == "measure":
        lines = (json.dumps(measure(seed)) for seed in range(CHAINS))
        write_text(DATA, "[\n" + ",\n".join(lines) + "\n]\n")
    chains = json.loads(DATA.read_text())
    errors, rates = [], []
    for each in (each for each in chains if each["threshold"][0] == "awgn"):
        errors += in_decibels(fit([other for other in chains if other is not each]), each)
        rates += [fer for _, fer in each["points"]]
    deep = np.array(rates) < 1e-3
    print(f"{len(chains)} chains, {sum(len(each['points']) for each in chains)} points")
    for name, some in (("counted", ~deep), (f"down to FER {min(rates):.0e}", deep)):
        median, worst = np.median(np.array(errors)[some]), np.array(errors)[some].max()
        print(f"AWGN, {name}, each chain left out: off by {median:.2f} dB, at most {worst:.2f}")
    constants = fit(chains)
    same = np.allclose(constants, scaling.FITTED, atol=0.011)
    return verdict(f"fitted constants {constants}", f"the source's {scaling.FITTED}", same)


if __name__ == "__main__":
    sys.exit(not main(*sys.argv[1:]))
