"""The search for the worst channel that still decodes, on any kind of channel."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from ..channel import Channel, Kind
from ..errors import InputError

TARGET = 1e-6
"""The bit error probability that every position must reach for a channel to count as decoded."""

TOLERANCES = {"awgn": 2e-3, "bec": 1e-4, "bsc": 2e-5}
_WORST = {"awgn": -20.0, "bec": 1.0, "bsc": 0.5}
_BEST = {"awgn": 30.0, "bec": 0.0, "bsc": 0.0}


@dataclass(frozen=True)
class Threshold:
    """The worst channel found to decode; one worse by the search's tolerance does not.

    Parameters
    ----------
    kind, value
        As in `Channel`.
    target
        The bit error probability that every position reaches at `value`.
    rate
        Information bits per transmitted bit, as used for Eb/N0.
    capped
        Whether a run hit a cap on its iterations or steps, so that `value` is approximate.
    """

    kind: Kind
    value: float
    target: float
    rate: float
    capped: bool = False

    @property
    def channel(self) -> Channel:
        """The threshold as an operating point."""
        return Channel(self.kind, self.value)


@dataclass(frozen=True)
class Speed:
    """Positions per iteration; 0 if the wave stalls. If `capped`, it was too slow to be timed."""

    speed: float
    capped: bool = False


def loss(kind: Kind, reference: float, value: float) -> float:
    """How much better a channel `value` is than `reference`: in dB, or as a probability."""
    return value - reference if kind == "awgn" else reference - value


def check_target(target: float) -> None:
    """Refuse an error probability that rounding hides, or that guessing reaches."""
    if not 1e-12 <= target <= 0.1:
        raise InputError(
            f"target error probability {target:g} is out of range: give one from 1e-12 to 0.1"
        )


def first_guess(kind: Kind, rate: float) -> float:
    """About where good codes of this rate have their thresholds."""
    rate = min(max(rate, 0.05), 0.98)
    if kind == "awgn":
        return 10 * math.log10((4**rate - 1) / (2 * rate)) + 1.0 + 2 * rate**4
    return 0.85 * (1 - rate) if kind == "bec" else 0.3 * (1 - rate) ** 2


def worst_decoded(
    decodes: Callable[[Channel], bool],
    start: Channel,
    tolerance: float | None = None,
    stride: float | None = None,
) -> float | None:
    """Walk from `start` in doubling strides until the outcome changes, then bisect.

    Returns None if not even the best channel decodes.
    """
    kind = start.kind
    tolerance = TOLERANCES[kind] if tolerance is None else tolerance
    if not 1e-8 <= tolerance <= 0.1:
        raise InputError(f"tolerance {tolerance:g} is out of range: give a value from 1e-8 to 0.1")
    stride = stride or (0.25 if kind == "awgn" else start.value / 16)
    outcome = decodes(start)
    near, end = start.value, (_WORST if outcome else _BEST)[kind]
    while True:
        far = end if abs(end - near) <= stride else near + math.copysign(stride, end - near)
        if decodes(Channel(kind, far)) != outcome:
            break
        if far == end:
            return end if outcome else None
        near, stride = far, 2 * stride
    good, bad = (near, far) if outcome else (far, near)
    # A floor can push a probability's threshold below the tolerance: find two digits of it anyway.
    while abs(good - bad) > (tolerance if kind == "awgn" else min(tolerance, bad / 100 + 1e-13)):
        middle = (good + bad) / 2
        good, bad = (middle, bad) if decodes(Channel(kind, middle)) else (good, middle)
    return good
