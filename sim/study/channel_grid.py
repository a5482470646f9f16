"""Evenly spaced, round channel values."""

import math

from ...model import Channel
from ...model.channel import Kind, capacity_limit, is_gaussian

_STEP_DB = 0.05
_STEPS_AWGN = 200


class ChannelGrid:
    """Point 0 is near the capacity limit, and each further point is a slightly better channel.

    A step is 0.05 dB, or a difference of probabilities that changes about as much.
    """

    def __init__(self, kind: Kind, rate: float) -> None:
        self.kind = kind
        limit = capacity_limit(kind, min(rate, 0.99))
        rough = limit / (100 if kind == "bec" else 50)
        self._step = _STEP_DB if is_gaussian(kind) else -_round_step(rough)
        self._origin = round(limit / self._step)
        self.top = _STEPS_AWGN if is_gaussian(kind) else -self._origin - 1

    def __getitem__(self, index: int) -> Channel:
        value = (self._origin + min(max(index, 0), self.top)) * self._step
        return Channel(self.kind, round(value, 12) + 0.0)

    def index(self, value: float) -> int:
        """The first point that is no worse than a channel value, or else the last one."""
        return min(max(math.ceil(value / self._step - 1e-9) - self._origin, 0), self.top)

    rung = index
    """The name under which `index` was released."""


def _round_step(size: float) -> float:
    """The nearest of 1, 2 and 5 times a power of ten."""
    decade = 10.0 ** math.floor(math.log10(size))
    return min((decade * m for m in (1, 2, 5, 10)), key=lambda step: abs(math.log(step / size)))
