"""`scwave floor` on the optical preset: the operating point for BER 1e-15, and its time.

Writes docs/images/optical-floor.json and .png. Any arguments, such as --workers 1, are passed on.
"""

import os
import sys
import time
from pathlib import Path

from verdicts import at_most, scwave

DOCS = Path(__file__).resolve().parents[1] / "docs" / "images"


def main(*words: str) -> bool:
    outputs = [word for end in ("json", "png") for word in ("-o", f"{DOCS}/optical-floor.{end}")]
    start = time.perf_counter()
    found = scwave("floor", "optical", "--ber", "1e-15", *outputs, *words)
    print(f"wall time: {time.perf_counter() - start:.0f} s")
    for point in found["points"]:
        keys = "value", "ber", "ber_interval", "stall_spells", "stall_subset", "residual", "notes"
        print({key: point[key] for key in keys})
    print({key: found[key] for key in ("ebn0", "net_coding_gain", "pre_fec_ber", "binds")})
    times = os.times()
    return at_most("processor time", times.children_user + times.children_system, 960, " s")


if __name__ == "__main__":
    sys.exit(not main(*sys.argv[1:]))
