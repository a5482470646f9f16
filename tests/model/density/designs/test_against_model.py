"""At large Z, the bit-true decoder follows its density evolution while the window moves."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from scwave.model import Arithmetic, Channel, Protograph, make_design
from scwave.model.codes import encoder_for
from scwave.model.decoder import decode, transmit, wave_profile, wrong_bits
from scwave.model.density import capacity_gap, design_profile, design_threshold, windowed_threshold
from scwave.model.density.ensembles.ensemble import graph_of
from scwave.model.density.ensembles.erasure import Chain

FRAMES = 48
CASES = {
    "awgn": ("reference", Channel("awgn", 2.3)),
    "bec": ("reference", Channel("bec", 0.40)),
    "two bits": ("erasure", Channel("bec", 0.40)),
    "bsc": ("reference", Channel("bsc", 0.065)),
}


@cache
def measured(case):
    name, channel = CASES[case]
    design = make_design(name, lift=4096, length=8, window=5, iterations=2)
    return design, channel, wave_profile(design, channel, FRAMES, seed=1)


def worst_deviation(rates, design, channel):
    """The largest distance of the model from the prediction, in standard errors.

    Errors come in clusters, so their spread is taken from the frames. Where a frame expects only a
    few, the frames cannot show it, and a few errors' worth stands in.
    """
    predicted = design_profile(design, channel).errors
    spread = rates.std(axis=0, ddof=1) + 2 / design.code.position_bits
    return np.abs((rates.mean(axis=0) - predicted) / spread).max() * np.sqrt(len(rates))


@pytest.mark.parametrize("case", CASES)
def test_the_model_follows_the_profile(case):
    design, channel, rates = measured(case)
    mean = rates.mean(axis=0)
    assert ((mean > 1e-3) & (mean < 0.7 * mean.max())).sum() >= 12, "the wave must be in view"
    assert worst_deviation(rates, design, channel) < 4.5


def test_min_star_lies_between_the_profiles_of_channels_two_hundredths_of_a_db_away():
    """Its density evolution is not exact."""
    design = make_design(lift=4096, length=8, window=5, iterations=2)
    design = replace(design, arithmetic=Arithmetic(4, 5, 0, 1.5, rule="min-star"))
    rates = wave_profile(design, Channel("awgn", 2.2), FRAMES, seed=1)
    most, least = (design_profile(design, Channel("awgn", at)).errors for at in (2.18, 2.22))
    spread = (rates.std(axis=0, ddof=1) + 2 / design.code.position_bits) / np.sqrt(FRAMES)
    mean = rates.mean(axis=0)
    assert (np.maximum(mean - most, least - mean) / spread).max() < 4.5
    assert ((most - least) / spread).max() > 4.5, "the frames must be able to tell"


@pytest.mark.parametrize("case", ["awgn", "bec", "bsc"])
@pytest.mark.parametrize("fault", ["offset", "iterations", "window", "direction"])
def test_a_wrong_decoder_is_noticed(case, fault):
    design, channel, rates = measured(case)
    if fault == "offset":
        wrong = replace(design, arithmetic=replace(design.arithmetic, offset=0))
    elif fault == "iterations":
        wrong = design.with_schedule(iterations=3)
    elif fault == "window":
        wrong, rates = design.with_schedule(window=2), rates[:, :-3]
    else:
        edges = [e._replace(delay=1 - e.delay) for e in design.code.edges]
        wrong = replace(design, code=replace(design.code, edges=tuple(edges)))
    assert worst_deviation(rates, wrong, channel) > 10


@pytest.mark.parametrize("schedule", [{}, {"stop": "oldest", "window": 5}])
@pytest.mark.parametrize("ebn0", [1.3, 1.6, 2.0])
def test_an_adaptive_window_takes_the_predicted_iterations(ebn0, schedule):
    design, channel = make_design(adaptive=True, iterations=16, **schedule), Channel("awgn", ebn0)
    rng = np.random.default_rng(2)
    words = encoder_for(design.code).random_codewords(10, rng)
    used = decode(design, transmit(design, channel, words, rng)).iterations
    mean = used[:, design.schedule.window - 1 :].mean()
    assert design_profile(design, channel).mean_iterations == pytest.approx(mean, rel=0.06)


OPTIONS = {
    "16qam": ({}, Channel("16qam", 4.1)),
    "shortened": ({"shorten": 2000}, Channel("awgn", 2.0)),
    "punctured": ({"puncture": 700}, Channel("awgn", 2.4)),
    "flooding": ({"flooding": True}, Channel("awgn", 2.4)),
    "flooding on erasures": ({"flooding": True}, Channel("bec", 0.38)),
}


@pytest.mark.parametrize("case", OPTIONS)
def test_the_errors_that_are_left_are_those_predicted(case):
    """The first positions, since shortening is taken to be the same in all."""
    flags, channel = OPTIONS[case]
    design, rng = (
        make_design(lift=4096, length=10, window=3, iterations=2, **flags),
        np.random.default_rng(0),
    )
    words = encoder_for(design.code).random_codewords(64, rng)
    posteriors = decode(design, transmit(design, channel, words, rng)).posteriors
    rates = wrong_bits(channel, posteriors, words).reshape(64, 10, -1).mean(axis=2)[:, :5]

    def deviation(channel):
        predicted = design_profile(design, channel).final[:5]
        return np.abs((rates.mean(axis=0) - predicted) / (rates.std(axis=0) + 1e-4)).max() * 8

    other = Channel(channel.kind, channel.value + (0.003 if channel.kind == "bec" else 0.05))
    assert deviation(channel) < 4.5 < deviation(other)


def test_flooding_is_the_window_of_the_paper():
    """Against the ensemble's DE, which is other code and reproduces the paper's tables."""
    design = make_design("erasure", flooding=True, window=7, iterations=5, length=30)
    chain = Chain(graph_of(Protograph.elementary(4, 1, 1)), 30, 0.445)
    for oldest in range(-6, 30):
        chain.iterate(5, oldest, oldest + 7)
    final = design_profile(design, Channel("bec", 0.445)).final
    assert final == pytest.approx(chain.posteriors.mean(axis=0), rel=1e-6, abs=1e-12)
    assert final.max() > 0.1 > 1e-9 > final.min()
    paper = windowed_threshold(Protograph.elementary(4, 1, 1), 7, 5, 30).value
    assert capacity_gap(design, "bec").quantization == pytest.approx(0, abs=2e-4)
    assert design_threshold(design.with_schedule(flooding=False), "bec").value > paper + 0.01
