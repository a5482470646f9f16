"""Subset simulation of the real decoder, against algebra and against counts."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from scipy import stats

from scwave.model import Arithmetic, Channel, Schedule, make_design
from scwave.model.density import residual_error_rate
from scwave.sim import floor, simulate
from scwave.sim.rare import stall
from scwave.sim.rare.stretch import Subject, budget_memory
from scwave.sim.rare.subset import levels
from tests.sim.rare.codes import repetition


def mean(design, channel, kind, size=500, repeats=10):
    found = [stall.repeat(Subject(design, 0), channel, size, 1e-20, i) for i in range(repeats)]
    return np.mean([getattr(each, kind) for each in found], axis=0)


def test_a_fixed_windows_score_finds_the_counted_bursts_of_a_paced_one():
    design, channel = make_design("small", lift=64, length=20, line_rate=0.5), Channel("awgn", 2.1)
    (counted,) = simulate(design, channel, frames=40_000, errors=60, workers=1).points
    subject = Subject(design, 0)
    found = [stall.repeat(subject, channel, 200, 1e-20, i, stall.SteadyLag) for i in range(6)]
    assert 0.5 < np.mean([each.bursts.ber for each in found]) / counted.ber < 2


def test_a_burst_that_has_a_chance_of_1e_15():
    """The offset silences every check, so the wrong bits are a binomial number."""
    design = replace(
        repetition(64, 3), arithmetic=Arithmetic(4, 5, 1, 0.3), schedule=Schedule(3, 1)
    )
    subject, channel, found = Subject(design, 0), Channel("bsc", 0.028), 0
    for seed in range(10):
        lag = stall.Lag(subject, channel, np.random.default_rng(seed))
        for level in islice(levels(lag, 1000), 18):
            wrong = level.results[level.kept :, 2]
            found += level.probability * (wrong > 32).sum() / 10_000
    expected = stats.binom.sf(32, 192, channel.value)
    assert expected < 1e-15 and 0.5 < found / expected < 2


@pytest.mark.parametrize("length", [1, 1000])
def test_blocks_that_fail_only_if_all_their_bits_are_erased(length):
    ber, failures = mean(repetition(34, length), Channel("bec", 0.75), "bursts", 1000, 6)
    assert 0.5 < ber / 0.75**34 < 2
    assert 0.5 < failures / (length * 0.75**34) < 2


@pytest.mark.parametrize(("length", "followed"), [(12, 128), (200, 32)])
def test_lost_waves_scale_to_the_length_of_the_frame(length, followed, monkeypatch):
    monkeypatch.setattr(stall, "FOLLOWED", followed)
    design = make_design("erasure", lift=32, length=length, window=5, iterations=4)
    channel = Channel("bec", 0.412 if length < 50 else 0.395)
    counted = simulate(design, channel, errors=60, seed=1).points[0]
    ber, failures = mean(design, channel, "bursts", 300)
    assert counted.fer < 0.1
    assert 0.5 < ber / counted.ber < 2 and 0.4 < failures / counted.fer < 2


def test_a_budget_that_runs_out():
    design = make_design("erasure", lift=32, length=60, window=5, iterations=8, adaptive=True)
    limited, channel = design.with_schedule(budget=42), Channel("bec", 0.385)
    free, counted = (simulate(d, channel, frames=4000, seed=1).points[0] for d in (design, limited))
    assert counted.frame_errors >= max(30, 5 * free.frame_errors) and counted.fer < 0.2
    assert 0.5 < mean(limited, channel, "bursts", 300, 6)[0] / counted.ber < 2


def test_a_budget_that_refills_is_simulated_in_short_frames_by_both_methods():
    design = make_design("erasure", lift=32, length=200, window=5, iterations=8, adaptive=True)
    paced, channel = design.with_schedule(budget=6, refill=2), Channel("bec", 0.385)
    assert stall.simulated_length(paced, budget_memory(Subject(paced, 0), channel)) < 80
    counted = simulate(paced, channel, errors=60, seed=1).points[0]
    (point,) = floor(paced, channel, effort=0.05).points
    assert counted.fer < 0.1
    for estimate in (point.stall_subset, point.stall_spells):
        assert 0.4 < estimate / counted.ber < 2.5


def test_a_budget_that_refills_too_slowly_remembers_the_whole_frame():
    design = make_design("erasure", lift=32, length=200, window=5, iterations=8, adaptive=True)
    starved = design.with_schedule(budget=200, refill=0.125)
    assert budget_memory(Subject(starved, 0), Channel("bec", 0.385)) == 200


def test_lone_errors_are_those_of_density_evolution_at_a_large_lift():
    design = make_design(lift=2048, length=6, window=3, iterations=2, lanes=1)
    channel = Channel("awgn", 4.2)
    predicted = residual_error_rate(design, channel)
    found = stall.repeat(Subject(design, 0), channel, 500, predicted / 10, 0)
    assert predicted * 500 * design.code.n < 1
    assert found.lone.ber == pytest.approx(predicted, rel=0.3) and not found.bursts.ber


def test_what_it_does_not_reach_is_bounded():
    found = stall.repeat(Subject(repetition(40), 0), Channel("bec", 0.1), 100, 1e-9, 0)
    assert found.bursts == (0, 0) and 1e-10 < found.unseen <= 1e-9
