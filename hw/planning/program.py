"""Everything about a core that is decided at generation time."""

from dataclasses import replace
from typing import NamedTuple

from amaranth.hdl import Shape

from ...model import Design
from ..blocks.logic import index_bits
from ..blocks.words import Words
from .hazards import idle_cycles
from .passes import Pass, assign_banks, exchange_passes, sweep_passes
from .stages import Stages


class MemorySize(NamedTuple):
    """One memory of the core."""

    name: str
    width: int
    depth: int


class Program:
    """The memory map and the passes of a design's core.

    A step of the window is one cycle to advance, the `exchange`, and then the `sweep` once per
    iteration. A position's *age* is the number of steps since it entered.

    Attributes
    ----------
    depth
        Words per circulant, D = Z / P.
    bank_of
        The bank that holds each block column.
    columns_of
        The block columns in each bank.
    final_age
        The age at which a position's bits, and so those of its checks, stop changing.
    slots
        Positions that a bank holds. Bits leave at the oldest age, once their last check is known.
    """

    def __init__(self, design: Design) -> None:
        code, schedule = design.chain, design.schedule
        self.design = design
        self.depth = code.lift // design.lanes
        self.bank_of = assign_banks(code)
        self.columns_of = tuple(
            tuple(column for column, home in enumerate(self.bank_of) if home == bank)
            for bank in range(max(self.bank_of) + 1)
        )
        self.final_age = schedule.window + code.width - 1
        self.slots = self.final_age + code.width
        carries = any(layer.others for layer in code.layers)
        self.words = Words(design.arithmetic, code.variable_degree, len(self.columns_of), carries)
        self.stages = Stages(self.words, design.lanes)

        exchange, sweep = exchange_passes(code), sweep_passes(code)
        idle = idle_cycles(design, exchange, sweep, self.stages.reuse)
        if schedule.adaptive:
            # The guard positions' parity must have come back before the iteration ends.
            hidden = (schedule.window - schedule.guard) * self.depth
            idle[-1] = max(idle[-1], self.stages.violated + 1 - hidden)
        passes = [replace(p, idle=n) for p, n in zip(exchange + sweep, idle, strict=True)]
        self.exchange: tuple[Pass, ...] = tuple(passes[: len(exchange)])
        self.sweep: tuple[Pass, ...] = tuple(passes[len(exchange) :])

    @property
    def passes(self) -> tuple[Pass, ...]:
        """The exchange, then the sweep."""
        return self.exchange + self.sweep

    @property
    def exchange_cycles(self) -> int:
        """Cycles of a step before its first iteration."""
        return 1 + sum(self.depth + current.idle for current in self.exchange)

    @property
    def iteration_cycles(self) -> int:
        """Cycles of one iteration."""
        operations = self.design.schedule.window * self.depth
        return sum(operations + current.idle for current in self.sweep)

    @property
    def memories(self) -> dict[str, MemorySize]:
        """The memories that grow with the design, by name: the banks, `messages` and `carry`."""
        lanes, words = self.design.lanes, self.words
        window_words = self.design.schedule.window * self.depth
        width = lanes * words.posterior_bits + index_bits(lanes)
        sizes = [
            MemorySize(f"bank{bank}", width, len(columns) * self.slots * self.depth)
            for bank, columns in enumerate(self.columns_of)
        ]
        layers = len(self.design.chain.layers)
        state, carry = Shape.cast(words.state).width, Shape.cast(words.carry).width
        sizes.append(MemorySize("messages", lanes * state, layers * window_words))
        if words.carries:
            sizes.append(MemorySize("carry", lanes * carry, window_words))
        return {size.name: size for size in sizes}
