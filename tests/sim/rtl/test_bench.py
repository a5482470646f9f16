"""The bench must notice each way in which a core can be wrong, and say where."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from scwave.gen import verilog_text
from scwave.gen.vectors import noise_frame
from scwave.sim import Simulation, make_scenario
from tests.sim.cores import TINY_ADAPTIVE, need

STALL = {"stall_sink": True}
# The wrapper's fault, the scenario's options, and the first failure's frame, position and words.
FAULTS = {
    "one wrong bit": (1, {}, 1, 1, "1 bits differ from the model's, first bit 7 (beat 3, lane 1)"),
    "failure not flagged": (2, {}, 0, 2, "TUSER (truncated, failed) is 00, not 01"),
    "early tuser": (3, {}, 0, 2, "TUSER is not 0 on a beat without TLAST"),
    "no tlast": (4, {}, 1, 1, "fewer frames ended with TLAST"),
    "tvalid drops": (5, STALL, 0, 0, "m_axis_tvalid changed while the beat waited"),
    "tdata changes": (6, STALL, 0, 0, "m_axis_tdata changed while the beat waited"),
    "tvalid waits for tready": (7, STALL, 0, 0, "TVALID must not wait for TREADY"),
    "x on tdata": (8, {}, 0, 1, "m_axis_tdata is undefined"),
    "x on tready": (9, {}, 0, 0, "s_axis_tready is undefined"),
    "one cycle late": (10, {}, 1, 1, "the timing model says"),
    "hang": (11, {}, 0, 2, "only 20 of 40 output beats came"),
    "busy stuck": (12, {}, 1, 1, "busy is still high"),
    "extra beat": (13, {}, 1, 1, "more beats came out"),
    "wrong status": (14, {}, 0, 3, "status (iterations, unsatisfied, last)"),
    "output padding": (15, {}, 0, 0, "first padding"),
    "reset ignored": (16, {"reset_after": 100}, 0, 0, "is high straight after a reset"),
    "input padding used": (17, {}, 0, 0, "bits differ"),
    "budget ignored": (18, {}, 0, 0, ""),
    "tvalid in a reset": (19, {"reset_after": 100}, 0, 0, "is high during a reset"),
}


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    """Every fault in one simulation, with a healthy scenario before each and after the last."""
    core = tmp_path_factory.mktemp("core") / "core.v"
    core.write_text(verilog_text(TINY_ADAPTIVE))
    design, rng = TINY_ADAPTIVE.with_schedule(budget=1), np.random.default_rng(1)
    frames = [noise_frame(design, 3, rng), (noise_frame(design, 2, rng), 11)]
    healthy = make_scenario(design, "healthy", frames)
    stalled = replace(healthy, stall_source=True, stall_sink=True)
    scenarios = [healthy, stalled, replace(healthy, reset_after=100)]
    for name, (fault, options, *_) in FAULTS.items():
        scenarios += [replace(healthy, name=name, iterations=fault << 2 | 2, **options), healthy]
    sources = [core, Path(__file__).with_name("faulty_wrapper.v")]
    return Simulation(design, need("icarus"), sources, "faulty").run(scenarios)


def test_the_healthy_core_passes_before_and_after_every_fault(outcomes):
    healthy = [outcome for outcome in outcomes if outcome.name == "healthy"]
    assert [outcome.failures for outcome in healthy] == [[]] * (len(FAULTS) + 3)
    assert all(outcome.flags == [1, 3] for outcome in healthy)
    assert healthy[1].cycles > healthy[0].cycles == healthy[2].cycles


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_is_named_with_its_frame_and_position(outcomes, name):
    (outcome,) = [outcome for outcome in outcomes if outcome.name == name]
    *_, frame, position, words = FAULTS[name]
    assert outcome.mismatches > 0
    failure = outcome.failures[0]
    assert words in failure.message
    assert failure.frame == frame
    if words not in ("", "bits differ"):  # Those two change the decoding, at no particular place.
        assert failure.position == position
