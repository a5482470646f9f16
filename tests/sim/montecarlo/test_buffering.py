import numpy as np
import pytest
from amaranth.sim import Simulator

from scwave.hw import Core, stream_order, throughput
from scwave.model import Code, Design, Edge, InputError, Schedule
from scwave.model.decoder import decode
from scwave.sim.montecarlo.buffering import input_buffer

EDGES = tuple(Edge(r, c, int(r != c % 2), (r * c + c) % 8) for r in range(2) for c in range(4))
DESIGN = Design(Code(2, 4, 8, EDGES, 4), schedule=Schedule(3, 6, True, budget=12), lanes=2)


def peak_in_rtl(design, llrs, rate):
    """The most beats that wait in front of the core."""
    core, order, bits = Core(design), stream_order(design), design.arithmetic.channel_bits
    rows = llrs.reshape(-1, order.size)[:, order].reshape(-1, design.lanes)
    words = [sum(int(v) % 2**bits << bits * lane for lane, v in enumerate(row)) for row in rows]
    waiting = []

    async def bench(sim):
        sim.set(core.iterations, design.schedule.iterations)
        sim.set(core.budget, design.schedule.budget)
        sim.set(core.m_axis_tready, 1)
        sent = 0
        while sent < len(words):
            arrived = min(int(len(waiting) * rate / design.lanes), len(words))
            waiting.append(arrived - sent)
            sim.set(core.s_axis_tvalid, arrived > sent)
            sim.set(core.s_axis_tdata, words[sent])
            sim.set(core.s_axis_tlast, (sent + 1) % (len(words) // len(llrs)) == 0)
            *_, ready = await sim.tick().sample(core.s_axis_tready)
            sent += ready and arrived > sent

    simulator = Simulator(core)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return max(waiting)


@pytest.mark.parametrize("load", [0.75, 0.98])
def test_the_depth_is_enough_for_the_core_and_not_much_more(load):
    llrs = np.full((4, DESIGN.code.n), 9)
    llrs[1] = np.random.default_rng(0).integers(-9, 10, DESIGN.code.n)
    iterations = decode(DESIGN, llrs).iterations
    rate = load * input_buffer(DESIGN, iterations).sustained_rate
    depth, peak = input_buffer(DESIGN, iterations, rate).beats, peak_in_rtl(DESIGN, llrs, rate)
    assert peak <= depth <= 1.1 * peak + 4


def test_rates():
    n, steps = DESIGN.code.n, DESIGN.steps
    easy = input_buffer(DESIGN, np.ones((3, steps)))
    assert easy.sustained_rate == pytest.approx(n / throughput(DESIGN, 1).cycles_per_frame)
    assert easy.source_rate == pytest.approx(0.9 * easy.sustained_rate)
    noise = np.random.default_rng(0).integers(-9, 10, (3, n))
    hard = input_buffer(DESIGN, decode(DESIGN, noise).iterations, easy.source_rate)
    assert hard.sustained_rate == pytest.approx(easy.guaranteed_rate)
    assert hard.llrs is None and easy.llrs == 2 * easy.beats
    with pytest.raises(InputError, match="shape"):
        input_buffer(DESIGN, np.ones((3, steps + 1)))
