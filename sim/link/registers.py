"""The bench's side of the receiver's AXI4-Lite port."""

import itertools
import random
from typing import Any

from cocotbext.axi import AxiLiteBus, AxiLiteMaster, AxiResp

from ...hw.link.registers import ADDRESS_BITS, Control, register_map
from ...model import Link
from ..rtl.pins import Violation


class Registers:
    """Reads and writes registers by name, through cocotbext-axi."""

    def __init__(self, dut: Any, link: Link) -> None:
        self.master = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axil"), dut.clk)
        self.map = {register.name: register for register in register_map(link)}
        write, read = self.master.write_if, self.master.read_if
        self._channels = [write.aw_channel, write.w_channel, write.b_channel]
        self._channels += [read.ar_channel, read.r_channel]

    def hold(self, held: bool) -> None:
        """Drop what is under way and keep the bus quiet, or let it go again."""
        for part in (self.master.write_if, self.master.read_if, *self._channels):
            part.assert_reset(held)

    async def read(self, name: str) -> int:
        """A register's value."""
        register = self.map[name]
        answer = await self.master.read(register.offset, 4 * -(-register.bits // 32))
        _expect(f"the answer to reading {name}", answer.resp, AxiResp.OKAY)
        return int.from_bytes(answer.data, "little")

    async def write(self, name: str, value: int) -> None:
        """Set a register."""
        answer = await self.master.write(self.map[name].offset, value.to_bytes(4, "little"))
        _expect(f"the answer to writing {name}", answer.resp, AxiResp.OKAY)

    async def counters(self, control: Control | None = None) -> dict[str, int]:
        """All counters, after a command if one is given."""
        if control:
            await self.write("CONTROL", control)
        return {n: await self.read(n) for n, each in self.map.items() if each.kind == "counter"}

    async def check_snapshot(self, earlier: dict[str, int]) -> None:
        """Whatever was counted since, what is read must be as the last snapshot left it."""
        _expect("a second reading of one snapshot", await self.counters(), earlier)

    async def check_map(self, seed: int) -> None:
        """After a reset: initial values, byte strobes and errors, with stalls on every channel."""
        rng = random.Random(seed)
        for channel in self._channels:
            pauses = [rng.random() < 0.5 for _ in range(rng.randint(5, 9))]
            channel.set_pause_generator(itertools.cycle([False, *pauses]))
        try:
            for name, register in self.map.items():
                _expect(f"{name} after a reset", await self.read(name), register.initial)
                if register.kind == "setting":
                    await self._check_setting(name)
                elif register.kind != "command":
                    answer = await self.master.write(register.offset, bytes(4))
                    _expect(f"the answer to writing {name}", answer.resp, AxiResp.SLVERR)
            nowhere = (1 << ADDRESS_BITS) - 4
            for answer in (
                await self.master.read(nowhere, 4),
                await self.master.write(nowhere, b"1"),
            ):
                _expect("the answer at an unused address", answer.resp, AxiResp.SLVERR)
        finally:
            for channel in self._channels:
                channel.clear_pause_generator()
                channel.pause = False

    async def _check_setting(self, name: str) -> None:
        register = self.map[name]
        await self.write(name, 0xFFFFFFFF)
        await self.master.write(register.offset + 1, b"\x00")
        wanted = 0xFFFF00FF % (1 << register.bits)
        _expect(f"{name} after a write to its second byte", await self.read(name), wanted)


def _expect(what: str, found: object, wanted: object) -> None:
    if found != wanted:
        raise Violation(f"{what} is {found!r}, not {wanted!r}")
