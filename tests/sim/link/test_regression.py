"""A link's Verilog against the model, and the bench against broken Verilog."""

import re
from dataclasses import replace

import numpy as np
import pytest

from scwave.gen import link_verilog
from scwave.hw.link.ports import Flag
from scwave.model import Channel, InputError, Link
from scwave.sim import send_through, verify_link
from scwave.sim.link.corners import link_corner_cases
from scwave.sim.link.regression import LinkSimulation
from tests.designs import random_link
from tests.sim.cores import TINY, TINY_ADAPTIVE, need

PLAIN = Link(TINY, beat=3)
REFILLED = TINY_ADAPTIVE.with_length(12).with_schedule(iterations=4, budget=2, refill=0.25)
GUARDED = Link(REFILLED, beat=5, crc=True)


@pytest.fixture(scope="module")
def guarded():
    result = verify_link(GUARDED, simulator=need("verilator"))
    result.check()
    return {outcome.name: outcome for outcome in result.outcomes}


def test_wrong_lengths_are_flagged_and_the_next_frame_is_not(guarded):
    *wrong, following = guarded["short and long frames"].flags
    assert len(wrong) >= 3 and all(flags & Flag.LENGTH for flags in wrong)
    assert not following & Flag.LENGTH


def test_the_crc_flags_a_dead_and_an_inverted_input(guarded):
    dead, inverted = guarded["dead and inverted input"].flags
    assert dead == Flag.CRC and inverted & Flag.CRC


def test_only_the_overrun_frame_is_flagged_so(guarded):
    *before, overrun, following = (flags & Flag.OVERRUN for flags in guarded["overrun"].flags)
    assert overrun and not following and not any(before)


def test_a_random_link_with_punctured_columns_and_unlike_lanes():
    link = random_link(4)
    link = replace(
        link, design=replace(link.design, code=replace(link.design.code, punctured=(0,)))
    )
    assert link.design.lanes == 8 and link.design.code.lift == 24
    verify_link(link, simulator=need("verilator"), frames=1).check()


def test_bytes_come_through_a_noisy_channel():
    data = bytes(range(7, 250, 9))
    transfer = send_through(GUARDED, data, Channel("awgn", 9), simulator=need("verilator"))
    assert (transfer.data, transfer.mismatches, set(transfer.flags)) == (data, 0, {0})
    assert transfer.corrected > 0
    with pytest.raises(InputError, match="nothing to send"):
        send_through(GUARDED, b"", Channel("awgn", 9))


def test_a_transmitter_suits_a_receiver_with_other_lanes_and_another_beat():
    """Each end is held to the model, and the model's two ends are joined here."""
    sending, receiving = (
        replace(GUARDED, payload_bits=40),
        Link(replace(REFILLED, lanes=4), 8, True, 40),
    )
    payload = np.random.default_rng(0).integers(2, size=(4, 40))
    received = receiving.decode(9.0 - 18 * sending.encode(payload))
    assert (received.payload == payload).all() and not received.flagged.any()


@pytest.fixture(scope="module")
def scenarios():
    return {scenario.name: scenario for scenario in link_corner_cases(PLAIN)}


# The file, a pattern and what replaces it, the scenario that must notice, and its words.
FAULTS = {
    "none": ("transmitter", "module", "module", "all stall", None),
    "wrong parity": (
        "transmitter",
        r"(program_?\[2\] = \d+'h)\w+",
        r"\g<1>0",
        "all stall",
        "of the transmitter differ",
    ),
    "valid in reset": (
        "receiver",
        r"(m_axis_tvalid = \w+) & ~rst",
        r"\1 | rst",
        "reset as a frame comes in",
        "high during a reset",
    ),
    "waits for the next frame": (
        "receiver",
        r"behind_another <= [^;]*;",
        "behind_another <= 0;",
        "source waits for the result",
        "of 3 the receiver",
    ),
    "iterations of the wrong frame": (
        "receiver",
        r"limit_at1 <= limit_at0",
        "limit_at1 <= 8'd1",
        "iterations from 1 to 2",
        "of the receiver differ",
    ),
    "no overrun": ("receiver", r"refused <= [^;]*;", "refused <= 0;", "overrun", "frame"),
    "counter": (
        "receiver_axil",
        r"(frames_register <= frames)",
        r"\1 + 1",
        "all stall",
        "counter FRAMES",
    ),
    "live counter": (
        "receiver_axil",
        r"if \(control_register\[0\]\)",
        "if (1)",
        "all stall",
        "second reading",
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_the_bench_notices_broken_verilog(scenarios, tmp_path, fault):
    part, pattern, replacement, scenario, words = FAULTS[fault]
    texts = link_verilog(PLAIN, "my")
    texts[f"my_{part}"], count = re.subn(pattern, replacement, texts[f"my_{part}"], count=1)
    assert count == 1
    for top, text in texts.items():
        (tmp_path / f"{top}.v").write_text(text)
    simulation = LinkSimulation(TINY, need("icarus"), sorted(tmp_path.iterdir()), link=PLAIN)
    (outcome,) = simulation.run([scenarios[scenario]])
    messages = " ".join(failure.message for failure in outcome.failures)
    assert words in messages if words else not messages


def test_verilog_without_a_link_is_refused(tmp_path):
    (tmp_path / "other.v").write_text("module other; endmodule\n")
    with pytest.raises(InputError, match="has no module NAME_transmitter"):
        verify_link(PLAIN, simulator=need("icarus"), sources=tmp_path / "other.v", corners=False)
