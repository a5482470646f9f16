from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from scwave.model import Channel, InputError, make_design
from scwave.model.codes import encoder_for
from scwave.model.decoder import Burst, code_rate, transmit
from scwave.model.decoder.noise import _draw, draw, sampler_for

SMALL = make_design("small")


def received(channel, frames, design=SMALL, **options):
    """LLRs of random codewords, mirrored where a 1 was sent."""
    rng = np.random.default_rng(0)
    codewords = encoder_for(design.code).random_codewords(frames, rng)
    llrs = transmit(design, channel, codewords, rng, **options)
    return np.where(codewords, -llrs, llrs)


def llr_law(ebn0):
    variance = 1 / (2 * encoder_for(SMALL.code).k / SMALL.code.n * 10 ** (ebn0 / 10))
    return stats.norm(2 / variance, 2 / variance**0.5)


def assert_binomial(counts, trials, probabilities):
    low, high = stats.binom.interval(1 - 1e-5, trials, probabilities)
    assert ((low <= counts) & (counts <= high)).all(), (counts, low, high)


def test_quantized_noise_follows_the_gaussian_into_its_tail():
    steps = received(Channel("awgn", 1.3), 10_000).ravel()
    counts = np.bincount(steps + 15, minlength=31)
    masses = np.diff(llr_law(1.3).cdf(np.r_[-np.inf, np.arange(-15, 15) + 0.5, np.inf] / 1.7))
    assert_binomial(counts, len(steps), masses)
    assert masses[0] < 2**-13 / 10 and counts[0] > 0  # Only the second draw can give this level.


def test_neighbouring_llrs_are_independent():
    steps = received(Channel("awgn", 1.3), 300).ravel().astype(float)
    for lag in (1, 2, 3, 4):
        assert abs(np.corrcoef(steps[lag:], steps[:-lag])[0, 1]) < 5 / len(steps) ** 0.5


def drawn(sampler, *uniforms):
    """The LLR that the sampler makes of these random numbers."""
    llrs = np.zeros(4, np.int8)
    _draw.py_func(sampler, [0], SimpleNamespace(random=iter(uniforms).__next__), llrs)
    return int(llrs[0])


@pytest.mark.parametrize("ebn0", [1.3, 12])
def test_every_level_has_its_exact_probability_however_small(ebn0):
    masses = np.diff(llr_law(ebn0).cdf(np.r_[-np.inf, np.arange(-15, 15) + 0.5, np.inf] / 1.7))
    sampler = sampler_for(Channel("awgn", ebn0), SMALL.arithmetic, code_rate(SMALL))
    cells = np.bincount(sampler.cells.astype(int) + 128, minlength=256)
    # Find by bisection where the second draw passes from each value to the next.
    left_over, shares, start = 8191 / 2**52, np.zeros(31), 0.0
    while start < 1:
        value, low, high = drawn(sampler, left_over, start), start, 1.0
        for _ in range(70):
            middle = (low + high) / 2
            low, high = (
                (middle, high) if drawn(sampler, left_over, middle) == value else (low, middle)
            )
        shares[value + 15], start = high - start, high
    np.testing.assert_allclose((cells[113:144] + cells[0] * shares) / 8192, masses, rtol=1e-6)
    assert masses.min() < (1e-6 if ebn0 > 10 else 1e-5)


@pytest.mark.parametrize("kind", [np.random.PCG64, np.random.PCG64DXSM])
def test_compiled_draws_take_the_numbers_of_the_generator_and_no_more(kind):
    sampler = sampler_for(Channel("awgn", 1.3), SMALL.arithmetic, code_rate(SMALL))
    bits = np.random.default_rng(0).integers(2, size=20_000, dtype=np.uint8)
    results = []
    for function in (draw, _draw.py_func):
        rng, llrs = np.random.Generator(kind(1)), np.empty(len(bits), np.int8)
        rng.integers(9, dtype=np.uint32)  # This leaves half a word waiting in the generator.
        function(sampler, bits, rng, llrs)
        results.append((llrs.tolist(), rng.bit_generator.state))
    assert results[0] == results[1]


def test_real_noise_follows_the_gaussian_into_both_tails():
    llrs = received(Channel("awgn", 2), 3000, quantized=False).ravel()
    law, deviations = llr_law(2), np.array([0, 1, 2, 3, 4, 4.5, 5])
    for side in (-1, 1):
        scores = side * (llrs - np.float32(law.mean())) / np.float32(law.std())
        counts = np.array([np.count_nonzero(scores > bound) for bound in deviations])
        assert_binomial(counts, len(llrs), stats.norm.sf(deviations))


@pytest.mark.parametrize(
    ("channel", "quantized", "hit", "clean"),
    [
        (Channel("bec", 0.2), True, 0, 15),
        (Channel("bec", 0.2), False, 0, 1000),
        (Channel("bsc", 0.2), True, -2, 2),
        (Channel("bsc", 0.2), False, -np.log(4), np.log(4)),
    ],
)
def test_discrete_channels(channel, quantized, hit, clean):
    levels, counts = np.unique(received(channel, 50, quantized=quantized), return_counts=True)
    np.testing.assert_allclose(levels, [hit, clean], rtol=1e-6)
    assert_binomial(counts[0], counts.sum(), 0.2)


def test_punctured_bits_are_erased_and_raise_the_rate():
    design = make_design("small", punctured=[2], tune=False)
    steps = received(Channel("bec", 0), 2, design).reshape(2, 12, 8, 32)
    assert steps.min(axis=(0, 1, 3)).tolist() == [15, 15, 0, 15, 15, 15, 15, 15]
    assert code_rate(design) == pytest.approx(code_rate(SMALL) * 8 / 7)


def test_bursts():
    clear = Channel("bec", 0)
    assert np.flatnonzero(received(clear, 1, burst=Burst(3, 10)) == 0).tolist() == [10, 11, 12]
    erased = received(clear, 100, burst=Burst(3070)) == 0
    assert set(erased.sum(axis=1)) == {3070} and set(erased.argmax(axis=1)) == {0, 1, 2}
    with pytest.raises(InputError, match="does not fit"):
        received(clear, 1, burst=Burst(3070, 3))


def test_codewords_of_the_wrong_size_are_refused():
    with pytest.raises(InputError, match="n = 3072"):
        transmit(SMALL, Channel("bec", 0), np.zeros((1, 5)), np.random.default_rng(0))
