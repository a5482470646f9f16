"""The plot of `floor`. Counts are solid and black; all that is estimated is hollow and dashed."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..drawing.style import BLUE, COLORS, GREY, channel_axis, draw_rates
from .results import STALL_ESTIMATES, Floor

_LOWEST = 1e-20
_MARKERS = {"stall": "<", "residual": "D", "trapping": "^", "overrun": ">"}


def draw_floor(axes: Axes, found: Floor) -> None:
    """The bit error rate against the channel: counted points, the estimate, and its parts."""
    hollow: dict[str, Any] = {"mfc": "white", "linestyle": "--"}
    counted = [point for point in found.counted if point.frame_errors >= 30]
    draw_rates(
        axes, counted, "ber", color="black", marker="o", label="counted (30 failures or more)"
    )
    known = [point for point in found.points if point.ber and not point.only_bounded]
    if rows := [(p.value, p.ber, *(p.ber_interval or ())) for p in known]:
        values, rates, low, high = np.transpose(rows)
        label = "ESTIMATED total, with 95% interval"
        axes.plot(values, rates, "s", color=BLUE, ms=8, label=label, **hollow)
        axes.vlines(values, np.maximum(low, rates / 100), high, BLUE, lw=0.8)
    for part, color in zip(_MARKERS, COLORS[1:], strict=False):
        rates = np.array([getattr(point, part) or np.nan for point in found.points])
        if (rates > _LOWEST).any():
            label = f"{part}, estimated from below" if part == "trapping" else f"{part}, estimated"
            look = hollow | {"marker": _MARKERS[part], "ms": 4, "lw": 0.9, "color": color}
            axes.plot([point.value for point in found.points], rates, label=label, **look)
    for (key, method), marker in zip(STALL_ESTIMATES.items(), "x+", strict=True):
        rates = np.array([getattr(point, key) or np.nan for point in found.points])
        if (rates > _LOWEST).any():
            values = [point.value for point in found.points]
            axes.plot(values, rates, marker, color=GREY, label=f"stall by {method}")
    bounds = [
        (p.value, p.ber_interval[1]) for p in found.points if p.ber_interval and p.only_bounded
    ]
    if bounds:
        axes.plot(*np.transpose(bounds), "v", color=BLUE, mfc="white", label="estimated bound")
    if found.target:
        axes.axhline(found.target, color=GREY, linewidth=0.8)
    axes.set(ylabel="Information bit error rate", yscale="log")
    shown = [point.ber or _LOWEST for point in found.points] + [point.ber for point in counted]
    axes.set_ylim(max(min(*shown, found.target or 1) / 1e3, _LOWEST / 100), min(30 * max(shown), 1))
    edge = min((point.ber for point in counted), default=3) / 3
    axes.axhspan(axes.get_ylim()[0], edge, color=BLUE, alpha=0.06, label="nothing counted here")
    channel_axis(axes, found.points[0].channel)
    axes.grid(True)
