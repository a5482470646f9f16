"""The flags that put a link around a design."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated

from typer import Option

from ...model import Design, InputError
from .groups import OptionGroup, flag

if TYPE_CHECKING:
    from ...gen import Target
    from ...model import Link

WithLink = Annotated[
    bool, Option("--link", help="The whole link: a transmitter, and a receiver around the core.")
]
WithTester = Annotated[
    bool, Option("--ber-tester", help="The link with a channel and error counters on the chip.")
]
Baud = Annotated[int | None, flag("RATE", "Of the tester's UART (default: 115200).")]


@dataclass(frozen=True)
class LinkOptions(OptionGroup):
    """A link's beat and framing."""

    beat: Annotated[
        int | None, flag("N", "A link's bits or LLRs per beat (default: 8, or the line rate's).")
    ] = None
    crc: Annotated[bool | None, flag("", "End a link's frames with a CRC-32.", "--crc")] = None
    payload_bits: Annotated[
        int | None, flag("BITS", "A link's payload per frame (default: as many beats as fit).")
    ] = None
    buffer: Annotated[
        int | None, flag("LLRS", "The least input buffer of a link's receiver (default: sized).")
    ] = None
    scramble: Annotated[
        bool | None, flag("", "XOR a link's code bits with a fixed sequence.", "--scramble")
    ] = field(default=None, repr=False)

    def check(self, wanted: bool) -> None:
        """Refuse these flags where there is no link."""
        if not wanted and self.given():
            raise InputError(f"{self.words()[0]} has no effect on the bare core: add --link")

    def make(self, design: Design) -> "Link":
        """The link."""
        from ...model.link.frames import Link, usual_beat

        return Link(design, **{"beat": usual_beat(design)} | self.given())

    def target(self, design: Design, link: bool = False, tester: bool = False) -> "Target":
        """What the flags ask to build around a design. No other place picks a target."""
        from ...gen.targets import CoreTarget, LinkTarget, TesterTarget

        design.require("core")
        if tester:
            return TesterTarget(self.make(design))
        return LinkTarget(self.make(design)) if link else CoreTarget(design)


NO_FRAMING = LinkOptions()
