"""The operating point at which a design reaches a bit error rate, and what holds it there."""

import math
from contextlib import suppress
from dataclasses import replace

from scipy import special

from ...model import Channel, Design, InputError
from ...model.channel import Kind
from ...model.decoder import code_rate
from ...model.density import residual_error_rate
from ...model.density.search import first_guess, last_passing, narrow
from .estimator import Estimator
from .results import FloorPoint

MOST_POINTS = 7
"""Points that one search may estimate."""
_STEPS = {"awgn": 0.01, "bec": 0.002, "bsc": 0.003}
"""The resolution: in dB, or as a share of the probability."""
_REACH = {"awgn": 1_000, "bec": 4_000, "bsc": 4_000}
"""Steps past the waterfall after which no channel is tried."""
_FLOOR_SLOPE = 0.004
"""A first guess at how far Q⁻¹ of a floor's error rate rises with each step."""


def channel_at(kind: Kind, step: float) -> Channel:
    """Round channel values, the better the higher `step`."""
    if kind == "awgn":
        return Channel(kind, round(step * _STEPS[kind], 2))
    return Channel(
        kind, min(float(f"{math.exp(-step * _STEPS[kind]):.4g}"), 1 if kind == "bec" else 0.5)
    )


def step_of(channel: Channel) -> int:
    """The reverse of `channel_at`, to the nearest step."""
    value = channel.value if channel.kind == "awgn" else -math.log(max(channel.value, 1e-30))
    return round(value / _STEPS[channel.kind])


def find_operating_point(
    estimator: Estimator, kind: Kind, target: float
) -> tuple[FloorPoint | None, list[FloorPoint], list[str]]:
    """The worst channel found to reach `target`, if any; every point estimated; and notes."""
    design, law = estimator.subject.design, estimator.law
    start = step_of(Channel(kind, first_guess(kind, code_rate(design))))
    best = start + _REACH[kind]
    residuals: dict[float, float] = {}

    def residual_passes(step: float) -> bool:
        residuals[step] = residual_error_rate(design, channel_at(kind, step))
        return residuals[step] <= target

    # No channel can do that fails by density evolution alone, which takes no simulation to see.
    first = last_passing(residual_passes, start, (best, start - _REACH[kind] // 2), 8, 1)
    if first is None:
        channel = channel_at(kind, min(residuals, key=residuals.__getitem__))
        note = f"The residual part alone stays above {target:g} on every channel tried."
        return None, [estimator.point(channel, target / 30)[0]], [note]
    points: dict[float, FloorPoint] = {}
    heights: dict[float, float] = {}
    goal = _height(target)

    def crossing() -> float:
        """Where Q⁻¹ of the rate reaches the target's, by a line through the nearest points."""
        near = sorted(heights, key=lambda step: abs(heights[step] - goal))[:2]
        if not near:
            value = law.value(target) if law else None
            inside = value is not None and (abs(value) < 50 if kind == "awgn" else 0 < value < 0.5)
            return step_of(Channel(kind, value)) if value and inside else first
        slope = _FLOOR_SLOPE
        if law and points[near[0]].binds in ("stall", None):
            worse, better = (channel_at(kind, near[0] + more).value for more in (0, 5))
            slope = max(law.slope * (better - worse) / 5, slope)
        if len(near) == 2 and abs(heights[near[0]] - heights[near[1]]) > 0.2:
            slope = max((heights[near[0]] - heights[near[1]]) / (near[0] - near[1]), slope / 4)
        return near[0] + (goal - heights[near[0]]) / slope

    def cut(good: float, bad: float) -> tuple[float, float] | None:
        step = min(max(math.ceil(crossing() - 0.2), bad + 1), good)
        if step in points or (good in points and heights[good] < _height(target / 1.5)):
            return None
        if len(points) == MOST_POINTS:
            notes.append(f"The search ended after {MOST_POINTS} points, before it had settled.")
            return None
        points[step], guess = estimator.point(channel_at(kind, step), target / 30)
        heights[step] = _height(max(guess, target / 100))
        if guess <= target:
            return step, bad
        if bad in heights and step > bad + 20 and heights[step] < heights[bad] and good == best:
            return None  # Better channels make it worse.
        return good, step

    notes = list[str]()
    good = narrow(cut, best, first - 1, 1)[0]
    found = points.get(good)
    if found and heights[good] >= goal and found.ber is not None:
        return found, list(points.values()), notes
    if found and heights[good] >= goal:
        notes.append(f"{target:g} may be reached at {found.operating_point}, but see its note.")
    else:
        notes.append(f"No channel that was tried reaches {target:g}.")
    return None, list(points.values()), notes


def coding_gain(channel: Channel, rate: float, ber: float) -> tuple[float, float] | None:
    """The net coding gain in dB over uncoded BPSK at `ber`, and the error rate before decoding.

    The BSC is taken for BPSK with hard decisions. The BEC has neither figure.
    """
    if channel.kind == "bec" or (channel.kind == "bsc" and not 0 < channel.value < 0.5):
        return None
    amplitude = 1 / channel.sigma(rate) if channel.kind == "awgn" else _height(channel.value)
    gain = 20 * math.log10(_height(ber) / amplitude) + 10 * math.log10(rate)
    return gain, float(special.ndtr(-amplitude))


def advice(design: Design, point: FloorPoint) -> str:
    """Which setting moves the part that binds."""
    if point.binds == "stall":
        limit = " or --budget" * bool(design.schedule.budget)
        return (
            "The wave is lost where the noise strays, which it does less over more bits: raise "
            f"--lift. More --iterations{limit}, or a longer --window, gives the wave more to spare."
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
    for name, value in changes.items():
        with suppress(InputError):  # A setting that is at its limit is no help.
            part = "schedule" if hasattr(schedule, name) else "arithmetic"
            changed = replace(design, **{part: replace(getattr(design, part), **{name: value})})
            flag = f"--{name.replace('_', '-')} {value:g}"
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
