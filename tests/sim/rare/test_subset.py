from itertools import islice

import numpy as np
import pytest
from scipy import stats

from scwave.sim.rare.subset import levels

COINS = 200


class Heads:
    """How many of some coins come up heads: a score with many ties, and a known tail."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)

    def noise(self, frames):
        return self.rng.integers(2, size=(frames, COINS), dtype=np.int8)

    def moved(self, noise, share):
        return np.where(self.rng.random(noise.shape) < share, self.noise(len(noise)), noise)

    def judge(self, noise, least):
        heads = noise.sum(axis=1, dtype=float)
        return heads, heads[:, None]


@pytest.mark.parametrize("heads", [105, 130, 155])
def test_the_strata_add_up_to_the_binomial_tail(heads):
    estimates = []
    for seed in range(40):
        total = 0.0
        for level in islice(levels(Heads(seed), 1000), 18):
            total += level.probability * (level.results[level.kept :] >= heads).sum() / 1000
        estimates.append(total)
    assert np.mean(estimates) == pytest.approx(stats.binom.sf(heads - 1, COINS, 0.5), 0.35, 0)


def test_a_population_that_no_move_can_leave_is_stuck():
    class Frozen(Heads):
        def moved(self, noise, share):
            return np.zeros_like(noise)

    stuck = [level.stuck for level in islice(levels(Frozen(0), 100), 4)]
    assert stuck == [False, False, True, True]
