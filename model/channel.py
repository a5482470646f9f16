"""Memoryless binary-input channels, and what the decoder's quantizer makes of them."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from . import modulation
from .arithmetic import Arithmetic
from .errors import InputError

Family = Literal["bec", "bsc", "awgn"]
Kind = Literal[Family, "qpsk", "16qam", "64qam"]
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
MODULATIONS: dict[Kind, str] = {
    "awgn": "BPSK",
    "qpsk": "QPSK",
    "16qam": "16-QAM",
    "64qam": "64-QAM",
}
LABELS |= {
    kind: LABELS["awgn"]._replace(axis=f"Eb/N0 (dB), {name}", flag=f"--modulation {kind} --ebn0")
    for kind, name in MODULATIONS.items()
    if kind != "awgn"
}


def is_gaussian(kind: Kind) -> bool:
    """Whether the channel is white Gaussian noise, under any modulation."""
    return kind in MODULATIONS


def unmodulated(kind: Kind) -> Kind:
    """The kind without its modulation."""
    return "awgn" if is_gaussian(kind) else kind


def symbol_bits(kind: Kind) -> int:
    """The code bits in one symbol."""
    return modulation.SYMBOL_BITS.get(kind, 1)


@dataclass(frozen=True)
class Channel:
    """An operating point.

    Parameters
    ----------
    kind
        "bec", "bsc", or "awgn" for BPSK (bit 0 is sent as +1) in white Gaussian noise. In
        that noise too are "qpsk", "16qam" and "64qam": Gray-mapped, with an ideal bit interleaver,
        a scrambler and exact LLRs.
    value
        The erasure probability ε, the crossover probability p, or Eb/N0 in dB.
    """

    kind: Kind
    value: float

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise InputError(f"channel {self.kind!r} is not known: choose {', '.join(KINDS)}")
        name, (low, high) = LABELS[self.kind].name, _RANGES[unmodulated(self.kind)]
        if not (isinstance(self.value, Real) and low <= self.value <= high):
            raise InputError(
                f"{name} {self.value} is out of range: give a number from {low:g} to {high:g}"
            )
        object.__setattr__(self, "value", float(self.value))

    def __format__(self, form: str) -> str:
        """The value with its symbol and unit; `form` is that of the number."""
        label, on = LABELS[self.kind], f" on {MODULATIONS[self.kind]}" if self.modulated else ""
        return f"{label.symbol} = {self.value:{form or 'g'}}{label.unit}{on}"

    @property
    def modulated(self) -> bool:
        """Whether a symbol carries several bits."""
        return symbol_bits(self.kind) > 1

    def __str__(self) -> str:
        return format(self)

    def esn0(self, rate: float) -> float:
        """Es/N0 in dB, with `rate` information bits per transmitted bit. AWGN only."""
        if not is_gaussian(self.kind):
            raise InputError(f"a {self.kind.upper()} has no signal-to-noise ratio: use AWGN")
        if rate <= 0:
            raise InputError(
                "Eb/N0 has no meaning for a code without information bits: lengthen the chain"
            )
        return self.value + 10 * math.log10(rate * symbol_bits(self.kind))

    def sigma(self, rate: float) -> float:
        """The standard deviation of the noise's real part, for symbols of energy 1. AWGN only."""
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
        if is_gaussian(self.kind):
            return self.masses(
                np.arange(0.5 - top, top, dtype=np.float64) / arithmetic.llr_scale, rate
            )
        size = int(arithmetic.quantize(self.reliability()))
        masses = np.zeros(2 * top + 1)
        masses[top + size] += 1 - self.value
        masses[top if self.kind == "bec" else top - size] += self.value
        return masses

    def clipped_share(self, arithmetic: Arithmetic, rate: float) -> float:
        """The probability that an LLR rounds to more than channel_max; 0 on the BEC."""
        level = (arithmetic.channel_max + 0.5) / arithmetic.llr_scale
        if not is_gaussian(self.kind):
            return float(self.kind == "bsc" and self.reliability() >= level)
        return float(self.masses(np.array([-level, level]), rate)[::2].sum())

    def masses(self, bounds: NDArray[np.float64], rate: float) -> NDArray[np.float64]:
        """P(LLR for bit 0 is below, between, above `bounds`), which are symmetric. AWGN only."""
        sigma = self.sigma(rate)
        if self.modulated:
            return modulation.llr_masses(self.kind, sigma, bounds)
        edges = [-math.inf, *(bounds * sigma / 2 - 1 / sigma), math.inf]
        return np.array(list(map(_normal_mass, edges, edges[1:])))

    def quadrature(self, rate: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """LLRs for bit 0 and their weights, for the mean of a smooth function. AWGN only."""
        sigma = self.sigma(rate)
        if self.modulated:
            return modulation.llr_quadrature(self.kind, sigma)
        noise = np.linspace(-12, 12, 1201)
        weights = np.exp(-(noise**2) / 2)
        return 2 * (1 + sigma * noise) / sigma**2, weights / weights.sum()

    def capacity(self, rate: float) -> float:
        """Bits per transmitted bit, with equally likely inputs. Only AWGN depends on `rate`.

        Under a modulation it is the capacity of a decoder that sees only the bits' LLRs (BICM).
        """
        if self.kind == "bec":
            return 1 - self.value
        if self.kind == "bsc":
            return 1 + sum(p * math.log2(p) for p in (self.value, 1 - self.value) if p)
        llrs, weights = self.quadrature(rate)
        return float(1 - weights @ np.logaddexp(0, -llrs) / math.log(2))


def capacity_limit(kind: Kind, rate: float) -> float:
    """The worst `Channel.value` at which any code of this rate can be reliable."""
    if not 0 < rate < 1:
        raise InputError(f"rate {rate:g} has no capacity limit: give a rate between 0 and 1")
    from scipy.optimize import brentq  # Slow to import, and `scwave --help` loads this module.

    low, high = (-2.0, 30.0) if is_gaussian(kind) else _RANGES[Channel(kind, 0).kind]
    return float(brentq(lambda value: Channel(kind, value).capacity(rate) - rate, low, high))


def _normal_mass(low: float, high: float) -> float:
    """P(low < N < high) for a standard normal N, taken from the nearer tail."""
    if high <= 0:
        low, high = -high, -low
    return (math.erfc(low / math.sqrt(2)) - math.erfc(high / math.sqrt(2))) / 2
