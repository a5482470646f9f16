from dataclasses import replace

import numpy as np
import pytest

from scwave.model import Arithmetic, Channel, InputError, Protograph, make_design
from scwave.model.density import (
    RandomEnsemble,
    bec_threshold,
    capacity_gap,
    design_threshold,
    ideal_speed,
    ideal_threshold,
    wave_speed,
    windowed_threshold,
)
from scwave.model.density.designs.prediction import quantized_decoder
from scwave.model.density.mixture import CHECK, FLIPS, VARIABLE, IdealEngine, received, update
from scwave.model.density.sliding import run_frame
from tests.designs import random_design

SEGMENT = Protograph.elementary(3, 1, 1)
RANDOM = RandomEnsemble.of(4, 8, [0.3, 0.7])


@pytest.mark.parametrize("ensemble", [RandomEnsemble(3, 6), Protograph.of([[[3, 3]]])], ids=str)
def test_the_regular_ensemble_has_its_known_thresholds(ensemble):
    assert ideal_threshold(ensemble).channel.sigma(0.5) == pytest.approx(0.881, abs=1e-3)
    assert ideal_threshold(ensemble, "bsc").value == pytest.approx(0.084, abs=1e-3)


def test_nodes_agree_with_sampled_llrs():
    channel = Channel("awgn", 1.0)
    sigma = channel.sigma(0.5)
    llrs = np.random.default_rng(0).normal(1, sigma, (5, 400_000)) * 2 / sigma**2
    inputs = np.tile(received(channel, 0.5), (1, 2, 1))
    for rule, sampled in ((VARIABLE, llrs.sum(axis=0)), (CHECK, np.tanh(llrs / 2).prod(axis=0))):
        sent = update(rule, np.array([0, 2]), np.array([2, 4]), inputs, rule.neutral)[1]
        np.testing.assert_allclose(sent @ FLIPS, np.mean(sampled < 0), rtol=0.04)


@pytest.mark.parametrize("ensemble", [SEGMENT, RANDOM], ids=str)
def test_the_bec_comes_out_as_by_erasure_evolution(ensemble):
    exact = bec_threshold(ensemble).value
    assert ideal_threshold(ensemble, "bec", tolerance=2e-3).value == pytest.approx(exact, abs=2e-3)
    exact = windowed_threshold(ensemble, 6, 3, 30).value
    assert ideal_threshold(ensemble, "bec", 30, 6, 3).value == pytest.approx(exact, abs=2e-4)
    exact = wave_speed(ensemble, 0.46).value
    assert ideal_speed(ensemble, Channel("bec", 0.46)).speed == pytest.approx(exact, rel=0.03)


def test_coupling_gains_on_awgn_and_the_wave_stalls_past_the_threshold():
    found = ideal_threshold(SEGMENT, tolerance=0.04)
    assert 0.4 < found.value < 0.7
    assert ideal_speed(SEGMENT, Channel("awgn", found.value - 0.1)).speed == 0
    assert ideal_speed(SEGMENT, Channel("awgn", found.value + 0.2)).speed > 0.02


def test_caps_are_reported():
    assert ideal_threshold(SEGMENT, tolerance=0.1, cap=20).capped
    assert ideal_speed(SEGMENT, Channel("awgn", 0.8), cap=20).capped


def test_a_window_needs_iterations():
    with pytest.raises(InputError, match="give both"):
        ideal_threshold(SEGMENT, window=5)


@pytest.mark.parametrize("seed", range(12))
def test_layered_bp_on_the_bec_equals_two_bit_min_sum(seed):
    design, channel = random_design(seed), Channel("bec", 0.3)
    code = replace(design.code, punctured=(0,) * (seed % 2))
    decoder = quantized_decoder(
        replace(design, code=code, arithmetic=Arithmetic(2, 2, 0)), channel, 1
    )
    ideal = decoder._replace(engine=lambda slots: IdealEngine(decoder.wiring, slots, channel, 1))
    expected, found = run_frame(decoder, 1e-6), run_frame(ideal, 1e-6)
    np.testing.assert_allclose(found.band, expected.band, rtol=0, atol=1e-9)
    np.testing.assert_array_equal(found.iterations, expected.iterations)


def test_the_gap_on_the_bec_has_no_quantization_part():
    design = make_design("erasure", protograph="3,1,1", lift=32, length=12)
    gap = capacity_gap(design, "bec")
    assert gap.capacity == pytest.approx(1 - gap.rate)
    assert gap.ideal == pytest.approx(bec_threshold(SEGMENT, 12).value, abs=3e-4)
    assert gap.quantization == pytest.approx(0, abs=2e-4)
    assert gap.window > 0.005


def test_the_gap_on_awgn_adds_up():
    design = make_design("small", length=6)
    gap = capacity_gap(design)
    assert gap.quantized == design_threshold(design).value
    assert min(gap.code, gap.window, gap.quantization) > 0.1
    assert gap.code + gap.window + gap.quantization == pytest.approx(gap.total)
    assert not gap.capped
