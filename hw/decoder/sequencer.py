"""The controller: walks through the program, one operation per cycle."""

from collections.abc import Callable
from operator import attrgetter

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.logic import explained, index_bits, lookup, named, register
from ..planning.passes import Pass
from ..planning.program import Program
from .operation import bank_command, check_command, output_command, supply
from .pacer import Pacer
from .ports import BUDGET_BITS, ITERATION_BITS
from .window import Window


class Sequencer(wiring.Component):
    """Issues operations; nothing behind it can stall.

    A pass of the exchange waits here until the intake has the columns that it loads, and the outlet
    has room for the position that leaves. No other operation ever waits.

    A step is one cycle to advance, the passes of the exchange, those of the sweep once for each
    iteration, and any of the cleanup, which further sweeps may follow. A pass has an operation for
    each word of each of its ages.

    Parameters
    ----------
    isolated
        As for `Core`.

    Attributes
    ----------
    supply : In
        How much of the next position the intake has.
    load, release : Out
        An operation that loads is issued; it is the position's last.
    room : In, reserve : Out
        The outlet has a place for a position; the last operation that fills it is issued.
    iterations, budget : In
        The run-time limits. A fixed schedule ignores `budget`.
    violated : In
        An operation marked `guard` found an odd parity.
    banks, checks, output : Out
        The operation, one cycle after it is issued.
    exchanging : Out
        With the operation: it belongs to the exchange.
    busy : Out
        Some position is in the core.
    counted, starved : Out, hurry : In
        As for `Core`, and only where it has them.
    """

    def __init__(self, program: Program, isolated: bool = False) -> None:
        self.program, self.isolated = program, isolated

        def state(name: str, comment: str, count: int = 2, init: int = 0) -> Signal:
            return Signal(index_bits(count), init=init, name=name, attrs=explained(comment))

        final = program.final_age
        self._index = state("pass_index", "The pass; see the tables.", len(program.passes))
        self._age = state("age", "Steps since the check position entered.", final + 1, final)
        self._word = state("word", "Which of the circulants' words.", program.depth)
        self._sweeping = state("sweeping", "The exchange is over.")
        self._running = state("running", "Neither advancing, nor idling after a pass.")
        self._cleaning: Value = (
            state("cleaning", "The cleanup is running.") if program.cleanup else Const(0)
        )
        self._cleaned: Value = Const(0)
        if program.design.schedule.confirms:
            self._cleaned = state("cleaned", "The sweeps now begin at the cleanup's position.")
        ports = {
            "supply": In(supply(program)),
            "load": Out(1),
            "release": Out(1),
            "room": In(1),
            "reserve": Out(1),
            "iterations": In(ITERATION_BITS),
            "budget": In(BUDGET_BITS),
            "violated": In(1),
            "banks": Out(bank_command(program)),
            "checks": Out(check_command(program)),
            "output": Out(output_command(program)),
            "exchanging": Out(1),
            "busy": Out(1),
        }
        if isolated:
            ports["counted"] = Out(1)
        if isolated and program.design.schedule.adaptive:
            ports |= {"hurry": In(1), "starved": Out(1)}
        super().__init__(ports)

    def _table(self, m: Module, name: str, field: Callable[[Pass], int] | None = None) -> Value:
        """A property of the current pass; by default, its attribute `name`."""
        values = [int((field or attrgetter(name))(current)) for current in self.program.passes]
        return named(m, lookup(values, self._index), f"pass_{name}")

    def elaborate(self, platform: object) -> Module:
        m = Module()
        program, schedule = self.program, self.program.design.schedule
        m.submodules.window = window = Window(program, self.isolated)
        m.submodules.pacer = pacer = Pacer(schedule, self.isolated)

        last_word = named(m, self._word == program.depth - 1, "last_word")
        closing = last_word & (self._index == len(program.exchange) - 1)
        closing = named(m, closing, "closing", "The exchange's last operation.")
        needs = self._table(m, "needs", lambda p: 0 if p.column is None else p.column + 1)
        loading = named(m, ~self._sweeping & window.live[0], "loading", "A position comes in.")
        emitting = named(m, ~self._sweeping & window.live[-1], "emitting", "A position goes out.")
        supplied = self.supply.whole | (self.supply.columns >= needs)
        supplied = named(m, supplied, "supplied", "The columns that this pass loads have arrived.")
        issue = self._running & (supplied | ~loading) & (self.room | ~emitting)
        issue = named(m, issue, "issue", "An operation starts in this cycle.")
        offered = self.supply.begun
        if self.isolated:  # A sweep lies between taking one position and asking for the next.
            offered = register(m, self.supply.whole, "offered", reset=True)
        m.d.comb += [
            self.load.eq(issue & loading),
            self.release.eq(self.load & closing),
            self.reserve.eq(issue & emitting & closing),
            window.offered.eq(offered),
            window.close.eq(self.release & self.supply.last),
            window.cut.eq(self.supply.truncated),
            pacer.iterations.eq(self.iterations),
            pacer.advance.eq(window.advance),
            self.busy.eq(window.live.any() | self.supply.begun),
        ]
        oldest = schedule.iterated - 1
        if schedule.adaptive:
            m.d.comb += [
                pacer.budget.eq(self.budget),
                pacer.violated.eq(self.violated),
                pacer.renew.eq(window.last_check[oldest]),
            ]
        if self.isolated:
            m.d.comb += [
                pacer.moves.eq(window.moves),
                pacer.continued.eq(window.continued),
                pacer.checks.eq(window.checks),
            ]
            counted = pacer.finish & window.checks[oldest]
            if schedule.confirms:
                counted &= ~self._cleaning
            m.d.sync += self.counted.eq(
                counted if schedule.adaptive else counted & pacer.wanted[-1]
            )
        if self.isolated and schedule.adaptive:
            m.d.comb += [
                pacer.give_up.eq(self.hurry | window.oldest_cut),
                self.starved.eq(self._running & loading & ~supplied | ~self.busy),
            ]
        self._walk(m, window, pacer, issue, last_word)
        self._describe(m, window, pacer, issue, emitting, closing)
        m.d.sync += self.output.ending.eq(last_word)
        return m

    def _walk(
        self, m: Module, window: Window, pacer: Pacer, issue: Value, last_word: Value
    ) -> None:
        """Count words, positions and passes."""
        program, schedule = self.program, self.program.design.schedule
        size, cleaning, running = schedule.iterated, self._cleaning, self._running
        index, age, word, sweeping = self._index, self._age, self._word, self._sweeping
        first_sweep = len(program.exchange)
        advancing = Signal(init=1, attrs=explained("The window moves, until it holds something."))
        descending = named(m, sweeping & ~cleaning, "descending") if program.cleanup else sweeping
        oldest, youngest = self._sweep_ages(m, pacer)
        more_ages = descending & (age != youngest)
        more_ages = named(m, more_ages, "more_ages", "Younger positions follow.")
        m.d.comb += window.advance.eq(advancing)

        with m.If(advancing & window.occupied):
            m.d.sync += [advancing.eq(0), running.eq(1)]
        with m.If(issue):
            m.d.sync += word.eq(Mux(last_word, 0, word + 1))
            with m.If(last_word & more_ages):
                m.d.sync += age.eq(age - 1)
        done = issue & last_word & ~more_ages
        if any(current.idle for current in program.passes):
            idle, issued = self._table(m, "idle"), named(m, done, "issued")
            waiting = Signal(len(idle), attrs=explained("Idle cycles left, so that writes land."))
            with m.If(waiting != 0):
                m.d.sync += waiting.eq(waiting - 1)
            with m.If(issued & (idle != 0)):
                m.d.sync += [waiting.eq(idle), running.eq(0)]
            done = issued & (idle == 0) | (waiting == 1)
        done = named(m, done, "done", "The pass ends in this cycle.")

        exchanged = named(m, index == first_sweep - 1, "exchanged", "The exchange's last pass.")
        iterated = index == first_sweep + len(program.sweep) - 1
        iterated = named(m, iterated, "iterated", "An iteration's last pass.")
        finished = index == len(program.passes) - 1
        finished = named(m, finished, "finished", "The last pass.") if program.cleanup else iterated
        judged = iterated
        if schedule.confirms:
            judged = named(m, iterated | finished, "judged", "The pacer decides what follows.")
            finished = named(m, finished | iterated & self._cleaned, "ended", "No cleanup follows.")
        sweep = exchanged & window.checks[: schedule.window].any() | judged & pacer.again
        sweep = named(m, sweep, "sweep_next", "An iteration follows this pass.")
        m.d.comb += pacer.finish.eq(done & judged)
        with m.If(done):
            m.d.sync += running.eq(1)
            with m.If(sweep):
                m.d.sync += [index.eq(first_sweep), age.eq(oldest), sweeping.eq(1)]
                if schedule.confirms:
                    with m.If(cleaning):
                        m.d.sync += [age.eq(size), cleaning.eq(0), self._cleaned.eq(1)]
            with m.Elif(exchanged | finished):
                m.d.sync += [index.eq(0), age.eq(program.final_age), sweeping.eq(0)]
                m.d.sync += [running.eq(0), advancing.eq(1)]
                if program.cleanup:
                    m.d.sync += cleaning.eq(0)
                if schedule.confirms:
                    m.d.sync += self._cleaned.eq(0)
            with m.Else():
                m.d.sync += [index.eq(index + 1), age.eq(Mux(descending, oldest, age))]
                if program.cleanup:
                    with m.If(iterated):
                        m.d.sync += [age.eq(size), cleaning.eq(1)]

    def _sweep_ages(self, m: Module, pacer: Pacer) -> tuple[Value | int, Value | int]:
        """The oldest and the youngest age of the current iteration."""
        schedule = self.program.design.schedule
        size, unfocused = schedule.iterated, schedule.iterated - schedule.focused
        youngest = Mux(pacer.first, 0, unfocused) if unfocused else 0
        if not schedule.confirms:
            return size - 1, youngest
        oldest = named(m, Mux(self._cleaned, size, size - 1), "oldest_age")
        return oldest, named(m, Mux(self._cleaned, unfocused + 1, youngest), "youngest_age")

    def _describe(
        self, m: Module, window: Window, pacer: Pacer, issue: Value, emitting: Value, closing: Value
    ) -> None:
        """Register the operation that the counters stand for."""
        program, design = self.program, self.program.design
        schedule, age, sweeping = design.schedule, self._age, self._sweeping
        banks, checks, output = self.banks, self.checks, self.output
        size, final = schedule.iterated, program.final_age

        def at_age(flags: Value) -> Value:
            return flags[: final + 1].bit_select(age, 1)

        parity = self._table(m, "parity")
        takes_part, owned = issue, Const(0)
        if schedule.adaptive:
            # Only the oldest position's frame iterates more than once, so frames stay independent.
            own = Cat(
                window.checks[size - 1] & (window.last_check[a + 1 : size] == 0)
                for a in range(size)
            )
            if schedule.confirms:
                own = Cat(own, window.checks[size] & ~window.last_check[size])
            owned = at_age(register(m, own, "own", reset=True))
            owned = named(m, owned, "owned", "This position is of the oldest position's frame.")
            takes_part = named(m, issue & (pacer.first | owned | self._cleaning), "takes_part")
        elif self.isolated:
            wanted = pacer.first | at_age(pacer.wanted) | self._cleaning
            takes_part = named(m, issue & wanted, "takes_part")
        if schedule.confirms:
            in_guard = (
                sweeping & owned & (age == Mux(self._cleaning | self._cleaned, size, size - 1))
            )
        else:
            in_guard = sweeping & owned & ~self._cleaning
            if size > schedule.guard:
                in_guard &= age >= size - schedule.guard
        m.d.sync += output.guard.eq(issue & parity & in_guard)
        if schedule.adaptive and not self.isolated:
            comment = "The iterations of the last steps, until their positions' bits are final."
            steps = design.chain.width + schedule.cleanup
            history = Signal(ITERATION_BITS * steps, attrs=explained(comment))
            with m.If(window.advance):
                m.d.sync += history.eq(Cat(pacer.count, history))
            m.d.sync += output.iterations.eq(history[-ITERATION_BITS:])
        else:
            m.d.sync += output.iterations.eq(0)

        slot = window.slot
        m.d.comb += [window.age.eq(age), window.check_age.eq(Mux(sweeping, age, 0))]
        for delay in range(design.chain.width):
            older = [(s - delay) % program.slots for s in range(program.slots)]
            m.d.sync += [
                banks.slot[delay].eq(lookup(older, slot) if delay else slot),
                banks.present[delay].eq(takes_part & at_age(window.live[delay:])),
            ]
        update = self._table(m, "update")
        active = named(m, takes_part & sweeping & at_age(window.checks), "active")
        fresh = pacer.first & (age == 0) & ~self._table(m, "written")
        fresh = named(m, fresh, "fresh", "These checks have no messages yet.")
        m.d.sync += [
            banks.index.eq(self._index),
            banks.word.eq(self._word),
            banks.update.eq(update),
            banks.load.eq(self.load),
            banks.head.eq(window.head),
            checks.layer.eq(self._table(m, "layer", lambda p: p.layer or 0)),
            checks.slot.eq(window.check_slot),
            checks.word.eq(self._word),
            checks.read.eq(active & ~fresh),
            checks.write.eq(active & update),
            checks.carry_in.eq(issue & self._table(m, "carry_in")),
            checks.carry_out.eq(issue & self._table(m, "carry_out")),
            output.emit.eq(issue & emitting),
            output.index.eq(self._index),
            output.last.eq(window.last[-1]),
            output.truncated.eq(window.truncated[-1]),
            output.syndrome.eq(issue & parity & ~sweeping),
            output.closing.eq(issue & closing & window.checks[final]),
            self.exchanging.eq(~sweeping),
        ]
