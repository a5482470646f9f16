"""Channel values on their way to the lanes."""

from amaranth.hdl import Cat, Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.lane import TABLE_BITS
from ..blocks.logic import delayed, lookup, register
from ..planning.program import Program


class Intake(wiring.Component):
    """Turns a beat of two's complement LLRs into signs and magnitudes within the symmetric range.

    Attributes
    ----------
    beat, taken : In
        In the cycle that issues the operation. A beat that is not taken counts as erasures, which
        fills a position that TLAST cut short.
    llrs : Out
        One `words.llr` per lane, timed for the lanes.
    """

    def __init__(self, program: Program) -> None:
        self.program = program
        width = program.design.lanes * program.design.arithmetic.channel_bits
        super().__init__({"beat": In(width), "taken": In(1), "llrs": Out(width)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        rule, stages = self.program.design.arithmetic, self.program.stages
        bits, top = rule.channel_bits, rule.channel_max
        sizes = [*range(top + 1), top, *range(top, 0, -1)]

        beat, taken = register(m, self.beat, "received"), register(m, self.taken, "taken_d1")
        llrs = []
        for lane in range(self.program.design.lanes):
            llr = beat[lane * bits : (lane + 1) * bits]
            if bits <= TABLE_BITS + 1:
                magnitude = lookup(sizes, llr)
            else:
                ones = llr[:-1] ^ llr[-1].replicate(bits - 1)
                magnitude = (ones + (llr[-1] & ~ones.all()))[: bits - 1]
            llrs += [magnitude, llr[-1]]
        converted = register(m, Mux(taken, Cat(llrs), 0), "converted")
        wait = stages.aligned + stages.lane.minima - 2
        m.d.comb += self.llrs.eq(delayed(m, converted, wait, "converted"))
        return m
