"""How the chance of a stall rises with the severity of a spell."""

import math
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from .spells import Odds
from .stretch import Floats

_WIDTHS = (0.05, 5.0)
"""The narrowest and the widest response that is fitted."""


class Response(NamedTuple):
    """A spell stalls the wave with the probability Φ((severity - `median`) / `width`).

    Which bits are bad matters too, besides how many are. That adds up over thousands of checks, and
    so it acts as a Gaussian term beside the severity.
    """

    median: float
    width: float

    @classmethod
    def fitted(cls, severities: Floats, trials: Floats, stalls: Floats) -> "Response":
        """The most likely one, given so many `stalls` in so many `trials` at each severity."""
        centre = float(np.average(severities, weights=trials))
        offsets, outcomes = severities - centre, np.array([stalls, trials - stalls])
        signs = np.array([[1.0], [-1.0]])

        def misfit(line: Floats) -> tuple[float, Floats]:
            heights = signs * (line[0] + line[1] * offsets)
            logs = special.log_ndtr(heights)
            densities = np.exp(-(heights**2) / 2 - logs) / math.sqrt(2 * math.pi)
            pulls = (signs * outcomes * densities).sum(axis=0)
            return -float((outcomes * logs).sum()), -np.array([pulls.sum(), pulls @ offsets])

        bounds = (-10, 10), (1 / _WIDTHS[1], 1 / _WIDTHS[0])
        height, slope = optimize.minimize(misfit, (0, 1), jac=True, bounds=bounds, tol=1e-12).x
        return cls(float(centre - height / slope), float(1 / slope))

    def chances(self, severities: Floats) -> Floats:
        """Of a stall."""
        return np.asarray(special.ndtr((severities - self.median) / self.width))

    def probability(self, odds: Odds) -> float:
        """Of a stall on the true channel."""
        return float(odds.probabilities @ self.chances(odds.severities))

    def typical(self, odds: Odds) -> float:
        """The mean severity of the spells that stall the wave on the true channel."""
        weights = odds.probabilities * self.chances(odds.severities)
        return float(weights @ odds.severities / weights.sum()) if weights.any() else self.median
