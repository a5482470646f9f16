"""Everything about a core that is decided at generation time."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from amaranth.hdl import Shape

from ...model import Design
from ...model.config.make import DesignLike, as_design
from ..blocks.words import Words
from .hazards import idle_cycles
from .passes import Pass, assign_banks, count_streams, exchange_passes, sweep_passes
from .stages import Stages
from .turns import Turns

STAGED = 2
"""Positions that wait beside the lanes, on the input and again on the output."""


class MemorySize(NamedTuple):
    """One memory of the core."""

    name: str
    width: int
    depth: int


class Program:
    """The memory map and the passes of a design's core.

    A step of the window is one cycle to advance, the `exchange`, the `sweep` once per iteration,
    and any `cleanup`. A position's *age* is the number of steps since it entered.

    Attributes
    ----------
    depth
        Words per circulant, D = Z / P.
    stride
        Addresses per circulant: D, or the next power of two if that wastes little.
    turns
        How the rotators are built.
    bank_of
        The bank that holds each block column.
    columns_of
        The block columns in each bank.
    final_age
        The age at which a position's bits, and so those of its checks, stop changing.
    slots
        Positions that a bank holds. Bits leave at the oldest age, once their last check is known.
    """

    def __init__(self, design: DesignLike) -> None:
        design = as_design(design)
        design.require("core")
        code, schedule = design.chain, design.schedule
        self.design = design
        self.depth = code.lift // design.lanes
        # With a power of two, an address is wires and needs no adder. That is worth 1/16 of memory.
        padded = 1 << (self.depth - 1).bit_length()
        self.stride = padded if 16 * self.depth >= 15 * padded else self.depth
        self.bank_of = assign_banks(code)
        self.columns_of = tuple(
            tuple(column for column, home in enumerate(self.bank_of) if home == bank)
            for bank in range(max(self.bank_of) + 1)
        )
        self.final_age = schedule.window + code.width - 1
        self.slots = self.final_age + code.width
        carries = any(layer.others for layer in code.layers)
        banks, streams = len(self.columns_of), count_streams(code)
        self.words = Words(design.arithmetic, code.variable_degree, banks, carries, streams)
        self.turns = Turns(design, self.words)
        self.stages = Stages(self.words, design.lanes, self.turns.delay)
        self.exchange, self.sweep, self.cleanup = self._plan()

    def __repr__(self) -> str:
        cycles = f"{self.exchange_cycles} + {self.iteration_cycles}·I"
        return f"<Program of {self.design.name}: {len(self.passes)} passes, {cycles} cycles a step>"

    def _plan(self) -> tuple[tuple[Pass, ...], ...]:
        """The exchange, the sweep and the cleanup, each pass with the idle cycles that it needs."""
        design, code, schedule = self.design, self.design.chain, self.design.schedule
        exchange, sweep = exchange_passes(code), sweep_passes(code)
        first_sweep, first_cleanup = len(exchange), len(exchange) + len(sweep)
        if schedule.cleanup:
            sweep += [replace(current, cleanup=True) for current in sweep]
        idle = idle_cycles(design, exchange, sweep, self.stages.reuse)
        if any(idle[:first_sweep]):  # In a small core, the first sweep waits for the loads.
            early = exchange_passes(code, early=True)
            early_idle = idle_cycles(design, early, sweep, self.stages.reuse)
            if sum(early_idle) < sum(idle):
                exchange, idle = early, early_idle
        if schedule.adaptive:
            # The guard positions' parity must have come back before the iteration ends. They are
            # the oldest and come first in a pass, so the other positions cover some of the wait.
            covered = (schedule.focused - schedule.guard) * self.depth
            last = first_cleanup - 1
            idle[last] = max(idle[last], self.stages.violated + 1 - covered)
        if schedule.confirms:
            idle[-1] = max(idle[-1], self.stages.violated + 1)
        passes = tuple(
            replace(current, idle=cycles)
            for current, cycles in zip(exchange + sweep, idle, strict=True)
        )
        return passes[:first_sweep], passes[first_sweep:first_cleanup], passes[first_cleanup:]

    @property
    def passes(self) -> tuple[Pass, ...]:
        """The exchange, the sweep and the cleanup."""
        return self.exchange + self.sweep + self.cleanup

    @property
    def beats(self) -> int:
        """Beats of one position, on either stream."""
        return self.design.chain.columns * self.depth

    @property
    def awaited(self) -> tuple[int, ...]:
        """For each block column, the passes of the exchange that must end before it can leave.

        The last column waits for them all, since the frame's flag goes with its last beat.
        """
        passes = {a.column: n for n, each in enumerate(self.exchange, 1) for a in each.emits}
        return (*(passes[column] for column in range(len(passes) - 1)), len(self.exchange))

    @property
    def exchange_cycles(self) -> int:
        """Cycles of a step that do not grow with its iterations, `once_cycles` included."""
        return 1 + sum(self.depth + current.idle for current in self.exchange) + self.once_cycles

    @property
    def once_cycles(self) -> int:
        """Cycles on the positions that a step visits once: the cleanup's, and any out of focus."""
        schedule = self.design.schedule
        unfocused = (schedule.iterated - schedule.focused) * self.depth
        return self.cleanup_cycles + unfocused * len(self.sweep)

    @property
    def cleanup_cycles(self) -> int:
        """Cycles of the cleanup."""
        return sum(self.depth + current.idle for current in self.cleanup)

    @property
    def iteration_cycles(self) -> int:
        """Cycles that each iteration adds to a step."""
        operations = self.design.schedule.focused * self.depth
        return sum(operations + current.idle for current in self.sweep)

    def step_cycles(self, iterations: float) -> float:
        """Cycles of a step with so many iterations."""
        return self.exchange_cycles + iterations * self.iteration_cycles

    @property
    def memories(self) -> dict[str, MemorySize]:
        """The memories that grow with the design, by name: the banks, `messages` and `carry`."""
        lanes, words = self.design.lanes, self.words
        window_words = self.design.schedule.window * self.stride
        width = lanes * words.posterior_bits
        sizes = [
            MemorySize(
                f"bank{bank}",
                width + self.turns.tag_bits(bank),
                len(columns) * self.slots * self.stride,
            )
            for bank, columns in enumerate(self.columns_of)
        ]
        layers = len(self.design.chain.layers)
        state, carry = Shape.cast(words.state).width, Shape.cast(words.carry).width
        sizes.append(MemorySize("messages", lanes * state, layers * window_words))
        if words.carries:
            sizes.append(MemorySize("carry", lanes * carry, window_words))
        return {size.name: size for size in sizes}

    @property
    def staging(self) -> dict[str, MemorySize]:
        """The memories beside the lanes, by name: an `intake` for each stream, and the `outlet`."""
        lanes, streams = self.design.lanes, self.words.streams
        depth = STAGED * len(self.exchange) * self.depth
        width = lanes * self.design.arithmetic.channel_bits
        sizes = [MemorySize(f"intake{stream}", width, depth) for stream in range(streams)]
        return {size.name: size for size in (*sizes, MemorySize("outlet", lanes * streams, depth))}


@lru_cache(maxsize=8)
def program_for(design: Design) -> Program:
    """The program of `design`, for those who only read its sizes and cycles."""
    return Program(design)
