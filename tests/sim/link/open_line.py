"""A receiver's Verilog on a line that never waits, and random overloads to put on it.

The source and the sink are Verilog too, so a run needs no Python in each cycle.
"""

from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np

from scwave.gen.link_modules import receiver_verilog
from scwave.gen.link_vectors import junk, noisy_frame, receiver_vector
from scwave.hw.link.line import Line
from scwave.model import Channel, Link
from scwave.sim.rtl.pins import Pins, pass_cycles
from scwave.sim.rtl.scenario import Outcome
from scwave.sim.rtl.simulators import Simulation

PORTS = dict.fromkeys(("beats", "away_from", "away_until", "iterations", "overruns", "unready"), 32)


@dataclass(frozen=True)
class Run:
    """Frames at `rate` LLRs a cycle. The sink is `away` from one beat of the line to another."""

    name: str
    frames: tuple
    rate: float
    away: tuple = (0, 0)
    work = 1


@dataclass
class Taken(Outcome):
    """The frames that came out, each as (beats, flags), and the receiver's counts."""

    frames: list = field(default_factory=list)
    iterations: int = 0
    overruns: int = 0
    unready: int = 0
    """Cycles with TREADY low."""

    def lost(self, frames):
        """How many of these frames did not come out as the model has them, in their order."""
        lost, place = 0, 0
        for frame in frames:
            try:
                place = self.frames.index((frame.outputs, frame.flags), place) + 1
            except ValueError:
                lost += 1
        return lost


class Player:
    def __init__(self, dut, on_tick, link):
        self.dut, self.link, self.pins = dut, link, Pins(dut, PORTS)

    async def run(self, run):
        dut, link = self.dut, self.link
        period, shift = link.beat / run.rate, 8 * link.beat
        words = [
            (place == len(frame.inputs) - 1) << shift | word
            for frame in run.frames
            for place, word in enumerate(frame.inputs)
        ]
        timed = (int(number * period) << shift + 1 | word for number, word in enumerate(words))
        Path("line.hex").write_text("".join(f"{word:x}\n" for word in timed))
        dut.beats.value = len(words)
        dut.away_from.value, dut.away_until.value = (int(beat * period) for beat in run.away)
        await self.pins.reset([], [])
        await pass_cycles(int(len(words) * period))

        # A frame at the iteration limit is the longest that the output can be silent.
        patience = int(Line(link).frame_cycles(link.design.schedule.iterations)) + 500
        counted = None
        while counted != (counted := (self.pins.read("iterations"), Path("taken.txt").read_text())):
            await pass_cycles(min(patience, 20_000))
        rows = [[int(word, 16) for word in row.split()] for row in counted[1].splitlines()]
        frames = [(tuple(row[:-1]), row[-1]) for row in rows]
        counts = {name: self.pins.read(name) for name in ("overruns", "unready")}
        return Taken(run.name, frames=frames, iterations=counted[0], **counts)


@dataclass(frozen=True)
class OpenLine(Simulation):
    top: str = "open_line"
    link: Link = field(kw_only=True)

    def _generated(self):
        schedule = self.link.design.schedule
        text = Path(__file__).with_suffix(".v").read_text()
        budget = f".budget(20'd{schedule.budget})," if schedule.adaptive else ""
        macros = {"BEAT": self.link.beat, "ITERATIONS": schedule.iterations, "BUDGET": budget}
        for name, value in macros.items():
            text = text.replace(f"`{name}", str(value))
        return {self.top: text, "scwave_receiver": receiver_verilog(self.link)["scwave_receiver"]}

    def _ports(self):
        return PORTS

    def _bench(self):
        return partial(Player, link=self.link)


def play(link, runs, simulator="verilator"):
    return OpenLine(link.design, simulator, link=link).run(runs)


def good_frames(link, channel, count, rng):
    """Frames that the model decodes, no two alike."""
    frames = (receiver_vector(link, noisy_frame(link, channel, rng)) for _ in range(4 * count))
    return tuple(islice((frame for frame in frames if not frame.flags), count))


def sustained_rate(link, frames):
    """The LLRs a cycle that the receiver keeps up on these frames."""
    steps = len(frames) * link.design.chain.check_positions
    mean = max(sum(frame.iterations for frame in frames) / steps, 1)
    return link.line_beats * link.beat / Line(link).frame_cycles(mean)


def hardest_frames(link, channel, rng):
    """Two frames that spend their budgets back to back: noise ends one and begins the other."""
    schedule, length = link.design.schedule, link.design.length
    spending = schedule.budget / max(schedule.iterations - 1 - schedule.refill, 1)
    beats = min(int((spending + 1) / length * link.line_beats), link.line_beats)
    first, second = (noisy_frame(link, channel, rng) for _ in range(2))
    first[-beats * link.beat :] = junk(link, beats, rng)
    second[: beats * link.beat] = junk(link, beats, rng)
    return receiver_vector(link, first), receiver_vector(link, second)


def mishaps(link, good, rng):
    """By name, a frame that is faded, cut or unheard, as a run's first; and `Run.away`."""
    faded = receiver_vector(link, noisy_frame(link, Channel("awgn", 1), rng))
    cut = noisy_frame(link, Channel("awgn", 12), rng)[: link.line_beats * 3 // 4 * link.beat]
    return {
        "a faded frame": (faded, (0, 0)),
        "an early TLAST": (receiver_vector(link, cut), (0, 0)),
        "a stall of the sink": (good, (link.line_beats // 3, link.line_beats)),
    }


def overload(link, channel, rng):
    """Some frames with fades and wrong lengths, and the beats for which the sink is away."""
    beats, frames = link.line_beats, []

    def faded():
        llrs = noisy_frame(link, channel, rng)
        start, stop = np.sort(rng.integers(-beats, 2 * beats, 2).clip(0, beats))
        llrs[start * link.beat : stop * link.beat] = junk(link, stop - start, rng)
        return [llrs]

    def noise():
        return [junk(link, beats, rng) for _ in range(rng.integers(1, 6))]

    def short():
        return [noisy_frame(link, channel, rng)[: link.beat * rng.integers(1, beats)]]

    def long():
        extra = junk(link, rng.integers(1, 2 * beats), rng)
        return [np.concatenate([noisy_frame(link, channel, rng), extra])]

    def crumbs():
        return [junk(link, rng.integers(1, 4), rng) for _ in range(rng.integers(2, 60))]

    def good():
        return [noisy_frame(link, channel, rng)] * rng.choice([1, 3, 40])

    for make in rng.choice([faded, noise, short, long, crumbs, good], rng.integers(1, 5)):
        frames += make()
    vectors = {id(llrs): receiver_vector(link, llrs) for llrs in frames}
    total = sum(map(len, frames)) // link.beat
    away = np.sort(rng.integers(-total // 4, total * 5 // 4, 2).clip(0, total))
    return [vectors[id(llrs)] for llrs in frames], tuple(away) if rng.random() < 0.5 else (0, 0)


def losses_after_overloads(link, channel, seeds, load=0.9):
    """For each seed, the good frames that are lost after its overload, at this load or if paced."""
    good = good_frames(link, channel, 12, np.random.default_rng(0))
    rate = link.design.line_rate or load * sustained_rate(link, good)
    runs = [Run("no overload", good, rate)]
    for seed in seeds:
        frames, away = overload(link, channel, np.random.default_rng([seed, 1]))
        runs.append(Run(f"seed {seed}", (*frames, *good), rate, away))
    clean, *taken = play(link, runs)
    assert clean.overruns == 0 and clean.lost(good) == 0
    return {seed: each.lost(good) for seed, each in zip(seeds, taken, strict=True)}
