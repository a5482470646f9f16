"""A paced receiver's Verilog takes its line rate whatever the LLRs, with the model's bits."""

from dataclasses import replace

import numpy as np
import pytest

from scwave.gen.link_vectors import junk, receiver_vector
from scwave.hw.link import line
from scwave.model import Channel, Link, make_design
from scwave.sim import verify
from tests.designs import paced_link
from tests.sim.cores import need
from tests.sim.link.open_line import Run, good_frames, hardest_frames, losses_after_overloads, play

RATE, CLEAN = 1.7, Channel("awgn", 6)
CODE = {"components": ["1 1 1 1", "3 3 3 3"], "lanes": 8, "length": 40, "tune": False}
PACED = Link(make_design("small", **CODE, line_rate=RATE), beat=2, crc=True)
"""Its beat is so narrow that it needs both stores."""


@pytest.fixture(scope="module")
def runs():
    need("verilator")
    rng = np.random.default_rng(0)
    noise = tuple(receiver_vector(PACED, junk(PACED, PACED.line_beats, rng)) for _ in range(10))
    good, hard = good_frames(PACED, CLEAN, 2, rng), hardest_frames(PACED, CLEAN, rng)
    return [
        Run("noise", noise, RATE),
        Run("hardest", (*hard, *good, *hard, *hard, *good), RATE),
        Run("slow", (*hard, *good), RATE / 3),
        Run("too fast", noise * 2, 1.04 * RATE),
    ]


def test_tready_stays_high_and_the_bits_do_not_depend_on_timing(runs, monkeypatch):
    monkeypatch.setattr(line, "_rounded", int)  # Spare words must not hide a bound that is too low.
    assert all(line.Line(PACED).stores) and PACED.design.schedule.refill
    *kept, too_fast = play(PACED, runs)
    for run, taken in zip(runs, kept, strict=False):
        assert (taken.unready, taken.overruns) == (0, 0), run.name
        assert taken.frames == [(frame.outputs, frame.flags) for frame in run.frames], run.name
    assert too_fast.unready and too_fast.overruns


def test_half_of_the_buffer_is_too_little(runs, monkeypatch):
    monkeypatch.setattr(line, "_rounded", lambda words: words // 2)
    (taken,) = play(replace(PACED, buffer=1), runs[1:2])  # Another link, so not the cached Verilog.
    assert taken.overruns


def test_at_most_two_frames_are_lost_once_an_overload_has_ended():
    need("verilator")
    losses = losses_after_overloads(PACED, CLEAN, range(7))
    assert max(losses.values()) <= 2, losses


@pytest.mark.parametrize("seed", [2, 6])
def test_a_random_paced_link_has_no_mismatch(seed):
    verify(paced_link(seed), simulator=need("verilator"), frames=1).check()
