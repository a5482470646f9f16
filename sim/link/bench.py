"""The link's cocotb bench. It runs inside a simulator, and touches only ports."""

import itertools
import math
import random
from collections.abc import Callable, Coroutine, Iterable, Iterator, Sequence
from typing import Any

import cocotb
from cocotb.task import Task, current_task
from cocotb.triggers import Event, Timer

from ...gen.link_vectors import LinkVector
from ...hw.link.axil import axil_ports
from ...hw.link.line import Line
from ...hw.link.microcode import microcode_for
from ...hw.link.ports import transmitter_ports
from ...hw.link.registers import Control
from ...model import Link
from ..rtl.pins import PERIOD_NS, SETTLE_CYCLES, TICK_CYCLES, Pins, Violation, now, pass_cycles
from .registers import Registers
from .scenario import LinkOutcome, LinkScenario
from .scoreboard import Frame, LinkScoreboard

Job = Coroutine[Any, Any, None]
READY_LAG = 4
"""Cycles into the next frame for which TREADY may still be low after an overrun."""
_VALIDS = ("tx_m_axis_tvalid", "m_axis_tvalid", "s_axil_bvalid", "s_axil_rvalid")


def harness_ports(link: Link) -> dict[str, Any]:
    """The ports of the module that holds both ends. The transmitter's begin with `tx_`."""
    return {f"tx_{name}": port for name, port in transmitter_ports(link).items()} | axil_ports(link)


