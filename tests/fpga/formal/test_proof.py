"""The control logic is proved, and the proofs fail on RTL that is broken on purpose."""

import numpy as np
import pytest
from amaranth.hdl import Const
from amaranth.sim import Simulator

from scwave.fpga.formal.proof import prove
from scwave.fpga.formal.properties import LEMMA, Harness
from scwave.hw.decoder.outlet import Outlet
from scwave.hw.decoder.window import Window
from scwave.hw.planning import program
from scwave.model import Arithmetic, Code, Design, Edge, InputError, Schedule

pytestmark = pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")

BANK = "bank0_never_read_in_flight"


def design(edges, **schedule):
    code = Code(edges[-1][0] + 1, 2, 2, tuple(Edge(*edge) for edge in edges))
    return Design(code, Arithmetic(2, 2, 0), Schedule(window=2, **schedule))


FIXED = design([(0, 0, 0, 0), (0, 1, 1, 1), (1, 0, 1, 1), (1, 1, 0, 0)])
ADAPTIVE = design([(0, 0, 0, 0), (0, 0, 1, 1), (0, 1, 1, 0)], adaptive=True)
"""Its row meets one column twice, which brings in the memory of partial results."""
CLEANED = FIXED.with_schedule(window=3, adaptive=True, stop="oldest", cleanup=True)
STEERED = CLEANED.with_schedule(window=4, stop="confirmed", focus=2, budget=2, refill=1)


def exercise(design, cycles=1500, isolated=False):
    """The covers reached and the properties broken by a random run of the harness."""
    harness, rng = Harness(design, isolated), np.random.default_rng(0)
    watched = harness.covers | {name: ~rule.holds for name, rule in harness.properties.items()}
    seen = set()

    async def bench(sim):
        core, offered = harness.core, False
        sim.set(core.iterations, 1)
        for cycle in range(cycles):
            for port in (core.s_axis_tvalid, core.s_axis_tlast, core.m_axis_tready):
                sim.set(port, int(rng.integers(2)))
            if isolated:  # After a frame of one beat, the source stops inside the next.
                sim.set(core.s_axis_tvalid, cycle % 300 < 10)
                sim.set(core.s_axis_tlast, cycle % 300 == 1)
            sim.set(harness.reset, offered and cycle > cycles // 2)
            _, _, offered, *values = await sim.tick().sample(core.m_axis_tvalid, *watched.values())
            seen.update(name for name, value in zip(watched, values, strict=True) if value)

    simulator = Simulator(harness.module)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return set(harness.covers) - seen, seen & set(harness.properties)


@pytest.mark.parametrize("isolated", [False, True], ids=["core", "receiver's core"])
@pytest.mark.parametrize(
    "design", [FIXED, ADAPTIVE, CLEANED, STEERED], ids=["fixed", "adaptive", "cleanup", "steered"]
)
def test_outputs_hold_and_no_word_is_read_in_flight(fpga_tools, design, isolated):
    verdicts = prove(design, isolated=isolated)
    assert verdicts == dict.fromkeys(verdicts, "proved")
    assert {"output_holds", BANK, "messages_never_read_in_flight"} <= set(verdicts)
    assert ("carry_never_read_in_flight" in verdicts) == (design is ADAPTIVE)


@pytest.mark.parametrize("design", [FIXED, ADAPTIVE], ids=["fixed", "adaptive"])
def test_the_situations_in_the_properties_do_occur(design):
    assert exercise(design) == (set(), set())


def test_a_frame_does_pause_in_the_receivers_core():
    assert exercise(CLEANED, isolated=True) == (set(), set())


def test_slots_that_ignore_a_pause_are_not_proved(fpga_tools, monkeypatch):
    slots = Window._slots

    def always_moving(self, *given):
        with monkeypatch.context() as patch:
            patch.setattr(self, "moves", Const(-1, len(self.moves)))
            return slots(self, *given)

    monkeypatch.setattr(Window, "_slots", always_moving)
    assert prove(CLEANED, [BANK], isolated=True) == {LEMMA: "unproved", BANK: "unproved"}


def test_a_program_without_idle_cycles_is_caught_from_reset(fpga_tools, monkeypatch):
    idle_cycles = program.idle_cycles
    monkeypatch.setattr(program, "idle_cycles", lambda *given: [0] * len(idle_cycles(*given)))
    assert prove(FIXED, [BANK], depth=24) == {LEMMA: "proved", BANK: "violated"}


def test_one_idle_cycle_too_few_is_not_proved(fpga_tools, monkeypatch):
    idle_cycles = program.idle_cycles
    monkeypatch.setattr(program, "idle_cycles", lambda *a: idle_cycles(*a[:-1], a[-1] - 1))
    assert prove(FIXED, [BANK]) == {LEMMA: "proved", BANK: "unproved"}
    assert BANK in exercise(FIXED, 300)[1]


def test_an_output_that_changes_while_stalled_is_not_proved(fpga_tools, monkeypatch):
    elaborate = Outlet.elaborate

    def leaky(self, platform):
        m = elaborate(self, platform)
        with m.If(self.sink.ready):
            m.d.comb += self.sink.payload.truncated.eq(1)
        return m

    monkeypatch.setattr(Outlet, "elaborate", leaky)
    assert prove(FIXED, ["output_holds"]) == {LEMMA: "proved", "output_holds": "unproved"}
    assert exercise(FIXED, 600)[1] == {"output_holds"}


def test_an_unknown_property_lists_the_known(fpga_tools):
    with pytest.raises(InputError, match="output_holds"):
        prove(FIXED, ["liveness"])
