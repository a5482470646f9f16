"""A transmitter's datapath and program, chosen at generation time."""

from collections.abc import Iterator
from functools import cached_property, lru_cache
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from amaranth.lib import data
from numpy.typing import NDArray

from ...model import InputError, Link, limits
from ...model.codes import encoder_for
from ...model.codes.equations import Equation, equations_for
from ...model.link.crc import CRC_BITS
from ..blocks.logic import index_bits
from ..blocks.ram import Ram
from ..planning.program import program_for


class TermTiming:
    """When each thing happens, in cycles after the solver issues the read of a word."""

    address = 1
    """The solver offers the address."""
    read = address + 1
    """The memory has it, once the transmitter has chosen between the solver and the line."""
    word = read + Ram.DELAY
    window = word + 1
    """The bits that the taps meet have been picked from this word and the one before."""
    product = window + 1
    result = product + 1
    """The sum leaves the solver."""
    write = result + 1
    """The memory has it, once the transmitter has chosen between the solver and the payload."""


DRAIN = TermTiming.write - TermTiming.read
"""Idle cycles after an equation, so that the next one's first read follows its last write."""
PORT_SHARE = 1.07
"""Where the ports set the pace, the line may be slower than they are by so much."""
MOST_WIDTH, MOST_TAPS, MOST_GROUPS = 512, 32, 16
"""Limits of a `Multiplier`, which keep its logic shallow."""

_PASSAGE = 32
"""Cycles that a position spends in pipelines, at most."""
_CRC_PAUSE = 4
"""Cycles allowed for a frame's CRC, besides its beats."""
_LUT_SHARE, _FREE_LUTS, _LUTS_PER_EDGE = 0.25, 4_000, 60
"""No multiplier is made larger than this share of the decoder, or than so many LUTs if more."""
_BITS_PER_LUT = 128
"""The rate at which memory is traded for logic."""


