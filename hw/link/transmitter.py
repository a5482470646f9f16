"""The transmitter: payload in, code bits in natural order out."""

from typing import NamedTuple

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring

from ...model import Link
from ..blocks.gearbox import Gearbox
from ..blocks.logic import (
    captured,
    counter,
    delayed,
    explained,
    index_bits,
    named,
    outside_reset,
    register,
)
from ..blocks.queue import Queue
from ..blocks.ram import Ram
from .microcode import DRAIN, TermTiming, microcode_for
from .packer import Packer
from .ports import transmitter_ports
from .scrambler import Scrambler
from .solver import Solver
from .walk import SIZE_STAGES, Pipeline, Walk, information_size, information_sizes


class _Counts(NamedTuple):
    """Positions that have passed each point, modulo a power of two."""

    begun: Signal
    loaded: Signal
    solved: Signal
    written: Signal
    sent: Signal


class Transmitter(wiring.Component):
    """Encodes frames of payload, exactly as `Link.encode` does.

    A few positions lie in one memory, whatever the frame's length. The information bits of one are
    loaded while the solver adds the parity bits to another, and a third is sent.

    Attributes
    ----------
    s_axis_*, m_axis_*
        The ports, as `transmitter_ports` lists them and the datasheet describes them.
    """

    def __init__(self, link: Link) -> None:
        self.link, self.microcode = link, microcode_for(link)
        super().__init__(transmitter_ports(link))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan = self.microcode
        depth = plan.ring << index_bits(plan.words)
        m.submodules.ram = ram = Ram(plan.multiplier.width, depth, 0, unread=0)
        m.submodules.solver = solver = Solver(plan)
        bits = plan.ahead.bit_length()
        counts = _Counts(*(Signal(bits, name=f"positions_{name}") for name in _Counts._fields))
        m.d.comb += [
            solver.pending.eq(counts.solved != counts.loaded),
            solver.word.eq(ram.read_data),
        ]
        self._count(m, counts.solved, solver.solved)
        self._count(m, counts.written, delayed(m, solver.solved, DRAIN, "solved", reset=True))
        self._load(m, ram, solver, counts)
        self._send(m, ram, solver, counts)
        return m

    def _count(self, m: Module, count: Signal, step: Value) -> None:
        with m.If(step):
            m.d.sync += count.eq(count + 1)

    def _address(self, m: Module, walk: Walk, name: str) -> Value:
        """Where the walk's word lies in the memory."""
        plan = self.microcode
        base = Signal(
            index_bits(plan.ring), name=name, attrs=explained("Its position's first block.")
        )
        with m.If(walk.step & walk.ends_position):
            m.d.sync += base.eq(base + plan.pitch)
        return Cat(walk.word, (base + walk.column)[: len(base)])

    def _load(self, m: Module, ram: Ram, solver: Solver, counts: _Counts) -> None:
        """Write the information bits to their blocks. The solver's results go first."""
        design, plan = self.link.design, self.microcode
        sizes = information_sizes(design, plan.multiplier.width)
        m.submodules.packer = packer = Packer(self.link)
        m.submodules.inward = gearbox = Gearbox(1, packer.sizes, [sizes[-1], *sizes[1:]])
        m.submodules.loading = walk = Walk(design, plan.multiplier.width)
        wiring.connect(m, packer.sink, gearbox.source)

        line = Pipeline(m, "The word to load is done with.")
        room = named(m, (counts.begun - counts.sent)[: len(counts.sent)] != plan.ahead, "room")
        size = information_size(line, walk, design, sizes)
        due = line.stage(room, "due", SIZE_STAGES, reset=True)
        wanted = named(m, due & (size != 0), "wanted")
        loading = named(m, gearbox.sink.valid & gearbox.sink.ready, "load")
        m.d.comb += [
            packer.bits.eq(self.s_axis_tdata),
            packer.valid.eq(self.s_axis_tvalid),
            packer.last.eq(self.s_axis_tlast),
            self.s_axis_tready.eq(packer.ready),
            gearbox.wanted.eq(size),
            gearbox.sink.ready.eq(wanted & ~solver.write),
            line.advance.eq(~wanted | loading),
            walk.step.eq(room & line.advance),
        ]
        address = line.stage(self._address(m, walk, "load_base"), "load_address", SIZE_STAGES)
        ends = line.stage(walk.ends_position, "load_ends", SIZE_STAGES)
        self._count(m, counts.begun, walk.step & walk.ends_position)
        self._count(m, counts.loaded, due & ends & line.advance)
        word = Mux(solver.write, solver.result, gearbox.sink.payload.items)
        m.d.comb += [
            ram.write.eq(register(m, solver.write | loading, "write", reset=True)),
            ram.write_address.eq(register(m, Mux(solver.write, solver.target, address), "target")),
            ram.write_data.eq(register(m, word, "write_data")),
        ]

    def _send(self, m: Module, ram: Ram, solver: Solver, counts: _Counts) -> None:
        """Read the blocks that are not punctured. These reads go before the solver's."""
        link, plan = self.link, self.microcode
        width = plan.multiplier.width
        m.submodules.sending = walk = Walk(link.design, width, sent=True)
        # A frame's last word brings the zeros that fill its beat, so the gearbox needs no pause.
        sizes = [width, width + -link.line_bits % link.beat]
        m.submodules.outward = gearbox = Gearbox(1, sizes, [link.beat])
        word = data.StructLayout({"items": width, "last": 1})
        # A read starts one cycle ahead of the solver's slot that it takes, to block that in time.
        m.submodules.queue = queue = Queue(word, 15, 1 + TermTiming.word)

        giving = named(m, gearbox.sink.valid & gearbox.sink.ready, "giving")
        beats = counter(m, giving, link.line_beats, "beats")
        last_is_next = beats == (link.line_beats - 2) % link.line_beats
        final = captured(m, last_is_next, giving, "last_beat", reset=True, init=link.line_beats < 2)
        blocked = register(m, queue.reserve, "blocked", reset=True)
        reading = register(m, blocked, "reading", reset=True)
        address = self._address(m, walk, "send_base")
        address = delayed(m, address, 1 + TermTiming.address, "send_address")
        self._count(m, counts.sent, walk.step & walk.ends_position)
        m.d.comb += [
            walk.step.eq((counts.sent != counts.written) & queue.space),
            queue.reserve.eq(walk.step),
            solver.blocked.eq(blocked),
            ram.read.eq(register(m, reading | solver.read, "read", reset=True)),
            ram.read_address.eq(register(m, Mux(reading, address, solver.address), "source")),
            queue.beat.eq(
                Cat(ram.read_data, delayed(m, walk.ends_frame, queue.latency, "send_last"))
            ),
            gearbox.source.valid.eq(queue.sink.valid),
            gearbox.source.payload.items.eq(queue.sink.payload.items),
            gearbox.source.payload.size.eq(queue.sink.payload.last),
            queue.sink.ready.eq(gearbox.source.ready),
            self.m_axis_tdata.eq(self._scrambled(m, gearbox.sink.payload.items, giving, final)),
            self.m_axis_tlast.eq(final),
            self.m_axis_tvalid.eq(outside_reset(gearbox.sink.valid)),
            gearbox.sink.ready.eq(self.m_axis_tready),
        ]

    def _scrambled(self, m: Module, bits: Value, giving: Value, last: Value) -> Value:
        """A beat as it goes on the line. The padding of a frame's last beat stays zero."""
        link = self.link
        if not link.scramble:
            return bits
        m.submodules.scrambler = scrambler = Scrambler(link.beat)
        m.d.comb += [scrambler.step.eq(giving), scrambler.last.eq(last)]
        used = link.line_bits % link.beat or link.beat
        return bits ^ Mux(last, scrambler.bits[:used], scrambler.bits)
