"""`scwave floor` against counted errors, at the lowest rate that `ber` reaches in some minutes.

`count` and `estimate` each do their half for the cases named after them, or for all, and keep it in
floor_validation.json. With no argument the table is printed from that file. Counting takes about an
hour on two cores. The estimate uses another seed than the count, and counts nothing at its point.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any, NamedTuple

from verdicts import at_least

from scwave.model import Channel, make_design
from scwave.model.system.files import cache_root, locked, write_text
from scwave.sim import floor, simulate

TABLE = Path(__file__).with_suffix(".json")
FAILURES = 30


class Case(NamedTuple):
    """A design's flags, and the channel at which `part` was expected to bind."""

    part: str
    channel: Channel
    flags: dict[str, Any]


def case(part: str, kind: Any, value: float, **flags: Any) -> Case:
    return Case(part, Channel(kind, value), flags)


DEVELOPED = {
    "reference": case("stall", "awgn", 1.35),
    "adaptive-bec": case(
        "stall",
        "bec",
        0.405,
        source="erasure",
        lift=96,
        length=200,
        window=6,
        iterations=10,
        adaptive=True,
    ),
    "rate-0.8": case(
        "residual", "awgn", 2.85, components=["1 1 1 1 1", "3 3 3 3 3"], length=100, window=4
    ),
    "three-bits-bsc": case(
        "residual", "bsc", 0.05, length=30, window=3, iterations=3, message_bits=3, channel_bits=4
    ),
    "lift-14": case(
        "trapping", "awgn", 4.3, protograph="3,1,1", lift=14, length=30, window=10, iterations=8
    ),
    "adaptive-rate-0.75": case(
        "trapping",
        "awgn",
        4.25,
        components=["1 1 1 1", "2 2 2 2"],
        lift=64,
        length=30,
        window=6,
        iterations=10,
        adaptive=True,
        message_bits=5,
        channel_bits=6,
    ),
    "codewords-bec": case(
        "trapping",
        "bec",
        0.39,
        source="erasure",
        protograph="3,1,1",
        lift=128,
        length=200,
        iterations=12,
        adaptive=True,
    ),
}
"""The designs that were looked at while the method was worked out."""
UNSEEN: dict[str, Case] = {}
"""Those that were chosen after it was frozen."""
CASES = DEVELOPED | UNSEEN


def count(name: str) -> dict[str, Any]:
    design, channel = make_design(**CASES[name].flags), CASES[name].channel
    checkpoint = cache_root() / "floor-validation" / f"{name}.json"
    point = simulate(design, channel, errors=FAILURES, seed=1, checkpoint=checkpoint).points[0]
    keys = "value", "frames", "frame_errors", "bits", "bit_errors", "ber", "ber_interval", "fer"
    return {key: getattr(point, key) for key in keys}


def estimate(name: str) -> dict[str, Any]:
    design, channel, start = make_design(**CASES[name].flags), CASES[name].channel, time.time()
    found = floor(design, channel)
    if channel.value in [point.value for point in found.counted]:
        raise SystemExit(f"{name}: floor counted at the point under test")
    keys = "value", "ber", "ber_interval", "fer", "stall", "residual", "trapping", "binds"
    print(f"{name}: {time.time() - start:.0f} s", *found.points[0].notes, flush=True)
    return {key: getattr(found.points[0], key) for key in (*keys, "scaling_law")}


def show(table: dict[str, Any]) -> bool:
    print("| Case | Channel | Failures | Counted BER | Estimated | Ratio | FER ratio | Binds |")
    print("|---|---|---|---|---|---|---|---|")
    close = {}
    for name, each in CASES.items():
        counted, estimated = (table.get(name, {}).get(half) for half in ("count", "estimate"))
        if not (
            counted and estimated and counted["value"] == estimated["value"] == each.channel.value
        ):
            print(f"| {name} | {each.channel} | not run |")
            continue
        ber, fer = ((estimated[key] or 0) / counted[key] for key in ("ber", "fer"))
        if 1 / 3 <= ber <= 3:
            close[name] = estimated["binds"], counted["ber"]
        print(
            f"| {name}{' (unseen)' * (name in UNSEEN)} | {each.channel} "
            f"| {counted['frame_errors']} | {counted['ber']:.1e} | {estimated['ber'] or 0:.1e} "
            f"| {ber:.2f}{'' if name in close else ', a miss'} | {fer:.2f} | {estimated['binds']} |"
        )
    parts = [part for part, _ in close.values()]
    return all(
        [
            at_least(f"within a factor of 3, of {len(CASES)}", len(close), 12),
            at_least("of those, unseen", len(close.keys() & UNSEEN), 6),
            *(
                at_least(f"where {p} binds", parts.count(p), 4)
                for p in ("stall", "residual", "trapping")
            ),
            at_least("at or below 1e-8", sum(ber <= 1e-8 for _, ber in close.values()), 4),
        ]
    )


def main(half: str = "", *names: str) -> bool:
    for name in (names or CASES) if half else ():
        result = {"count": count, "estimate": estimate}[half](name)
        with locked(TABLE):
            table = json.loads(TABLE.read_text())
            table.setdefault(name, {})[half] = result
            write_text(TABLE, json.dumps(table, indent=1, sort_keys=True) + "\n")
    return show(json.loads(TABLE.read_text()))


if __name__ == "__main__":
    sys.exit(not main(*sys.argv[1:]))
