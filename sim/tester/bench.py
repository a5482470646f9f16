"""A cocotb bench that joins the tester's UART to a pseudo-terminal."""

import os
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import cocotb

from ...hw.tester.tester import PORTS
from ...hw.tester.uart import FEWEST_CYCLES
from ..rtl.pins import TICK_CYCLES, Pins, Violation, pass_cycles
from ..rtl.scenario import Failure, Outcome

BIT_CYCLES = FEWEST_CYCLES


class Session(NamedTuple):
    """The one scenario: serve the terminal's master side until its other side is closed."""

    terminal: int
    name: str = "tester"
    work: int = 1


class TesterBench:
    """Carries bytes between a terminal and the pins, and checks the serial framing."""

    def __init__(self, dut: Any, on_tick: Callable[[float], None]) -> None:
        self.dut, self.on_tick = dut, on_tick
        dut.uart_rx.value = 1
        self._pins = Pins(dut, {name: port.shape for name, port in PORTS.items()})

    async def run(self, session: Session) -> Outcome:
        """Serve one session."""
        outcome = Outcome(session.name)
        os.set_blocking(session.terminal, False)
        await self._pins.reset((), ("running",))
        listener = cocotb.start_soon(self._listen(session.terminal, outcome))
        while not listener.done():
            self.on_tick(0.0)
            try:
                with suppress(BlockingIOError):
                    if not (text := os.read(session.terminal, 4096)):
                        break
                    await self._type(text)
            except OSError:  # Linux reports a closed other side as an error.
                break
            await pass_cycles(TICK_CYCLES)
        return outcome

    async def _type(self, text: bytes) -> None:
        for byte in text:
            for level in (0, *(byte >> bit & 1 for bit in range(8)), 1):
                self.dut.uart_rx.value = level
                await pass_cycles(BIT_CYCLES)

    async def _listen(self, terminal: int, outcome: Outcome) -> None:
        try:
            while True:
                await self.dut.uart_tx.falling_edge
                await self.dut.clk.falling_edge
                await pass_cycles(BIT_CYCLES // 2 - 1)
                levels = []
                for _ in range(9):
                    await pass_cycles(BIT_CYCLES)
                    levels.append(self._pins.read("uart_tx"))
                if not levels.pop():
                    raise Violation("a byte on uart_tx has no stop bit")
                os.write(terminal, bytes([sum(level << bit for bit, level in enumerate(levels))]))
        except Violation as violation:
            outcome.failures.append(Failure(outcome.name, 0, 0, str(violation)))
