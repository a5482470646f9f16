"""What a link's transmitter and receiver do to a frame."""

import hashlib
import math
import reprlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import limits
from ..arguments import as_frames
from ..codes import encoder_for
from ..config.design_file import design_text
from ..config.make import DesignLike, as_design
from ..design import Design
from ..errors import InputError, require_integer
from .crc import CRC_BITS, crc32, crc_bits
from .scrambler import scrambling_sequence

if TYPE_CHECKING:
    from ..decoder import Decoded

BEAT = 8
"""Bits or LLRs in a beat, unless another number is asked for."""


@dataclass(frozen=True, eq=False)
class Received:
    """What `Link.decode` made of some frames. Each array has a row or an entry for each frame.

    Attributes
    ----------
    payload
        The decided payload bits.
    failed
        Whether the decided code bits break some check.
    bad_crc
        Whether the CRC is wrong; never, on a link without one.
    corrected
        Transmitted bits that were decided against the sign of their LLR. An LLR of 0 counts as a 0.
    iterations
        Iterations, summed over the steps in which a check position of the frame was the oldest.
    """

    payload: NDArray[np.uint8]
    failed: NDArray[np.bool_]
    bad_crc: NDArray[np.bool_]
    corrected: NDArray[np.int64]
    iterations: NDArray[np.int64]

    def __repr__(self) -> str:
        return (
            f"<Received: payload of shape {self.payload.shape}, "
            f"{np.count_nonzero(self.flagged)} of {self.flagged.size} frames flagged>"
        )

    @property
    def flagged(self) -> NDArray[np.bool_]:
        """Whether the receiver marks the frame as bad."""
        return self.failed | self.bad_crc


