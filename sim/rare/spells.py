"""Spells of bad noise over a few positions, drawn so that their true probability is known.

A value's *cost* is the information that it lacks about its bit. A position's *badness* is the sum
of its costs, in standard deviations from the usual sum. A spell's *shape* is a unit vector with an
entry for each position, and its *severity* is the badness projected on that shape.

Severity depends on the positions' histograms alone. So histograms are drawn first, from a channel
that is *tilted* by exp(tilt × severity), and noise is only made of those that are wanted. Spells of
one severity are alike under every tilt, the true channel's included.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ...model.system.jit import compiled
from .stretch import Floats, Noise

Histograms = NDArray[np.int64]

_POOL = 400
"""Histograms that are drawn for each position. Spells are combinations of those."""
_TILT_STEP = 0.5
"""Between the tilts that together cover all severities."""


class Odds(NamedTuple):
    """The distribution of the severity on the true channel, as points with probabilities."""

    severities: Floats
    probabilities: Floats


class Pool(NamedTuple):
    """Histograms of shape (draws, positions, values), and their badness."""

    histograms: Histograms
    badness: Floats

    def combined(self, count: int, rng: np.random.Generator) -> tuple[NDArray[np.int64], Floats]:
        """So many spells, each as a draw for every position; and their badness."""
        draws, positions = self.badness.shape
        picks = rng.integers(draws, size=(count, positions))
        return picks, self.badness[picks, np.arange(positions)]

    def of(self, picks: NDArray[np.int64]) -> Histograms:
        """The histograms of one spell."""
        return self.histograms[picks, np.arange(len(picks))]


class Weather:
    """Draws the spells of a channel whose values have these `masses`, with `bits` to a position.

    Attributes
    ----------
    varies
        Whether one position can be worse than another.
    """

    def __init__(self, masses: Floats, bits: int, rng: np.random.Generator) -> None:
        self.bits, self.rng = bits, rng
        with np.errstate(divide="ignore", invalid="ignore"):
            self._logs = np.log(masses)
            costs = np.where(masses > 0, np.log(masses + masses[::-1]) - self._logs, 0)
        costs -= masses @ costs
        spread = math.sqrt(bits * masses @ costs**2)
        self.varies = spread > 1e-6
        self._badness = costs / max(spread, 1e-6)

    def pool(self, tilts: Floats, draws: int = _POOL) -> Pool:
        """Histograms for positions with these tilts."""
        masses = special.softmax(self._exponents(tilts), axis=-1)
        histograms = self.rng.multinomial(self.bits, masses, (draws, len(tilts)))
        return Pool(histograms, histograms @ self._badness)

    def tilt_for(self, shape: Floats, severity: float) -> float:
        """The tilt at which spells have this mean severity, or come nearest to it."""
        tilts = np.linspace(-4, 40, 441)
        masses = special.softmax(self._exponents(np.outer(tilts, shape)), axis=-1)
        return float(np.interp(severity, self.bits * masses @ self._badness @ shape, tilts))

    def odds(self, shape: Floats, worst: float, recurs: bool) -> Odds:
        """Of severities up to `worst`. With `recurs`, of the spells that are `centred` only."""
        tilts = np.arange(-1, self.tilt_for(shape, worst) + 1, _TILT_STEP)
        badness = np.concatenate([self.pool(tilt * shape).badness for tilt in tilts])
        severities = badness @ shape
        # Each draw's weight is its true probability over the sum of all the ways to draw it.
        log_means = special.logsumexp(self._exponents(np.outer(tilts, shape)), axis=-1)
        log_ratios = np.outer(severities, tilts) - self.bits * log_means.sum(axis=1)
        weights = np.exp(-special.logsumexp(log_ratios, axis=1)) / _POOL
        return Odds(severities, weights * centred(badness, shape) if recurs else weights)

    def _exponents(self, tilts: Floats) -> Floats:
        return np.asarray(self._logs + tilts[..., None] * self._badness)


def centred(badness: Floats, shape: Floats) -> NDArray[np.bool_]:
    """Which spells fit the shape where it is, better than they would further along or back.

    In a long frame, each spell is centred at one position only. So it is not counted twice.
    """
    size = len(shape)
    shifted = np.lib.stride_tricks.sliding_window_view(np.pad(shape, size - 1), size)
    return np.asarray((badness @ shifted.T).argmax(axis=1) == size - 1)


@compiled
def arrange(
    histograms: Histograms, sent: NDArray[np.intp], rng: np.random.Generator, noise: Noise
) -> None:
    """Put each histogram's values in random order on the `sent` bits of a row of `noise`."""
    largest = histograms.shape[1] // 2
    values = np.empty(len(sent), np.int8)
    for row in range(len(histograms)):
        filled = 0
        for index in range(histograms.shape[1]):
            for _ in range(histograms[row, index]):  # Fisher and Yates's shuffle, as it is filled.
                place = np.uint64(rng.random() * (filled + 1))
                values[np.uint64(filled)] = values[place]
                values[place] = index - largest
                filled += 1
        for bit in range(len(sent)):
            noise[row, np.uint64(sent[bit])] = values[bit]
