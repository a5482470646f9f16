"""The receiver's input: it cuts the line into frames, and holds them for the decoder."""

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, enum, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model import Link
from ..blocks.logic import delayed, explained, index_bits, named, register, taps
from ..blocks.queue import Queue
from ..blocks.ram import Ram
from .ports import LLR_BITS

RESERVE = 24
"""Entries that are still free when TREADY falls: for beats on their way, and for ends of frames."""
_BRIM = 6
"""With fewer free entries than this, not even the end of a frame is written."""
_GRACE = 6
"""Cycles until the level shows that a frame was thrown away."""


class Ending(enum.Enum, shape=3):  # type: ignore[call-arg]
    """How a frame ends with a beat. `OVERRUN` stands for beats that were thrown away."""

    NONE = 0
    WHOLE = 1
    LONG = 2
    SHORT = 4
    OVERRUN = 5


def entry_layout(link: Link) -> data.StructLayout:
    """A beat in the buffer."""
    llrs = link.beat * link.design.arithmetic.channel_bits
    return data.StructLayout({"llrs": llrs, "ending": Ending})


class Buffer(wiring.Component):
    """Clips LLRs, holds frames to their length, and queues them.

    A source that waits for READY loses nothing. One that cannot wait is known by changing or
    withdrawing a beat that was not taken. That is an overrun: what is still here of its frame is
    thrown away, and so is the rest up to `last`, which makes room for the next frame.

    Parameters
    ----------
    link
        Gives the beat and the frame's length.
    depth
        Entries: a power of two.

    Attributes
    ----------
    llrs, valid, last : In, ready : Out
        The line. `ready` is a register.
    sink : Out
        The beats. A frame has at most `link.line_beats`, and exactly one with an `ending`.
    overrun : Out
        A pulse for each frame that is overrun.
    """

    def __init__(self, link: Link, depth: int) -> None:
        self.link, self.depth, self._entry = link, depth, entry_layout(link)
        super().__init__(
            {
                "llrs": In(link.beat * LLR_BITS),
                "valid": In(1),
                "last": In(1),
                "ready": Out(1, init=1),
                "sink": Out(stream.Signature(self._entry)),
                "overrun": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        brim = Signal(attrs=explained("Only a sink that stays away lets it come to this."))
        llrs, last, arrived, refused = self._watch(m)
        write, ending = self._frame(m, last, arrived, refused, brim)
        entry = Cat(register(m, llrs, "entry"), ending)
        level = self._store(m, write, entry, ending != Ending.NONE)
        m.d.sync += [
            self.ready.eq(level < self.depth - RESERVE),
            brim.eq(level > self.depth - _BRIM),
        ]
        return m

    def _clipped(self) -> Value:
        """The most negative code stays, since the core takes it for the next one."""
        bits, llrs = self.link.design.arithmetic.channel_bits, []
        for lane in range(self.link.beat):
            llr = self.llrs.word_select(lane, LLR_BITS)
            upper = llr[bits - 1 :]
            small = Mux(upper.any() & ~upper.all(), (~llr[-1]).replicate(bits - 1), llr[: bits - 1])
            llrs += [small if bits < LLR_BITS else llr[:-1], llr[-1]]
        return Cat(llrs)

    def _watch(self, m: Module) -> tuple[Value, Value, Value, Value]:
        """Each beat that the source has moved on from, and whether it was refused."""
        beat = taps(m, Cat(self._clipped(), self.last), 3, "beat")
        valid = taps(m, self.valid, 2, "valid", reset=True)
        ready = delayed(m, self.ready, 2, "ready")
        moved = named(m, ~valid[1] | (beat[1] != beat[2]), "moved_on")
        refused = register(m, valid[2] & ~ready & moved, "refused", reset=True)
        taken = register(m, valid[2] & ready, "taken", reset=True)
        return beat[3][:-1], beat[3][-1], named(m, taken | refused, "arrived"), refused

    def _frame(
        self, m: Module, last: Value, arrived: Value, refused: Value, brim: Value
    ) -> tuple[Value, Value]:
        """Whether to write an entry in the next cycle, and its ending."""
        beats = self.link.line_beats
        count = Signal(index_bits(beats))
        due = Signal(init=beats == 1, attrs=explained("The next beat should be the frame's last."))
        dropping = Signal(
            attrs=explained("The frame is over here, and its TLAST is still to come.")
        )
        grace = Signal(_GRACE)
        kept = named(m, arrived & ~dropping, "kept")
        lost = named(m, kept & refused & ~self.ready & (~grace[0] | brim), "lost")
        m.d.sync += [grace.eq(Mux(lost, (1 << _GRACE) - 1, grace[1:])), self.overrun.eq(lost)]

        ending = Signal(Ending, reset_less=True)
        with m.If(lost):
            m.d.sync += ending.eq(Ending.OVERRUN)
        with m.Elif(last):
            m.d.sync += ending.eq(Mux(due, Ending.WHOLE, Ending.SHORT))
        with m.Else():
            m.d.sync += ending.eq(Mux(due, Ending.LONG, Ending.NONE))

        with m.If(kept & (lost | last | due)):
            m.d.sync += [count.eq(0), due.eq(beats == 1), dropping.eq(~last)]
        with m.Elif(kept):
            m.d.sync += [count.eq(count + 1), due.eq(count == max(beats - 2, 0))]
        with m.Elif(arrived & last):
            m.d.sync += dropping.eq(0)
        return register(m, kept & ~(lost & brim), "writing", reset=True), ending

    def _store(self, m: Module, write: Value, entry: Value, ending: Value) -> Value:
        """The ring of entries. Returns its level."""
        bits = index_bits(self.depth)
        head = Signal(bits, attrs=explained("Where the next entry is written."))
        tail = Signal(bits, attrs=explained("Where the next entry is read."))
        start = Signal(bits, attrs=explained("The first unread entry of the frame coming in."))
        m.submodules.ram = ram = Ram(self._entry, self.depth, 0)
        m.submodules.queue = queue = Queue(self._entry, 7, Ram.DELAY)
        wiring.connect(m, queue.sink, wiring.flipped(self.sink))

        # While the head moves back, the reader must not trust it.
        settling = register(m, self.overrun, "settling", reset=True)
        waiting = tail != register(m, head, "written", reset=True)
        read = named(m, waiting & queue.space & ~self.overrun & ~settling, "read")
        place = named(m, Mux(self.overrun, start, head), "place")
        m.d.sync += head.eq(place + write)
        with m.If(read):
            m.d.sync += tail.eq(tail + 1)
        with m.If(write & ending):
            m.d.sync += start.eq(place + write)
        with m.Elif(read & (tail == start)):
            m.d.sync += start.eq(tail + 1)
        m.d.comb += [
            ram.write.eq(register(m, write, "write", reset=True)),
            ram.write_address.eq(register(m, place, "write_address")),
            ram.write_data.eq(register(m, entry, "write_data")),
            ram.read.eq(1),
            ram.read_address.eq(tail),
            queue.reserve.eq(read),
            queue.beat.eq(ram.read_data),
        ]
        return register(m, (head - tail)[:bits], "level", reset=True)
