from dataclasses import replace

import numpy as np
import pytest

from scwave.model import Arithmetic, Channel, Code, Design, Edge, InputError, Schedule, make_design
from scwave.model.codes import encoder_for
from scwave.model.density import (
    design_profile,
    design_speed,
    design_threshold,
    residual_error_rate,
    sliding,
    smallest_iterations,
)
from tests.designs import random_design
from tests.model.density.designs.plain import plain_profile

CHANNELS = Channel("awgn", 2.0), Channel("bec", 0.35), Channel("bsc", 0.06)


@pytest.fixture(scope="module")
def reference():
    return make_design("reference")


def regular_block(arithmetic):
    edges = tuple(Edge(row, column, 0, 0) for row in range(3) for column in range(6))
    return Design(Code(3, 6, 1, edges), arithmetic, Schedule(2, 255))


@pytest.mark.parametrize("seed", range(24))
def test_profile_equals_plain_density_evolution(seed):
    design, channel = random_design(seed), CHANNELS[seed % 3]
    code = replace(design.code, punctured=(0,) if seed % 4 == 1 else ())
    if seed % 5 == 2:
        code = replace(code, length=code.width + 1, tail_biting=True)
    design = replace(design, code=code).with_schedule(adaptive=False, budget=0)
    if seed % 2:
        design = design.with_schedule(window=design.schedule.window + 1, cleanup=True)
    predicted = design_profile(design, channel, rate=0.5).errors
    np.testing.assert_allclose(predicted, plain_profile(design, channel, 0.5), rtol=0, atol=1e-9)


@pytest.mark.parametrize("seed", range(18))
def test_the_tails_keep_their_precision(seed):
    design = random_design(seed).with_schedule(adaptive=False, budget=0)
    channel = (Channel("awgn", 14), Channel("bec", 1e-7), Channel("bsc", 1e-9))[seed % 3]
    predicted = design_profile(design, channel, target=1e-18, rate=0.5).errors
    np.testing.assert_allclose(predicted, plain_profile(design, channel, 0.5), 1e-6, 1e-24)


@pytest.mark.parametrize("seed", range(6))
def test_min_star_equals_plain_density_evolution_down_to_its_tails(seed):
    design = (
        random_design(seed).with_schedule(adaptive=False, budget=0, iterations=1).with_length(2)
    )
    design = replace(design, arithmetic=Arithmetic(3 + seed % 2, 4, 0, 1.1, rule="min-star"))
    channel = (*CHANNELS, Channel("awgn", 14))[seed % 4]
    predicted = design_profile(design, channel, target=1e-18, rate=0.5).errors
    np.testing.assert_allclose(predicted, plain_profile(design, channel, 0.5), 1e-6, 1e-24)


def test_copied_steps_keep_a_floor_below_1e_15():
    design = make_design("small", length=30, window=4, iterations=2)
    channel = Channel("awgn", 9)
    profile = design_profile(design, channel, target=1e-18, rate=0.5)
    assert (profile.band[25] == profile.band[26]).all() and 1e-19 < profile.final[15] < 1e-15
    np.testing.assert_allclose(profile.errors, plain_profile(design, channel, 0.5), 1e-3, 1e-21)


def test_the_residual_and_the_threshold_of_a_tree_by_algebra():
    """A repetition code of three bits fails if all are erased, or if two are flipped."""
    edges = Edge(0, 0, 0, 0), Edge(0, 1, 0, 0), Edge(1, 1, 0, 0), Edge(1, 2, 0, 0)
    design = Design(Code(2, 3, 1, edges), Arithmetic(6, 4, 0), Schedule(1, 2))
    assert residual_error_rate(design, Channel("bec", 1e-6)) == pytest.approx(1e-18, 1e-9, 0)
    assert residual_error_rate(design, Channel("bsc", 1e-9)) == pytest.approx(3e-18, 1e-6, 0)
    assert design_threshold(design, "bec", target=1e-18).value == pytest.approx(1e-6, rel=0.011)


def test_the_residual_counts_information_bits_only():
    """Bit 0 meets two checks, whose other bits meet none but them."""
    edges = Edge(0, 0, 0, 0), Edge(0, 1, 0, 0), Edge(1, 0, 0, 0), Edge(1, 2, 0, 0)
    design = Design(Code(2, 3, 1, edges), Arithmetic(2, 2, 0), Schedule(1, 1))
    assert encoder_for(design.code).information.tolist() == [0]
    assert residual_error_rate(design, Channel("bec", 0.1)) == pytest.approx(0.1**3)
    assert design_profile(design, Channel("bec", 0.1)).final[0] > 2 * 0.1**3


def test_merged_columns_and_copied_steps_equal_plain_density_evolution():
    design = make_design("small", length=20, window=4, iterations=2)
    channel = Channel("awgn", 2.4)
    profile = design_profile(design, channel, rate=0.5)
    assert (profile.band[16] == profile.band[17]).all()
    np.testing.assert_allclose(profile.errors, plain_profile(design, channel, 0.5), 0, 1e-7)
    np.testing.assert_array_equal(profile.final, profile.errors[-1])


