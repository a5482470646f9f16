"""The link's stream blocks alone, in Amaranth's simulator."""

import numpy as np
import pytest
from amaranth.hdl import Const, Module
from amaranth.sim import Simulator

from scwave.hw.blocks.gearbox import Gearbox
from scwave.hw.link.scrambler import Scrambler, negated
from scwave.hw.link.transposer import Transposer
from scwave.model.link.scrambler import scrambling_sequence


def flow(block, words, count, stall):
    """The first `count` words out for these words in, and the cycles that they took."""
    rng, seen, cycles = np.random.default_rng(0), [], [0]

    async def bench(sim):
        sent, valid = 0, False
        while len(seen) < count and cycles[0] < 5_000:
            valid = sent < len(words) and (valid or rng.random() >= stall)
            ready = rng.random() >= stall
            sim.set(block.source.valid, valid)
            sim.set(block.sink.ready, ready)
            if valid:
                sim.set(block.source.payload, words[sent])
            watched = block.source.ready, block.sink.valid, block.sink.payload
            _, _, taken, offered, word = await sim.tick().sample(*watched)
            sent, valid = (sent + 1, False) if valid and taken else (sent, valid)
            seen.extend([word] * (offered and ready))
            cycles[0] += 1

    simulator = Simulator(block)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return seen, cycles[0]


def packed(items, bits):
    return sum(int(item) << bits * place for place, item in enumerate(items))


@pytest.mark.parametrize("stall", [0, 0.4])
@pytest.mark.parametrize(("taken", "given"), [(8, 16), (7, 3), (3, 7), (4, 4), (1, 5)])
def test_a_gearbox_keeps_the_order_and_the_pace_of_its_narrower_side(taken, given, stall):
    items = np.random.default_rng(1).integers(4, size=(41, taken))
    words = [{"items": packed(row, 2), "last": place == 40} for place, row in enumerate(items)]
    rows = np.pad(items.ravel(), (0, -items.size % given)).reshape(-1, given)
    seen, cycles = flow(Gearbox(2, [taken], [given]), words, len(rows), stall)
    assert [word.items for word in seen] == [packed(row, 2) for row in rows]
    assert [word.last for word in seen] == [0] * (len(rows) - 1) + [1]
    assert stall or cycles <= max(len(items), len(rows)) + 2


@pytest.mark.parametrize("beat", [1, 8, 23, 100])
def test_a_scrambler_gives_the_sequence_anew_in_each_frame(beat):
    scrambler, seen = Scrambler(beat), []

    async def bench(sim):
        for cycle in range(120):
            sim.set(scrambler.step, cycle % 2)
            sim.set(scrambler.last, cycle % 60 >= 58)
            seen.append(sim.get(scrambler.bits))
            await sim.tick()

    simulator = Simulator(scrambler)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    beats = [packed(row, 1) for row in scrambling_sequence(30 * beat).reshape(30, beat)]
    assert seen[::2] == seen[1::2] == 2 * beats


@pytest.mark.parametrize("bits", [2, 5])
def test_negating_an_llr_saturates(bits):
    top = 2 ** (bits - 1) - 1

    async def bench(sim):
        for llr in range(-top - 1, top + 1):
            code = Const(llr % 2**bits, bits)
            found = [sim.get(negated(code, Const(flip)).as_signed()) for flip in (0, 1)]
            assert found == [llr, min(-llr, top)]

    simulator = Simulator(Module())
    simulator.add_testbench(bench)
    simulator.run()


def test_a_gearbox_takes_only_the_items_of_each_size():
    words = [{"items": 0xFF, "size": 1}, {"items": 0xFF, "size": 0}, {"items": 0x12, "size": 2}]
    (word,), _ = flow(Gearbox(1, [0, 3, 8], [11]), words, 1, 0)
    assert word.items == 0x12 << 3 | 7


@pytest.mark.parametrize("inward", [True, False])
@pytest.mark.parametrize(("lanes", "depth"), [(4, 7), (4, 8), (8, 2), (6, 9), (5, 5)])
def test_a_transposer_turns_natural_order_into_the_cores_and_back(lanes, depth, inward):
    blocks = np.random.default_rng(2).integers(8, size=(5, lanes * depth))
    natural = blocks.reshape(-1, lanes)
    by_lane = blocks.reshape(5, lanes, depth).transpose(0, 2, 1).reshape(-1, lanes)
    given, wanted = (natural, by_lane) if inward else (by_lane, natural)
    marks = [place // depth % 4 * (place % depth == depth - 1) for place in range(len(given))]
    words = [{"items": packed(row, 3), "marks": m} for row, m in zip(given, marks, strict=True)]
    seen, _ = flow(Transposer(lanes, depth, 3, inward, 2, 2), words, len(words), 0.3)
    assert [word.items for word in seen] == [packed(row, 3) for row in wanted]
    assert [word.marks for word in seen] == marks
