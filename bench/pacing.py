"""Paced designs: `python bench/pacing.py [SECTION ...]`.

Sections, all by default: options, load, bursts, rtl, proofs. `bench/presets.py` has the error rates
and the cost of `longhaul`, and those of `optical --line-rate 5.9` as "paced".
"""

import sys
from pathlib import Path

import numpy as np
from verdicts import at_most, run_sections, verdict

from scwave.fpga import prove
from scwave.gen.link_vectors import junk, noisy_frame, receiver_vector
from scwave.hw import Program
from scwave.hw.link.line import Line
from scwave.model import Channel, Design, Link, make_design
from scwave.model.codes import encoder_for
from scwave.model.decoder import decode, transmit
from scwave.sim import simulate

sys.path.append(str(Path(__file__).parents[1]))
from tests.sim.link import open_line

RATE, RATED, BURST, MOST_DAMAGED = 5.9, Channel("awgn", 2.99), 3_000, 8
PACED = make_design("optical", line_rate=RATE)
OPTIONS = {
    "none": {"stop": "two-oldest", "focus": 0},
    "confirmed": {"stop": "confirmed", "focus": 0},
    "confirmed, focus": {"stop": "confirmed", "focus": 4},
}


def options() -> list[bool]:
    """What each option gains at one line rate: with the chosen budget, and with the least."""
    rates = []
    for name, flags in OPTIONS.items():
        for budget, ebn0 in ((None, 2.78), (2, 2.81)):
            design = make_design("optical", line_rate=RATE, budget=budget, **flags)
            (point,) = simulate(design, ebn0, frames=3_000, errors=30).points
            bucket = f"budget {design.schedule.budget}, refill {design.schedule.refill}"
            print(f"{name}; {bucket}: {point}", flush=True)
            rates.append(point.fer)
    return [
        at_most("Failed frames with all options, over those with none", rates[-1] / rates[1], 1)
    ]


def load() -> list[bool]:
    """The share of their iterations that the two designs need at their rated points."""
    shares = []
    for design, ebn0 in ((PACED, 2.99), (make_design("longhaul"), 2.62)):
        (point,) = simulate(design, ebn0, frames=20).points
        shares.append(point.mean_iterations / design.worst_iterations)
        print(f"{design.name}: {point.mean_iterations:.2f} of {design.worst_iterations:.2f}")
    return [at_most("The larger share", max(shares), 0.8)]


def damaged(design: Design, channel: Channel, bursts: int) -> np.ndarray:
    """The positions with a wrong bit, after an erased burst anywhere in a frame's first half."""
    rng, counts = np.random.default_rng(0), []
    for _ in range(bursts):
        word = encoder_for(design.code).random_codewords(1, rng)
        llrs, start = transmit(design, channel, word, rng), rng.integers(design.n // 2)
        llrs[0, start : start + BURST] = 0
        wrong = decode(design, llrs).bits != word
        counts.append(wrong.reshape(design.length, -1).any(axis=1).sum())
    return np.array(counts)


def bursts() -> list[bool]:
    """The model's damage over many bursts, paced and not."""
    met, cases = [], {"unpaced": make_design("optical"), "paced": PACED}
    for name, ebn0 in (("unpaced", 2.99), ("paced", 2.99), ("paced", 3.05)):
        counts = damaged(cases[name], Channel("awgn", ebn0), 1_000)
        print(f"{name} at {ebn0} dB, by positions damaged: {np.bincount(counts).tolist()}")
        met.append(at_most("The most positions damaged", counts.max(), MOST_DAMAGED))
    return met


def rtl() -> list[bool]:
    """The receiver under Verilator, from a source that never waits."""
    link, rng = Link(PACED, crc=True, scramble=True), np.random.default_rng(0)
    noise = [receiver_vector(link, junk(link, link.line_beats, rng)) for _ in range(4)]
    hard = open_line.hardest_frames(link, RATED, rng)
    runs = [open_line.Run("noise", tuple(noise), RATE), open_line.Run("hardest", hard * 2, RATE)]
    clean, broken = [noisy_frame(link, RATED, rng) for _ in range(4)], []
    for llrs in map(np.copy, clean):
        start = rng.integers(len(llrs) // 2)
        llrs[start : start + BURST] = 0
        broken.append(receiver_vector(link, llrs))
    runs.append(open_line.Run("bursts", tuple(broken), RATE))
    print(f"{Program(PACED)}, {PACED.schedule}, a buffer of {Line(link).buffer_llrs:,} LLRs")
    met = []
    for run, taken in zip(runs, outcomes := open_line.play(link, runs), strict=True):
        lost = taken.lost(run.frames)
        figure = f"{run.name}: TREADY low in {taken.unready} cycles, {lost} frames unlike the model"
        met.append(verdict(figure, "none", not (taken.unready or lost)))
    homes = encoder_for(PACED.code).information[: link.payload_bits] // PACED.chain.position_bits
    for llrs, (beats, _) in zip(clean, outcomes[-1].frames, strict=True):
        bits = np.unpackbits(np.array(beats, np.uint8), bitorder="little")
        positions = len(set(homes[bits != link.decode(llrs).payload[0]]))
        met.append(at_most("Positions damaged by a burst", positions, MOST_DAMAGED))
    return met


def proofs() -> list[bool]:
    """A small paced design with every option, alone and as a receiver's core."""
    design = make_design("small", length=60, line_rate=0.5, stop="confirmed", focus=4, lanes=4)
    met = []
    for isolated in (False, True):
        verdicts = prove(design, isolated=isolated)
        proved = sum(each == "proved" for each in verdicts.values())
        met.append(verdict(f"{proved} of {len(verdicts)} proved", "all", proved == len(verdicts)))
    return met


if __name__ == "__main__":
    run_sections(options, load, bursts, rtl, proofs, usage=__doc__)
