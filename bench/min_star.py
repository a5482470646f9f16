"""Min-star against `reference`: its gain, density evolution against the model, and its speed.

It needs two idle cores and a few minutes. With the word `constants`, it instead shows by density
evolution what the constants of scwave/model/min_star.py are worth against their neighbours.
"""

import sys
from dataclasses import replace
from unittest.mock import patch

from model_speed import UNIT, ber_speed
from prediction import half_failure
from verdicts import at_least, at_most

from scwave.model import Arithmetic, make_design, min_star
from scwave.model.density import design_threshold
from scwave.model.min_star import usual_scale

LIFT = 2048
GAINS = {(4, 5): 0.10, (5, 5): 0.19, (5, 6): 0.19}
"""The least gain in dB, by message and channel bits."""


def main() -> bool:
    plain, met = make_design("reference", lift=LIFT), []
    predicted, counted = design_threshold(plain).value, half_failure(plain, "awgn", 1.5, 0.9)
    print(f"min-sum, 4/5 bits: threshold {predicted:.3f} dB, half fail at {counted:.3f} dB")
    for (message, channel), gain in GAINS.items():
        star = make_design("reference", rule="min-star", message_bits=message, channel_bits=channel)
        large = make_design(star, lift=LIFT)
        threshold, half = design_threshold(large).value, half_failure(large, "awgn", 1.3, 0.7)
        print(
            f"min-star, {message}/{channel} bits, scale {star.arithmetic.llr_scale:g}: "
            f"threshold {threshold:.3f} dB, half fail at {half:.3f} dB"
        )
        met += [
            at_least("  gain by density evolution", predicted - threshold, gain, " dB"),
            at_least("  gain in the model", counted - half, gain, " dB"),
            at_most("  density evolution from the model", abs(threshold - half), 0.02, " dB"),
            at_least("  all of ber, one core", ber_speed(star, 300, 1), 3, UNIT),
        ]
    return all(met)


def constants() -> bool:
    def threshold(bits: int, scale: float = 1, **changes: float) -> float:
        with patch.multiple(min_star, **{"ROUNDING": min_star.ROUNDING} | changes):
            rule = Arithmetic(
                bits, bits + 1, 0, scale * usual_scale(bits, bits + 1), rule="min-star"
            )
        return design_threshold(replace(make_design("reference"), arithmetic=rule)).value

    met = []
    for bits in (4, 5):
        others = [{"scale": 0.85}, {"scale": 1.15}, {"ROUNDING": -0.1}, {"ROUNDING": 0.2}]
        others += [{"EXTRA_BITS": min_star.EXTRA_BITS + more} for more in (-1, 1)]
        own, found = threshold(bits), [threshold(bits, **changes) for changes in others]
        print(f"{bits} bits: {own:.3f} dB")
        for changes, value in zip(others, found, strict=True):
            print(f"  {changes}: {value - own:+.3f} dB", flush=True)
        met.append(at_most("  the best neighbour gains", own - min(found), 0.05, " dB"))
    return all(met)


if __name__ == "__main__":
    sys.exit(not (constants if sys.argv[1:] == ["constants"] else main)())
