"""DESIGN, and the flags that change it."""

import warnings
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from ...model import PRESETS, Design, InputError, Protograph, make_design
from ...model.channel import Kind, usual_kind
from ...model.config.notation import parse_components, parse_numbers, parse_protograph
from ...model.config.pitfalls import EmptyCodeWarning
from ..output import progress, warn
from .groups import OptionGroup, flag

_ADVISED = {"protograph", "components", "matrix", "punctured", "puncture", "shorten", "rule"}
_ADVISED |= {"message_bits", "channel_bits", "offset", "normalization", "llr_scale"}


@dataclass(frozen=True)
class DesignOptions(OptionGroup):
    """DESIGN and the flags that override it."""

    # A list, so that DESIGN can be left out in front of a required argument.
    sources: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="DESIGN",
            help="reference (the default), erasure, small, demo, lean, optical, deep, or a file.",
        ),
    ] = None
    protograph: Annotated[
        str | None, flag("DV,B1,B2", "Couple by B0 = [b1 b2], B1 = [dv-b1 dv-b2].")
    ] = None
    components: Annotated[
        list[str] | None,
        flag("ROWS", 'A component matrix, as "1 1; 0 2". Repeat for B0, B1, ...', "--component"),
    ] = None
    matrix: Annotated[
        Path | None, flag("FILE", "Read the code: alist, .qc, shift table, .mtx, .npz, .npy, .mat.")
    ] = None
    shift_direction: Annotated[
        Literal["right", "left"] | None,
        flag("right|left", "How a table's shifts rotate the identity matrix (default: right)."),
    ] = None
    memory: Annotated[int | None, flag("N", "Spread a block code over N + 1 positions.")] = None
    coupling: Annotated[
        list[str] | None, flag("SHARES", "Share of the edges at each delay, as 0.359,0.641.")
    ] = None
    lift: Annotated[int | None, flag("Z", "Circulant size.")] = None
    length: Annotated[int | None, flag("L", "Positions in a frame.")] = None
    tail_biting: Annotated[
        bool | None, flag("", "Close the chain into a ring, or not.", "--tail-biting/--terminated")
    ] = None
    punctured: Annotated[
        str | None, flag("COLUMNS", "Block columns of a position that are not sent, as 0,1.")
    ] = None
    seed: Annotated[int | None, flag("N", "Seed of the lifting and the edge spreading.")] = None
    window: Annotated[int | None, flag("W", "Check positions in the window.")] = None
    iterations: Annotated[int | None, flag("I", "Iterations per window step.")] = None
    adaptive: Annotated[
        bool | None,
        flag("", "Move on once the oldest checks hold, after at most I.", "--adaptive/--fixed"),
    ] = None
    budget: Annotated[
        int | None, flag("N", "Extra iterations that an adaptive frame may spend; 0 for any.")
    ] = None
    message_bits: Annotated[int | None, flag("BITS", "Width of a message.")] = None
    channel_bits: Annotated[int | None, flag("BITS", "Width of a channel LLR.")] = None
    offset: Annotated[int | None, flag("STEPS", "Min-sum offset.")] = None
    normalization: Annotated[
        float | None, flag("FACTOR", "Min-sum factor, a multiple of 1/16 such as 0.75.")
    ] = None
    llr_scale: Annotated[float | None, flag("STEPS", "Quantizer steps per unit of LLR.")] = None
    lanes: Annotated[int | None, flag("P", "Checks updated per cycle; a divisor of Z.")] = None
    rule: Annotated[
        Literal["min-sum", "min-star"] | None,
        flag("min-sum|min-star", "The check rule. Min-star gains 0.1 to 0.2 dB, for more LUTs."),
    ] = None
    wired_for: Annotated[
        int | None, flag("P", "Choose shifts for which P lanes need only the smallest rotators.")
    ] = None
    cleanup: Annotated[
        bool | None,
        flag(
            "",
            "Iterate on the window's first position only once, and last.",
            "--cleanup/--no-cleanup",
        ),
    ] = None
    stop: Annotated[
        Literal["two-oldest", "oldest", "confirmed"] | None,
        flag("RULE", "What an adaptive window waits for: two-oldest, oldest or confirmed."),
    ] = None
    refill: Annotated[
        float | None, flag("N", "Iterations that each step gives back to the budget, as 0.75.")
    ] = None
    position_bits: Annotated[
        int | None, flag("M", "Bits in a position of a banded matrix; 0 to decode it as one block.")
    ] = None
    rate: Annotated[
        str | None,
        flag("RATE", "Keep the rows of a 5G or raptor-like matrix for this rate, as 1/2."),
    ] = None
    shorten: Annotated[
        int | None, flag("N", "Information bits of each position that are known.")
    ] = None
    puncture: Annotated[
        int | None, flag("N", "Parity bits of each position that are not sent.")
    ] = None
    flooding: Annotated[
        bool | None,
        flag("", "The paper's flooding window, in the model only.", "--flooding/--layered"),
    ] = None
    focus: Annotated[
        int | None, flag("F", "Positions in a step's iterations after the first; 0 for all.")
    ] = None
    line_rate: Annotated[
        float | None,
        flag("R", "Pace the window: the receiver takes R LLRs a cycle, whatever they are."),
    ] = None

    def __post_init__(self) -> None:
        if self.sources and len(self.sources) > 1:
            raise InputError(
                f"unexpected argument {self.sources[1]!r} after the design {self.sources[0]!r}: "
                "join a list with commas, and quote a value that has spaces"
            )

    @property
    def source(self) -> str | None:
        """DESIGN, if it was given."""
        return self.sources[0] if self.sources else None

    def make(self, **changes: Any) -> Design:
        """The design. `changes` are further arguments of `make_design`, and win over the flags.

        `tune=False` saves choosing an offset and LLR scale where only the code matters. A code
        with k = 0 is refused, unless it comes from a design file, which must always open.
        """
        return self._make(**changes) if changes else self._as_given

    @cached_property
    def _as_given(self) -> Design:
        """Built once, although --esn0 needs its rate before the command asks for the rest."""
        return self._make()

    def _make(self, **changes: Any) -> Design:
        with warnings.catch_warnings():
            if self.source is None or self.source in PRESETS:
                warnings.simplefilter("error", EmptyCodeWarning)
            try:
                return self.make_any(**changes)
            except EmptyCodeWarning as lack:
                raise InputError(str(lack)) from None

    def make_any(self, **changes: Any) -> Design:
        """As `make`, with only a warning for a code with k = 0."""
        flags = self.given()
        if self.coupling:
            if len(self.coupling) > 1:
                raise InputError(
                    f"--coupling is given {len(self.coupling)} times: a design takes one list"
                )
            flags["coupling"] = self.coupling[0]
        return make_design("reference" if self.source is None else self.source, **flags | changes)

    def code_rate(self) -> float:
        """Information bits per transmitted bit."""
        return self.make().rate

    def advise(self, design: Design, kind: Kind | None = None) -> None:
        """Warn if the arithmetic is costly on this channel, by default the design's own.

        A preset's is known to suit it, as long as no flag changes that or the graph.
        """
        own = usual_kind(design.for_erasures)
        preset = self.source is None or self.source in PRESETS
        if preset and kind in (None, own) and not self.given().keys() & _ADVISED:
            return
        from ...model.density import arithmetic_advice

        with progress("Checking the arithmetic"), suppress(InputError):  # Too large to analyse.
            if advice := arithmetic_advice(design, kind or own):
                warn(advice)

    def given_protograph(self) -> Protograph | None:
        """What --protograph or --component describes, without lifting it."""
        if self.protograph is not None and self.components:
            raise InputError("--protograph and --component each describe the code: give one")
        if self.components:
            return parse_components(self.components)
        return None if self.protograph is None else parse_protograph(self.protograph)

    def couplings(self) -> list[tuple[float, ...]]:
        """Each --coupling as numbers."""
        return [parse_numbers("coupling", text) for text in self.coupling or ()]

    def words(self) -> list[str]:
        """The arguments that name this design again."""
        return [*(self.sources or ()), *super().words()]
