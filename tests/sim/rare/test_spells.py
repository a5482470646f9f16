"""Spells of bad noise and the response to them, against algebra."""

import math

import numpy as np
import pytest
from scipy import stats

from scwave.sim.rare.parts import Estimate, disagreement, less_hopeful
from scwave.sim.rare.response import Response
from scwave.sim.rare.spells import Weather, arrange

ERASURE = 0.3


def erasures(bits):
    return Weather(np.array([0, ERASURE, 1 - ERASURE]), bits, np.random.default_rng(0))


@pytest.mark.parametrize(("positions", "erased"), [(1, 140), (4, 430)])
def test_a_severity_that_has_a_chance_of_1e_15(positions, erased):
    """With a flat shape, the severity is a binomial number of erasures."""
    bits, shape = 256 * positions, np.full(positions, positions**-0.5)
    edge = (erased + 0.5 - bits * ERASURE) / math.sqrt(bits * ERASURE * (1 - ERASURE))
    odds, expected = (
        erasures(256).odds(shape, edge + 2, False),
        stats.binom.sf(erased, bits, ERASURE),
    )
    assert expected < 1e-15
    assert odds.probabilities[odds.severities > edge].sum() / expected == pytest.approx(1, abs=0.2)


def test_a_spell_that_recurs_is_counted_at_its_worst_position_only():
    odds = erasures(100_000).odds(np.array([0.0, 0, 1, 0, 0]), 8, True)
    assert odds.probabilities.sum() == pytest.approx((1 - 0.5**5) / 5, rel=0.1)
    severe = odds.probabilities[odds.severities > 5].sum()
    assert severe / stats.norm.sf(5) == pytest.approx(1, abs=0.2)


def test_counts_down_to_1e_3_give_a_gaussian_margin_of_1e_15():
    median, width = 9.3, 0.6
    severities, trials = np.linspace(7.4, 8.9, 30), np.full(30, 20_000)
    stalls = np.random.default_rng(0).binomial(trials, stats.norm.cdf(severities, median, width))
    odds = erasures(10**7).odds(np.array([0.6, 0.8]), 11, False)
    expected = stats.norm.sf(median / math.hypot(1, width))
    found = Response.fitted(severities, trials, stalls)
    assert expected < 1e-15 and 1 / 1.5 < found.probability(odds) / expected < 1.5
    assert found.typical(odds) == pytest.approx(median / (1 + width**2) + 1 / median, abs=0.05)


def test_values_fall_evenly_on_the_bits_that_are_sent():
    noise, sent = np.full((3000, 6), 9, np.int8), np.array([0, 1, 4, 5])
    arrange(np.tile([1, 0, 3], (3000, 1)), sent, np.random.default_rng(0), noise)
    assert (noise[:, 2:4] == 9).all() and (np.sort(noise[:, sent]) == [-1, 1, 1, 1]).all()
    assert (noise[:, sent] < 0).mean(axis=0) == pytest.approx(0.25, abs=0.03)


def about(ber):
    return Estimate(ber, (ber / 2, ber * 2))


def below(ber):
    return Estimate(interval=(0, ber))


@pytest.mark.parametrize(
    ("subset", "spells", "quoted", "words"),
    [
        (about(1e-15), about(2e-15), about(2e-15), None),
        (about(1e-17), about(1e-15), about(1e-15), "from the count in spells"),
        (about(1e-12), about(1e-15), about(1e-12), "from subset simulation"),
        (below(1e-19), about(1e-15), about(1e-15), "disagree"),
        (below(1e-9), about(1e-15), about(1e-15), "only that stalls are below 1e-09"),
        (below(1e-9), below(1e-20), below(1e-20), "only that stalls are below 1e-09"),
    ],
)
def test_the_less_hopeful_estimate_is_quoted(subset, spells, quoted, words):
    notes = disagreement(subset, spells)
    assert less_hopeful(subset, spells) == quoted
    assert words in notes[0] if words else not notes
