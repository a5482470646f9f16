"""How many iterations a step gets."""

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model import Schedule
from ...model.schedule import REFILL_BITS
from ..blocks.logic import captured, explained, named, register
from .ports import BUDGET_BITS, ITERATION_BITS


class Pacer(wiring.Component):
    """Counts a step's iterations, and says whether another follows.

    The comparisons are registered. That is safe because an iteration reads the messages of the one
    before, and so is never shorter than the pipeline.

    Parameters
    ----------
    isolated
        Whether the limit and the budget are read only once for each frame.

    Attributes
    ----------
    iterations : In
        The limit, read on `advance`.
    advance, finish : In
        A step begins; an iteration ends, or a cleanup that is watched.
    again : Out
        On `finish`, whether another iteration follows.
    count, first : Out
        The number of the current iteration, from 1, and whether it is the first.
    violated, renew, budget : In
        Only if adaptive: a guard check was unsatisfied; with `advance`, the frame that spent the
        budget is leaving the window; the budget, or 0 for none.
    moves, continued, checks : In
        Only if isolated: the window's flags.
    give_up : In
        Only if isolated and adaptive: no further iteration is to follow.
    wanted : Out
        Only if isolated and fixed: for each age, whether its frame is due the current iteration.
    """

    def __init__(self, schedule: Schedule, isolated: bool = False) -> None:
        self.schedule, self.isolated, self.adaptive = schedule, isolated, schedule.adaptive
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
        if isolated:
            ports |= {name: In(schedule.iterated) for name in ("moves", "continued", "checks")}
            ports |= {"give_up": In(1)} if self.adaptive else {"wanted": Out(schedule.iterated)}
        super().__init__(ports)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        repeat = named(m, self.finish & self.again, "repeating")
        with m.If(self.advance):
            m.d.sync += [self.count.eq(1), self.first.eq(1)]
        with m.Elif(repeat):
            m.d.sync += [self.count.eq(self.count + 1), self.first.eq(0)]
        if self.isolated and not self.adaptive:
            m.d.comb += self.again.eq(self._by_frame(m, repeat))
            return m

        # Only the frame that has the oldest position iterates more than once.
        reading = self.advance & ~self.continued[-1] if self.isolated else self.advance
        limit = captured(m, self.iterations, reading, "limit", reset=True)
        allowed = self.count < limit
        reasons = [register(m, allowed & ~self.give_up if self.isolated else allowed, "allowed")]
        if self.adaptive:
            budget = self.budget
            if self.isolated:
                budget = captured(m, budget, reading, "frame_budget", reset=True)
            unsettled = Signal(attrs=explained("A guard check failed in this iteration."))
            m.d.sync += unsettled.eq((unsettled | self.violated) & ~self.finish)
            affordable = (budget == 0) | (self._spent(m, repeat) < budget)
            reasons += [unsettled, register(m, affordable, "affordable")]
        m.d.comb += self.again.eq(Cat(reasons).all())
        return m

    def _spent(self, m: Module, repeat: Value) -> Value:
        """What the frame has used of its budget, rounded up to whole iterations."""
        refill = self.schedule.refill_units
        fraction = REFILL_BITS if refill else 0
        nothing = (1 << fraction) - 1  # Counting from here makes dropping the fraction round up.
        spent = Signal(BUDGET_BITS + fraction, init=nothing)
        with m.If(self.advance & self.renew):
            m.d.sync += spent.eq(nothing)
        with m.Elif(repeat):
            m.d.sync += spent.eq(spent + (1 << fraction))
        if refill:
            with m.Elif(self.advance & self.moves[-1] if self.isolated else self.advance):
                m.d.sync += spent.eq(Mux(spent < nothing + refill, nothing, spent - refill))
        return spent[fraction:]

    def _by_frame(self, m: Module, repeat: Value) -> Value:
        """Give each position its frame's limit. Returns whether any is due another iteration."""
        limit, limits = self.iterations, []
        for age, moves in enumerate([~self.continued[0], *self.moves[1:]]):
            limit = captured(m, limit, self.advance & moves, f"limit_at{age}", reset=True)
            limits.append(limit)
        due = register(m, Cat(self.count < limit for limit in limits) & self.checks, "due")
        with m.If(self.advance):
            m.d.sync += self.wanted.eq(-1)
        with m.Elif(repeat):
            m.d.sync += self.wanted.eq(due)
        return register(m, due.any(), "any_due")