@pytest.mark.parametrize(
    "schedule",
    [
        Schedule(8, 4),
        Schedule(8, 16, True),
        Schedule(8, 16, True, 100),
        Schedule(8, 1),
        Schedule(8, 16, True, 20, refill=0.25),
    ],
    ids=["fixed", "adaptive", "budget", "stalled", "refill"],
)
def test_copying_periods_changes_nothing(reference, schedule, monkeypatch):
    design, channel = replace(reference.with_length(200), schedule=schedule), Channel("awgn", 1.6)
    quick = design_profile(design, channel, rate=0.5)
    monkeypatch.setattr(sliding, "REPEATED", 0)
    full = design_profile(design, channel, rate=0.5)
    np.testing.assert_allclose(quick.band, full.band, rtol=0, atol=1e-6)
    np.testing.assert_array_equal(quick.iterations, full.iterations)
    assert quick.decoded == full.decoded == (schedule.iterations > 1 and not schedule.budget)


def test_a_long_chain_is_not_computed_step_by_step(reference, monkeypatch):
    slides, slide = [], sliding._Window.slide
    monkeypatch.setattr(sliding._Window, "slide", lambda self: slides.append(slide(self)))
    design = reference.with_length(100_000)
    profile = design_profile(design, Channel("awgn", 1.3), rate=0.5)
    assert profile.decoded
    assert not profile.capped
    assert len(profile.final) == 100_000
    assert len(slides) < 100
    with pytest.raises(InputError, match="GiB"):
        _ = profile.errors


def test_caps_are_reported(reference, monkeypatch):
    monkeypatch.setattr(sliding, "STEP_CAP", 3)
    monkeypatch.setattr(sliding, "ITERATION_CAP", 2)
    assert design_threshold(reference).capped
    assert design_profile(reference, Channel("awgn", 1.2)).capped
    assert design_speed(reference, Channel("awgn", 1.0)).capped


def test_fine_plain_min_sum_has_its_known_threshold():
    design = regular_block(Arithmetic(8, 8, 0, 8.0))
    assert design_threshold(design, rate=0.5, tolerance=0.01).value == pytest.approx(1.70, abs=0.02)


def test_two_bit_messages_are_bp_on_the_bec():
    found = design_threshold(regular_block(Arithmetic(2, 2, 0)), "bec", rate=0.5)
    assert found.value == pytest.approx(0.42944, abs=2e-4)


@pytest.mark.parametrize(("kind", "worse"), [("awgn", -2e-3), ("bec", 1e-4), ("bsc", 2e-5)])
def test_threshold_divides_decoding_from_failure(reference, kind, worse):
    found = design_threshold(reference, kind)
    assert found.rate == encoder_for(reference.code).k / reference.code.n
    assert not found.capped
    assert design_profile(reference, found.channel).final.max() <= found.target == 1e-6
    assert design_profile(reference, Channel(kind, found.value + worse)).final.max() > 1e-6


def test_a_floor_makes_the_threshold_depend_on_the_target():
    design = regular_block(Arithmetic(3, 5, 0, 1.5))
    loose, strict = (design_threshold(design, target=t, rate=0.5).value for t in (1e-2, 1e-8))
    assert loose < 2.5 < 6 < strict


@pytest.mark.parametrize(("name", "kind"), [("reference", "awgn"), ("erasure", "bec")])
@pytest.mark.parametrize("iterations", [2, 5])
def test_the_wave_just_keeps_up_at_the_threshold(name, kind, iterations):
    design = make_design(name, length=300, window=6, iterations=iterations)
    channel = design_threshold(design, kind, rate=0.5).channel
    assert design_speed(design, channel, rate=0.5).speed == pytest.approx(1 / iterations, rel=0.02)
    assert smallest_iterations(design, channel, rate=0.5) == iterations


def test_speed_at_the_extremes(reference):
    hopeless = Channel("awgn", 0.2)
    stalled = design_speed(reference, hopeless)
    assert (stalled.speed, stalled.capped) == (0, False)
    assert smallest_iterations(reference, hopeless) is None
    assert design_speed(reference, Channel("bec", 0)).speed == reference.schedule.window


def test_an_adaptive_window_keeps_to_its_budget(reference):
    design = reference.with_schedule(adaptive=True, iterations=16, budget=40)
    profile = design_profile(design, Channel("awgn", 1.2))
    assert (profile.iterations - 1).sum() == 40
    assert not profile.decoded
    free = design.with_schedule(budget=0)
    thresholds = [design_threshold(d, tolerance=0.02).value for d in (free, reference, design)]
    assert thresholds == sorted(set(thresholds))


def test_impossible_requests_are_named(reference):
    with pytest.raises(InputError, match="no decoding wave"):
        design_speed(regular_block(Arithmetic()), Channel("awgn", 2))
    with pytest.raises(InputError, match="target error probability 0 "):
        design_threshold(reference, target=0)
    with pytest.raises(InputError, match="tolerance 0 "):
        design_threshold(reference, tolerance=0)
    blind = replace(reference, code=replace(reference.code, punctured=tuple(range(7))))
    with pytest.raises(InputError, match="on any BEC"):
        design_threshold(blind, "bec")
    edges = tuple(Edge(r, c, c >> r % 7 & 1, 0) for r in range(40) for c in range(80))
    huge = Design(Code(40, 80, 1, edges, 50), Arithmetic(8, 8))
    with pytest.raises(InputError, match="narrower messages"):
        design_speed(huge, Channel("bec", 0.4))
