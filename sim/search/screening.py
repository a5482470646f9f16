"""The first stage of a search: density evolution of every code, arithmetic and schedule."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from ...hw.pacing import usual_focus
from ...model import Arithmetic, Design, InputError, Protograph, Schedule, limits
from ...model.arithmetic import CheckRule
from ...model.codes import lift_protograph
from ...model.density import Threshold, design_threshold, tune_arithmetic
from ...model.density.search import DEEPEST, loss
from ...model.min_star import usual_scale
from ...model.schedule import STOP_RULES
from .requirement import Requirement, Space

_DEGREES = (3, 4, 5)
_WIDTHS = ((3, 4), (4, 5), (5, 6))
_DEEP_WIDTHS = (*_WIDTHS, (4, 4))
"""Channel values no larger than a message seldom hold a trapping set."""
_WIRED_LIFTS = (240, 480, 496, 992, 1008)
"""Odd multiples of 16 and 32, just below a power of two."""
_SHORTEST = 20
"""A shorter chain spends too many of its steps on termination."""
_LENGTH = 50
"""Longer chains have the threshold of this one, to well within what finite size costs."""
_RESIDUAL_SHARE = 0.2
"""Of a required bit error rate, for density evolution. A finite Z leaves more than that says."""
TARGET = 1e-9
"""The bit error probability asked of density evolution, so that a frame feels no floor."""


class Family(NamedTuple):
    """Designs that differ only in Z, L and lanes. Thresholds are at the rate before termination.

    `deep` is the threshold of the residual errors, for a required bit error rate below `TARGET`.
    `fewer` has, for an adaptive window, the threshold of the fixed one at each smaller I.
    """

    protograph: Protograph
    arithmetic: Arithmetic
    schedule: Schedule
    threshold: Threshold
    deep: Threshold | None = None
    fewer: tuple[tuple[int, Threshold], ...] = ()


def complete(space: Space, requirement: Requirement) -> Space:
    """The space with its empty fields filled in."""
    for protograph in space.protographs:
        _, rows, columns = protograph.array.shape
        if abs(1 - rows / columns - requirement.rate) > 0.005:
            raise InputError(
                f"protograph {protograph} has rate {1 - rows / columns:.3g}, "
                f"not {requirement.rate:.3g}: change one of them"
            )
    protographs = space.protographs or _best_protographs(requirement)
    memory = max(protograph.width for protograph in protographs) - 1
    lost = memory * (1 - requirement.rate) / requirement.rate
    shortest = max(math.ceil(lost / requirement.rate_loss - 1e-9), _SHORTEST)
    if space.lengths and space.lengths[-1] <= lost:
        raise InputError(
            f"length {space.lengths[-1]} leaves no information after termination: lengthen it"
        )
    erasures = not requirement.channel.model.misleads
    widths = ((2, 2),) if erasures else _DEEP_WIDTHS if requirement.bit_error_rate else _WIDTHS
    wired_lifts = _WIRED_LIFTS if space.wired and space.lifts == Space.lifts else ()
    return replace(
        space,
        # With erasures alone both rules decode the same bits, and min-sum is the smaller.
        rules=("min-sum",) if erasures and "min-sum" in space.rules else space.rules,
        protographs=protographs,
        adaptive=space.adaptive or requirement.guaranteed,
        stops=STOP_RULES if requirement.guaranteed and space.stops == Space.stops else space.stops,
        lifts=space.lifts + wired_lifts,
        widths=space.widths or widths,
        lengths=tuple(n for n in space.lengths if n > lost) or (shortest, 2 * shortest),
    )


def screen(
    space: Space, requirement: Requirement, workers: int, progress: Callable[[float], None]
) -> list[Family]:
    """The families of a `complete` space, less those that gain nothing by their W or I."""
    tasks = list(product(space.protographs, space.widths, space.rules))
    pool = ThreadPoolExecutor(workers)
    try:
        # The widest words take longest. If they came last, the other threads would stand idle.
        running = {
            task: pool.submit(_families, *task, space, requirement)
            for task in sorted(tasks, key=lambda task: task[1], reverse=True)
        }
        for done, future in enumerate(as_completed(running.values()), 1):
            future.result()
            progress(done / len(running))
    finally:
        pool.shutdown(cancel_futures=True)
    return [family for task in tasks for family in running[task].result()]


def regular_protographs(rate: Fraction, degree: int) -> list[Protograph]:
    """Couplings of unit memory with one or two of each bit's edges in B0, so the wave runs on."""
    columns, rows = rate.denominator, rate.denominator - rate.numerator
    if math.ceil(degree * columns / rows) + degree > limits.DEGREE:
        return []
    found = []
    # The edges in B0 of the even and of the odd columns.
    for early in ((1, 1), (1, 2), (2, 2)) if degree > 3 else ((1, 1), (1, 2)):
        components = np.zeros((2, rows, columns), dtype=np.int64)
        for column, edge in product(range(columns), range(degree)):
            components[int(edge >= early[column % 2]), (column + edge) % rows, column] += 1
        found.append(Protograph.of(components))
    return found


