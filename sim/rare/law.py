"""A finite-length scaling law for one design, fitted to counts in its waterfall.

A wave stalls where the noise strays too far, and that straying is nearly Gaussian. So Q⁻¹ of the
rate of stalls per position is nearly a straight line in the channel's value. Far from the counts
it can be wrong by orders of magnitude, so it serves only to start the search for a channel.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from ...model import Channel, Design, InputError
from ...model.channel import Kind, channel_model
from ...model.density import design_threshold
from ...model.density.designs.scaling import finite_length_loss
from ...model.density.search import improved, loss
from ..montecarlo.curve import ErrorRate
from .stretch import FEW_BITS

ERRORS = 40
"""The failed frames at which a count ends."""
_MOST_POINTS = 12


class Law(NamedTuple):
    """Q⁻¹(stalls per position) = `offset` + `slope` × the channel's value."""

    offset: float
    slope: float
    length: int
    lost: float

    def ber(self, value: float) -> float:
        """The bit error rate from stalls, which lose half of a frame on average."""
        stalls = special.ndtr(-self.offset - self.slope * value)
        return float(self.lost * min(stalls * self.length / 2, 1))

    def value(self, ber: float) -> float:
        """The channel at which stalls leave this rate."""
        return (_deviations(ber / self.lost, self.length) - self.offset) / self.slope

    def agrees(self, value: float, ber: float) -> bool:
        """Whether an estimate lies within a quarter of the line's own height."""
        height = _deviations(ber / self.lost, self.length)
        return abs(self.offset + self.slope * value - height) <= height / 4


def count_waterfall(
    design: Design, kind: Kind, count: Callable[[Channel], ErrorRate]
) -> tuple[ErrorRate, ...]:
    """Counts from the threshold downwards, as far as `count` finds `ERRORS` failed frames."""
    try:
        threshold = design_threshold(design, kind, target=1e-3)
    except InputError:
        return ()
    size = design.chain.position_bits, design.chain.length, design.schedule.iterations
    step = finite_length_loss(threshold, *size, 0.01) / 4
    channel, counted, overshot = threshold.channel, list[ErrorRate](), False
    for _ in range(_MOST_POINTS):
        counted.append(count(Channel(kind, float(f"{channel.value:.4g}"))))
        full = [point for point in counted if point.frame_errors >= ERRORS]
        if counted[-1].frame_errors < ERRORS:
            # Too good a channel to count on. If the line lacks points, go back with shorter steps.
            if overshot or not full or fit(design, kind, tuple(counted)):
                break
            step, overshot = step / 3, True
        elif len(full) > 1 and full[-1].ber > full[-2].ber / 2 and not overshot:
            step *= 1.5  # Still on the waterfall's flat top.
        channel = improved(Channel(kind, full[-1].value), step)
    return tuple(sorted(set(counted), key=lambda point: loss(kind, 0, point.value)))


def fit(design: Design, kind: Kind, counted: tuple[ErrorRate, ...]) -> Law | None:
    """The line through the three lowest counts that are mostly bursts; None without two such."""
    k, length, lost = design.k, design.chain.length, channel_model(kind).lost_ber
    usable = [
        point
        for point in counted
        if point.frame_errors >= 10 and point.fer < 0.9 and point.ber < lost / 3
        if point.ber * k / point.fer > FEW_BITS / 2  # The wrong bits of a failed frame.
    ]
    usable = sorted(usable, key=lambda point: -point.ber)[-3:]
    if len(usable) < 2 or usable[-1].ber > usable[0].ber / 3:
        return None
    heights = [_deviations(point.ber / lost, length) for point in usable]
    slope, offset = np.polyfit([point.value for point in usable], heights, 1).tolist()
    return Law(offset, slope, length, lost)


def _deviations(share_lost: float, length: int) -> float:
    """Q⁻¹ of the stalls per position that lose this share of a frame, at half a frame each."""
    return float(-special.ndtri(min(2 * share_lost / length, 0.9)))
