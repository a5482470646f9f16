"""Place and route for the ECP5, with nextpnr."""

import json
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...model import InputError, ToolError
from ..devices import Device
from . import tools
from .workspace import NETLIST, REPORT

SPEED_GRADE = 8


@dataclass(frozen=True)
class CriticalPath:
    """The slowest path between two clocked cells.

    Attributes
    ----------
    start, end
        The registers or memories, by their names in the Verilog.
    cell_ns, routing_ns
        Time in cells (clock to output, logic, setup), and on the wires between them.
    nets
        The named signals on the way.
    """

    start: str
    end: str
    cell_ns: float
    routing_ns: float
    nets: list[str]


@dataclass(frozen=True)
class Routing:
    """What nextpnr achieved. `placed_luts` includes the LUTs that it adds around carry chains."""

    fmax_mhz: float
    placed_luts: int
    critical_path: CriticalPath


def require_routable(device: Device) -> None:
    """Refuse a family that nextpnr cannot route, or a missing nextpnr."""
    if device.target != "ecp5":
        raise InputError(
            f"{device.name} cannot be routed with open tools here: drop --route, use "
            "--target ecp5, or run the Vivado script that `scwave generate` writes"
        )
    tools.require("nextpnr-ecp5")


def place_and_route(
    folder: Path, device: Device, options: Sequence[str], signal_of: Callable[[str], str]
) -> Routing:
    """Run nextpnr in `folder`. `options` give the speed grade and the constraints."""
    size = device.name.removeprefix("ECP5-").replace("F", "k")
    arguments = [
        f"--{size}",
        "--package",
        "CABGA381",
        "--json",
        NETLIST,
        "--report",
        REPORT,
        *options,
    ]
    try:
        tools.run("nextpnr-ecp5", arguments, folder)
    except ToolError as error:
        log = (folder / "nextpnr-ecp5.log").read_text(encoding="utf-8", errors="replace")
        if shortages := overused(log):
            raise DoesNotFit(device, shortages) from error
        raise
    return read_report(json.loads((folder / REPORT).read_text(encoding="utf-8")), signal_of)


class DoesNotFit(InputError):
    """A resource of the device ran out."""

    def __init__(self, device: Device, shortages: list[str]) -> None:
        super().__init__(device.explain(shortages))
        self.shortages = shortages


def overused(log: str) -> list[str]:
    """The overfull rows of the "Device utilisation" table in nextpnr's log."""
    names = {"TRELLIS_COMB": "LUTs", "TRELLIS_FF": "flip-flops", "DP16KD": "block RAMs"}
    rows = re.findall(r"^Info:\s+(\w+):\s*(\d+)/\s*(\d+)", log.partition("Device util")[2], re.M)
    return [
        f"{names.get(kind, kind)} ({int(used):,} needed after packing, {int(limit):,} available)"
        for kind, used, limit in rows
        if int(used) > int(limit)
    ]


def read_report(report: Mapping[str, Any], signal_of: Callable[[str], str] = str) -> Routing:
    """The slowest clock of what `nextpnr --report` wrote."""
    if not report["fmax"]:
        raise ToolError("nextpnr found no path between registers: give it a clocked design")
    clock = min(report["fmax"], key=lambda name: report["fmax"][name]["achieved"])
    # Paths from and to ports are listed too, with "<async>" at that end.
    paths = [
        path["path"]
        for path in report["critical_paths"]
        if all(path[end].partition(" ")[2] == clock for end in ("from", "to"))
    ]
    steps = max(paths, key=lambda path: sum(step["delay"] for step in path))
    wires = [step for step in steps if step["type"] == "routing"]
    routing_ns = sum(step["delay"] for step in wires)
    return Routing(
        fmax_mhz=report["fmax"][clock]["achieved"],
        placed_luts=report["utilization"]["TRELLIS_COMB"]["used"],
        critical_path=CriticalPath(
            start=signal_of(wires[0]["from"]["cell"]),
            end=signal_of(wires[-1]["to"]["cell"]),
            cell_ns=round(sum(step["delay"] for step in steps) - routing_ns, 3),
            routing_ns=round(routing_ns, 3),
            nets=[step["net"] for step in wires if not step["net"].startswith("$")],
        ),
    )
