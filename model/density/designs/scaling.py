"""A rule of thumb for how far from its threshold a chain of finite size decodes reliably."""

import math
from functools import lru_cache
from statistics import NormalDist

import numpy as np

from ...channel import Channel
from ..search import Threshold

_FITTED_LENGTH = 50


def finite_length_loss(
    threshold: Threshold, position_bits: int, length: int, iterations: int, frame_error_rate: float
) -> float:
    """How much better than `threshold` the channel must be, in dB or as a probability.

    The capacity of one position's M channel uses strays by sqrt(V / M), where V is the channel's
    dispersion, and the wave stalls where it strays too low. The multiple of this that is needed
    grows with I, since a slower wave has less to spare. Its constants were fitted to simulations of
    44 chains with M from 384 to 5,120 at frame error rates near 0.01. It knows nothing of floors.
    """
    share = min(frame_error_rate * _FITTED_LENGTH / length, 0.5)
    deviations = -NormalDist().inv_cdf(share)
    multiple = 0.65 * math.sqrt(min(iterations, 16)) * math.pow(1024 / position_bits, 0.15)
    return multiple * (0.42 + 0.25 * deviations) * _spread(threshold) / math.sqrt(position_bits)


@lru_cache(maxsize=64)
def _spread(threshold: Threshold) -> float:
    """The square root of the dispersion, over the slope of capacity against the channel's value."""
    value, rate = threshold.value, threshold.rate
    if threshold.kind != "awgn":
        return math.sqrt(value * (1 - value))
    # The slope vanishes as capacity saturates.
    value = min(value, 6 - 10 * math.log10(rate))
    here, next_to = Channel("awgn", value), Channel("awgn", value + 0.01)
    sigma = here.sigma(rate)
    noise, weights = np.polynomial.hermite_e.hermegauss(60)
    lost = np.logaddexp(0, -2 * (1 + sigma * noise) / sigma**2) / math.log(2)
    dispersion = np.cov(lost, aweights=weights, ddof=0)
    return math.sqrt(dispersion) * 0.01 / (next_to.capacity(rate) - here.capacity(rate))
