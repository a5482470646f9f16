"""Subset simulation (Au and Beck): the mean of something that only very rare noise brings about.

Each noise vector has a score, which is high where the rare thing happens. The best tenth of a
population is kept, and Markov chains that never go below its lowest score fill the population up
again. So level j samples noise that has the probability 10^-j, and what it leaves behind is one
stratum of all noise. A poor score costs precision, but the sum over the strata is still the mean.
"""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from .stretch import Floats, Noise

KEPT = 10
"""One vector in this many is kept for the next level."""
_ACCEPTED = 0.35
"""The share of the moves that should be accepted. The size of a move is tuned to it."""
_LEAST_MOVE = 0.01
"""The least share of the values that a move draws again. Any change, however small, alters the
decoder's rounding and stopping by chance. Smaller moves would climb on that luck alone."""


class Problem(Protocol):
    """Noise with independent values, and how to judge it."""

    rng: np.random.Generator

    def noise(self, frames: int) -> Noise:
        """Fresh noise, a vector a row."""

    def moved(self, noise: Noise, share: float) -> Noise:
        """Each vector after a random move that is as likely forwards as backwards.

        The move draws about `share` of the values again.
        """

    def judge(self, noise: Noise, least: float) -> tuple[Floats, Floats]:
        """Each vector's score, and a row of results for those that score `least` or more."""


class Level(NamedTuple):
    """A population, from the highest score to the lowest, and the probability that it stands for.

    All but its first `kept` vectors are a stratum. So is the whole of the last level that is used.
    It is `stuck` if it is all copies of one vector, so that it tells nothing of rarer noise.
    """

    probability: float
    noise: Noise
    results: Floats
    kept: int
    stuck: bool = False


def levels(problem: Problem, size: int) -> Iterator[Level]:
    """Ever rarer populations of `size` vectors, which is a multiple of `KEPT`."""
    rng, kept = problem.rng, size // KEPT

    def judge(noise: Noise, least: float) -> tuple[Floats, Floats]:
        # Whole-numbered scores tie, so each gets a random fraction, which every move draws anew.
        scores, results = problem.judge(noise, np.floor(least))
        return scores + rng.random(len(scores)), results

    noise, probability, move_share = problem.noise(size), 1.0, 0.3
    scores, results = judge(noise, -np.inf)
    while True:
        order = np.argsort(-scores)
        noise, scores, results = noise[order], scores[order], results[order]
        yield Level(probability, noise, results, kept, bool(scores[0] == scores[-1]))
        # The best score that is not kept is the edge of the next level.
        edge, probability = scores[kept], probability / KEPT
        # Each kept vector starts a Markov chain. The chains advance side by side, and each of their
        # steps overwrites the next `kept` rows, until the population is whole again.
        for step in range(1, KEPT):
            before, now = (
                slice((step - 1) * kept, step * kept),
                slice(step * kept, (step + 1) * kept),
            )
            noise[now] = problem.moved(noise[before], move_share)
            scores[now], results[now] = judge(noise[now], edge)
            # A move leaves the noise's own distribution as it is. So Metropolis's rule comes down
            # to this: a chain that would leave the level stays where it was.
            refused = scores[now] <= edge
            for array in (noise, scores, results):
                array[now][refused] = array[before][refused]
            # Large moves are refused, and small ones get nowhere. The corrections shrink with each
            # step, so that the size settles.
            correction = (1 - refused.mean() - _ACCEPTED) * 2 / np.sqrt(step)
            move_share = float(np.clip(move_share * np.exp(correction), _LEAST_MOVE, 1))
