"""A rule of thumb for how far from its threshold a chain of finite size decodes reliably."""

import math
from functools import lru_cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ...channel import KINDS, Channel, is_gaussian, symbol_bits
from ..search import Threshold

LOST_BER = dict.fromkeys(KINDS, 0.05) | {"bec": 0.2}
"""Roughly the share of wrong bits behind a lost wave. Only its order of magnitude matters."""


class Constants(NamedTuple):
    """In spreads, the allowance is scale · I^iterations · (1024 / M)^size · (z - start)^depth.

    z is Q⁻¹ of the rate of stalls per position.
    """

    scale: float
    iterations: float
    size: float
    start: float
    depth: float


FITTED = Constants(0.26, 0.61, 0.21, 1.27, 1.05)
"""Fitted by bench/scaling.py to the chains of bench/scaling.json."""


def finite_length_loss(
    threshold: Threshold, position_bits: int, length: int, iterations: int, frame_error_rate: float
) -> float:
    """How much better than `threshold` the channel must be, in dB or as a probability.

    The capacity of one position's M channel uses strays by sqrt(V / M), where V is the channel's
    dispersion, and the wave stalls where it strays too low. The multiple of this that is needed
    grows with I, since a slower wave has less to spare. It knows nothing of floors.
    """
    spreads = multiple(FITTED, position_bits, iterations, frame_error_rate / length)
    return spreads * spread(threshold) / math.sqrt(position_bits)


def multiple(constants: Constants, position_bits: int, iterations: int, stalls: float) -> float:
    """The allowance for this rate of stalls per position, in spreads of one position."""
    scale, per_iterations, per_size, start, depth = constants
    height = max(-NormalDist().inv_cdf(min(stalls, 0.5)) - start, 0.1)
    shape = math.pow(min(iterations, 16), per_iterations) * math.pow(1024 / position_bits, per_size)
    return scale * shape * math.pow(height, depth)


@lru_cache(maxsize=64)
def spread(threshold: Threshold) -> float:
    """The square root of the dispersion, over the slope of capacity against the channel's value."""
    value, rate = threshold.value, threshold.rate
    if not is_gaussian(threshold.kind):
        return math.sqrt(value * (1 - value))
    # The slope vanishes as capacity saturates.
    bits = symbol_bits(threshold.kind)
    value = min(value, 6 + 2.4 * max(bits - 2, 0) - 10 * math.log10(rate))
    here, next_to = Channel(threshold.kind, value), Channel(threshold.kind, value + 0.01)
    llrs, weights = here.quadrature(rate)
    lost = np.logaddexp(0, -llrs) / math.log(2)
    dispersion = np.cov(lost, aweights=weights, ddof=0)
    return math.sqrt(dispersion) * 0.01 / (next_to.capacity(rate) - here.capacity(rate))
