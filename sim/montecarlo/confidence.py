"""95% confidence intervals for error rates.

Frames are independent. The bits of a frame are not: one stalled wave makes thousands of errors at
once, so an interval that counted bits as trials would be far too narrow.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

TAIL = 0.025
"""The chance of the true rate lying beyond each end of an interval."""


def frame_interval(errors: int, frames: int) -> tuple[float, float]:
    """The Clopper-Pearson interval; without errors, the one-sided bound of about 3 / frames."""
    if not errors:
        return 0.0, float(-np.expm1(np.log(2 * TAIL) / frames))
    low = special.betaincinv(errors, frames - errors + 1, TAIL)
    high = special.betaincinv(errors + 1, frames - errors, 1 - TAIL) if errors < frames else 1
    return float(low), float(high)


def bit_intervals(moments: ArrayLike, frames: int, bits: int) -> NDArray[np.float64]:
    """Intervals (low, high) for rates of errors among `bits` bits a frame, in the last axis.

    The first axis of `moments` has the sum, sum of squares and maximum of the frames' error
    counts. This is Fay and Feuer's gamma interval for a weighted sum of rare events: a gamma
    distribution with the total's mean and variance, which for the upper end allows for one more
    frame as bad as the worst. A few failures tell little about the size of the next, so the
    variance is widened by Student's t. Without errors nothing is known of a bad frame, and the
    bound is that of the frame error rate.
    """
    totals, squares, worst = np.asarray(moments, dtype=np.float64)
    seen = totals > 0
    total = np.where(seen, totals, 1.0)
    mean = total / frames
    spread = (squares - total * mean) * frames / (frames - 1) if frames > 1 else total**2
    # Frames that happen to agree are no evidence of less spread than independent bits have.
    variance = np.maximum(spread, np.maximum(total * (1 - mean / bits), 1))
    extra = worst - (mean if frames > 1 else 0)
    freedom = max(frames - 1, 1)
    failures = np.minimum(total**2 / np.where(seen, squares, 1), freedom)
    low = _gamma_quantile(total, variance, freedom, TAIL) / frames / bits
    high = _gamma_quantile(total + extra, variance + extra**2, failures, 1 - TAIL) / frames / bits
    low = np.where(seen, np.maximum(low, frame_interval(1, frames)[0] / bits), 0)
    high = np.where(seen, np.clip(high, mean / bits, 1), frame_interval(0, frames)[1])
    return np.stack([low, high], axis=-1)


def mean_interval(repeats: ArrayLike) -> tuple[float, float]:
    """The interval for the mean of two or more independent estimates of a small rate.

    Such estimates are skewed: most are too low and a few much too high. So this too is a gamma
    interval, whose upper end allows for one more repeat, three times as far out as the largest.
    """
    values = np.asarray(repeats, dtype=np.float64)
    if (mean := values.mean()) <= 0:
        return 0.0, 0.0
    shares, freedom = values / values.sum(), len(values) - 1
    variance = np.asarray(max(shares.var(ddof=1) * len(values), 1e-8))
    extra = 3 * (shares.max() - shares.mean())
    low = _gamma_quantile(np.ones(()), variance, freedom, TAIL)
    high = _gamma_quantile(np.asarray(1 + extra), variance + extra**2, freedom, 1 - TAIL)
    return float(min(low, 1) * mean), float(max(high, 1) * mean)


def _gamma_quantile(
    mean: NDArray[np.float64], variance: NDArray[np.float64], freedom: ArrayLike, level: float
) -> NDArray[np.float64]:
    """`freedom` is the degrees of freedom with which `variance` was estimated."""
    widened = variance * (special.stdtrit(np.asarray(freedom), TAIL) / special.ndtri(TAIL)) ** 2
    return np.asarray(special.gammaincinv(mean**2 / widened, level) * widened / mean)
