"""The whole regression, and the lint, over presets, protographs, imported codes and random designs.

Words on the command line keep only the designs whose names hold one of them. Published matrices
join in when SCWAVE_MATRICES names their folder. The designs named "varied" range over both check
rules, two stop rules, the cleanup and the kinds of rotator. Those named "steered" add a focus or
the confirmed stop, and "paced" ones are links at their highest line rate. Every tenth is linted.
"""

import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from verdicts import at_least, verdict

from scwave.gen import generate
from scwave.model import Design, Link, ToolError, make_design
from scwave.sim import verify
from scwave.sim.rtl.verilator import run_verilator

sys.path.append(str(Path(__file__).parents[1]))
from tests.designs import paced_link, random_design, steered_design, varied_design

ONE, BOTH = ("verilator",), ("verilator", "icarus")
RANDOM_DESIGNS, VARIED_DESIGNS, STEERED_DESIGNS, PACED_LINKS = 12, 300, 175, 25
PLAIN_TABLE = "0 3 -1 5 1 0\n2 -1 4 0 6 3\n-1 1 0 2 -1 7\n"
SUMS_TABLE = "0&3 1 -1 5 2&7 0\n2 -1 4&5&6 0 6 3\n1 1&2 0 2 -1 7\n"
Case = tuple[str, Callable[[], Design | Link], tuple[str, ...]]


def small(**flags: object) -> Callable[[], Design]:
    return partial(make_design, "small", tune=False, **flags)


def cases(folder: Path) -> Iterator[Case]:
    """Each design's name, how to make it, and its simulators."""
    for preset in ("reference", "erasure", "small"):
        yield preset, partial(make_design, preset), BOTH if preset == "small" else ONE
    for preset in ("lean", "optical", "deep", "longhaul"):
        yield f"preset {preset}", partial(make_design, preset), ONE
    for lanes in (1, 32):
        yield f"small, P = {lanes}", small(lanes=lanes), ONE
    yield "small, adaptive", small(adaptive=True, iterations=16, budget=40), ONE
    yield "small, normalized", small(offset=0, normalization=0.75, message_bits=6), ONE
    tiny = partial(small, lift=8, window=4, iterations=2, length=6)
    codes = {
        **{f"({text})": {"protograph": text} for text in ("3,1,1", "5,1,1", "7,1,5", "4,2,2")},
        "B0 = B1 = B2 = [1 1]": {"components": ["1 1"] * 3},
        "rate 3/4": {"components": ["1 1 1 1", "2 2 2 2"]},
    }
    for name, flags in codes.items():
        for lanes in (1, 2, 8):
            yield f"{name}, P = {lanes}", tiny(lanes=lanes, **flags), BOTH if lanes == 2 else ONE
    yield "tail-biting", tiny(protograph="3,1,1", tail_biting=True, length=3, window=1), BOTH

    for name, text in (("imported block", PLAIN_TABLE), ("imported sums", SUMS_TABLE)):
        table = folder / f"{name}.txt"
        table.write_text(text)
        yield name, small(matrix=table, lift=8, lanes=4), BOTH
        yield f"{name}, spread", tiny(matrix=table, memory=2, lanes=2, adaptive=True), BOTH
    if matrices := os.environ.get("SCWAVE_MATRICES"):
        for file, lanes in (
            ("WIMAX_288_576.alist", 6),
            ("CCSDS_64_128.alist", 4),
            ("wifi_N1944_R12.qc", 3),
            ("AR4JA_4096_8192.qc", 8),
            ("multiedge_16x6_z500.txt", 5),
        ):
            yield file, small(matrix=Path(matrices, file), lanes=lanes), ONE
        spread = small(matrix=Path(matrices, "WIMAX_288_576.alist"), memory=1, lanes=4)
        yield "WIMAX_288_576.alist, spread", spread, ONE
    for seed in range(RANDOM_DESIGNS):
        yield f"random {seed}", partial(random_design, seed), BOTH
    for name, make, count in (
        ("varied", varied_design, VARIED_DESIGNS),
        ("steered", steered_design, STEERED_DESIGNS),
    ):
        for seed in range(count):
            design = make(seed)
            # Icarus needs no build, but is the slower for all but the smallest cores.
            small_core = design.lanes * len(design.code.edges) * design.code.lift <= 100
            yield f"{name} {seed:03}", partial(make, seed), ("icarus",) if small_core else ONE
    for seed in range(STEERED_DESIGNS, STEERED_DESIGNS + PACED_LINKS):
        yield f"paced {seed:03}", partial(paced_link, seed), ONE


def lints(design: Design | Link, scratch: Path) -> bool:
    """Of a link, the receiver is linted."""
    folder = Path(tempfile.mkdtemp(dir=scratch))
    top = "receiver" if isinstance(design, Link) else "decoder"
    generate(design, folder)
    try:
        run_verilator(["--lint-only", "-Wall", "scwave_lint.vlt", f"scwave_{top}.v"], folder)
    except ToolError as error:
        print(error)
        return False
    return True


def main(words: list[str]) -> bool:
    runs = failing = unclean = 0
    met = []
    with tempfile.TemporaryDirectory() as scratch:
        for name, make, simulators in cases(Path(scratch)):
            if words and not any(word in name for word in words):
                continue
            design = make()
            if not name.startswith(("varied", "steered", "paced")) or name.endswith("0"):
                unclean += not lints(design, Path(scratch))
            for simulator in simulators:
                start = time.perf_counter()
                result = verify(design, simulator=simulator, frames=1 if "preset" in name else 2)
                runs, failing = runs + 1, failing + bool(result.mismatches)
                print(
                    f"{name:32} {simulator:9} {result.checked_frames:3} frames, "
                    f"{result.mismatches} mismatches, utilization {result.utilization:.3f}, "
                    f"{result.info_bits_per_cycle:.4f} bits/cycle, "
                    f"{time.perf_counter() - start:.0f} s",
                    flush=True,
                )
                if result.mismatches:
                    print(result.describe_failures())
            if name == "reference":
                met.append(at_least("Utilization of reference", result.utilization, 0.92))
    met.append(verdict(f"Runs with mismatches: {failing} of {runs}", "0", runs > 0 == failing))
    met.append(verdict(f"Designs with lint warnings: {unclean}", "0", not unclean))
    return all(met)


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1:]))
