"""`scwave floor` against counted errors, at the lowest rate that `ber` reaches in some minutes.

`count` and `estimate` each do their half for the cases named after them, or for all, and keep it in
floor_validation.json. With no argument the tables are printed from that file. Counting takes about
80 minutes on two cores, and estimating a third of that. The estimate has another seed than the
count, and counts nothing at its point. The variables WORKERS and EFFORT give those flags.
"""

import json
import os
import shlex
import sys
from pathlib import Path
from typing import Any

from verdicts import at_least, scwave

from scwave.model.system.files import cache_root, locked, write_text

TABLE = Path(__file__).with_suffix(".json")
FAILURES = 30
EFFORT = float(os.environ.get("EFFORT", 1))
WORKERS = ("--workers", os.environ["WORKERS"]) if "WORKERS" in os.environ else ()

DEVELOPED = {
    "reference": "reference --ebn0 1.35",
    "adaptive-bec": "erasure --lift 96 --length 200 --window 6 --iterations 10 --adaptive "
    "--erasure 0.425",
    "rate-0.8": "reference --component '1 1 1 1 1' --component '3 3 3 3 3' --length 100 "
    "--window 4 --ebn0 2.85",
    "three-bits-bsc": "reference --length 30 --window 3 --iterations 3 --message-bits 3 "
    "--channel-bits 4 --crossover 0.05",
    "lift-14": "reference --protograph 3,1,1 --lift 14 --length 30 --window 10 --iterations 8 "
    "--ebn0 3.9",
    "adaptive-rate-0.75": "reference --component '1 1 1 1' --component '2 2 2 2' --lift 64 "
    "--length 30 --window 6 --iterations 10 --adaptive --message-bits 5 --channel-bits 6 "
    "--ebn0 4",
    "codewords-bec": "erasure --protograph 3,1,1 --lift 128 --length 200 --iterations 12 "
    "--adaptive --erasure 0.39",
}
"""The designs that were looked at while the method was worked out."""
UNSEEN = {
    "degree-5-bsc": "reference --protograph 5,1,1 --lift 64 --length 120 --window 7 "
    "--iterations 3 --message-bits 5 --channel-bits 6 --crossover 0.061",
    "budget": "reference --component '1 1 1' --component '3 3 3' --lift 128 --length 24 "
    "--window 6 --iterations 12 --adaptive --budget 60 --ebn0 2.22",
    "short-window-bec": "erasure --lift 1024 --length 24 --window 3 --iterations 2 --erasure 0.33",
    "rate-0.75": "reference --component '1 1 1 1' --component '3 3 3 3' --lift 1024 --length 16 "
    "--window 3 --iterations 2 --message-bits 5 --channel-bits 6 --ebn0 3.35",
    "clipped-adaptive": "reference --length 20 --window 6 --iterations 8 --adaptive "
    "--message-bits 3 --offset 0 --llr-scale 0.9 --ebn0 4.2",
    "block-code": "reference --component '3 3' --lift 64 --message-bits 6 --channel-bits 6 "
    "--ebn0 4.6",
    "width-3-bsc": "reference --component '1 1' --component '1 1' --component '1 1' --lift 48 "
    "--length 16 --window 9 --message-bits 3 --channel-bits 3 --crossover 0.043",
}
"""Those that were chosen after it was frozen. A short run of the estimator chose their points."""
SCHEDULES = {
    "line-rate": "optical --lift 128 --length 150 --line-rate 5 --ebn0 3",
    "stop-oldest": "reference --lift 64 --length 60 --window 6 --iterations 8 --adaptive "
    "--stop oldest --cleanup --rule min-star --ebn0 2.15",
    "confirmed-bsc": "reference --lift 96 --length 80 --window 7 --iterations 8 --adaptive "
    "--stop confirmed --cleanup --focus 3 --crossover 0.064",
    "paced-bec": "erasure --lift 128 --length 400 --window 6 --iterations 12 --adaptive "
    "--budget 12 --refill 3 --focus 4 --erasure 0.428",
    "slow-refill": "reference --lift 128 --length 300 --window 6 --iterations 10 --adaptive "
    "--budget 20 --refill 0.75 --ebn0 1.8",
    "one-iteration-bec": "erasure --lift 32 --length 24 --window 8 --iterations 1 --erasure 0.344",
    "deep-min-star": "small --length 24 --window 6 --iterations 1 --cleanup --rule min-star "
    "--ebn0 3.71",
    "deep-cleanup-bec": "erasure --lift 32 --length 24 --window 4 --iterations 2 --cleanup "
    "--erasure 0.328",
    "deep-short-window-bec": "erasure --lift 32 --length 24 --window 5 --iterations 1 "
    "--erasure 0.3075",
}
"""Those that were chosen in the same way after the counts in spells were added, and frozen."""
CASES = DEVELOPED | UNSEEN | SCHEDULES


