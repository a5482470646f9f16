"""Speed of the bit-true model and of `ber`: `python bench/model_speed.py [OTHER [CASE ...]]`.

Alone, it measures wall time, and needs two idle cores and a minute. With OTHER, a checkout or a git
commit, it runs `ber` on one core here and there in turn, compares processor times, and checks that
the counts are equal. The case `dvb` needs the folder of public matrices in SCWAVE_MATRICES.

Each figure is the median of five runs. Edge updates are those that the kernel counted.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from verdicts import at_least, at_most, folder, verdict

from scwave.model import Channel, Design, make_design
from scwave.model.codes import encoder_for
from scwave.model.decoder import Floating, decode, transmit
from scwave.sim.montecarlo.simulation import simulate

HERE = Path(__file__).resolve().parents[1]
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


class Case(NamedTuple):
    """The arguments of `make_design`, a run, and the gain wanted over release 0.2.0."""

    design: dict[str, Any]
    ebn0: float
    frames: int
    target: float = 1


WIDE = {"lift": 1504, "message_bits": 5, "channel_bits": 5, "llr_scale": 2.2, "iterations": 24}
CASES = {
    "optical": Case({"source": "optical"}, 2.99, 150, 2),
    "optical-1504": Case({"source": "optical", **WIDE}, 2.64, 30),
    "optical-64": Case({"source": "optical", "lift": 64}, 3.5, 1000),
    "optical-32": Case({"source": "optical", "lift": 32}, 3.8, 1200),
    "small": Case({"source": "small"}, 1.3, 12_000, 2),
    "reference": Case({"source": "reference"}, 1.3, 500, 1.5),
    "dvb": Case({"matrix": "DVB-S2_64800x32400.alist.gz"}, 1.1, 768, 2),
}

# It runs in either checkout, so it uses released names only. Each line of input starts a run.
_RUNNER = """
import json, sys, time
from scwave.model import Channel, make_design
from scwave.sim import simulate

arguments, ebn0, frames, _ = json.loads(sys.argv[1])
design, channel = make_design(**arguments), Channel("awgn", ebn0)
simulate(design, channel, frames=1, workers=1)
for seed in sys.stdin:
    start = time.process_time()
    point = simulate(design, channel, frames=frames, workers=1, seed=int(seed)).points[0]
    counts = point.flagged_frames, point.mean_iterations, point.ber, point.position_error_rates
    print(json.dumps([time.process_time() - start, point.edge_updates, counts]), flush=True)
"""


@contextmanager
def checkout(name: str) -> Iterator[Path]:
    """A folder as it is, or a commit of this repository in a temporary one."""
    if Path(name).is_dir():
        yield Path(name).resolve()
        return
    with tempfile.TemporaryDirectory() as place:
        archive = subprocess.check_output(["git", "archive", name], cwd=HERE)
        subprocess.run(["tar", "-x", "-C", place], input=archive, check=True)
        yield Path(place)


def runner(root: Path, case: Case) -> "subprocess.Popen[str]":
    """A process that runs a case on the source in `root`."""
    command, pipe = [sys.executable, "-c", _RUNNER, json.dumps(case)], subprocess.PIPE
    settings = os.environ | {"PYTHONPATH": str(root)}
    return subprocess.Popen(command, cwd=root, env=settings, stdin=pipe, stdout=pipe, text=True)


def compare(name: str, other: Path) -> bool:
    """Print how much faster a case is here than in `other`."""
    case = CASES[name]
    if "matrix" in case.design:
        path = folder("SCWAVE_MATRICES") / case.design["matrix"]
        case = case._replace(design={"matrix": str(path)})
    with runner(other, case) as there, runner(HERE, case) as here:
        runs = []
        for seed in range(RUNS):
            for process in (there, here):
                print(seed, file=process.stdin, flush=True)
                runs.append(json.loads(process.stdout.readline() or sys.exit(f"{name} failed")))
    old, new = runs[::2], runs[1::2]
    before, after = (statistics.median(run[1] / run[0] / 1e9 for run in x) for x in (old, new))
    gain = statistics.median(a[0] / b[0] for a, b in zip(old, new, strict=True))
    if [run[1:] for run in old] != [run[1:] for run in new]:
        return verdict(f"{name}: the counts differ", "equal counts", False)
    return at_least(f"{name}, {before:.3g} to {after:.3g}{UNIT}, equal counts", gain, case.target)


if __name__ == "__main__":
    if len(sys.argv) == 1:
        sys.exit(not main())
    if sys.argv[1].startswith("-") or not set(sys.argv[2:]) <= set(CASES):
        sys.exit(f"{__doc__}\nCases: {', '.join(CASES)}")
    with checkout(sys.argv[1]) as root:
        met = [compare(name, root) for name in sys.argv[2:] or CASES]
    sys.exit(not all(met))
