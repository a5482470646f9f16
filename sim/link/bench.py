"""The link's bench: the stream bench, with registers, and a line that keeps its own time."""

import itertools
import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from cocotb.triggers import Timer

from ...gen.link_testbench import link_streams
from ...gen.link_vectors import LinkVector
from ...hw.link.buffer import RESERVE
from ...hw.link.line import Line
from ...hw.link.microcode import microcode_for
from ...hw.link.registers import Control
from ...model import Link
from ..rtl.pins import PERIOD_NS, TICK_CYCLES, Violation, now, pass_cycles
from ..rtl.stream_bench import Pace, StreamBench, Tick
from .registers import Registers
from .scenario import LinkScenario
from .scoreboard import LinkScoreboard

READY_LAG = 4
"""Cycles into the next frame for which TREADY may still be low after an overrun."""


def harness_ports(link: Link) -> dict[str, Any]:
    """The ports of the module that holds both ends. The transmitter's begin with `tx_`."""
    return {s.prefix + name: port for s in link_streams(link) for name, port in s.ports.items()}


class LinkBench(StreamBench[LinkScenario, LinkScoreboard]):
    """Drives a transmitter, and a receiver in its wrapper, under a top with `harness_ports`.

    With `check_cycles`, the transmitter must keep its stated rate when nothing stalls it.
    """

    def __init__(
        self, dut: Any, link: Link, check_cycles: bool = True, on_tick: Tick = lambda share: None
    ) -> None:
        self.link, self.check_cycles = link, check_cycles
        self._line, self._microcode = Line(link), microcode_for(link)
        self._mapped = False
        super().__init__(dut, link.design, link_streams(link), on_tick)

    @cached_property
    def _registers(self) -> Registers:
        return Registers(self.dut, self.link)

    def _scoreboard(self, scenario: LinkScenario) -> LinkScoreboard:
        return LinkScoreboard(self.link, scenario)

    def _hold(self, held: bool) -> None:
        super()._hold(held)
        self._registers.hold(held)

    def _silent_ports(self) -> tuple[Sequence[str], Sequence[str]]:
        valids = "tx_m_axis_tvalid", "m_axis_tvalid", "s_axil_bvalid", "s_axil_rvalid"
        return valids, valids

    async def _configure(self, scenario: LinkScenario) -> None:
        if not self._mapped:
            self._mapped = True
            await self._registers.check_map(scenario.seed)
        await self._registers.write("ITERATIONS", scenario.iterations)
        if self.design.schedule.adaptive:
            await self._registers.write("BUDGET", scenario.budget)

    async def _finish(self, scenario: LinkScenario) -> None:
        await pass_cycles(min(self._pace(scenario).step, TICK_CYCLES))
        snapshot = await self._registers.counters(Control.SNAPSHOT)
        await super()._finish(scenario)
        await self._registers.check_snapshot(snapshot)
        self._board.check_counters(await self._registers.counters(Control.SNAPSHOT | Control.CLEAR))
        self._check_pace(scenario)

    async def _send(self, scenario: LinkScenario, label: str) -> None:
        if label == "transmitter":
            await super()._send(scenario, label)
            if scenario.rate:
                await self._draw(scenario.sent)
        elif scenario.overrun:
            await self._overrun(scenario)
        elif scenario.rate:
            await self._pour(scenario.received, scenario.rate)
        else:
            await self._feed(scenario)

    async def _feed(self, scenario: LinkScenario) -> None:
        """The receiver's source, which waits for TREADY."""
        source, patience = self._sources["receiver"], itertools.cycle(scenario.patient or [0])
        for number, frame in enumerate(scenario.received):
            if scenario.change and number == 2:
                await source.wait()
                await self._registers.write("ITERATIONS", scenario.change[0])
            if not (number and scenario.patient):
                source.send_nowait(list(frame.inputs))
                continue
            await source.wait()
            await self.dut.clk.rising_edge
            first = min(next(patience), len(frame.inputs) - 1)
            for place, word in enumerate(frame.inputs):
                while place == first and len(self._board.main.ends) < number:
                    await self._ended.wait()
                    await self.dut.clk.rising_edge
                while not await self._offer(word, place == len(frame.inputs) - 1):
                    pass

    async def _offer(self, word: int, last: bool) -> bool:
        """Offer a beat to the receiver for one cycle, and say whether it was taken."""
        dut = self.dut
        dut.s_axis_tdata.value, dut.s_axis_tlast.value, dut.s_axis_tvalid.value = word, last, 1
        await dut.clk.falling_edge
        taken = self._pins.read("s_axis_tready")
        await dut.clk.rising_edge
        dut.s_axis_tvalid.value = 0
        return bool(taken)

    async def _until(self, cycle: float) -> None:
        """From a rising edge to that of a later cycle."""
        if (wait := math.ceil(cycle) - now()) > 0:
            await Timer(wait * PERIOD_NS - PERIOD_NS // 2, "ns")
            await self.dut.clk.rising_edge

    async def _pour(
        self, frames: Sequence[LinkVector], rate: float, after_overrun: bool = False
    ) -> None:
        """The receiver's source, which keeps its own time.

        Straight after an overrun, TREADY lags. The frame must be intact all the same.
        """
        await self.dut.clk.rising_edge
        times = itertools.count(start := now(), self.link.beat / rate)
        for frame in frames:
            for place, word in enumerate(frame.inputs):
                await self._until(next(times))
                taken = await self._offer(word, place == len(frame.inputs) - 1)
                if not taken and not (after_overrun and now() - start <= READY_LAG):
                    raise Violation(f"TREADY fell in beat {place}, at {rate:.4g} LLRs a cycle")

    async def _draw(self, frames: Sequence[LinkVector]) -> None:
        """The transmitter's sink, which keeps its own time once the transmitter has filled."""
        dut, plan = self.dut, self._microcode
        self._sinks["transmitter"].assert_reset(True)
        await dut.clk.rising_edge
        filled = now() + plan.filling_cycles
        times = itertools.count(filled, self.link.beat / plan.rate)
        for place in (place for frame in frames for place in range(len(frame.outputs))):
            await self._until(next(times))
            dut.tx_m_axis_tready.value = 1
            await dut.clk.falling_edge
            if not self._pins.read("tx_m_axis_tvalid"):
                raise Violation(f"the transmitter ran dry in beat {place}, at its stated rate")
            await dut.clk.rising_edge
            dut.tx_m_axis_tready.value = 0
        self._sinks["transmitter"].assert_reset(False)

    async def _overrun(self, scenario: LinkScenario) -> None:
        (filler, following), sink = scenario.received, self._sinks["receiver"]
        expected = self._board.main.expected = [(), (following,)]
        # A core that is not yet full may take nothing for as long as it pushes a frame out.
        steps = self._line.program.slots + 2
        sink.pause, patience = True, steps * self._pace(scenario).step + TICK_CYCLES // 5
        await self.dut.clk.rising_edge
        for place, word in itertools.cycle(enumerate(filler.inputs)):
            last = place == len(filler.inputs) - 1
            for _ in range(patience):
                if await self._offer(word, last):
                    break
            else:
                break
            if last:
                expected.insert(0, (filler,))
        # Whatever the first of these clips to, the second differs from it.
        sink.pause, ones = False, (1 << len(self.dut.s_axis_tdata)) - 1
        if not last:
            for beat in (0, ones, 0):
                await self._offer(beat, False)
            await self._offer(0, True)
        if len(expected) == 2 and place > self._line.depth and not self.design.line_rate:
            await self._pour([following], self._line.rate, after_overrun=True)
        else:  # Earlier frames are still in the buffer, and no rate is promised.
            await pass_cycles(1)
            self._sources["receiver"].send_nowait(list(following.inputs))

    def _check_pace(self, scenario: LinkScenario) -> None:
        ends, allowed = self._board.outcome.sent_ends, self._microcode.frame_cycles
        free = not (scenario.stall_source or scenario.stall_sink or scenario.rate)
        cycles = (ends[-1] - ends[0]) / (len(ends) - 1) if len(ends) > 1 else 0
        if self.check_cycles and free and cycles > math.ceil(allowed):
            self._board.fail(f"the transmitter took {cycles:.0f} cycles a frame, not {allowed:.0f}")

    def _pace(self, scenario: LinkScenario) -> Pace:
        """From upper bounds on the time that each end takes when nothing stalls it."""
        link, slots, length = self.link, self._line.program.slots, self.design.chain.length
        most = max(scenario.iterations, scenario.change[0] if scenario.change else 1)
        step = math.ceil(self._line.frame_cycles(most) / length)
        beats = sum(len(frame.inputs) for frame in scenario.received)
        flushes = len(scenario.received) + 2
        if scenario.overrun:
            buffered = self._line.buffer_llrs // link.beat + RESERVE
            beats, flushes = beats + 2 * buffered, flushes + 4
        steps = beats * length / link.line_beats + flushes * slots
        receiving = max(steps * step, beats * link.beat / (scenario.rate or math.inf))
        plan = self._microcode
        sending = len(scenario.sent) * plan.frame_cycles + plan.filling_cycles
        cycles = math.ceil(max(receiving, sending) if scenario.sent else receiving)
        return Pace(step, cycles, 4 * cycles + 20 * TICK_CYCLES)