@dataclass(frozen=True)
class Link:
    """A design with a transmitter and a receiver around it.

    The code's k information bits are the payload, then zeros, then any CRC. What crosses the
    channel therefore depends on neither the lanes nor the beat.

    Parameters
    ----------
    design
        Or a preset's name, or a design file. A frame has the design's length.
    beat
        Bits or LLRs in one beat of each stream, N.
    crc
        Whether the last 32 information bits are the CRC-32 of all those before them.
    payload_bits
        Of a frame: a multiple of the beat, by default the largest that fits. Two ends with
        different beats need the same number here.
    buffer
        LLRs that the receiver's input buffer must hold at least; 0 leaves that to the generator.
    scramble
        Whether the bits on the line are XORed with a fixed sequence. Without it, a frame that
        arrives a few bits early or late can decode to a wrong codeword.

    Raises
    ------
    InputError
        If a value is out of range, or the code has no room for one beat.

    Examples
    --------
    >>> link = Link("small", crc=True)
    >>> payload = np.random.default_rng(0).integers(2, size=(1, link.payload_bits))
    >>> received = link.decode(4.0 - 8.0 * link.encode(payload))
    >>> bool((received.payload == payload).all() and not received.flagged.any())
    True
    """

    design: Design
    beat: int = BEAT
    crc: bool = False
    payload_bits: int = 0
    buffer: int = 0
    scramble: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "design", as_design(self.design))
        self.design.require("link")
        require_integer("beat", self.beat, 1, limits.BEAT)
        if self.beat < self.design.line_rate:
            raise InputError(
                f"beat {self.beat} cannot carry line rate {self.design.line_rate:g}: "
                f"give --beat {usual_beat(self.design)}"
            )
        if self.crc and self.beat > limits.CRC_BEAT:
            raise InputError(
                f"beat {self.beat} is too wide for a CRC: "
                f"give at most {limits.CRC_BEAT}, or drop --crc"
            )
        require_integer("buffer", self.buffer, 0, limits.BUFFER_LLRS)
        require_integer("payload bits", self.payload_bits, 0, limits.FRAME_BITS)
        most = self.covered_bits // self.beat * self.beat
        if most <= 0:
            raise InputError(
                f"a frame has {self.information_bits} information bits, too few for a beat of "
                f"{self.beat}{' and a CRC' if self.crc else ''}: lower --beat, or use a longer code"
            )
        if self.payload_bits % self.beat or self.payload_bits > most:
            raise InputError(
                f"payload bits {self.payload_bits} do not fit the link: "
                f"give a multiple of the beat {self.beat}, up to {most}"
            )
        object.__setattr__(self, "payload_bits", self.payload_bits or most)

    def __repr__(self) -> str:
        return (
            f"<Link on {reprlib.repr(self.design.name)}: {self.payload_bits} payload bits in "
            f"{self.line_bits} line bits, beat={self.beat}, crc={self.crc}, "
            f"scramble={self.scramble}>"
        )

    @property
    def rate(self) -> float:
        """Payload bits per line bit. Any CRC and spare zeros put it below the design's rate."""
        return self.payload_bits / self.line_bits

    @property
    def information_bits(self) -> int:
        """k, of one frame."""
        return self.design.k

    @property
    def covered_bits(self) -> int:
        """The information bits before any CRC: the payload and the spare zeros."""
        return self.information_bits - (CRC_BITS if self.crc else 0)

    @property
    def line_bits(self) -> int:
        """Code bits of a frame that cross the channel."""
        return self.design.code.transmitted

    @property
    def payload_beats(self) -> int:
        """Beats of a frame's payload."""
        return self.payload_bits // self.beat

    @property
    def line_beats(self) -> int:
        """Beats of a frame on the line. The last one may be padded."""
        return -(-self.line_bits // self.beat)

    @cached_property
    def identity(self) -> int:
        """32 bits that tell this link from others. The name, iterations and budget do not enter."""
        schedule = self.design.schedule
        plain = self.design.with_schedule(iterations=1, budget=int(schedule.refill > 0))
        code = replace(plain.code, protograph=None)
        text = design_text(replace(plain, code=code, name="")).partition("name =")[2]
        text += f"{self.beat} {int(self.crc)} {self.payload_bits}"
        if self.scramble:
            text += " scrambled"
        return int.from_bytes(hashlib.sha256(text.encode()).digest()[:4], "big")

    def encode(self, payload: ArrayLike) -> NDArray[np.uint8]:
        """The bits that the transmitter sends.

        Parameters
        ----------
        payload
            Zeros and ones, of shape (frames, payload_bits). One frame may be a vector.

        Returns
        -------
        Bits of shape (frames, line_bits), in the matrix's column order, less punctured columns.
        """
        given = as_frames("payload bits", payload, "the link", self.payload_bits)
        bits = np.pad(given, ((0, 0), (0, self.information_bits - self.payload_bits)))
        if self.crc:
            for row in bits:
                row[-CRC_BITS:] = crc_bits(crc32((row[:-CRC_BITS] != 0).view(np.uint8)))
        line = self.sent(encoder_for(self.design.code).encode(bits))
        return line ^ scrambling_sequence(self.line_bits) if self.scramble else line

    def decode(self, llrs: ArrayLike) -> Received:
        """The payload and the flags, bit for bit as the receiver gives them.

        `llrs` has the shape (frames, line_bits). Values and errors are as for `scwave.decode`.
        """
        from ..decoder import decode  # numba is slow to import.

        values = self.code_llrs(as_frames("LLRs", llrs, "the link", self.line_bits))
        return self._received(values, decode(self.design, values))

    def code_llrs(self, llrs: NDArray[Any]) -> NDArray[np.int8]:
        """The line's LLRs, from a frame's first on, as the core gets them: clipped, descrambled."""
        from ..decoder.frames import condition

        values, _ = condition(self.design, llrs, None)
        if not self.scramble:
            return values
        return np.where(scrambling_sequence(self.line_bits)[: llrs.shape[-1]], -values, values)

    def _received(self, values: NDArray[Any], decoded: "Decoded") -> Received:
        bits = decoded.bits[:, encoder_for(self.design.code).information]
        bad = [self.crc and (crc_bits(crc32(r[:-CRC_BITS])) != r[-CRC_BITS:]).any() for r in bits]
        return Received(
            payload=bits[:, : self.payload_bits],
            failed=decoded.failed,
            bad_crc=np.array(bad, np.bool_),
            corrected=np.count_nonzero(self.sent(decoded.bits) != (values < 0), axis=1),
            iterations=decoded.iterations[:, self.design.own_steps].sum(axis=1),
        )

    def sent(self, frames: NDArray[Any]) -> NDArray[Any]:
        """Rows of whole positions, without their punctured columns."""
        code = self.design.code
        positions = frames.shape[1] // code.position_bits
        blocks = frames.reshape(len(frames), positions, code.columns, code.lift)
        kept = np.delete(blocks, code.sending.erased_blocks, axis=2)
        return kept.reshape(len(frames), positions * kept.shape[2] * code.lift)


def usual_beat(design: Design) -> int:
    """The smallest multiple of `BEAT` that carries the design's line rate."""
    return BEAT * max(math.ceil(design.line_rate / BEAT), 1)


def as_link(link: Link | DesignLike) -> Link:
    """A link as it is, or the default one around a design."""
    if isinstance(link, Link):
        return link
    design = as_design(link)
    return Link(design, usual_beat(design))
