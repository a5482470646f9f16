"""What every cocotb bench does at a design's ports: clock, reset, drivers and AXI's rules."""

import logging
import random
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import Timer
from cocotbext.axi import AxiStreamBus, AxiStreamSink, AxiStreamSource

from ...model import InputError

PERIOD_NS = 10
TICK_CYCLES = 500
"""Cycles between looks at the deadline."""
SETTLE_CYCLES = 40
"""Cycles after the last beat in which nothing more may come out."""


class Violation(Exception):
    """A broken rule after which the scenario cannot go on."""


class Pins:
    """A top module's ports. Making this starts the clock, with the reset high.

    Inputs change just after the rising edge. Rules are checked on the falling edge, so an X is
    named here before a driver trips over it.
    """

    def __init__(self, dut: Any, widths: Mapping[str, int]) -> None:
        for name, width in {"clk": 1, "rst": 1, **widths}.items():
            if not hasattr(dut, name):
                raise InputError(
                    f"module {dut._name} has no port {name}: keep the core's port names"
                )
            if len(getattr(dut, name)) != width:
                raise InputError(
                    f"port {name} of {dut._name} has {len(getattr(dut, name))} bits, and the "
                    f"design needs {width}: give the design that the core was generated from"
                )
        self.dut, self._started = dut, False
        logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.ERROR)
        dut.rst.value = 1
        Clock(dut.clk, PERIOD_NS, "ns", impl="gpi").start(start_high=False)

    def source(self, prefix: str) -> Any:
        """A driver with one "byte" to a beat, since there is no TKEEP and fields are not bytes."""
        return AxiStreamSource(
            AxiStreamBus.from_prefix(self.dut, prefix), self.dut.clk, byte_lanes=1
        )

    def sink(self, prefix: str) -> Any:
        """The same for an output."""
        return AxiStreamSink(AxiStreamBus.from_prefix(self.dut, prefix), self.dut.clk, byte_lanes=1)

    def read(self, port: str) -> int:
        """A port's value, which must be defined."""
        bits = str(getattr(self.dut, port).value)
        try:
            return int(bits, 2)
        except ValueError:
            raise Violation(f"{port} is undefined: {bits}") from None

    async def reset(self, during: Sequence[str], after: Sequence[str]) -> None:
        """Reset for a single cycle. These ports must be low in that cycle, and in the next."""
        clock = self.dut.clk
        if self._started:
            await clock.rising_edge
            self.dut.rst.value = 1
            await clock.falling_edge
            if high := [port for port in during if self.read(port)]:
                raise Violation(f"{high[0]} is high during a reset")
        await clock.rising_edge
        self.dut.rst.value, self._started = 0, True
        await clock.falling_edge
        if high := [port for port in after if self.read(port)]:
            raise Violation(f"{high[0]} is high straight after a reset")

    async def next_high(self, port: str) -> None:
        """Wait for the next cycle in which a port is high, sleeping through the others."""
        while True:
            await self.dut.clk.falling_edge
            if self.read(port):
                return
            await getattr(self.dut, port).value_change

    async def next_beat(self, prefix: str, fields: Sequence[str]) -> list[int]:
        """The next beat that is taken from an output. Once offered, it must stay as it is."""
        valid, ports = f"{prefix}_tvalid", [f"{prefix}_{field}" for field in fields]
        await self.next_high(valid)
        offered = [self.read(port) for port in ports]
        while not self.read(f"{prefix}_tready"):
            await self.dut.clk.falling_edge
            for port, value in zip((valid, *ports), (1, *offered), strict=True):
                if self.read(port) != value:
                    raise Violation(f"{port} changed while the beat waited for TREADY")
        return offered

    async def watch_defined(self, port: str) -> None:
        """Read a port whenever it changes."""
        while True:
            await self.dut.clk.falling_edge
            self.read(port)
            await getattr(self.dut, port).value_change

    async def stall(
        self, driver: Any, rng: random.Random, step: int, cycles: int, after: str = ""
    ) -> None:
        """Pause a driver at random for about so many cycles, and never after them.

        AXI4-Stream lets a sink wait for TVALID before it gives TREADY; `after` is that port.
        """
        if after:
            driver.pause = True
            await self.next_high(after)
        await self.dut.clk.falling_edge
        for paused, span in _stall_pattern(rng, step):
            driver.pause = paused and cycles > 0
            if cycles <= 0:
                return
            await pass_cycles(span)
            cycles -= span


async def pass_cycles(count: int) -> None:
    """Sleep for so many cycles."""
    if count:
        await Timer(count * PERIOD_NS, "ns")


def now() -> int:
    """The current cycle."""
    return round(get_sim_time("ns")) // PERIOD_NS


def _stall_pattern(rng: random.Random, step: int) -> Iterator[tuple[bool, int]]:
    """(paused, cycles) for ever: flicker, free flow, and stops that starve or fill the core."""
    while True:
        for _ in range(rng.randint(1, max(step // 3, 8))):
            yield True, rng.randint(1, 3)
            yield False, rng.randint(1, 3)
        yield rng.random() < 0.5, rng.randint(1, 2 * step)
