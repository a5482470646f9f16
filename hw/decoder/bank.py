"""The posteriors of some block columns, and their addressing."""

from collections.abc import Callable

from amaranth.hdl import Cat, Module, Mux, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..blocks.logic import (
    delayed,
    index_bits,
    join,
    lookup,
    named,
    register,
    select,
    subtract_modulo,
    wrap,
)
from ..blocks.ram import Ram
from ..planning.passes import Access
from ..planning.program import Program
from .operation import bank_command


class Bank(wiring.Component):
    """Reads one word of posteriors per cycle, and writes one back.

    Bit l * D + a of a circulant lives in word a. A shift s therefore moves the checks of word a to
    word (a + s) mod D, turned by (a + s) div D lanes. Words are written back as the lanes saw them,
    together with that turn, so the next read needs one rotation and the write needs none.

    Parameters
    ----------
    program
        The core's program.
    number
        Which of its banks this is.

    Attributes
    ----------
    command : In
        At `stages.operation`.
    word, amount, present : Out
        For the rotator, at `stages.fetched`.
    new_word : In
        At `stages.write`.
    """

    def __init__(self, program: Program, number: int) -> None:
        self.program, self.number = program, number
        lanes, stages = program.design.lanes, program.stages
        word = data.ArrayLayout(program.words.posterior, lanes)
        self._stored = data.StructLayout({"word": word.size, "turn": index_bits(lanes)})
        depth = program.memories[f"bank{number}"].depth
        self.ram = Ram(self._stored, depth, stages.write - stages.read)
        super().__init__(
            {
                "command": In(bank_command(program)),
                "word": Out(word.size),
                "amount": Out(index_bits(lanes)),
                "present": Out(1),
                "new_word": In(word.size),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        program, command = self.program, self.command
        depth, lanes, stages = program.depth, program.design.lanes, program.stages
        columns = program.columns_of[self.number]
        m.submodules.ram = ram = self.ram

        served = [
            next((a for a in current.accesses if program.bank_of[a.column] == self.number), None)
            for current in program.passes
        ]

        def table(field: Callable[[Access], int]) -> Value:
            return lookup([field(a) if a else 0 for a in served], command.index)

        # First cycle: look the circulant up.
        delay = named(m, table(lambda a: a.delay), "delay")
        slots = [command.slot[k] for k in range(len(command.present))]
        loads = [current.column in columns for current in program.passes]
        used = table(lambda a: 1) & select(list(command.present), delay)
        read = register(m, used, "used", reset=True)
        load = register(m, command.load & lookup(loads, command.index), "load", reset=True)
        slot = register(m, select(slots, delay), "slot")
        base = register(m, table(lambda a: columns.index(a.column) * program.slots), "base")
        step = register(m, table(lambda a: a.shift % depth), "shift_words")
        turn = register(m, table(lambda a: a.shift // depth), "shift_lanes")
        word, update, head = (register(m, command[f], f) for f in ("word", "update", "head"))

        # Second cycle: shift.
        word, over = wrap(named(m, word + step, "shifted"), depth)
        turn, _ = wrap(named(m, turn + over, "turned"), lanes)

        def address(slot: Value, name: str) -> Value:
            region = base + slot if len(columns) > 1 else slot
            return register(m, join(region, word, depth)[: len(ram.read_address)], name)

        turn = register(m, turn, "turn")
        m.d.comb += [
            ram.read.eq(register(m, read, "read", reset=True)),
            ram.read_address.eq(address(slot, "read_address")),
            ram.write.eq(register(m, read & update | load, "write", reset=True)),
            ram.write_address.eq(address(Mux(load, head, slot), "write_address")),
        ]

        wanted = delayed(m, turn, Ram.DELAY, "turn")
        kept = delayed(m, wanted, stages.write - stages.fetched, "new_turn")
        m.d.comb += [
            self.word.eq(ram.read_data.word),
            self.amount.eq(subtract_modulo(wanted, ram.read_data.turn, lanes) if lanes > 1 else 0),
            self.present.eq(delayed(m, ram.read, Ram.DELAY, "read")),
            ram.write_data.eq(Cat(self.new_word, kept)),
        ]
        return m
