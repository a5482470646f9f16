"""The presets for real links against their goals: `python bench/presets.py [WORD ...]`.

A word names a preset or a section, and all are run by default; "paced" stands for
`optical --line-rate 5.9`. The sections are search, floor, count, slope, cost, route and wide.
Counting and routing can each take half an hour.
"""

import sys
import tempfile
from dataclasses import replace
from typing import NamedTuple

from verdicts import at_least, at_most, scwave, verdict

from scwave.fpga import synthesize
from scwave.model import Channel, Design, Link, load_design, make_design
from scwave.model.codes import encoder_for, girth
from scwave.sim import floor, measure_throughput, simulate


class Goal(NamedTuple):
    """`ber` or `frames_per_bit` is the error rate; `search` has the flags of `explore`."""

    ebn0: float
    rate: float
    counted_bits: float
    search: str
    ber: float | None = None
    frames_per_bit: float | None = None
    density: float | None = None
    effort: float = 1
    slope: tuple[float, ...] = ()
    """Eb/N0 between the waterfall and the rated point, at which errors can be counted."""


SEARCH = "--adaptive --lanes 16 --confirm 0"
GOALS = {
    "lean": Goal(
        *(1.5, 0.49, 1e10),
        "--protograph 4,1,1 --fer 1e-6 --target xc7 --block-rams 66 --throughput 190 "
        "--lift 240,496 --message-bits 4 --channel-bits 4,5 "
        "--window 5,6 --iterations 6,8,32 --length 200",
        frames_per_bit=1 / 2e11,
        density=0.18,
    ),
    "optical": Goal(
        *(2.99, 0.79, 1e11),
        "--component 1,1,1,1,1 --component 3,3,3,3,3 --ber 1e-15 --throughput 650 --window 6 "
        "--iterations 4,6,12 --length 100 --stop two-oldest --lift 496 --message-bits 4 "
        "--channel-bits 4,5",
        ber=1e-15,
        density=0.22,
    ),
    "deep": Goal(
        *(1.0, 0.49, 1e10),
        "--protograph 4,1,1 --ber 1e-12 --throughput 75 --window 5,6 --iterations 8,12,32 "
        "--lift 1008,2032 --message-bits 5 --length 100",
        ber=1e-12,
    ),
    "paced": Goal(2.99, 0.79, 1e10, "", ber=1e-15, effort=0.5),
    "longhaul": Goal(2.62, 0.79, 3e11, "", ber=1e-15, density=0.15, slope=(2.53,)),
}
WIDE_LANES = 124
UNCODED_DB = 14.99
"""The Eb/N0 at which BPSK alone has a bit error rate of 1e-15."""


def search(design: Design, goal: Goal) -> list[bool]:
    """`explore` puts this very design first."""
    if not goal.search:
        return []
    with tempfile.TemporaryDirectory() as folder:
        flags = f"{SEARCH} {goal.search} --ebn0 {goal.ebn0}".split()
        found = scwave("explore", *flags, "-o", folder)
        first = load_design(found["designs"][0]["file"])
    return [
        verdict(f"First choice: {first.name}", design.name, first == design),
        at_least(f"Girth {girth(design.code)}, rate", encoder_for(design.code).rate, goal.rate),
    ]


def estimated(design: Design, goal: Goal) -> list[bool]:
    found = floor(design, Channel("awgn", goal.ebn0), effort=goal.effort)
    (point,) = found.points
    print(f"Subset simulation {point.stall_subset}, {point.stall_subset_interval}")
    print(f"Spells {point.stall_spells}, {point.stall_spells_interval}")
    print(point, *found.notes, f"Sets searched up to {found.searched}", sep="\n")
    if point.ber is None or point.ber_interval is None or point.fer is None:
        return [verdict("floor has not converged", "an estimate", False)]
    if goal.ber == 1e-15:
        print(f"Net coding gain at {goal.ebn0} dB: {UNCODED_DB - goal.ebn0:.2f} dB")
    # Every failed frame has a wrong bit, so the bit error rate bounds the frames per bit too.
    allowed = goal.ber or goal.frames_per_bit or 0
    print(
        f"BER {point.ber:.1e}, failed frames per bit {point.fer / encoder_for(design.code).k:.1e}"
    )
    return [at_most("Upper end of the BER's interval", point.ber_interval[1], allowed)]