class LinkBench:
    """Drives a transmitter, and a receiver in its wrapper, and holds them to the model and to AXI.

    Parameters
    ----------
    dut
        A top module with `harness_ports`.
    link
        What they were generated from.
    check_cycles
        Whether the transmitter must keep its stated rate when nothing stalls it.
    on_tick
        Called now and then with the share of the scenario's beats that have come out.
    """

    def __init__(
        self,
        dut: Any,
        link: Link,
        check_cycles: bool = True,
        on_tick: Callable[[float], None] = lambda share: None,
    ) -> None:
        self.dut, self.link, self.check_cycles, self.on_tick = dut, link, check_cycles, on_tick
        self._pins = pins = Pins(dut, {name: p.shape for name, p in harness_ports(link).items()})
        self._line, self._microcode = Line(link), microcode_for(link)
        self._sources = pins.source("tx_s_axis"), pins.source("s_axis")
        self._sinks = pins.sink("tx_m_axis"), pins.sink("m_axis")
        self._registers = Registers(dut, link)
        self._tasks: list[Task[None]] = []
        self._idle = self._mapped = False
        self._hold(True)

    async def run(self, scenario: LinkScenario) -> LinkOutcome:
        """Run a scenario. The link is reset first only if it is new or has just failed."""
        self._board = LinkScoreboard(self.link, scenario)
        self._stopped, self._beats = Event(), 0
        self._start([self._play(scenario), self._watch_deadline(scenario)])
        await self._stopped.wait()
        for task in self._tasks:
            task.cancel()
        outcome = self._board.outcome
        self._board.check_frames()
        self._idle = not outcome.failures
        self._hold(not self._idle)
        return outcome

    def _start(self, jobs: Iterable[Job]) -> list[Task[None]]:
        async def guarded(job: Job) -> None:
            try:
                await job
            except Violation as violation:
                self._board.fail(str(violation))
                for task in self._tasks:
                    if task is not current_task():
                        task.cancel()
                self._hold(True)
                self._stopped.set()

        tasks = [cocotb.start_soon(guarded(job)) for job in jobs]
        self._tasks = [task for task in self._tasks if not task.done()] + tasks
        return tasks

    def _hold(self, held: bool) -> None:
        for driver in (*self._sources, *self._sinks):
            driver.assert_reset(held)
            driver.clear()
            driver.pause = False
        self._registers.hold(held)

    async def _reset(self) -> None:
        self._hold(True)
        await self._pins.reset(_VALIDS, _VALIDS)
        self._hold(False)

    async def _play(self, scenario: LinkScenario) -> None:
        if not self._idle:
            await self._reset()
        if not self._mapped:
            self._mapped = True
            await self._registers.check_map(scenario.seed)
        if scenario.reset_after is not None:
            await self._configure(scenario)
            tasks = self._start(self._traffic(scenario))
            await pass_cycles(scenario.reset_after)
            for task in tasks:
                task.cancel()
            await self._reset()
            self._board = LinkScoreboard(self.link, scenario)
        await self._configure(scenario)
        self._start(self._traffic(scenario))
        await pass_cycles(min(self._step(scenario), TICK_CYCLES))
        snapshot = await self._registers.counters(Control.SNAPSHOT)
        while not self._board.complete:
            await self._ended.wait()
        await pass_cycles(SETTLE_CYCLES)
        if any(self._open):
            raise Violation("more beats came out after the last frame")
        await self._registers.check_snapshot(snapshot)
        self._board.check_counters(await self._registers.counters(Control.SNAPSHOT | Control.CLEAR))
        self._check_pace(scenario)
        self._stopped.set()

    async def _configure(self, scenario: LinkScenario) -> None:
        await self._registers.write("ITERATIONS", scenario.iterations)
        if self.link.design.schedule.adaptive:
            await self._registers.write("BUDGET", scenario.budget)

    def _step(self, scenario: LinkScenario) -> int:
        """The cycles of a position, at most."""
        most = max(scenario.iterations, scenario.change[0] if scenario.change else 1)
        return math.ceil(self._line.frame_cycles(most) / self.link.design.chain.length)

    def _traffic(self, scenario: LinkScenario) -> Iterator[Job]:
        self._origin, self._ended = now(), Event()
        self._open: tuple[list[int], list[int]] = [], []
        for frame in scenario.sent:
            self._sources[0].send_nowait(list(frame.inputs))
        yield self._collect("tx_m_axis", 0)
        yield self._collect("m_axis", 1)
        yield from map(self._pins.watch_defined, ("tx_s_axis_tready", "s_axis_tready"))
        if scenario.overrun:
            yield self._overrun(scenario)
        elif scenario.rate:
            yield self._pour(scenario.received, scenario.rate)
            yield self._draw(scenario.sent)
        else:
            yield self._send(scenario)
        step, cycles = self._step(scenario), self._unstalled_cycles(scenario)
        for stalling, drivers, ports in (
            (scenario.stall_source, self._sources, ("", "")),
            (scenario.stall_sink, self._sinks, _VALIDS),
        ):
            for driver, port in zip(drivers, ports, strict=False) if stalling else ():
                rng = random.Random(f"{scenario.seed} {port} {drivers.index(driver)}")
                yield self._pins.stall(driver, rng, step, cycles, port)

    async def _collect(self, prefix: str, end: int) -> None:
        board, words = self._board, self._open[end]
        frames = (board.sent, board.received)[end]
        ends = (board.outcome.sent_ends, board.outcome.frame_ends)[end]
        fields = ("tdata", "tlast", "tuser")[: 2 + end]
        while True:
            word, last, *user = await self._pins.next_beat(prefix, fields)
            words.append(word)
            self._beats += 1
            if last:
                frames.append(Frame(tuple(words), sum(user)))
                ends.append(now() - self._origin)
                words.clear()
                self._ended.set()
                self._ended.clear()
            elif any(user):
                raise Violation("TUSER is not 0 on a beat without TLAST")

    async def _send(self, scenario: LinkScenario) -> None:
        """The receiver's source, which waits for TREADY."""
        source, patience = self._sources[1], itertools.cycle(scenario.patient or [0])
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
                while place == first and len(self._board.received) < number:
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
        self._sinks[0].assert_reset(True)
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
        self._sinks[0].assert_reset(False)

    async def _overrun(self, scenario: LinkScenario) -> None:
        (filler, following), sink = scenario.received, self._sinks[1]
        expected = self._board.expected = [(), (following,)]
        sink.pause, patience = True, 2 * self._step(scenario) + TICK_CYCLES // 5
        await self.dut.clk.rising_edge
        for place, word in itertools.cycle(enumerate(filler.inputs)):
            last = place == len(filler.inputs) - 1
            for _ in range(patience):
                if await self._offer(word, last):
                    break
            else:
                break
            expected[:0] = [(filler,)] * last
        # Whatever the first of these clips to, the second differs from it.
        sink.pause, ones = False, (1 << len(self.dut.s_axis_tdata)) - 1
        for beat in () if last else (0, ones, 0):
            await self._offer(beat, False)
        if not last:
            await self._offer(0, True)
        if len(expected) == 2 and place > self._line.depth:
            await self._pour([following], self._line.rate, after_overrun=True)
        else:  # Earlier frames are still in the buffer, and no rate is promised.
            await pass_cycles(1)
            self._sources[1].send_nowait(list(following.inputs))

    def _check_pace(self, scenario: LinkScenario) -> None:
        ends, allowed = self._board.outcome.sent_ends, self._microcode.frame_cycles
        free = not (scenario.stall_source or scenario.stall_sink or scenario.rate)
        cycles = (ends[-1] - ends[0]) / (len(ends) - 1) if len(ends) > 1 else 0
        if self.check_cycles and free and cycles > math.ceil(allowed):
            self._board.fail(f"the transmitter took {cycles:.0f} cycles a frame, not {allowed:.0f}")

    def _unstalled_cycles(self, scenario: LinkScenario) -> int:
        """An upper bound."""
        link, slots = self.link, self._line.program.slots
        beats = sum(len(frame.inputs) for frame in scenario.received)
        beats += scenario.overrun * 2 * self._line.depth
        positions = beats * link.design.chain.length / link.line_beats
        steps = positions + (len(scenario.received) + 2 + 4 * scenario.overrun) * slots
        receiving = max(
            steps * self._step(scenario), beats * link.beat / (scenario.rate or math.inf)
        )
        plan = self._microcode
        sending = len(scenario.sent) * plan.frame_cycles + plan.filling_cycles
        return math.ceil(max(receiving, sending * bool(scenario.sent)))

    async def _watch_deadline(self, scenario: LinkScenario) -> None:
        cycles = (
            4 * self._unstalled_cycles(scenario) + (scenario.reset_after or 0) + 20 * TICK_CYCLES
        )
        beats = sum(len(frame.outputs) for frame in scenario.sent + scenario.received)
        for _ in range(0, cycles, TICK_CYCLES):
            await pass_cycles(TICK_CYCLES)
            self.on_tick(self._beats / max(beats, 1))
        board = self._board
        raise Violation(
            f"in {cycles} cycles only {len(board.sent)} of {len(scenario.sent)} frames left the "
            f"transmitter, and {len(board.received)} of {len(board.expected)} the receiver"
        )
