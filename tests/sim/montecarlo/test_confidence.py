import numpy as np
import pytest
from scipy import stats

from scwave.sim.montecarlo.confidence import bit_intervals, frame_interval, mean_interval

BITS = 100_000


@pytest.mark.parametrize(("errors", "frames"), [(1, 1), (1, 10), (100, 157_202), (7, 7)])
def test_frame_interval_is_clopper_pearson(errors, frames):
    expected = stats.binomtest(errors, frames).proportion_ci()
    assert frame_interval(errors, frames) == pytest.approx(tuple(expected), rel=1e-6)


def test_no_errors_give_the_rule_of_three():
    assert frame_interval(0, 10**6) == pytest.approx((0, 3e-6), rel=2e-3)
    assert bit_intervals([0, 0, 0], 10**6, BITS).tolist() == list(frame_interval(0, 10**6))


@pytest.mark.parametrize(
    ("frames", "failing", "sizes"),
    [
        (300, 0.01, stats.geom(1 / 3000)),
        (300, 0.1, stats.geom(1 / 3000)),
        (300, 0.02, stats.randint(4, 6)),
        (20, 0.6, stats.randint(1, 20_000)),
        (3, 1, stats.binom(BITS, 0.5)),
        (1, 1, stats.randint(1000, 20_000)),
    ],
)
def test_bit_intervals_cover_bursty_errors(frames, failing, sizes):
    rng, shape = np.random.default_rng(0), (2000, frames)
    counts = (rng.random(shape) < failing) * sizes.rvs(shape, random_state=rng)
    moments = [counts.sum(axis=1), (counts**2).sum(axis=1), counts.max(axis=1)]
    low, high = bit_intervals(moments, frames, BITS).T
    truth = failing * sizes.mean() / BITS
    assert np.mean((low <= truth) & (truth <= high)) >= 0.94


def test_many_errors_give_the_normal_interval_over_frames():
    counts = np.random.default_rng(0).geometric(1 / 3000, 5000)
    moments = [counts.sum(), (counts**2).sum(), counts.max()]
    low, high = bit_intervals(moments, len(counts), BITS)
    assert high - low == pytest.approx(2 * 1.96 * stats.sem(counts) / BITS, rel=0.06)


@pytest.mark.parametrize(("spread", "least"), [(0.2, 0.95), (1.0, 0.95), (1.5, 0.85)])
def test_the_interval_of_skewed_repeats_covers_their_mean(spread, least):
    repeats = 1e-15 * np.random.default_rng(0).lognormal(-(spread**2) / 2, spread, (1000, 8))
    low, high = np.transpose([mean_interval(each) for each in repeats])
    assert np.mean((low <= 1e-15) & (high >= 1e-15)) >= least
    assert np.median(high / 1e-15) < 1 + 4 * spread
