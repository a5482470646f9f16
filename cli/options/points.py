"""The flags that name operating points."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from decimal import Decimal
from typing import Annotated

from ...model import Channel, InputError, limits
from ...model.channel import LABELS
from ...model.config.notation import parse_numbers
from .groups import OptionGroup, flag


@dataclass(frozen=True)
class PointOptions(OptionGroup):
    """Operating points: lists and start:stop:step ranges on one kind of channel."""

    ebn0: Annotated[
        list[str] | None, flag("DB", "Eb/N0 on AWGN, as 1.2,1.3 or start:stop:step.", "--ebn0")
    ] = None
    erasure: Annotated[list[str] | None, flag("EPS", "Erasure probabilities on the BEC.")] = None
    crossover: Annotated[list[str] | None, flag("P", "Crossover probabilities on the BSC.")] = None

    def channels(self, default: Sequence[Channel] | None = None) -> list[Channel]:
        """The points in the order given. With none given: `default`, or an error without one."""
        kinds = {label.flag.removeprefix("--"): kind for kind, label in LABELS.items()}
        used = [name for name in kinds if getattr(self, name)]
        if len(used) > 1:
            raise InputError(f"--{used[0]} and --{used[1]} are different channels: give one")
        if used:
            values = parse_points(f"--{used[0]}", ",".join(getattr(self, used[0])))
            return [Channel(kinds[used[0]], value) for value in values]
        if default is None:
            raise InputError(
                "there is no operating point: add --ebn0 1.3, --erasure 0.45 or --crossover 0.1"
            )
        return list(default)

    def words(self) -> list[str]:
        """The arguments that name these points again."""
        lists = {field.name: getattr(self, field.name) for field in fields(self)}
        return [w for name, texts in lists.items() if texts for w in (f"--{name}", ",".join(texts))]


def parse_points(option: str, text: str) -> list[float]:
    """Distinct numbers from a list of values and start:stop:step ranges, which include stop."""
    values: list[float] = []
    for item in text.replace(",", " ").split() or [text]:
        # Decimal steps land on 1.3, where binary ones give 1.3000000000000003.
        parts = [Decimal(repr(parse_numbers(option, part)[0])) for part in item.split(":")]
        if len(parts) not in (1, 3):
            raise InputError(f"{option} {item} is not a range: write start:stop:step, as 1:2:0.25")
        start, stop, step = parts if len(parts) == 3 else (parts[0], parts[0], Decimal(1))
        if step == 0 or (stop - start) / step < 0:
            raise InputError(
                f"{option} {item} never gets from start to stop: write start:stop:step"
            )
        if len(parts) == 3 and abs(step) > abs(stop - start) > 0:
            raise InputError(f"{option} {item} has a step beyond its stop: write start:stop:step")
        count = math.floor((stop - start) / step) + 1
        if len(values) + count > limits.POINTS:
            raise InputError(
                f"{option} {item} makes over {limits.POINTS:,} points: take larger steps"
            )
        values += [float(start + index * step) for index in range(count)]
    return list(dict.fromkeys(values))
