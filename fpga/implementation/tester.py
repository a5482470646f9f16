"""The error-rate tester, on the ULX3S board or as a block."""

import math
import os
import re
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ...gen.link_modules import TESTER, tester_verilog
from ...gen.render import environment
from ...hw.tester.protocol import BAUD, check_baud, check_tester
from ...hw.tester.uart import FEWEST_CYCLES
from ...model import InputError, Link
from ..estimator.estimation import estimate_link
from . import tools
from .board import BOARD_MHZ, TEMPLATES, Bitstream, board_device, build_bitstream

TOP = "scwave_tester_board"
CLOCK_RANGE = 4.0, 400.0
"""What the ECP5's PLL can make, in MHz."""
BAUD_TOLERANCE = 0.02

_PLL = "scwave_pll"


def bit_cycles(clock_mhz: float, baud: int) -> int:
    """The UART's divisor. Refuses a baud rate that the clock cannot make."""
    check_baud(baud)
    exact = 1e6 * clock_mhz / baud
    if exact < FEWEST_CYCLES or abs(round(exact) / exact - 1) > BAUD_TOLERANCE:
        raise InputError(
            f"baud rate {baud} cannot be made from {clock_mhz:g} MHz within {BAUD_TOLERANCE:.0%}: "
            "give a lower one"
        )
    return round(exact)


def build_tester(
    link: Link,
    folder: str | os.PathLike[str],
    target: str = "ecp5",
    *,
    clock_mhz: float = BOARD_MHZ,
    baud: int = BAUD,
    seed: int = 1,
    on_step: Callable[[str], None] = lambda step: None,
) -> Bitstream:
    """Write the tester's ULX3S bitstream into `folder`, with its source, pins and logs.

    Parameters
    ----------
    link
        The design, the beat and the framing.
    folder
        It is made if it does not exist.
    target
        The board's part.
    clock_mhz
        The board's own 25 MHz, or what a PLL should make of them. The result has the nearest one.
    baud
        Of the UART.
    seed, on_step
        As for `synthesize_verilog`.

    Returns
    -------
    Bitstream
        Its path, what it occupies, and its clock.

    Raises
    ------
    InputError
        If a value is out of range, or the tester does not fit the part.
    ToolError
        If it misses the clock.
    """
    device = board_device(target)
    check_tester(link)
    pll, clock = ("", clock_mhz) if clock_mhz == BOARD_MHZ else _pll(clock_mhz)
    cycles = bit_cycles(clock, baud)

    def verilog() -> str:
        template = environment(TEMPLATES).get_template("tester.v.jinja")
        board = template.render(top=TOP, tester=TESTER, pll=pll and _PLL)
        return "\n".join(filter(None, [tester_verilog(link, cycles), pll, board]))

    pins, needed = ["ulx3s.lpf", "ulx3s_uart.lpf"], estimate_link(link, device.name).resources
    built = build_bitstream(verilog, TOP, pins, needed, device, folder, seed, on_step)
    return replace(built, clock_mhz=clock)


def _pll(clock_mhz: float) -> tuple[str, float]:
    """The Verilog that ecppll writes for a clock, and the clock that it comes to."""
    low, high = CLOCK_RANGE
    if not (math.isfinite(clock_mhz) and low <= clock_mhz <= high):
        raise InputError(
            f"clock {clock_mhz:g} MHz is out of the PLL's range: give {low:g} to {high:g}"
        )
    with tempfile.TemporaryDirectory(prefix="scwave-fpga-") as scratch:
        arguments = ["-i", f"{BOARD_MHZ:g}", "-o", f"{clock_mhz:g}", "-n", _PLL, "-f", "pll.v"]
        tools.run("ecppll", arguments, Path(scratch))
        text = Path(scratch, "pll.v").read_text(encoding="utf-8")
    dividers = dict(re.findall(r"\.CLK(I|FB)_DIV\((\d+)\)", text))
    return text, BOARD_MHZ * int(dividers["FB"]) / int(dividers["I"])