def count(name: str) -> dict[str, Any]:
    checkpoint = str(cache_root() / "floor-validation" / f"{name}.json")
    more = "--errors", str(FAILURES), "--noise-seed", "1", "--checkpoint", checkpoint, *WORKERS
    point = scwave("ber", *shlex.split(CASES[name]), *more)["points"][0]
    keys = "value", "frames", "frame_errors", "bits", "bit_errors", "ber", "ber_interval", "fer"
    return {key: point[key] for key in keys}


def estimate(name: str) -> dict[str, Any]:
    found = scwave("floor", *shlex.split(CASES[name]), "--effort", EFFORT, *WORKERS)
    point = found["points"][0]
    if point["value"] in [each["value"] for each in found["counted"]]:
        raise SystemExit(f"{name}: floor counted at the point under test")
    keys = "value", "ber", "ber_interval", "fer", "stall", "residual", "trapping", "binds"
    more = "stall_subset", "stall_spells", "residual_de", "notes"
    return {key: point[key] for key in (*keys, *more)} | {"effort": EFFORT}


def halves(table: dict[str, Any], name: str) -> tuple[Any, Any] | None:
    """A case's count and its estimate, if both are there and at its present point."""
    counted, estimated = (table.get(name, {}).get(half, {}) for half in ("count", "estimate"))
    if counted.get("value") == estimated.get("value") == float(CASES[name].split()[-1]):
        return counted, estimated
    print(f"| {name} | not run |")
    return None


def is_close(ratio: float) -> bool:
    return 1 / 3 <= ratio <= 3


def show_schedules(table: dict[str, Any]) -> bool:
    print("| Case | Failures a position | Counted BER | Ratio | By spells | By subset ", end="")
    print("| Ratio of FER | Effort |\n" + "|---" * 8 + "|")
    close = []
    for name, line in SCHEDULES.items():
        if not (both := halves(table, name)):
            continue
        (counted, estimated), words = both, line.split()
        rate = counted["fer"] / int(words[words.index("--length") + 1])
        ber, fer = ((estimated[key] or 0) / counted[key] for key in ("ber", "fer"))
        stalls = (estimated[key] for key in ("stall_spells", "stall_subset"))
        spells, subset = (f"{each / counted['ber']:.2f}" if each else "-" for each in stalls)
        if is_close(ber):
            close.append(rate <= 1e-7 and estimated["binds"] == "stall")
        print(
            f"| {name} | {rate:.1e} | {counted['ber']:.1e} "
            f"| {ber:.2f}{'' if is_close(ber) else ', a miss'} | {spells} | {subset} | {fer:.2f} "
            f"| {estimated.get('effort', 1):g} |"
        )
    met = at_least(f"within a factor of 3, of {len(SCHEDULES)}", len(close), 8)
    return at_least("of those, bound by stalls at 1e-7 a position or less", sum(close), 3) and met


def show(table: dict[str, Any]) -> bool:
    print("| Case | Binds | Failures | Counted BER | Estimated | Ratio | Ratio of FER |")
    print("|---|---|---|---|---|---|---|")
    close, cases = {}, DEVELOPED | UNSEEN
    for name in cases:
        if not (both := halves(table, name)):
            continue
        counted, estimated = both
        ber, fer = ((estimated[key] or 0) / counted[key] for key in ("ber", "fer"))
        if is_close(ber):
            close[name] = estimated["binds"], counted["ber"]
        print(
            f"| {name}{' (unseen)' if name in UNSEEN else ''} | {estimated['binds']} "
            f"| {counted['frame_errors']} | {counted['ber']:.1e} | {estimated['ber'] or 0:.1e} "
            f"| {ber:.2f}{'' if name in close else ', a miss'} | {fer:.2f} |"
        )
    parts = [part for part, _ in close.values()]
    met = [
        at_least(f"within a factor of 3, of {len(cases)}", len(close), 12),
        at_least("of those, unseen", len(close.keys() & UNSEEN), 6),
        at_least("at or below 1e-8", sum(ber <= 1e-8 for _, ber in close.values()), 4),
    ]
    for part in ("stall", "residual", "trapping"):
        met.append(at_least(f"where the {part} part binds", parts.count(part), 4))
    return all(met)


def main(half: str = "", *names: str) -> bool:
    for name in (names or CASES) if half else ():
        result = {"count": count, "estimate": estimate}[half](name)
        with locked(TABLE):
            table = json.loads(TABLE.read_text())
            table.setdefault(name, {})[half] = result
            write_text(TABLE, json.dumps(table, indent=1, sort_keys=True) + "\n")
    table = json.loads(TABLE.read_text())
    return all([show(table), show_schedules(table)])


if __name__ == "__main__":
    sys.exit(not main(*sys.argv[1:]))
