"""The three parts of an error rate, kept apart so that no error counts twice.

Density evolution sees only isolated errors, and importance sampling only trapping sets. Subset
simulation sees errors of every cause, if they are not too rare for it. So it contributes only what
the other two have not counted already.
"""

from typing import NamedTuple

import numpy as np

from ..montecarlo.confidence import mean_interval
from ..montecarlo.curve import Interval
from .stall import Repeat
from .stretch import Floats

FEWEST_HITS = 30
"""Failures, below which their rate is not quoted."""
_AGREEMENT = 3
"""Two estimates of the stalls agree if they are within this factor."""


class Estimate(NamedTuple):
    """One part. If it has not `converged`, one repeat holds nearly all of it."""

    ber: float = 0.0
    interval: Interval = (0.0, 0.0)
    failures: float = 0.0
    """The expected number in a frame, from which the frame error rate follows."""
    converged: bool = True
    work: int = 0
    """Repeats for subset simulation, stalls counted in spells, or frames for trapping sets."""


def stall_and_residual(
    repeats: list[Repeat], evolved: Estimate, trapped: Estimate
) -> tuple[Estimate, Estimate]:
    """Divide what subset simulation saw between those two parts.

    `evolved` is the residual part by density evolution, and `trapped` the trapping part.
    """
    # Every array here has a bit error rate and its failures in the last axis.
    one_bit = np.array([repeat.lone for repeat in repeats])
    few_bits = np.array([repeat.few for repeat in repeats])
    bursts = np.array([repeat.bursts for repeat in repeats])
    by_evolution = np.array([evolved.ber, evolved.failures])
    by_trapping = np.array([trapped.ber, trapped.failures])

    # A single wrong bit is a residual error, unless a trapping set left it. Density evolution
    # counts the same errors for an infinite lift, whose wave never lags. So it is a lower limit,
    # and the simulation replaces it only by a larger estimate that has converged.
    simulated = _excess(one_bit, by_trapping)
    residual = simulated if simulated.converged and simulated.ber > evolved.ber else evolved
    low, high = np.maximum(simulated.interval, evolved.ber).tolist()
    residual = residual._replace(interval=(min(low, residual.ber), high))

    # A burst is always a stall. A few wrong bits are one too, unless another part has counted
    # them: whatever of those parts the single bits do not account for may be among these frames.
    counted_elsewhere = np.maximum(by_evolution + by_trapping - one_bit.mean(axis=0), 0)
    bursts_alone = _excess(bursts, np.zeros(2))
    with_few_bits = _excess(few_bits + bursts, counted_elsewhere)
    stalled = max(bursts_alone, with_few_bits, key=lambda part: part.ber)

    # A repeat that ended before it met a burst leaves room for one in still rarer noise.
    low, high = stalled.interval
    unseen = float(np.mean([repeat.unseen for repeat in repeats]))
    return stalled._replace(interval=(low, high + unseen)), residual


def _excess(repeats: Floats, counted: Floats) -> Estimate:
    """By how much the mean of the repeats exceeds what is `counted` already, or else 0."""
    ber, failures = np.maximum(repeats.mean(axis=0) - counted, 0).tolist()
    rates = repeats[:, 0]
    low, high = np.maximum(np.array(mean_interval(rates)) - counted[0], 0).tolist()
    return Estimate(ber, (low, high), failures, not ber or spread_out(rates), len(repeats))


def less_hopeful(subset: Estimate | None, spells: Estimate | None) -> Estimate:
    """The larger of the two estimates of the stalls. Of two bounds, the lower one holds."""
    given = [each for each in (subset, spells) if each]
    return max(given, key=lambda each: (each.ber, -each.interval[1]), default=Estimate())


def shallow(subset: Estimate, spells: Estimate) -> bool:
    """Whether subset simulation got stuck too soon to say anything of the other estimate."""
    return not subset.ber and subset.interval[1] > _AGREEMENT * spells.interval[1]


def disagreement(subset: Estimate, spells: Estimate) -> list[str]:
    """A note, unless the two estimates of the stalls bear each other out."""
    if shallow(subset, spells):
        bound = f"{subset.interval[1]:.0e}"
        return [f"subset simulation shows only that stalls are below {bound}: raise --effort"]
    named = {"subset simulation": subset, "the count in spells": spells}
    lower, higher = sorted(named, key=lambda name: named[name].ber)
    if named[higher].ber <= _AGREEMENT * (named[lower].ber or named[lower].interval[1]):
        return []
    return [f"the two estimates of stalls disagree, and the larger, from {higher}, is quoted"]


def bound_if_negligible(part: Estimate, total: float, enough: float) -> Estimate:
    """A part that has not converged, but cannot matter even at its upper end, is only a bound.

    It cannot matter below `enough`, or below a third of the rest of the `total`.
    """
    if part.converged or part.interval[1] >= max(enough, (total - part.ber) / 3):
        return part
    return Estimate(interval=(0.0, part.interval[1]), work=part.work)


def spread_out(repeats: Floats) -> bool:
    """Whether no repeat holds over 90% of the sum. Otherwise the mean is one lucky draw."""
    return bool(repeats.max() <= 0.9 * repeats.sum())
