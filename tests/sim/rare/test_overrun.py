"""Overruns of the input buffer, against those that a replay of many frames meets."""

import numpy as np
import pytest

from scwave.hw import Program
from scwave.model import Channel, InputError, make_design
from scwave.model.codes import encoder_for
from scwave.model.decoder import decode, transmit
from scwave.sim import floor, load_floor
from scwave.sim.rare.queue import queue_for

DESIGN = make_design("erasure", lift=32, lanes=4, length=40, window=5, iterations=8, adaptive=True)
CHANNEL = Channel("bec", 0.34)
RATE, BUFFER, FRAMES = 1.05, 800, 20_000


def overrun_frames(buffer):
    """The backlog step by step. It is emptied by an overrun, which drops a frame."""
    code, program, rng = DESIGN.chain, Program(DESIGN), np.random.default_rng(1)
    codewords = encoder_for(code).random_codewords(1000, rng)
    batches = (transmit(DESIGN, CHANNEL, codewords, rng) for _ in range(FRAMES // 1000))
    iterations = np.concatenate([decode(DESIGN, llrs).iterations for llrs in batches])
    cycles, backlog, overruns = [program.step_cycles(count) for count in range(9)], 0.0, 0
    # A frame's first W - 1 steps are shared with the frame before, and have one iteration.
    for frame in iterations[:, DESIGN.schedule.window - 1 :].tolist():
        for step, count in enumerate(frame):
            backlog += RATE * cycles[count]
            if backlog > buffer + 2 * code.position_bits:
                backlog, overruns = 0.0, overruns + 1
            # The step after the frame's last position takes none in.
            taken = code.position_bits * (step != code.length - DESIGN.schedule.window)
            backlog = max(backlog - taken, 0)
    return overruns


def test_overruns_agree_with_a_replay(tmp_path):
    found = floor(DESIGN, CHANNEL, source_rate=RATE, buffer=BUFFER, effort=0.02)
    (point,), counted = found.points, overrun_frames(found.buffer)
    assert counted >= 30 and 0.4 < point.fer / (counted / FRAMES) < 2.5
    assert point.binds == "overrun" and "--buffer" in found.advice and found.buffer >= BUFFER
    assert point.ber == pytest.approx(point.stall + point.residual + point.trapping + point.overrun)
    assert point.overrun == pytest.approx(point.fer / 2, rel=0.1)
    assert load_floor(found.save_json(tmp_path / "floor.json")) == found


def test_a_source_that_outruns_the_core_gives_no_number():
    (point,) = floor(DESIGN, CHANNEL, source_rate=4, effort=0.01).points
    assert (point.overrun, point.ber) == (None, None) and "does not keep up" in point.notes[-1]


def test_the_quick_queue_holds_what_its_buffer_and_the_intake_do():
    queue, size = queue_for(DESIGN, RATE, BUFFER), DESIGN.chain.position_bits
    gained = RATE * Program(DESIGN).step_cycles(8) - size
    steps = int((queue.llrs + size) / gained)
    assert not queue.overruns(np.array([1] * 20 + [8] * steps))
    assert queue.overruns(np.array([1] * 20 + [8] * (steps + 1) + [1] * 20))


@pytest.mark.parametrize(
    ("schedule", "rate", "buffer", "cause"),
    [
        ({"adaptive": False}, 1, None, "fixed window"),
        ({"budget": 8, "refill": 1}, 1, None, "guarantees its own rate"),
        ({}, 0.01, None, "never overruns"),
        ({}, 5, None, "source rate 5 is out of range"),
        ({}, None, 4096, "no source"),
        ({}, 1, -1, "buffer -1"),
    ],
)
def test_a_source_that_means_nothing_is_refused(schedule, rate, buffer, cause):
    with pytest.raises(InputError, match=cause):
        floor(DESIGN.with_schedule(**schedule), CHANNEL, source_rate=rate, buffer=buffer)
