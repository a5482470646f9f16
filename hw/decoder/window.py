"""Which positions of which frames the core holds."""

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.logic import index_bits
from ..planning.program import Program


class Window(wiring.Component):
    """Flags for each position, indexed by age, that shift when the window advances.

    Frames are kept w - 1 empty positions apart, so no check sees two of them. When no frame is
    offered, more empty positions enter, and push the last frame out.

    Attributes
    ----------
    advance : In
        Move the window.
    offered : In
        The source has a beat.
    close, cut : In
        The frame ends in the newest position, and does so before that position's last beat.
    live, last, truncated : Out
        Whether a variable position holds bits, is its frame's last, and was cut.
    checks, last_check : Out
        Whether a check position belongs to a frame, and is its frame's last.
    occupied : Out
        Whether anything would be live after advancing now.
    head, check_head : Out
        The newest position's slot in the banks, and in the message memory.
    """

    def __init__(self, program: Program) -> None:
        self.program = program
        super().__init__(
            {
                "advance": In(1),
                "offered": In(1),
                "close": In(1),
                "cut": In(1),
                "live": Out(program.slots),
                "last": Out(program.slots),
                "truncated": Out(program.slots),
                "checks": Out(program.final_age + 1),
                "last_check": Out(program.final_age + 1),
                "occupied": Out(1),
                "head": Out(index_bits(program.slots)),
                "check_head": Out(index_bits(program.design.schedule.window)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        design = self.program.design
        width = design.chain.width

        entering = Signal()
        unfinished = self.live[0] & ~self.last[0]
        m.d.comb += [
            entering.eq(unfinished | self.offered & (self.live[: width - 1] == 0)),
            self.occupied.eq(entering | self.live[:-1].any()),
            self.checks.eq(Cat(self.live[a : a + width].any() for a in range(len(self.checks)))),
            self.last_check.eq(self.last[width - 1 :]),
        ]
        with m.If(self.advance):
            m.d.sync += [
                self.live.eq(Cat(entering, self.live)),
                self.last.eq(Cat(0, self.last)),
                self.truncated.eq(Cat(0, self.truncated)),
            ]
            rings = (self.head, self.program.slots), (self.check_head, design.schedule.window)
            for head, size in rings:
                m.d.sync += head.eq(Mux(head == size - 1, 0, head + 1))
        with m.Elif(self.close):
            m.d.sync += [self.last[0].eq(1), self.truncated[0].eq(self.cut)]
        return m
