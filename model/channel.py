"""Memoryless binary-input channels, and what the decoder's quantizer makes of them."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from .arithmetic import Arithmetic
from .errors import InputError

Kind = Literal["bec", "bsc", "awgn"]
KINDS: tuple[Kind, ...] = get_args(Kind)

_RANGES = {"bec": (0.0, 1.0), "bsc": (0.0, 0.5), "awgn": (-100.0, 100.0)}


class Label(NamedTuple):
    """What a channel's value is called: in a formula, a message, a table, a plot and a flag."""

    symbol: str
    unit: str
    name: str
    heading: str
    axis: str
    flag: str


LABELS: dict[Kind, Label] = {
    "awgn": Label("Eb/N0", " dB", "Eb/N0 in dB", "Eb/N0 (dB)", "Eb/N0 (dB)", "--ebn0"),
    "bec": Label("ε", "", "erasure probability", "ε", "Erasure probability ε", "--erasure"),
    "bsc": Label("p", "", "crossover probability", "p", "Crossover probability p", "--crossover"),
}


@dataclass(frozen=True)
class Channel:
    """An operating point.

    Parameters
    ----------
    kind
        "bec", "bsc", or "awgn" for BPSK (bit 0 is sent as +1) in white Gaussian noise.
    value
        The erasure probability ε, the crossover probability p, or Eb/N0 in dB.
    """

    kind: Kind
    value: float

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise InputError(f"channel {self.kind!r} is not known: choose {', '.join(KINDS)}")
        name, (low, high) = LABELS[self.kind].name, _RANGES[self.kind]
        if not (isinstance(self.value, Real) and low <= self.value <= high):
            raise InputError(
                f"{name} {self.value} is out of range: give a number from {low:g} to {high:g}"
            )
        object.__setattr__(self, "value", float(self.value))

    def __format__(self, form: str) -> str:
        """The value with its symbol and unit; `form` is that of the number."""
        return f"{LABELS[self.kind].symbol} = {self.value:{form or 'g'}}{LABELS[self.kind].unit}"

    def __str__(self) -> str:
        return format(self)

    def esn0(self, rate: float) -> float:
        """Es/N0 in dB, with `rate` information bits per transmitted bit. AWGN only."""
        if self.kind != "awgn":
            raise InputError(f"a {self.kind.upper()} has no signal-to-noise ratio: use AWGN")
        if rate <= 0:
            raise InputError(
                "Eb/N0 has no meaning for a code without information bits: lengthen the chain"
            )
        return self.value + 10 * math.log10(rate)

    def sigma(self, rate: float) -> float:
        """The noise's standard deviation for symbols of ±1. AWGN only."""
        return math.sqrt(0.5 * 10 ** (-self.esn0(rate) / 10))

    def reliability(self) -> float:
        """The magnitude of a received bit's LLR on the BEC or BSC; infinite if it is certain."""
        if self.kind == "bec" or self.value == 0:
            return math.inf
        return math.log1p(-self.value) - math.log(self.value)

    def distribution(self, arithmetic: Arithmetic, rate: float) -> NDArray[np.float64]:
        """Probabilities of the quantized LLRs -channel_max … channel_max when bit 0 is sent.

        The smallest ones keep their relative precision. Only AWGN depends on `rate`.
        """
        top = arithmetic.channel_max
        if self.kind == "awgn":
            sigma = self.sigma(rate)
            levels = (np.arange(-top, top) + 0.5) / arithmetic.llr_scale
            bounds = [-math.inf, *(levels * sigma / 2 - 1 / sigma), math.inf]
            return np.array(list(map(_normal_mass, bounds, bounds[1:])))
        size = int(arithmetic.quantize(self.reliability()))
        masses = np.zeros(2 * top + 1)
        masses[top + size] += 1 - self.value
        masses[top if self.kind == "bec" else top - size] += self.value
        return masses

    def clipped_share(self, arithmetic: Arithmetic, rate: float) -> float:
        """The probability that an LLR rounds to more than channel_max; 0 on the BEC."""
        level = (arithmetic.channel_max + 0.5) / arithmetic.llr_scale
        if self.kind != "awgn":
            return float(self.kind == "bsc" and self.reliability() >= level)
        sigma = self.sigma(rate)
        return sum(_normal_mass(level * sigma / 2 + x / sigma, math.inf) for x in (-1, 1))

    def capacity(self, rate: float) -> float:
        """Bits per transmitted bit, with equally likely inputs. Only AWGN depends on `rate`."""
        if self.kind == "bec":
            return 1 - self.value
        if self.kind == "bsc":
            return 1 + sum(p * math.log2(p) for p in (self.value, 1 - self.value) if p)
        sigma = self.sigma(rate)
        noise = np.linspace(-12, 12, 1201)
        weights = np.exp(-(noise**2) / 2)
        loss = np.logaddexp(0, -2 * (1 + sigma * noise) / sigma**2) / math.log(2)
        return float(1 - weights @ loss / weights.sum())


def capacity_limit(kind: Kind, rate: float) -> float:
    """The worst `Channel.value` at which any code of this rate can be reliable."""
    if not 0 < rate < 1:
        raise InputError(f"rate {rate:g} has no capacity limit: give a rate between 0 and 1")
    from scipy.optimize import brentq  # Slow to import, and `scwave --help` loads this module.

    low, high = (-2.0, 20.0) if kind == "awgn" else _RANGES[Channel(kind, 0).kind]
    return float(brentq(lambda value: Channel(kind, value).capacity(rate) - rate, low, high))


def _normal_mass(low: float, high: float) -> float:
    """P(low < N < high) for a standard normal N, taken from the nearer tail."""
    if high <= 0:
        low, high = -high, -low
    return (math.erfc(low / math.sqrt(2)) - math.erfc(high / math.sqrt(2))) / 2
