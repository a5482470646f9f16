"""The receiver: LLRs in natural order in, payload out."""

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import fifo, stream, wiring

from ...model import Link
from ..blocks.logic import counter, delayed, explained, named, ones, outside_reset, register
from ..blocks.ram import Ram
from ..decoder.core import Core
from ..decoder.operation import Place, in_place
from .buffer import Buffer, Ending
from .gearbox import Gearbox
from .line import Line
from .ports import receiver_ports
from .transposer import Transposer
from .unpacker import Unpacker, fault_layout
from .walk import Walk

FRAMES_INSIDE = 16
"""The frames that may be between the buffer and the output at once, besides those in the window."""
_QUEUE_DELAY = 3


class Receiver(wiring.Component):
    """Decodes frames of LLRs in natural order, and gives their payload.

    The path is: buffer, gearbox from the beat to the lanes, zeros for punctured columns,
    transposer, core, transposer, unpacker. No frame waits for the one behind it.

    Parameters
    ----------
    link
        The design, the beat and the framing.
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
        m.submodules.inward = inward = Transposer(*shape, bits, True, line.blocks, 1, self.place)
        m.submodules.core = core = Core(design, self.place, isolated=True)
        m.submodules.outward = outward = Transposer(*shape, 1, False, line.blocks, 2, self.place)
        m.submodules.unpacker = unpacker = Unpacker(link)

        self._spread(m, self._regroup(m, buffer.sink, unpacker), inward.source)
        wiring.connect(m, outward.sink, unpacker.source)
        beat = unpacker.sink.payload
        m.d.comb += [
            buffer.llrs.eq(self.s_axis_tdata),
            buffer.valid.eq(self.s_axis_tvalid),
            buffer.last.eq(self.s_axis_tlast),
            self.s_axis_tready.eq(buffer.ready),
            core.s_axis_tdata.eq(inward.sink.payload.items),
            core.s_axis_tlast.eq(inward.sink.payload.marks),
            core.s_axis_tvalid.eq(inward.sink.valid),
            inward.sink.ready.eq(core.s_axis_tready),
            core.iterations.eq(self.iterations),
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
            m.d.comb += core.budget.eq(self.budget)
        self._compare(m, core)
        return m

    def _regroup(self, m: Module, beats: stream.Interface, unpacker: Unpacker) -> stream.Interface:
        """Words of one LLR for each lane. A frame's faults go round the core, in a queue."""
        link, design = self.link, self.link.design
        sizes = [link.beat, link.line_bits % link.beat or link.beat]
        bits = design.arithmetic.channel_bits
        m.submodules.gearbox = gearbox = Gearbox(bits, sizes, [design.lanes])
        depth = FRAMES_INSIDE + self.line.program.slots // design.chain.length
        m.submodules.faults = queue = fifo.SyncFIFOBuffered(width=fault_layout().size, depth=depth)

        ending = beats.payload.ending
        short, overrun = ending == Ending.SHORT, ending == Ending.OVERRUN
        cut = named(m, Value.cast(ending)[2], "cut_short")
        ends = named(m, ending != Ending.NONE, "ends_frame")
        # The queue joins two ends of the chip, so there are registers on both its sides.
        room = register(m, queue.level < depth - _QUEUE_DELAY, "fault_room", reset=True)
        pushing = beats.valid & beats.ready & ends
        fault = Cat(short | (ending == Ending.LONG), overrun, cut)
        m.d.comb += [
            gearbox.source.valid.eq(beats.valid & room),
            beats.ready.eq(gearbox.source.ready & room),
            gearbox.source.payload.items.eq(beats.payload.llrs),
            gearbox.source.payload.size.eq(Value.cast(ending)[:2].any()),
            gearbox.source.payload.last.eq(cut),
            queue.w_en.eq(register(m, pushing, "fault_push", reset=True)),
            queue.w_data.eq(register(m, fault, "new_fault")),
            unpacker.fault.eq(register(m, queue.r_data, "oldest_fault")),
            queue.r_en.eq(register(m, unpacker.closing, "fault_pop", reset=True)),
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
        items = Signal(len(words.payload.items), reset_less=True, name="spread_items")
        last = Signal(reset_less=True, name="spread_last")
        valid = Signal(name="spread_valid")
        with m.If(free):
            m.d.sync += [
                valid.eq(walk.step),
                items.eq(Mux(erased, 0, words.payload.items)),
                last.eq(walk.ends_frame),
            ]
        m.d.comb += [spread.valid.eq(valid), spread.payload.eq(Cat(items, last))]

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
        if design.chain.punctured:
            m.submodules.leaving_walk = walk = Walk(design, lanes)
            m.d.comb += walk.step.eq(leaving)
            sent = leaving & ~walk.punctured
        decided = delayed(m, core.m_axis_tdata[:lanes], 1 + Ram.DELAY, "decided")
        counting = delayed(m, sent, Ram.DELAY, "counting", reset=True)
        changed = register(m, Mux(counting, decided ^ ram.read_data, 0), "changed", reset=True)
        ready = delayed(m, counting, 2, "counted", reset=True)
        m.d.sync += self.event_corrected.eq(Mux(ready, ones(m, changed, "changes"), 0))
