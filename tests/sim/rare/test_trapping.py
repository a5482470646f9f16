"""Importance sampling in the real decoder, against algebra and against every noise pattern."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from scwave.model import Arithmetic, Channel, make_design
from scwave.model.codes import encoder_for
from scwave.model.codes.absorbing import find_sets
from scwave.model.decoder import decode, wrong_bits
from scwave.sim.rare import trapping
from scwave.sim.rare.stretch import Subject
from tests.sim.rare.codes import repetition


def estimate(design, channel, frames=4000):
    classes = [each for b in range(5) for each in find_sets(design.chain, b, 10**5)[0]]
    sets, subject = trapping.flattened(design.chain, classes), Subject(design, 0)
    mix = trapping.first_mix(sets)
    for turn in range(3):
        found = trapping.batch(subject, channel, sets, mix, frames, turn)
        mix = trapping.next_mix(np.array(found.shares))
    return found


@pytest.mark.parametrize("length", [1, 50])
def test_a_codeword_that_is_erased_once_in_1e12(length):
    found = estimate(repetition(12, length), Channel("bec", 0.1))
    assert found.ber == pytest.approx(1e-12, 0.1, 0)
    assert found.failures == pytest.approx(length * 1e-12, 0.1, 0)


def test_punctured_bits_are_not_tilted():
    """Two rings that are joined bit by bit, of which one is sent."""
    ring = repetition(10)
    edges = (*ring.code.edges, (1, 0, 0, 0), (1, 1, 0, 0), (2, 1, 0, 0), (2, 0, 0, 1))
    code = replace(ring.code, rows=3, columns=2, edges=edges, punctured=(1,))
    assert estimate(replace(ring, code=code), Channel("bec", 0.1)).ber == pytest.approx(
        1e-10, 0.1, 0
    )


def test_a_codeword_in_gaussian_noise():
    """Fine min-sum on a ring ends with the sign of the sum of its LLRs: uncoded BPSK's errors."""
    design = replace(repetition(4), arithmetic=Arithmetic(8, 6, 0, 0.6))
    found = estimate(design.with_schedule(iterations=8), Channel("awgn", 13), 20_000)
    assert 0.7 < found.ber / stats.norm.sf(np.sqrt(2 * 10**1.3)) < 1.5


def test_overlapping_sets_count_each_failure_once():
    design = make_design("erasure", components=["3 3"], lift=3)
    channel, encoder = Channel("bec", 0.02), encoder_for(design.code)
    erased = (np.arange(2**design.code.n)[:, None] >> np.arange(design.code.n) & 1).astype(np.int8)
    erased = erased[erased.sum(axis=1) <= 7]
    sent = encoder.random_codewords(len(erased), np.random.default_rng(0))
    posteriors = decode(design, (1 - 2 * sent.astype(np.int8)) * (1 - erased)).posteriors
    errors = wrong_bits(channel, posteriors, sent)[:, encoder.information].sum(axis=1)
    chances = np.where(erased, channel.value, 1 - channel.value).prod(axis=1)
    found = estimate(design, channel, 20_000)
    assert found.ber == pytest.approx(chances @ errors / encoder.k, 0.1, 0)
    assert found.failures == pytest.approx(chances @ (errors > 0), 0.1, 0)
