"""Min-star, the stop rule that watches the oldest position, and the cleanup."""

import math
import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from llvmlite.binding import get_host_cpu_features

from scwave.model import Arithmetic, Channel, Code, Design, Edge, InputError, Schedule, make_design
from scwave.model.codes import encoder_for
from scwave.model.decoder import Floating, Window, decode, transmit
from scwave.model.density import residual_error_rate
from scwave.sim import simulate
from tests.designs import steered_design, varied_design
from tests.model.decoder.test_frames import assert_matches_reference, noisy, ring_code


def star(message_bits=4, channel_bits=5, scale=1.5, **tables):
    return Arithmetic(message_bits, channel_bits, 0, scale, rule="min-star", **tables)


@pytest.mark.parametrize("seed", range(60))
def test_random_designs_match_the_reference(seed):
    design = varied_design(seed)
    assert_matches_reference(design, noisy(design, np.random.default_rng(seed)))


@pytest.mark.parametrize("seed", range(42))
def test_a_focus_and_a_confirmed_stop_match_the_reference(seed):
    design = steered_design(seed)
    assert_matches_reference(design, noisy(design, np.random.default_rng(seed)))


def test_the_random_designs_reach_every_path():
    stars = [d for d in map(varied_design, range(60)) if d.arithmetic.rule == "min-star"]
    assert {Window(design).dtype.name for design in stars} == {"int8", "int16"}
    assert any(layer.others for design in stars for layer in design.chain.layers)
    assert any(list(d.chain.places) != sorted(d.chain.places) for d in stars)
    assert any(design.schedule.stop == "oldest" and design.schedule.cleanup for design in stars)


@pytest.mark.parametrize("bits", [5, 7])
@pytest.mark.parametrize("lift", [33, 64, 130])
def test_lifts_around_the_vector_width(lift, bits):
    schedule = Schedule(2, 3, adaptive=True, stop="oldest")
    design = Design(ring_code(lift, 2), star(bits - 1, bits, 1.5 * 2 ** (bits - 5)), schedule)
    assert_matches_reference(design, noisy(design, np.random.default_rng(lift)))


@pytest.mark.slow
@pytest.mark.parametrize("features", ["", "+sse2,+ssse3,+avx,+avx2"])
def test_processors_with_fewer_instructions_decode_the_same(features):
    if features and not get_host_cpu_features().get("avx2"):
        pytest.skip("this processor is no x86 with AVX2")
    program = f"from {__name__} import *; test_lifts_around_the_vector_width(130, 5)"
    settings = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": features}
    done = subprocess.run(
        [sys.executable, "-c", program], env=os.environ | settings, text=True, capture_output=True
    )
    assert done.returncode == 0, done.stderr


def test_the_weakest_edge_gets_the_box_plus_of_the_others_and_the_rest_that_of_all():
    design = Design(
        Code(1, 4, 1, tuple(Edge(0, c, 0, 0) for c in range(4))), star(5, 6, 3.0), Schedule(1, 1)
    )
    llrs = np.random.default_rng(0).integers(-12, 13, (300, 4))
    messages = decode(design, llrs).posteriors - llrs
    unit = -math.log(math.tanh(1 / 6)) / design.arithmetic.weights[1]
    for row, sent in zip(llrs.tolist(), messages, strict=True):
        weakest = min(range(4), key=lambda edge: abs(row[edge]))
        for edge, message in enumerate(sent):
            factors = [math.tanh(value / 6) for other, value in enumerate(row) if other != edge]
            own = 1 if edge == weakest else abs(math.tanh(row[edge] / 6))
            exact = own * math.prod(factors)
            # Each of four weights is off by up to half a unit, and the message by half a step.
            low, high = (
                6 * math.atanh(min(abs(exact) * math.exp(n * unit), 0.999)) for n in (-2, 2)
            )
            assert low - 0.55 <= abs(message) <= high + 0.55 and message * exact >= 0


