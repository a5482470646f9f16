"""The receiver: LLRs in natural order in, payload out."""

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring

from ...model import Link
from ..blocks.gearbox import Gearbox
from ..blocks.logic import (
    ONES_DELAY,
    counter,
    delayed,
    explained,
    named,
    ones,
    outside_reset,
    register,
)
from ..blocks.ram import Ram
from ..blocks.store import Store
from ..decoder.core import Core
from ..decoder.operation import Place, in_place
from .buffer import Buffer, cut_cost, most_lost_frames
from .faults import Faults
from .framer import ends_early
from .line import Line
from .overload import Overload
from .ports import receiver_ports
from .transposer import Transposer
from .unpacker import Unpacker
from .walk import Walk

FRAMES_INSIDE = 16
"""The frames that may be between the buffer and the output at once, besides those in the window."""


def _stored(m: Module, words: stream.Interface, depth: int, name: str) -> stream.Interface:
    """The words after a store of this depth, if that is not 0."""
    if not depth:
        return words
    m.submodules[name] = store = Store(words.payload.shape(), depth)
    wiring.connect(m, words, store.source)
    return store.sink


class Receiver(wiring.Component):
    """Decodes frames of LLRs in natural order, and gives their payload.

    The path is: buffer, gearbox from the beat to the lanes, zeros for punctured columns,
    transposer, core, transposer, unpacker. A paced one has a store behind the gearbox, and may have
    another before the unpacker. No frame waits for the one behind it.

    Parameters
    ----------
    place
        As for `Core`.

    Attributes
    ----------
    s_axis_*, m_axis_*, iterations, budget, event_*
        The ports, as `receiver_ports` lists them and the datasheet describes them.
    """

    def __init__(self, link: Link, place: Place = in_place) -> None:
        self.link, self.place, self.line = link, place, Line(link)
        super().__init__(receiver_ports(link))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        link, design, line = self.link, self.link.design, self.line
        shape = design.lanes, design.chain.lift // design.lanes
        bits = design.arithmetic.channel_bits
        m.submodules.buffer = buffer = Buffer(link, line.depth)
        m.submodules.inward = inward = Transposer(*shape, bits, True, line.blocks, 2, self.place)
        m.submodules.core = core = Core(design, self.place, isolated=True)
        m.submodules.outward = outward = Transposer(*shape, 1, False, line.blocks, 2, self.place)
        m.submodules.unpacker = unpacker = Unpacker(link)
        positions = line.program.slots + sum(line.stores) // line.program.beats
        inside = FRAMES_INSIDE + positions // design.chain.length
        m.submodules.faults = faults = Faults(inside + most_lost_frames(link))

        words = _stored(m, self._regroup(m, buffer.sink, faults), line.stores[0], "llr_store")
        self._spread(m, words, inward.source)
        wiring.connect(m, _stored(m, outward.sink, line.stores[1], "bit_store"), unpacker.source)
        beat = unpacker.sink.payload
        m.d.comb += [
            buffer.llrs.eq(self.s_axis_tdata),
            buffer.valid.eq(self.s_axis_tvalid),
            buffer.last.eq(self.s_axis_tlast),
            self.s_axis_tready.eq(buffer.ready),
            core.s_axis_tdata.eq(inward.sink.payload.items),
            core.s_axis_tlast.eq(inward.sink.payload.marks[0]),
            core.s_axis_tvalid.eq(inward.sink.valid),
            inward.sink.ready.eq(core.s_axis_tready),
            core.iterations.eq(self.iterations),
            faults.closing.eq(unpacker.closing),
            unpacker.fault.eq(faults.oldest),
            outward.source.payload.items.eq(core.m_axis_tdata),
            outward.source.payload.marks.eq(Cat(core.m_axis_tlast, core.m_axis_tuser[0])),
            outward.source.valid.eq(core.m_axis_tvalid),
            core.m_axis_tready.eq(outward.source.ready),
            self.m_axis_tdata.eq(beat.bits),
            self.m_axis_tlast.eq(beat.last),
            self.m_axis_tuser.eq(beat.flags),
            self.m_axis_tvalid.eq(outside_reset(unpacker.sink.valid)),
            unpacker.sink.ready.eq(self.m_axis_tready),
            self.event_iteration.eq(core.counted),
            self.event_overrun.eq(buffer.overrun),
        ]
        if design.schedule.adaptive:
            m.d.comb += [core.budget.eq(self.budget), core.cut.eq(inward.sink.payload.marks[1])]
        if design.schedule.adaptive and not design.line_rate:
            self._relieve(m, buffer, faults, core)
        self._compare(m, core)
        return m

    def _relieve(self, m: Module, buffer: Buffer, faults: Faults, core: Core) -> None:
        m.submodules.overload = overload = Overload(
            len(buffer.backlog), self.line.hurry_mark, cut_cost(self.link), faults.depth
        )
        m.d.comb += [
            overload.cut_passed.eq(faults.passing & ends_early(faults.ending) & ~faults.absent),
            overload.cut_loaded.eq(core.cut_loaded),
            overload.backlog.eq(buffer.backlog),
            overload.overrun.eq(buffer.overrun),
            overload.waited.eq(buffer.waited),
            overload.blocked.eq(core.blocked),
            overload.starved.eq(core.starved),
            core.hurry.eq(overload.hurry),
        ]

    def _regroup(self, m: Module, beats: stream.Interface, faults: Faults) -> stream.Interface:
        """Words of one LLR for each lane. A frame's faults go round the core, in a queue."""
        link, design = self.link, self.link.design
        sizes = [link.beat, link.line_bits % link.beat or link.beat]
        bits = design.arithmetic.channel_bits
        m.submodules.gearbox = gearbox = Gearbox(bits, sizes, [design.lanes])
        ending = beats.payload.ending
        m.d.comb += [
            beats.ready.eq(gearbox.source.ready & faults.room),
            gearbox.source.valid.eq(beats.valid & faults.room & ~faults.absent),
            gearbox.source.payload.items.eq(beats.payload.llrs),
            # A whole frame's last beat may be padded. An overrun frame's is worthless at any size.
            gearbox.source.payload.size.eq(Value.cast(ending)[:2].any()),
            gearbox.source.payload.last.eq(ends_early(ending)),
            faults.ending.eq(ending),
            faults.passing.eq(beats.valid & beats.ready),
        ]
        return gearbox.sink

    def _spread(self, m: Module, words: stream.Interface, spread: stream.Interface) -> None:
        """Put in erasures: for punctured columns, and for the rest of a position that was cut."""
        m.submodules.walk = walk = Walk(self.link.design, self.link.design.lanes)
        padding = Signal(attrs=explained("The frame was cut, and its position is being filled."))
        erased = named(m, padding | walk.punctured, "erased")
        free = named(m, ~spread.valid | spread.ready, "free")
        m.d.comb += [
            words.ready.eq(free & ~erased),
            walk.step.eq(free & (erased | words.valid)),
            walk.cut.eq(padding | ~erased & words.payload.last),
        ]
        with m.If(walk.step):
            m.d.sync += padding.eq(walk.cut & ~walk.ends_position)
        with m.If(free):
            valid = register(m, walk.step, "spread_valid", reset=True)
            items = register(m, Mux(erased, 0, words.payload.items), "spread_items")
            marks = register(m, Cat(walk.ends_frame, walk.ends_frame & walk.cut), "spread_marks")
        m.d.comb += [spread.valid.eq(valid), spread.payload.eq(Cat(items, marks))]

    def _compare(self, m: Module, core: Core) -> None:
        """Keep the signs that enter the core, and count the decisions that differ from them."""
        design, depth = self.link.design, self.line.signs_depth
        lanes, bits = design.lanes, design.arithmetic.channel_bits
        m.submodules.signs = ram = Ram(lanes, depth, 0)
        entering = register(m, core.s_axis_tvalid & core.s_axis_tready, "entering", reset=True)
        leaving = register(m, core.m_axis_tvalid & core.m_axis_tready, "leaving", reset=True)
        signs = Cat(core.s_axis_tdata[lane * bits + bits - 1] for lane in range(lanes))
        m.d.comb += [
            ram.write.eq(entering),
            ram.write_address.eq(counter(m, entering, depth, "entered")),
            ram.write_data.eq(register(m, signs, "entering_signs")),
            ram.read.eq(1),
            ram.read_address.eq(counter(m, leaving, depth, "left")),
        ]
        sent = leaving
        if design.chain.sending.erased_blocks:
            m.submodules.leaving_walk = walk = Walk(design, lanes)
            m.d.comb += walk.step.eq(leaving)
            sent = leaving & ~walk.punctured
        decided = delayed(m, core.m_axis_tdata[:lanes], 1 + Ram.DELAY, "decided")
        counting = delayed(m, sent, Ram.DELAY, "counting", reset=True)
        changed = register(m, Mux(counting, decided ^ ram.read_data, 0), "changed", reset=True)
        ready = delayed(m, counting, 1 + ONES_DELAY, "counted", reset=True)
        m.d.sync += self.event_corrected.eq(Mux(ready, ones(m, changed, "changes"), 0))