def _best_protographs(requirement: Requirement) -> tuple[Protograph, ...]:
    """For each degree, the coupling that does best in a typical window. They all cost the same."""
    model = requirement.channel.model
    arithmetic = Arithmetic() if model.misleads else Arithmetic(2, 2, 0)

    def needs(protograph: Protograph) -> float:
        design = Design(lift_protograph(protograph, 1, _LENGTH), arithmetic, Schedule(6, 3))
        return model.loss(
            0, design_threshold(design, model, target=1e-3, rate=requirement.rate).value
        )

    options = (regular_protographs(requirement.fraction, degree) for degree in _DEGREES)
    return tuple(min(protographs, key=needs) for protographs in options if protographs)


def _families(
    protograph: Protograph,
    widths: tuple[int, int],
    rule: CheckRule,
    space: Space,
    requirement: Requirement,
) -> list[Family]:
    model = requirement.channel.model
    tolerance = model.tolerances.screening
    code = lift_protograph(protograph, space.lifts[-1], min(space.lengths[-1], _LENGTH))
    deep = max(_RESIDUAL_SHARE * (requirement.bit_error_rate or 1), DEEPEST)
    targets = (TARGET, deep) if deep < TARGET else (TARGET,)
    if not model.misleads:
        arithmetic = Arithmetic(*widths, offset=0)
        if rule == "min-star":
            arithmetic = Arithmetic(*widths, 0, usual_scale(*widths), rule=rule)
    else:
        typical = Schedule(max(6, 2 * code.width), 3)
        arithmetic = tune_arithmetic(
            code,
            typical,
            message_bits=widths[0],
            channel_bits=widths[1],
            target=targets[-1],
            rule=rule,
            kind=model,
        )
    kept, guesses, gain = list[Family](), dict[int, float](), math.inf
    cleanups = (False, True) if space.cleanup and requirement.bit_error_rate else (False,)
    for window, cleanup, iterations in product(space.windows, cleanups, space.iterations):
        if window < code.width:
            continue
        schedule = Schedule(min(window + cleanup, limits.WINDOW), iterations, cleanup=cleanup)
        # A schedule that decodes on no channel at all is simply no candidate.
        with suppress(InputError):
            design, before = Design(code, arithmetic, schedule), guesses.get(iterations)
            search = partial(
                design_threshold, design, model, tolerance=tolerance, rate=requirement.rate
            )
            # A long window gains about as much over the one before as it did at the last I.
            if before is not None and (stride := model.short_stride(gain)):
                found = [search(target=TARGET, guess=before - gain, stride=stride)]
            else:
                found = [search(target=TARGET, guess=before)]
            found += [search(target=target, guess=before) for target in targets[1:]]
            gain = math.inf if before is None else before - found[0].value
            guesses[iterations] = found[0].value
            family = Family(
                protograph, arithmetic, schedule, found[0], found[1] if len(found) > 1 else None
            )
            cheaper = (other for other in kept if other.schedule.iterations <= iterations)
            if all(_gains(family, other, tolerance) for other in cheaper):
                kept.append(family)
    return kept + _adaptive(kept, space) if space.adaptive and space.iterations[-1] > 1 else kept


def _adaptive(fixed: list[Family], space: Space) -> list[Family]:
    """For each length of window and each stop rule, a window that runs up to the largest I."""
    found = []
    for window in sorted({family.schedule.iterated for family in fixed}):
        alike = [family for family in fixed if family.schedule.iterated == window]
        fewer = tuple((family.schedule.iterations, family.threshold) for family in alike)
        for stop in space.stops:
            cleanup = space.cleanup and stop != "two-oldest" and window < limits.WINDOW
            if stop == "confirmed" and not cleanup:
                continue
            if best := [family for family in alike if cleanup or not family.schedule.cleanup]:
                schedule = Schedule(window + cleanup, space.iterations[-1], True, 0, stop, cleanup)
                if schedule.confirms:
                    width = best[-1].protograph.width
                    schedule = replace(schedule, focus=usual_focus(schedule, width))
                found.append(best[-1]._replace(schedule=schedule, fewer=fewer))
    return found


def _gains(family: Family, other: Family, tolerance: float) -> bool:
    """Whether either of its thresholds is better than the other's."""
    pairs = (family.threshold, other.threshold), (family.deep, other.deep)
    return any(a and b and loss(a.kind, a.value, b.value) > tolerance for a, b in pairs)
