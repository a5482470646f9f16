"""How many iterations a step gets."""

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model import Schedule
from ..blocks.logic import register
from .ports import BUDGET_BITS, ITERATION_BITS


class Pacer(wiring.Component):
    """Counts a step's iterations, and says whether another follows.

    The comparisons are registered. That is safe because an iteration reads the messages of the one
    before, and so is never shorter than the pipeline.

    Attributes
    ----------
    iterations : In
        The limit, read on `advance`.
    advance, finish : In
        A step begins; an iteration ends.
    again : Out
        On `finish`, whether another iteration follows.
    count, first : Out
        The number of the current iteration, from 1, and whether it is the first.
    violated, renew, budget : In
        Only if adaptive: a guard check was unsatisfied; with `advance`, the frame that spent the
        budget is leaving the window; the budget, or 0 for none.
    """

    def __init__(self, schedule: Schedule) -> None:
        self.adaptive = schedule.adaptive
        ports = {
            "iterations": In(ITERATION_BITS),
            "advance": In(1),
            "finish": In(1),
            "again": Out(1),
            "count": Out(ITERATION_BITS),
            "first": Out(1),
        }
        if self.adaptive:
            ports |= {"violated": In(1), "renew": In(1), "budget": In(BUDGET_BITS)}
        super().__init__(ports)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        limit = Signal(ITERATION_BITS)
        repeat = self.finish & self.again
        with m.If(self.advance):
            m.d.sync += [limit.eq(self.iterations), self.count.eq(1), self.first.eq(1)]
        with m.Elif(repeat):
            m.d.sync += [self.count.eq(self.count + 1), self.first.eq(0)]
        reasons = [register(m, self.count < limit, "below_limit")]

        if self.adaptive:
            unsettled = Signal()
            spent = Signal(BUDGET_BITS)
            m.d.sync += unsettled.eq((unsettled | self.violated) & ~self.finish)
            with m.If(self.advance & self.renew):
                m.d.sync += spent.eq(0)
            with m.Elif(repeat):
                m.d.sync += spent.eq(spent + 1)
            affordable = (self.budget == 0) | (spent < self.budget)
            reasons += [unsettled, register(m, affordable, "affordable")]
        m.d.comb += self.again.eq(Cat(reasons).all())
        return m