class Multiplier(NamedTuple):
    """Multiplies a word of `width` bits by `taps` neighbouring coefficients in each cycle."""

    width: int
    taps: int

    @property
    def groups(self) -> int:
        """Runs of coefficients in a word."""
        return -(-self.width // self.taps)

    @property
    def luts(self) -> float:
        """Roughly what it takes with four-input LUTs, the logic that handles its words included."""
        products, choices = self.width * self.taps, (self.width + self.taps) * (self.groups - 1)
        return 2 / 3 * (products + choices) + 12 * self.width


class Microcode:
    """The equations of `equations_for` as terms, on the smallest multiplier that keeps up.

    A *block* is the Z bits of a block column, read as a polynomial. A *stage* is the equations of
    one position: the last few of a frame have their own, and all others share one. A *term* is a
    run of coefficients and the block that they multiply. It takes a cycle for each word of the
    block, and one more. Termination takes many terms, so the encoder works some positions ahead of
    the line, which then never runs dry.

    Attributes
    ----------
    multiplier, words
        The datapath, and the words of a block.
    pitch, ring, ahead
        Blocks of a position, scratch space included; blocks in the memory; and the positions that
        may be between the input and the output.
    frame_cycles
        The line may take a frame in so many cycles, at an even pace and without a gap.

    Raises
    ------
    InputError
        If the program or the memory would pass `limits.ENCODER_BITS`.
    """

    def __init__(self, link: Link) -> None:
        self.link, self.code = link, link.design.chain
        no_parity = (Equation(self.code.columns, {}),)  # Every position needs a last equation.
        self.stages = [stage or no_parity for stage in equations_for(link.design.code)]
        self.pitch = max(self.code.columns, *(e.target + 1 for s in self.stages for e in s))
        # At least the w positions that an equation reads, one being loaded and one being sent.
        self.ring = 1 << index_bits((self.code.width + 2) * self.pitch)
        self.keeps = sorted({0, *(equation.keep for stage in self.stages for equation in stage)})
        self._check(self.ring * self.code.lift, "memory of code bits")
        # Refuse a hopeless program before searching: each coefficient that is 1 takes a bit of it.
        ones = [p.bit_count() for stage in self.stages for e in stage for p in e.terms.values()]
        self._check(sum(ones), "program")

        (self.multiplier, self.ring), self.frame_cycles = self._choose()
        self.ahead = self._ahead(self.ring)
        self.words = self.code.lift // self.multiplier.width
        self._check(sum(self.lengths) * self.term.size, "program")

    def _check(self, bits: int, what: str) -> None:
        if bits > limits.ENCODER_BITS:
            cause = "it holds several positions"
            if what == "program":
                cause = "its parity bits depend densely on the others"
            fix = "terminate the chain" if self.link.design.code.tail_biting else "lower the lift"
            raise InputError(
                f"this code's encoder is too large for hardware: its {what} needs {bits:,} bits or "
                f"more, since {cause}, and the limit is {limits.ENCODER_BITS:,}; {fix}"
            )

    @cached_property
    def _ones(self) -> list[tuple[NDArray[np.int64], NDArray[np.int64]]]:
        """For each stage, every coefficient that is 1: its polynomial's number, and its power."""
        size, found = -(-self.code.lift // 8), []
        for stage in self.stages:
            polynomials: list[int] = []
            for equation in stage:  # One without products still takes a term, to clear its target.
                polynomials += [p for p in equation.terms.values() if p] or [1]
            packed = np.frombuffer(b"".join(p.to_bytes(size, "little") for p in polynomials), "u1")
            bits = np.unpackbits(packed, bitorder="little").reshape(-1, 8 * size)
            numbers, powers = np.nonzero(bits)
            found.append((numbers, powers))
        return found

    def _lengths(self, multiplier: Multiplier) -> list[int]:
        """A new term begins with each polynomial, and with each further run of its powers."""
        width, taps = multiplier
        lengths = []
        for numbers, powers in self._ones:
            run_starts = powers - powers % width % taps
            lengths.append(1 + int(np.count_nonzero(np.diff(numbers) | np.diff(run_starts))))
        return lengths

    @property
    def lengths(self) -> list[int]:
        """The terms of each stage."""
        return self._lengths(self.multiplier)

    def _ahead(self, ring: int) -> int:
        """The ring also holds the w - 1 earlier positions that the equations read."""
        return ring // self.pitch - (self.code.width - 1)

    def _loading_cycles(self, words: int) -> float:
        """The most that a position's information bits take, with `words` in a block."""
        beat = self.link.beat
        counts = encoder_for(self.link.design.code).stage_information
        # The gearbox stands still for words without information, and for the solver's results.
        pauses = (counts == 0).sum(axis=1) + np.array([len(stage) for stage in self.stages])
        # A block goes at the pace of the port or of the memory, whichever is slower.
        moving = np.maximum(counts / beat, np.where(counts > 0, words, 0)).sum(axis=1)
        cycles = float((moving + pauses * words).max())
        if self.link.crc:
            cycles += (CRC_BITS / beat + _CRC_PAUSE) / self.code.length
        return cycles

    def _cycles(self, multiplier: Multiplier, ring: int) -> float:
        """The cycles of a frame at the quickest even pace that never leaves the line waiting."""
        code, width = self.code, multiplier.width
        words = code.lift // width
        loading = self._loading_cycles(words)
        sending = self.link.line_beats / code.length * -(-self.link.beat // width)

        # Of each stage, from the frame's last position back. The last entry is what repeats.
        solving = [
            terms * (words + 1) + DRAIN * len(stage)
            for terms, stage in zip(self._lengths(multiplier), self.stages, strict=True)
        ]
        usual = solving[-1]
        mean = (sum(solving) + usual * (code.length - len(solving))) / code.length
        # A position is due `ahead - 1` periods of the line after its place has become free. A run
        # of slow positions thus has a period for each, and `ahead - 2` more, to be solved in.
        head_start = self._ahead(ring) - 2
        runs = [
            (loading + _PASSAGE + sum(solving[first:stop])) / (stop - first + head_start)
            for first, stop in combinations(range(len(solving) + 1), 2)
        ]
        # Reading for the line takes its cycles from the solver.
        stolen = len(code.sending.sent_blocks) * words
        period = max(loading, sending, max(usual, mean, *runs) + stolen)
        return float(period * code.length)

    def _choose(self) -> tuple[tuple[Multiplier, int], float]:
        """The cheapest multiplier and ring that keep up with the receiver, and their cycles."""
        design, program = self.link.design, program_for(self.link.design)
        fewest = 1 if design.schedule.adaptive else design.schedule.iterations
        core = program.step_cycles(fewest) * self.code.check_positions
        ports = self.link.line_bits / min(self.link.beat, design.lanes)
        goal = max(core, PORT_SHARE * ports)
        if design.line_rate:
            goal = self.link.line_bits / design.line_rate
        decoder_luts = _LUTS_PER_EDGE * design.lanes * program.words.banks

        timed = {}
        for multiplier, ring in self._options(max(_LUT_SHARE * decoder_luts, _FREE_LUTS)):
            cycles = timed[multiplier, ring] = self._cycles(multiplier, ring)
            if cycles <= goal:
                return (multiplier, ring), cycles
        # None keeps up, so take the smallest that comes near the quickest.
        quickest = min(timed.values())
        return next(item for item in timed.items() if item[1] <= PORT_SHARE * quickest)

    def _options(self, most_luts: float) -> list[tuple[Multiplier, int]]:
        """Multipliers and rings, the cheapest first.

        A larger ring gives a head start on the termination, and may so allow a smaller multiplier.
        """
        lift = self.code.lift
        widths = [width for width in range(1, min(lift, MOST_WIDTH) + 1) if lift % width == 0]
        tap_counts = [1 << bits for bits in range(MOST_TAPS.bit_length())]
        multipliers = {
            Multiplier(width, min(taps, width)) for width in widths for taps in tap_counts
        }
        rings = [self.ring << n for n in range(3) if (self.ring << n) * lift <= limits.ENCODER_BITS]
        priced = [
            (each.luts + ring * lift / _BITS_PER_LUT, each, ring)
            for each, ring in product(multipliers, rings)
            if each.groups <= MOST_GROUPS and each.luts <= most_luts
        ]
        return [(multiplier, ring) for _, multiplier, ring in sorted(priced)]

    @property
    def filling_cycles(self) -> float:
        """From the first payload until the transmitter is as far ahead as it gets, at most."""
        return (self.ahead + 1) * self.frame_cycles / self.code.length + _PASSAGE

    @property
    def rate(self) -> float:
        """Code bits per cycle, the last beat's padding included, at `frame_cycles`."""
        return self.link.line_beats * self.link.beat / self.frame_cycles

    @cached_property
    def term(self) -> data.StructLayout:
        """A word of the program."""
        block = index_bits(self.ring)
        return data.StructLayout(
            {
                "taps": self.multiplier.taps,  # the run of coefficients
                "group": index_bits(self.multiplier.groups),  # which run of a word it is
                "start": index_bits(self.words),  # the first word to read
                "source": block,  # counted from the position's first, round the ring
                "delay": index_bits(self.code.width),  # positions back to the source
                "linear": 1,  # as in `Equation`
                "closes": 1,  # the equation's last term, which the next two fields are for
                "target": block,
                "keep": index_bits(len(self.keeps)),  # a place in `keeps`
            }
        )

    def terms(self) -> Iterator[dict[str, int]]:
        """The program: the stage that repeats, then the others in the order of time."""
        for stage in reversed(self.stages):
            for equation in stage:
                *first, last = list(self._terms(equation)) or [{}]
                keep = self.keeps.index(equation.keep)
                yield from (*first, last | {"closes": 1, "target": equation.target, "keep": keep})

    def _terms(self, equation: Equation) -> Iterator[dict[str, int]]:
        """Cut each polynomial into runs of `taps` coefficients, and skip those that are all 0.

        Of a run's power, whole words become the place where reading starts, and the rest `group`.
        """
        width, taps = self.multiplier
        for block, polynomial in equation.terms.items():
            # A negative block lies in an earlier position.
            position, column = divmod(block, self.code.columns) if block < 0 else (0, block)
            while polynomial:
                lowest_power = (polynomial & -polynomial).bit_length() - 1
                word, bit = divmod(lowest_power, width)
                group = bit // taps
                size = min(taps, width - group * taps)  # A run ends with its word.
                power = word * width + group * taps
                run = (polynomial >> power) % (1 << size)
                polynomial ^= run << power
                yield {
                    "taps": run,
                    "group": group,
                    # Word 0 of the product needs words -word - 1 and -word of the block.
                    "start": self.words - 1 - word,
                    "source": (position * self.pitch + column) % self.ring,
                    "delay": -position,
                    "linear": equation.linear,
                }


@lru_cache(maxsize=4)
def microcode_for(link: Link) -> Microcode:
    """The microcode of `link`, chosen once."""
    return Microcode(link)
