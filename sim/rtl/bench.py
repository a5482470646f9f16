"""The cocotb bench. It runs inside a simulator, and touches only the core's ports."""

import itertools
import random
from collections.abc import Callable, Coroutine
from typing import Any

import cocotb
from cocotb.task import Task
from cocotb.triggers import Event, Timer

from ...hw import Program, core_ports
from ...model import Design
from .pins import PERIOD_NS, SETTLE_CYCLES, TICK_CYCLES, Pins, Violation, now, pass_cycles
from .scenario import Outcome, Scenario
from .scoreboard import Scoreboard


class Bench:
    """Drives a core through cocotbext-axi, and holds it to the model and to AXI4-Stream.

    Parameters
    ----------
    dut
        Any top module with the core's ports. The bench drives its clock and reset.
    design
        What the core was generated from.
    check_cycles
        Whether cycle counts and `busy` must be exactly the bare core's.
    on_tick
        Called now and then with the share of the scenario's beats that have come out.
    """

    def __init__(
        self,
        dut: Any,
        design: Design,
        check_cycles: bool = True,
        on_tick: Callable[[float], None] = lambda share: None,
    ) -> None:
        self._pins = Pins(dut, {name: port.shape for name, port in core_ports(design).items()})
        self.dut, self.design, self.check_cycles, self.on_tick = dut, design, check_cycles, on_tick
        self._program = Program(design)
        self.source, self.sink = self._pins.source("s_axis"), self._pins.sink("m_axis")
        self._hold_drivers()
        self._idle = False
        self._tasks: list[Task[None]] = []

    async def run(self, scenario: Scenario) -> Outcome:
        """Run a scenario. The core is reset first only if it is new or has just failed."""
        self._board = board = Scoreboard(self.design, scenario)
        self._beats, self._broken = 0, False
        try:
            await self._play(scenario)
        except Violation as violation:
            self._abort(violation)
        self._stop_tasks()
        for number in range(min(self.sink.count(), len(scenario.frames))):
            frame = self.sink.recv_nowait(compact=False)
            board.check_frame(number, list(frame.tdata), frame.tuser)
        if not self._broken:
            self._check_end()
        self._idle = not board.outcome.failures
        if not self._idle:
            self._hold_drivers()
        board.outcome.failures.sort(key=lambda failure: (failure.frame, failure.position))
        return board.outcome

    async def _play(self, scenario: Scenario) -> None:
        dut, outcome = self.dut, self._board.outcome
        dut.iterations.value = scenario.iterations
        if self.design.schedule.adaptive:
            dut.budget.value = scenario.budget
        if not self._idle:
            await self._reset()
        if scenario.reset_after is not None:
            self._start_traffic(scenario)
            for _ in range(scenario.reset_after):
                await dut.clk.rising_edge
                if self._broken:
                    return
            await self._reset()
            outcome.frame_ends.clear()
            outcome.status.clear()
        self._start_traffic(scenario)
        await self._done.wait()
        if not self._broken:
            await pass_cycles(SETTLE_CYCLES)

    async def _reset(self) -> None:
        """Reset for a single cycle."""
        self._stop_tasks()
        self._hold_drivers()
        quiet = ["m_axis_tvalid", "busy", *["status_valid"] * self.design.schedule.adaptive]
        await self._pins.reset(quiet[: self.check_cycles], quiet)
        for driver in (self.source, self.sink):
            driver.assert_reset(False)

    def _hold_drivers(self) -> None:
        for driver in (self.source, self.sink):
            driver.assert_reset(True)
            driver.clear()

    def _start_traffic(self, scenario: Scenario) -> None:
        self._beats, self._origin, self._done = 0, 0, Event()
        predicted = self._board.predicted_cycles
        stalls = 4 * predicted if scenario.stall_source or scenario.stall_sink else 0
        paces = {self.source: scenario.source_pace, self.sink: scenario.sink_pace}
        waits = (
            sum(scenario.gaps)
            + sum(pace - 1 for pace in paces.values()) * self._board.expected_beats
        )
        jobs = [
            self._send(scenario),
            self._watch_input(),
            self._watch_output(),
            self._watch_deadline(stalls + waits + 2 * predicted + 2 * TICK_CYCLES),
            self._pins.watch_defined("s_axis_tready"),
            self._pins.watch_defined("busy"),
        ]
        if self.design.schedule.adaptive:
            jobs.append(self._watch_status())
        if scenario.stall_source:
            jobs.append(self._stall(self.source, scenario, stalls))
        if scenario.stall_sink:
            jobs.append(self._stall(self.sink, scenario, stalls))
        jobs += [self._pace(driver, pace) for driver, pace in paces.items() if pace > 1]
        self._tasks = [cocotb.start_soon(self._guarded(job)) for job in jobs]

    async def _guarded(self, job: Coroutine[Any, Any, None]) -> None:
        try:
            await job
        except Violation as violation:
            self._abort(violation)
            self._done.set()

    def _abort(self, violation: Violation) -> None:
        if not self._broken:
            self._board.fail_at(self._beats, str(violation))
        self._broken = True
        for driver in (self.source, self.sink):
            driver.assert_reset(True)

    def _stop_tasks(self) -> None:
        for task in self._tasks:
            task.cancel()
        self.source.pause = self.sink.pause = False

    def _check_end(self) -> None:
        board, dut = self._board, self.dut
        if self._beats > board.expected_beats:
            board.fail_at(self._beats, "more beats came out after the last frame")
        elif len(board.outcome.flags) < len(board.scenario.frames):
            board.fail_at(self._beats, "fewer frames ended with TLAST than were sent")
        elif not self.source.idle():
            board.fail_at(self._beats, "the last frame came out before all input was taken")
        elif self.check_cycles:
            board.check_cycles()
        if dut.busy.value != 0:
            board.fail_at(self._beats, "busy is still high after the last frame")
        if self.design.schedule.adaptive:
            board.check_status()

    async def _send(self, scenario: Scenario) -> None:
        used = self.design.lanes * self.design.arithmetic.channel_bits
        spare, rng = len(self.dut.s_axis_tdata) - used, random.Random(scenario.seed)
        for number, frame in enumerate(scenario.frames):
            # The core must ignore the padding, so it gets random bits.
            self.source.send_nowait([w | rng.getrandbits(spare) << used for w in frame.inputs])
            if number < len(scenario.gaps):
                await self.source.wait()
                await pass_cycles(scenario.gaps[number])

    async def _stall(self, driver: Any, scenario: Scenario, cycles: int) -> None:
        sink = driver is self.sink
        step = self._program.exchange_cycles + self._program.iteration_cycles * scenario.iterations
        rng = random.Random(f"{scenario.seed} {sink}")
        await self._pins.stall(driver, rng, step, cycles, after="m_axis_tvalid" * sink)

    async def _pace(self, driver: Any, cycles: int) -> None:
        """Let a driver work in one of every so many cycles."""
        await self.dut.clk.falling_edge
        # The sink looks when it is woken and again at the rising edge, and would take two beats.
        free = 1 if driver is self.sink else PERIOD_NS
        for paused, span in itertools.cycle([(False, free), (True, cycles * PERIOD_NS - free)]):
            driver.pause = paused
            await Timer(span, "ns")

    async def _watch_input(self) -> None:
        """Find the first accepted beat."""
        while True:
            await self._pins.next_high("s_axis_tvalid")
            if self._pins.read("s_axis_tready"):
                self._origin = now() - 1
                return

    async def _watch_output(self) -> None:
        """Count the beats, and check that an offered one stays until it is taken."""
        board = self._board
        while True:
            offered = await self._pins.next_beat("m_axis", ("tdata", "tlast", "tuser"))
            if self.check_cycles and not self._pins.read("busy"):
                raise Violation("busy is low while a frame is coming out")
            if offered[1]:
                board.outcome.frame_ends.append(now() - self._origin)
            self._beats += 1
            if self._beats == board.expected_beats:
                self._done.set()

    async def _watch_status(self) -> None:
        while True:
            await self._pins.next_high("status_valid")
            self._board.outcome.status.append(
                (
                    self._pins.read("status_iterations"),
                    self._pins.read("status_unsatisfied"),
                    self._pins.read("status_last"),
                )
            )

    async def _watch_deadline(self, cycles: int) -> None:
        for _ in range(0, cycles, TICK_CYCLES):
            await pass_cycles(TICK_CYCLES)
            self.on_tick(self._beats / self._board.expected_beats)
        hint = "; TVALID must not wait for TREADY" if self.sink.pause and not self._beats else ""
        raise Violation(
            f"only {self._beats} of {self._board.expected_beats} output beats came "
            f"in {cycles} cycles{hint}"
        )
