from fractions import Fraction

import numpy as np
import pytest

from scwave.model import Channel, InputError, Link, make_design
from scwave.model.decoder import code_rate
from scwave.sim import predict_tester, simulate
from scwave.sim.tester.draws import random_words, settings_for

LINK = Link(make_design("small"))


def test_the_generator_is_xoroshiro128_plus():
    def rotated(value, bits):
        return (value << bits | value >> 64 - bits) % 2**64

    low, high, expected = 0x0123456789ABCDEF, 0xFEDCBA9876543211, []
    state = np.array([[low, high]], np.uint64)
    for _ in range(50):
        expected.append((low + high) % 2**64)
        high ^= low
        low, high = rotated(low, 24) ^ high ^ (high << 16) % 2**64, rotated(high, 37)
    assert [*random_words(state, 20).ravel(), *random_words(state, 30).ravel()] == expected


@pytest.mark.parametrize(
    "channel", [Channel("awgn", 2), Channel("awgn", 16), Channel("bsc", 3e-18), Channel("bec", 0.4)]
)
def test_the_table_holds_the_exact_distribution_down_to_1e_18(channel):
    _, bounds, aliases = settings_for(LINK, channel, 0)
    counts = [0] * 32
    for code, (bound, alias) in enumerate(zip(bounds.tolist(), aliases.tolist(), strict=True)):
        counts[code] += bound
        counts[alias] += 2**59 - bound
    masses = channel.distribution(LINK.design.arithmetic, code_rate(LINK.design))
    assert counts[16] == 0 and max(bounds) < 2**59
    for value, mass in zip(range(-15, 16), masses, strict=True):
        assert abs(Fraction(counts[value], 2**64) - Fraction(mass)) <= max(3e-20, 1e-15 * mass)


def test_the_predicted_rates_are_those_of_ber():
    channel, frames = Channel("awgn", 2), 1_500
    counts = predict_tester(LINK, channel, frames, seed=1)
    (point,) = simulate(LINK.design, channel, frames=frames, workers=1).points
    assert counts.frame_errors >= 30 and counts.iterations == frames * 13 * 4
    assert counts.frame_errors / frames == pytest.approx(point.fer, rel=0.25)
    assert counts.bit_errors / (frames * LINK.payload_bits) == pytest.approx(point.ber, rel=0.35)
    assert predict_tester(LINK, channel, 20, seed=1) != predict_tester(LINK, channel, 20, seed=2)


def test_a_beat_that_is_too_wide_is_refused():
    with pytest.raises(InputError, match="give at most 64"):
        predict_tester(Link(LINK.design, 128), Channel("awgn", 2), 1)
