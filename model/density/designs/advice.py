"""Whether a design's arithmetic wastes much of its code, and which flags would mend that."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from statistics import NormalDist

from ... import limits
from ...arithmetic import Arithmetic
from ...channel import LABELS, Channel, Kind, is_gaussian
from ...design import Design
from ...errors import InputError
from ...min_star import usual_scale
from ..search import TARGET, first_guess, loss
from .trial import Trial, faithful_trial

COSTLY = 0.7
"""A loss against BP, in dB, that deserves a warning."""
_USUAL = 0.45
"""A loss, in dB, that is not worth a wider word or another rule."""
_ERASURES = 0.005
"""The same as an erasure probability. It is small, since that channel needs no loss at all."""
_TOLERANCES = {"bec": 1e-3, "bsc": 2e-4}
_FLAGS = ("message_bits", "channel_bits", "offset", "llr_scale", "normalization", "rule")


def arithmetic_advice(design: Design, kind: Kind = "awgn") -> str:
    """Say so if a design's arithmetic costs over 0.7 dB against BP under the same schedule.

    Parameters
    ----------
    design
        The decoder. A large one is judged on a shorter chain, or on a sketch of its matrix.
    kind
        The channel. A BSC counts as BPSK with hard decisions. On the BEC, where the right
        arithmetic loses nothing, a loss of 0.005 in ε is reported.

    Returns
    -------
    str
        A sentence that gives the loss and the flags that lower it; empty if the loss is small,
        or if even a sketch would take minutes.
    """
    given = design.arithmetic
    trial = faithful_trial(design.code, design.schedule, given, kind, TARGET)
    if trial is None:
        return ""
    own = _threshold(trial, given, first_guess(kind, trial.rate))
    # One run of BP tells whether there is anything to say, and only then is the loss measured.
    if not trial.decodes(None, _worse(kind, own)):
        return ""
    ideal = _threshold(trial, None, first_guess(kind, trial.rate))
    if not _lost(kind, ideal, own) > (_ERASURES if kind == "bec" else COSTLY) / 2:
        return ""  # Both need a channel without noise.
    tried = [(_threshold(trial, each, ideal), each) for each in _remedies(given, kind)]
    least = min(_lost(kind, ideal, value) for value, _ in tried)
    close = least + _ERASURES / 2 if kind == "bec" else max(least + 0.15, _USUAL)
    value, best = next(each for each in tried if _lost(kind, ideal, each[0]) <= close)
    flags = " ".join(
        f"--{name.replace('_', '-')} {getattr(best, name)}".removesuffix(".0")
        for name in _FLAGS
        if getattr(best, name) != getattr(given, name)
        # A change of width would otherwise have these two chosen again.
        or (name in _FLAGS[2:4] and best.rule == "min-sum" and best.message_bits > 2)
    )
    where = f"on the {kind.upper()}" if kind in _TOLERANCES else "on AWGN"
    cost = f"costs {_amount(kind, ideal, own)} against BP"
    if _lost(kind, ideal, own) == math.inf:
        cost = f"never reaches an error rate of {TARGET:g}, which BP does"
    fix = f"with {flags} the loss is {_amount(kind, ideal, value)}"
    if loss(kind, value, own) <= 0:
        fix = "no word width mends that, so compare it with --floating sum-product"
    elif kind == "bec":
        fix += ", as with the erasure preset"
    return (
        f"{given.rule} with {given.message_bits}-bit messages and {given.channel_bits}-bit LLRs "
        f"{cost} {where}: {fix}"
    )


def _threshold(trial: Trial, arithmetic: Arithmetic | None, guess: float) -> float:
    return trial.threshold(arithmetic, guess, _TOLERANCES.get(trial.kind, 0.04), None)


def _worse(kind: Kind, value: float) -> Channel:
    """The channel on which BP must decode for a threshold of `value` to be costly."""
    if is_gaussian(kind):
        return Channel(kind, min(value, 20) - COSTLY)
    if kind == "bec":
        return Channel(kind, min(value + _ERASURES, 1))
    return Channel(kind, NormalDist().cdf(-_amplitude(max(value, 1e-9)) * 10 ** (-COSTLY / 20)))


def _amplitude(crossover: float) -> float:
    return -NormalDist().inv_cdf(min(crossover, 0.499))


def _lost(kind: Kind, ideal: float, value: float) -> float:
    if kind != "bsc":
        return loss(kind, ideal, value)
    return 20 * math.log10(_amplitude(value) / _amplitude(ideal)) if value else math.inf


def _amount(kind: Kind, ideal: float, value: float) -> str:
    lost = max(_lost(kind, ideal, value), 0)
    return f"{lost:.3f} in {LABELS[kind].symbol}" if kind == "bec" else f"{lost:.1f} dB"


def _remedies(given: Arithmetic, kind: Kind) -> Iterator[Arithmetic]:
    """Arithmetics to try, from the smallest change to the largest."""
    if kind == "bec":
        yield Arithmetic(given.message_bits, given.channel_bits, 0, given.llr_scale)
        return
    enough = max(given.channel_bits, 5)
    wide = min(max(given.message_bits, enough + 1), limits.WORD_BITS)
    own = given.message_bits, given.channel_bits
    for message, channel in dict.fromkeys([own, (max(own[0], 4), enough), (wide, enough)]):
        widths = {"message_bits": message, "channel_bits": channel}
        with suppress(InputError):
            if given.rule == "min-star":
                yield Arithmetic(
                    message, channel, 0, usual_scale(message, channel), rule=given.rule
                )
                continue
            if (message, channel) != own:
                yield replace(given, **widths)  # type: ignore[arg-type]
            for scale in (1.7, 2.5):
                yield Arithmetic(message, channel, 1, scale)
    for bits in (5, 6):
        yield Arithmetic(bits, bits, 0, usual_scale(bits, bits) / (bits - 4), rule="min-star")
