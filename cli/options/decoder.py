"""The choice between the bit-true decoder and a floating-point one, for `ber` and `decode`."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Option

from ...model import Design, InputError
from ...model.channel import Kind
from .design import DesignOptions

if TYPE_CHECKING:
    from ...model.decoder import Floating

FloatingRule = Annotated[
    Literal["sum-product", "min-sum", "unquantized"] | None,
    Option(
        "--floating",
        metavar="RULE",
        help="Decode in floating point: sum-product; min-sum, with any --offset and "
        "--normalization; or unquantized, the design's own min-sum without rounding.",
    ),
]
Offset = Annotated[
    float | None,
    Option(
        "--offset",
        metavar="STEPS",
        help="Taken off a check's minimum: quantizer steps, or an LLR with --floating min-sum.",
    ),
]


def choose_decoder(
    options: DesignOptions, rule: FloatingRule, offset: Offset, kind: Kind | None = None
) -> "tuple[Design, Floating | None]":
    """The design, and the floating-point rule that replaces its arithmetic, if any.

    An arithmetic that is costly on a channel of this `kind` gets a warning.
    """
    from ...model.decoder import Floating

    if rule is None or rule == "unquantized":
        steps: Any = int(offset) if offset is not None and offset % 1 == 0 else offset
        options = replace(options, offset=steps)
        design = options.make()
        if not rule:
            options.advise(design, kind)
        return design, Floating.like(design.arithmetic) if rule else None
    quantized = {"message_bits", "channel_bits", "llr_scale", "rule"}
    if unused := sorted(options.given().keys() & quantized):
        flag = "--" + unused[0].replace("_", "-")
        raise InputError(f"{flag} has no effect with --floating {rule}: drop one of them")
    factor = 1.0 if options.normalization is None else options.normalization
    floating = Floating(rule, offset or 0.0, factor)
    return options.make(normalization=None, tune=False), floating
