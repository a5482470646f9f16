"""From decided code bits to the payload."""

import numpy as np
from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model import Link
from ...model.link.crc import CRC_BITS, crc32
from ..blocks.gearbox import Gearbox
from ..blocks.logic import captured, explained, index_bits, named, register, running_crc, taps
from .faults import Faults, fault_layout
from .ports import Flag
from .walk import SIZE_STAGES, Pipeline, Walk, information_size, information_sizes

FRAME_CYCLES = 8
"""What the end of a frame adds to the time of its words, at most."""


class Unpacker(wiring.Component):
    """Picks the information bits out of a frame, checks any CRC, and gives the payload.

    The payload's last beat is held back until the frame's flags are known. A frame that was cut
    short gives the payload bits of its positions, padded with zeros to whole beats: at least one.
    One that never reached the core gives a beat of zeros.

    Attributes
    ----------
    source : In
        Words of decided bits in natural order. The marks are the frame's end, and its failure.
    fault : In, closing : Out
        What the line did to the oldest frame; that frame ends.
    sink : Out
        The payload. `flags` is 0 except with `last`.
    """

    def __init__(self, link: Link) -> None:
        self.link = link
        word = data.StructLayout({"items": link.design.lanes, "marks": 2})
        beat = data.StructLayout({"bits": link.beat, "last": 1, "flags": len(Flag)})
        super().__init__(
            {
                "source": In(stream.Signature(word)),
                "fault": In(fault_layout()),
                "closing": Out(1),
                "sink": Out(stream.Signature(beat)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        link, sink = self.link, self.sink
        beats, failed = self._information(m)

        held = Signal(link.beat, reset_less=True)
        holding = Signal()
        count = Signal(index_bits(link.payload_beats))
        spare = Signal(attrs=explained("The payload is over, and the frame is not."))
        ending = Signal(2, attrs=explained("The frame is over; and its CRC has been compared."))
        free = named(m, ~sink.valid | sink.ready, "free")
        taking = named(m, beats.valid & beats.ready, "taking")
        closing = self.closing
        fault, broken = self.fault, Signal()
        # Until the next frame's fault shows, it is not known whether the next beats are its own.
        closed = taps(m, closing, Faults.DELAY - 1, "closed", reset=True)[1:]
        opened = named(m, ~ending[0] & ~Cat(closed).any(), "opened")
        m.d.comb += [beats.ready.eq(free & opened & ~fault.absent), closing.eq(ending[1] & free)]

        wrong = self._wrong_crc(m, beats.payload, taking, closing) & ~fault.cut if link.crc else 0
        with m.If(free):
            m.d.sync += [
                sink.valid.eq(closing | taking & holding & ~spare & ~beats.payload.empty),
                sink.payload.bits.eq(held),
                sink.payload.last.eq(closing),
                sink.payload.flags.eq(
                    Mux(closing, Cat(broken, fault.length, fault.overrun, wrong), 0)
                ),
            ]
        with m.If(taking & ~spare & ~(beats.payload.empty & holding)):
            m.d.sync += [
                held.eq(beats.payload.items),
                holding.eq(1),
                count.eq(count + 1),
                spare.eq(count == link.payload_beats - 1),
            ]
        m.d.sync += ending[1].eq(ending[0])
        with m.If(taking & beats.payload.last):
            m.d.sync += [ending[0].eq(1), broken.eq(failed)]
        with m.If(opened & fault.absent):
            m.d.sync += [ending[0].eq(1), broken.eq(0), held.eq(0)]
        with m.If(closing):
            m.d.sync += [ending.eq(0), holding.eq(0), count.eq(0), spare.eq(0)]
        return m

    def _information(self, m: Module) -> tuple[stream.Interface, Value]:
        """The information bits in beats, and whether the frame that is ending has failed."""
        design, source = self.link.design, self.source
        sizes = information_sizes(design, design.lanes)
        m.submodules.walk = walk = Walk(design, design.lanes)
        m.submodules.gearbox = gearbox = Gearbox(1, sizes, [self.link.beat])
        line, words = Pipeline(m), gearbox.source
        marks = line.stage(source.payload.marks, "marks", SIZE_STAGES)
        m.d.comb += [
            line.advance.eq(~words.valid | words.ready),
            source.ready.eq(line.advance),
            walk.step.eq(source.valid & line.advance),
            walk.cut.eq(source.payload.marks[0]),
            words.valid.eq(line.stage(source.valid, "valid", SIZE_STAGES, reset=True)),
            words.payload.items.eq(line.stage(source.payload.items, "word", SIZE_STAGES)),
            words.payload.size.eq(information_size(line, walk, design, sizes)),
            words.payload.last.eq(marks[0]),
        ]
        failed = captured(m, marks[1], words.valid & words.ready, "failed", reset=True)
        return gearbox.sink, failed

    def _wrong_crc(self, m: Module, beat: data.View, taking: Value, closing: Value) -> Value:
        """After a message, its CRC and the zeros that fill the last beat, the CRC is a constant."""
        link = self.link
        found = running_crc(m, "crc", beat.items, taking & ~beat.empty, closing)
        # The CRC of nothing is 0, so this is the empty message with its CRC and that padding.
        residue = crc32(np.zeros(CRC_BITS + -link.information_bits % link.beat, np.uint8))
        return register(m, found != residue, "wrong_crc")