def test_on_erasures_it_is_belief_propagation():
    design, rng = make_design("erasure", lift=32, length=8), np.random.default_rng(0)
    words = encoder_for(design.code).random_codewords(20, rng)
    llrs = transmit(design, Channel("bec", 0.48), words, rng)
    plain, starred = (
        decode(d, llrs).posteriors for d in (design, make_design(design, rule="min-star"))
    )
    assert (plain == 0).any() and (np.sign(plain) == np.sign(starred)).all()


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Arithmetic(rule="min-star"), "offset 1 has no effect"),
        (lambda: replace(star(), normalization=0.75), "normalization 0.75 has no effect"),
        (lambda: Arithmetic(rule="best"), "rule 'best'"),
        (lambda: Arithmetic(weights=(1, 0)), "no effect on min-sum"),
        (lambda: star(2, weights=(3, 0), bounds=(2, 1)), "2 bounds"),
        (lambda: star(2, weights=(3, 4, 0), bounds=(2,)), "rise from 3 to 4"),
        (lambda: star(2, weights=(2, 0), bounds=(2,)), "input of 0"),
        (lambda: star(2, weights=(3, 1), bounds=(2,)), "last weight is 1"),
        (lambda: star(2, weights=(128, 0), bounds=(2,)), "weight 128"),
        (lambda: star(2, 2, weights=(3, 3, 0), bounds=(2,)), "zero message"),
        (lambda: Floating.like(star()), "no unquantized form"),
        (lambda: Schedule(1, cleanup=True), "window 1 has no other"),
        (lambda: make_design(window=2, cleanup=True), "use at least 3"),
        (lambda: make_design(components=["3 3"], cleanup=True), "no effect on a block"),
        (lambda: Schedule(stop="oldest"), "no effect on a fixed window"),
        (lambda: Schedule(adaptive=True, stop="never"), "stop 'never'"),
    ],
)
def test_what_makes_no_sense_is_refused(make, words):
    with pytest.raises(InputError, match=words):
        make()


@pytest.mark.parametrize("scale", [1e-300, 1e-3, 0.02, 200, 1e6, 1e300])
@pytest.mark.parametrize("bits", [2, 5, 8])
def test_any_scale_gives_tables(bits, scale):
    assert star(bits, 8, scale).magnitude(127) == 2 ** (bits - 1) - 1


def counted(design, ebn0, frames):
    return simulate(design, Channel("awgn", ebn0), frames=frames, errors=10**6, workers=1).points[0]


def test_a_short_window_needs_half_the_iterations_when_it_waits_for_the_oldest_only():
    both = make_design(window=4, iterations=16, adaptive=True)
    more, fewer = (counted(design, 1.8, 4) for design in (both, both.with_schedule(stop="oldest")))
    assert fewer.bit_errors == 0 and fewer.mean_iterations < more.mean_iterations / 2


@pytest.mark.slow
def test_a_cleanup_removes_the_lone_errors_of_a_fixed_window():
    plain = make_design(window=4, iterations=3)
    cleaned = plain.with_schedule(window=5, cleanup=True)
    before, after = (counted(design, 1.7, 1500) for design in (plain, cleaned))
    assert before.frame_errors >= 30 and after.frame_errors == 0


def unseen_failures(design, channel, frames):
    """The information bits lost in frames that fail though no step has run to its limit."""
    rng, encoder = np.random.default_rng(0), encoder_for(design.code)
    words = encoder.random_codewords(frames, rng)
    decoded = decode(design, transmit(design, channel, words, rng))
    unseen = (decoded.iterations < design.schedule.iterations).all(axis=1)
    return int((decoded.bits != words)[unseen][:, encoder.information].sum())


@pytest.mark.slow
def test_watching_only_the_oldest_lets_lone_errors_pass_which_floor_covers_and_a_cleanup_removes():
    both, channel = (
        make_design(lift=64, length=12, window=4, iterations=40, adaptive=True),
        Channel("awgn", 2.1),
    )
    oldest = both.with_schedule(stop="oldest")
    cleaned, frames = oldest.with_schedule(window=5, cleanup=True), 12_000
    lost = unseen_failures(oldest, channel, frames)
    assert 10 <= lost <= residual_error_rate(oldest, channel) * frames * encoder_for(both.code).k
    assert unseen_failures(cleaned, channel, frames) <= lost / 10
    assert unseen_failures(both, channel, frames) == 0
