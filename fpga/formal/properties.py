"""What the control logic must never do, as signals beside a core."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from amaranth.hdl import Cat, ClockDomain, Const, Fragment, Module, Mux, Signal, Value
from amaranth.lib import wiring

from ...hw import Core
from ...hw.blocks.logic import lookup, named, register
from ...model import Design

LEMMA = "sequencer_in_range"
"""The property that the others lean on. Without it, induction starts from impossible states."""


class Property(NamedTuple):
    """A signal that must stay high, and how many cycles of history it depends on."""

    holds: Signal
    history: int


class Harness:
    """A core whose lanes and rotators are replaced by free inputs, with its properties.

    Reset is forced in the first cycle, and free after it.

    Parameters
    ----------
    isolated
        As for `Core`: whether it is the core of a link's receiver.

    Attributes
    ----------
    core, module
        The core, and the module around it.
    reset, inputs
        The free reset, and every other free signal.
    started
        Low in the first cycle only.
    properties
        Each property by name.
    covers
        Situations that the properties are about. If one never came up, they would say nothing.
    """

    def __init__(self, design: Design, isolated: bool = False) -> None:
        self.inputs: list[Any] = []
        self.properties: dict[str, Property] = {}
        self.covers: dict[str, Value] = {}
        self.core = Core(design, self._cut, isolated)
        self.inputs += _ports(self.core, wiring.In)

        self.module = m = Module()
        m.domains.sync = self._domain = ClockDomain("sync")
        m.submodules.core = self._fragment = Fragment.get(self.core, None)
        self.reset = Signal(name="reset")
        self.started = register(m, Const(1), "started")
        m.d.comb += self._domain.rst.eq(self.reset | ~self.started)
        self._sequencer()
        self._output()
        self._memories()
        if isolated:
            window = _registers(self._fragment, "sequencer", "window")
            self.covers["a frame pauses while another moves on"] = window["paused"].any()

    @property
    def ports(self) -> list[Any]:
        """The clock, the free signals and the properties."""
        outputs = [holds for holds, _ in self.properties.values()]
        return [self._domain.clk, self.reset, *self.inputs, self.started, *outputs]

    def _cut(self, kind: str, component: Any) -> Module:
        self.inputs += _ports(component, wiring.Out)
        return Module()

    def _require(self, name: str, holds: Value, history: int) -> None:
        self.properties[name] = Property(named(self.module, holds | ~self.started, name), history)

    def _sequencer(self) -> None:
        program, size = self.core.program, self.core.design.schedule.window
        state = _registers(self._fragment, "sequencer")
        window = _registers(self._fragment, "sequencer", "window")
        index, age, word = state["pass_index"], state["age"], state["word"]
        advancing, running, sweeping = state["advancing"], state["running"], state["sweeping"]
        waiting = state.get("waiting", Const(0))
        pausing = waiting != 0
        cleaning, cleaned = (state.get(name, Const(0)) for name in ("cleaning", "cleaned"))
        schedule, first = (
            self.core.design.schedule,
            _registers(self._fragment, "sequencer", "pacer")["first"],
        )
        iterated = schedule.iterated
        oldest = iterated - 1 + cleaned
        youngest = Mux(first, 0, oldest + 1 - schedule.focused)
        in_sweep = (youngest <= age) & (age <= oldest)
        facts = [
            ~cleaned | sweeping & ~cleaning & ~first,
            cleaning == (index >= len(program.exchange) + len(program.sweep)),
            advancing + running + pausing == 1,
            index < len(program.passes),
            word < program.depth,
            sweeping == (index >= len(program.exchange)),
            Mux(cleaning, age == iterated, Mux(sweeping, in_sweep, age == program.final_age)),
            ~advancing | (index == 0),
            running | (word == 0),
            ~(pausing & sweeping & ~cleaning) | (age == youngest),
            waiting <= lookup([current.idle for current in program.passes], index),
            window["newest"] < program.slots,
            window["newest_check"] < size,
        ]
        if self.core.isolated:
            facts += [*self._frames(window, advancing), *self._slots(window)]
        self._require(LEMMA, Cat(facts).all(), 1)

    def _frames(self, window: dict[str, Any], advancing: Value) -> Iterator[Value]:
        """Frames lie in one piece, w - 1 positions apart, and only the newest ever pauses."""
        gap = self.core.design.chain.width - 1
        live, paused, last = window["live"], window["paused"], window["last"]
        held = live | paused
        unended = held & ~last
        for age in range(1, len(held)):
            yield ~unended[age] | held[age - 1]
            yield ~last[age] | (held[max(age - gap, 0) : age] == 0)
        yield last & ~held == 0
        newest = Cat(unended[: age + 1].all() for age in range(len(held)))
        yield (paused == 0) | (paused == newest) & (live & paused == 0)
        yield ~advancing | (window["behind_another"] == Mux(last[:-1].any(), newest, 0))

    def _slots(self, window: dict[str, Any]) -> Iterator[Value]:
        """Each age has the slot before that of the age below it.

        A pause leaves a hole that repeats its neighbour's slot instead. No check at a hole has
        any bits, so nothing is read or written there.
        """
        program, design = self.core.program, self.core.design
        held = window["live"] | window["paused"]
        rings = (
            ("newest", "slot", program.slots, program.final_age + 1),
            ("newest_check", "check", design.schedule.window, design.schedule.window),
        )
        for head, name, size, ages in rings:
            younger = window[head]
            for age in range(1, ages):
                slot = window[f"{name}_at{age}"]
                hole = (slot == younger) & (held[age : age + design.chain.width] == 0)
                yield (slot == Mux(younger == 0, size - 1, younger - 1)) | hole
                younger = slot

    def _output(self) -> None:
        m, core, reset = self.module, self.core, self._domain.rst
        valid, ready = core.m_axis_tvalid, core.m_axis_tready
        beat = Cat(valid, core.m_axis_tdata, core.m_axis_tlast, core.m_axis_tuser)
        stalled = register(m, valid & ~ready & ~reset, "stalled")
        same = beat == register(m, beat, "last_beat")
        self._require("output_holds", ~stalled | reset | same, 1)
        resetting = reset | register(m, reset, "was_reset")
        self._require("silent_after_reset", ~(resetting & valid), 1)
        self.covers["a frame's last beat leaves after a stall"] = (
            stalled & ready & core.m_axis_tlast
        )
        self.covers["reset comes while a beat is offered"] = reset & stalled

    def _memories(self) -> None:
        program = self.core.program
        for name, ram in zip(program.memories, self.core.rams, strict=True):
            clashes = [write & (address == ram.read_address) for write, address in ram.pending]
            safe = ~(ram.read & Cat(clashes).any())
            self._require(f"{name}_never_read_in_flight", safe, program.stages.write)
            writing = Cat(write for write, _ in ram.pending).any()
            self.covers[f"{name} is read while a write is in flight"] = ram.read & writing


def _ports(component: Any, flow: Any) -> Iterator[Any]:
    for _, member, value in component.signature.flatten(component):
        if member.flow == flow:
            yield Value.cast(value)


def _registers(fragment: Any, *path: str) -> dict[str, Any]:
    """The registers of a submodule, by name."""
    for name in path:
        fragment = next(child for child, label, _ in fragment.subfragments if label == name)
    statements = fragment.statements["sync"]
    return {signal.name: signal for each in statements for signal in each._lhs_signals()}
