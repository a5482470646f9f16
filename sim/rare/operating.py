"""The operating point at which a design reaches a bit error rate, and what holds it there."""

import math
from contextlib import suppress
from dataclasses import replace

from scipy import special

from ...model import Channel, Design, InputError
from ...model.channel import Kind, channel_model
from ...model.density import residual_error_rate
from ...model.density.search import first_guess, last_passing, narrow
from .estimator import Estimator
from .results import FloorPoint

MOST_POINTS = 7
"""Points that one search may estimate."""
_CONFIRMING_POINTS = 3
"""Full estimates that may follow the quick ones, however many those were."""
_FLOOR_SLOPE, _STALL_SLOPE = 0.006, 0.02
"""First guesses at how far Q⁻¹ of an error rate rises with each step."""
_NO_FLOOR = 1e-3
"""Residual and trapping errors below this share of the target do not steer the search."""


def channel_at(kind: Kind, step: float) -> Channel:
    """Round channel values, the better the higher `step`."""
    return Channel(kind, channel_model(kind).value_at(step))


def step_of(channel: Channel) -> int:
    """The reverse of `channel_at`, to the nearest step."""
    return channel.model.step_of(channel.value)


def find_operating_point(
    estimator: Estimator, kind: Kind, target: float
) -> tuple[FloorPoint | None, list[FloorPoint], list[str]]:
    """The worst channel found to reach `target`, if any; every point estimated; and notes."""
    design, reach = estimator.subject.design, channel_model(kind).reach
    start = step_of(Channel(kind, first_guess(kind, design.rate)))
    best = start + reach
    residuals: dict[float, float] = {}

    def residual_passes(step: float) -> bool:
        residuals[step] = residual_error_rate(design, channel_at(kind, step))
        return residuals[step] <= target

    # No channel can do that fails by density evolution alone, which takes no simulation to see.
    first = last_passing(residual_passes, start, (best, start - reach // 2), 8, 1)
    if first is None:
        channel = channel_at(kind, min(residuals, key=residuals.__getitem__))
        note = f"The residual part alone stays above {target:g} on every channel tried."
        return None, [estimator.point(channel, target / 30)[0]], [note]
    search = _Search(estimator, kind, target)
    good = narrow(search.cut, best, first - 1, 1)[0]
    if good in search.points and not search.confirms(good):
        good = narrow(search.cut, best, good, 1)[0]
    found, notes = search.points.get(good), search.notes
    if not (found and search.heights[good] >= search.goal):
        found, notes = None, [*notes, f"No channel that was tried reaches {target:g}."]
    elif found.ber is None:
        notes.append(f"{target:g} may be reached at {found.operating_point}, but see its note.")
        found = None
    return found, list(search.points.values()), notes


class _Search:
    """Cuts where Q⁻¹ of the error rate, its *height*, is expected to reach the target's.

    Its estimates are quick ones, until it `confirms` a step.
    """

    def __init__(self, estimator: Estimator, kind: Kind, target: float) -> None:
        self.estimator, self.kind, self.target, self.goal = estimator, kind, target, _height(target)
        self.points: dict[float, FloorPoint] = {}
        self.heights: dict[float, float] = {}
        self.notes: list[str] = []
        self.quick, self.left = True, MOST_POINTS

    def confirms(self, step: float) -> bool:
        """Whether a step still reaches the target in a full estimate."""
        self.quick = False
        if self.points[step].stall_subset is not None or self.heights[step] < self.goal:
            return True  # It has had one, or there is nothing to confirm.
        self.left = max(self.left, _CONFIRMING_POINTS)
        if self._passes(step):
            return True
        for better in [each for each in self.heights if each > step]:
            del self.heights[better], self.points[better]  # They are as doubtful as this one was.
        return False

    def cut(self, good: float, bad: float) -> tuple[float, float] | None:
        """Estimate one more step. Returns the narrower (good, bad), or None to end the search."""
        heights, target = self.heights, self.target
        # Rounding up favours a step that passes, since only such a one can end the search.
        step = min(max(math.ceil(self._crossing(good, bad) - 0.2), bad + 1), good)
        if good in heights and (step == good or heights[good] < _height(target / 1.5)):
            return None
        if not self.left:
            self.notes[:] = [
                f"The search ended after {len(heights)} points, before it had settled."
            ]
            return None
        if self._passes(step):
            return step, bad
        if good not in heights and step > bad + 20 and heights[step] < heights.get(bad, 0):
            return None  # Better channels make it worse.
        return good, step

    def _passes(self, step: float) -> bool:
        """Estimate a step. Does it reach the target?"""
        channel, self.left = channel_at(self.kind, step), self.left - 1
        point, guess = self.estimator.point(channel, self.target / 30, share=0.4, quick=self.quick)
        # A stall part that is only a bound still has to give the next cut a finite height.
        bound = point.stall_interval[1] if point.stall == 0 and point.stall_interval else 0
        self.points[step] = point
        self.heights[step] = _height(min(max(guess, bound / 30, 1e-40), 0.4))
        return guess <= self.target

    def _crossing(self, good: float, bad: float) -> float:
        """The step at which a line through the nearest estimate reaches the goal."""
        heights, law = self.heights, self.estimator.law
        if not heights:
            value = law.value(self.target) if law else 0
            low, high = channel_model(self.kind).plausible
            usable = value and low < value < high
            return step_of(Channel(self.kind, value)) if usable else bad
        near = bad if bad in heights else good
        # Where all else is far below the target too, it is stalls that a worse channel will bring.
        point = self.points[near]
        floor = point.residual + (point.trapping or 0)
        stalls = point.binds in ("stall", "overrun", None) or floor < self.target * _NO_FLOOR
        slope = _STALL_SLOPE if stalls else _FLOOR_SLOPE
        if stalls and law:
            worse, better = (channel_at(self.kind, near + more).value for more in (0, 5))
            slope = max(law.slope * (better - worse) / 5, _FLOOR_SLOPE)
        # A line through two points holds only if the same part binds at both.
        others = [s for s in heights if abs(heights[s] - heights[near]) > 0.15]
        alike = [s for s in others if self.points[s].binds == self.points[near].binds]
        if alike:
            other = good if good in alike else min(alike, key=lambda step: abs(step - near))
            slope = max((heights[other] - heights[near]) / (other - near), slope / 4)
        crossing = near + (self.goal - heights[near]) / slope
        if near == bad and good in heights:  # The curve bends down, so it crosses before its chord.
            share = (self.goal - heights[bad]) / max(heights[good] - heights[bad], 1e-9)
            return min(crossing, bad + share * (good - bad))
        return crossing


def coding_gain(channel: Channel, rate: float, ber: float) -> tuple[float, float] | None:
    """The net coding gain in dB at `ber`, and the error rate before decoding."""
    return channel.model.coding_gain(channel.value, rate, ber)


def advice(design: Design, point: FloorPoint) -> str:
    """Which setting moves the part that binds."""
    if point.binds == "stall":
        limit = " or --budget" if design.schedule.budget else ""
        return (
            "The wave is lost where the noise strays, which it does less over more bits: raise "
            f"--lift. More --iterations{limit}, or a longer --window, gives the wave more to spare."
        )
    if point.binds == "overrun":
        return (
            "The backlog of slow steps outgrows the buffer: raise --buffer or --lanes. A design "
            "that is paced with --line-rate never overruns."
        )
    if point.binds == "trapping":
        if point.classes and point.classes[0].kind == "codeword":
            return (
                "No decoder corrects a light codeword: use a protograph of higher variable degree, "
                "or try a larger --lift or another --seed."
            )
        return (
            "A higher variable degree, a larger --lift or another --seed leaves fewer small sets. "
            "More --message-bits or a lower --llr-scale helps the decoder out of them."
        )
    return _residual_advice(design, point) if point.binds else ""


def _residual_advice(design: Design, point: FloorPoint) -> str:
    """Density evolution is quick, so each setting is simply tried."""
    schedule, arithmetic, effects = design.schedule, design.arithmetic, {}
    changes = {
        "window": schedule.window + 1,
        "iterations": schedule.iterations + 1,
        "message_bits": arithmetic.message_bits + 1,
        "llr_scale": round(0.8 * arithmetic.llr_scale, 2),
    }
    flags = {f"--{k.replace('_', '-')} {value:g}": {k: value} for k, value in changes.items()}
    if not schedule.cleanup and design.chain.width > 1:
        longer = schedule.window + 1
        flags[f"--window {longer} --cleanup"] = {"window": longer, "cleanup": True}
    for flag, change in flags.items():
        with suppress(InputError):  # A setting that is at its limit is no help.
            part = "schedule" if "window" in change or "iterations" in change else "arithmetic"
            tables = {"weights": (), "bounds": ()} if part == "arithmetic" else {}
            changed = replace(design, **{part: replace(getattr(design, part), **change, **tables)})
            effects[flag] = residual_error_rate(changed, point.operating_point)
    best = [
        flag
        for flag in sorted(effects, key=effects.__getitem__)
        if effects[flag] < point.residual_de / 2
    ]
    if not best:
        return "Bits leave the window unconverged: use a protograph of higher variable degree."
    listed = ", ".join(f"{effects[flag]:.0e} with {flag}" for flag in best)
    now = f"Density evolution gives {point.residual_de:.0e} now"
    return f"Bits leave the window unconverged. {now}, and {listed}."


def _height(ber: float) -> float:
    return float(-special.ndtri(ber))