def count(design: Design, goal: Goal) -> list[bool]:
    k = encoder_for(design.code).k
    frames = -(-int(goal.counted_bits) // k)
    (point,) = simulate(design, Channel("awgn", goal.ebn0), frames=frames).points
    print(f"Mean I {point.mean_iterations:.3f}; {point.buffer}")
    figure = f"{point.bit_errors} errors in {point.frames * k:.3g} bits"
    return [verdict(figure, "none", point.frames >= frames and not point.bit_errors)]


def slope(design: Design, goal: Goal) -> list[bool]:
    """Counts of 30 failed frames, against the estimate."""
    met = []
    for ebn0 in goal.slope:
        (counted,) = simulate(design, ebn0, frames=50_000, errors=30).points
        (point,) = floor(design, ebn0, effort=0.05).points
        print(counted, point, *point.notes, sep="\n", flush=True)
        ratio = (point.ber or 0) / counted.ber
        met.append(verdict(f"Estimated over counted: {ratio:.2f}", "1/3 to 3", 1 / 3 < ratio < 3))
    return met


def sustained(design: Design, goal: Goal, frames: int) -> float:
    """Information bits per cycle under Verilator, or 0 if any bit is wrong."""
    at = Channel("awgn", goal.ebn0), design.schedule.iterations
    (point,) = measure_throughput(design, [at], frames=frames)
    print(point, flush=True)
    return 0 if point.mismatches or point.flagged else point.info_bits_per_cycle


def receiver_cost(design: Design, goal: Goal) -> list[bool]:
    """What a paced receiver guarantees, for its LUTs."""
    built = synthesize(Link(design, crc=True, scramble=True), "XCKU5P")
    used = built.end("receiver")
    print(f"{used} for {built.guaranteed_bits_per_cycle:.3f} bits a cycle, {built.built.facts()}")
    density = 1000 * built.guaranteed_bits_per_cycle / used.luts
    return [
        verdict(f"Short on XCKU5P: {built.shortages}", "nothing", built.fits),
        at_least("Guaranteed bits per cycle per 1,000 LUT6", density, goal.density or 0),
    ]


def cost(design: Design, goal: Goal) -> list[bool]:
    if design.line_rate:
        return receiver_cost(design, goal)
    speed = sustained(design, goal, 1 if design.name == "deep" else 2)
    built = {target: synthesize(design, target) for target in ("xc7", "ECP5-85F")}
    for target, result in built.items():
        print(f"{target}: {result.resources}, {1000 * speed / result.luts:.3f} bits per 1,000 LUTs")
    six, ecp5 = built["xc7"], built["ECP5-85F"]
    print(f"At the limit of iterations: {six.info_bits_per_cycle:.3f} bits per cycle")
    print(f"Code bits inside: {six.latency_bits:,}")
    met = [verdict(f"Short on ECP5-85F: {ecp5.shortages}", "nothing", ecp5.fits and speed > 0)]
    if goal.density:
        met.append(at_least("Bits per cycle per 1,000 LUT6", 1000 * speed / six.luts, goal.density))
    if design.name == "lean":
        met.append(at_most("Block RAMs", six.block_rams, 66))
    if design.name == "optical":
        met.append(at_most("Latency in code bits", six.latency_bits, 120_000))
    return met


def route(design: Design, goal: Goal) -> list[bool]:
    if design.name != "optical":
        return []
    result = synthesize(design, "ECP5-85F", route=True, clock_mhz=100)
    print(result.implementation.routing)
    megabits = (result.fmax_mhz or 0) * sustained(design, goal, 2)
    return [at_least("Throughput at the routed clock", megabits, 500, " Mb/s")]


def wide(design: Design, goal: Goal) -> list[bool]:
    if design.name != "optical":
        return []
    speed = sustained(replace(design, lanes=WIDE_LANES), goal, 2)
    return [at_least(f"Information bits per cycle with {WIDE_LANES} lanes", speed, 40)]


def main(words: list[str]) -> bool:
    sections = {"search": search, "floor": estimated, "count": count, "slope": slope}
    sections |= {"cost": cost, "route": route, "wide": wide}
    if not set(words) <= {*sections, *GOALS}:
        sys.exit(__doc__)
    met = []
    for name in [name for name in GOALS if name in words] or GOALS:
        for section in [section for section in sections if section in words] or sections:
            print(f"== {name}: {section}", flush=True)
            design = make_design("optical", line_rate=5.9) if name == "paced" else make_design(name)
            met += sections[section](design, GOALS[name])
    return all(met)


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1:]))
