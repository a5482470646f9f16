"""Counting the cells of a netlist that Yosys wrote as JSON."""

import re
from bisect import bisect
from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from ...model import ToolError
from ..devices import Resources, total

TOP = "top"
"""Stands for the top module's own cells in a breakdown."""

ROUTE_THROUGH = "route-through"
"""Not a Yosys cell: a Xilinx LUT that only passes a signal on to a carry chain."""


class CellType(NamedTuple):
    """What one cell is for, and what it occupies."""

    use: str
    cost: Resources = Resources()


def _luts(use: str, sites: int, names: str) -> dict[str, CellType]:
    return dict.fromkeys(names.split(), CellType(use, Resources(luts=sites)))


_FLIP_FLOP = CellType("flip-flop", Resources(flip_flops=1))

_XILINX = {
    **_luts("logic", 1, "LUT1 LUT2 LUT3 LUT4 LUT5 LUT6"),
    **_luts("inverter", 1, "INV"),
    **_luts("logic", 0, "MUXF7 MUXF8"),
    # A carry chain lies beside the LUTs that drive it, and those are counted.
    **_luts("carry", 0, "CARRY4"),
    **_luts("carry", 1, ROUTE_THROUGH),
    **_luts("shift register", 1, "SRL16E SRLC16E SRLC32E"),
    **_luts("LUT RAM", 1, "RAM32X1S RAM64X1S"),
    **_luts("LUT RAM", 2, "RAM32X1D RAM64X1D RAM128X1S"),
    **_luts("LUT RAM", 4, "RAM32M RAM64M RAM128X1D RAM256X1S"),
    **dict.fromkeys(("FDRE", "FDSE", "FDCE", "FDPE"), _FLIP_FLOP),
}

CELL_TYPES = {
    "ecp5": {
        **_luts("logic", 1, "LUT4"),
        **_luts("carry", 2, "CCU2C"),
        # Four LUTs hold the bits, and the write port takes the two of another slice.
        **_luts("LUT RAM", 6, "TRELLIS_DPR16X4"),
        **_luts("logic", 0, "PFUMX L6MUX21 EHXPLLL"),
        "TRELLIS_FF": _FLIP_FLOP,
        "DP16KD": CellType("block RAM", Resources(block_rams=1)),
    },
    "xc7": {
        **_XILINX,
        "RAMB18E1": CellType("block RAM", Resources(block_rams=1)),
        "RAMB36E1": CellType("block RAM", Resources(block_rams=2)),
    },
    "xcup": {
        **_XILINX,
        **_luts("LUT RAM", 8, "RAM32M16 RAM64M8 RAM256X1D RAM512X1S RAM32X16DR8 RAM64X8SW"),
        "RAMB18E2": CellType("block RAM", Resources(block_rams=1)),
        "RAMB36E2": CellType("block RAM", Resources(block_rams=2)),
    },
}
"""Every cell that a count may contain. Multipliers are left out on purpose: they hide logic."""


def count_resources(cells: Mapping[str, int], target: str) -> Resources:
    """What the given numbers of cells occupy. An unknown cell is an error, never free."""
    types = CELL_TYPES[target]
    if unknown := sorted(set(cells) - set(types)):
        raise ToolError(
            f"Yosys left {target} cells of unknown cost ({', '.join(unknown)}): "
            "replace them with plain logic, or add them to scwave.fpga.netlist.CELL_TYPES"
        )
    return total([Resources(*(n * each for each in types[t].cost)) for t, n in cells.items()])


def luts_by_use(cells: Mapping[str, int], target: str) -> dict[str, int]:
    """LUT sites as logic, carry, LUT RAM, shift register and inverter."""
    uses: Counter[str] = Counter()
    for name, number in cells.items():
        kind = CELL_TYPES[target][name]
        uses[kind.use] += number * kind.cost.luts
    return dict((+uses).most_common())


class Netlist:
    """The flattened top module.

    Parameters
    ----------
    document
        What Yosys's `write_json` wrote.
    top, verilog
        The top module's name, and the source text, in which cells' `src` attributes point.
    """

    def __init__(self, document: Mapping[str, Any], top: str, verilog: str) -> None:
        module = document["modules"][top]
        self._wires, self._cells = module["netnames"], {}
        parts = {top: TOP}
        for name, cell in module["cells"].items():
            if cell["type"] == "$scopeinfo":  # What flattening leaves of an instance.
                parts.setdefault(cell["attributes"].get("module", ""), _part(name))
            else:
                self._cells[name] = cell
        self._parts = set(parts.values())
        self._drivers = {bit: n for n, c in self._cells.items() for bit in _bits(c, "output")}
        self._first_lines = [
            (number, parts.get(found[1]))
            for number, line in enumerate(verilog.split("\n"), 1)
            if (found := re.match(r"\s*module\s+\\?([^\s(#;]+)", line))
        ]

    def cells_by_module(self) -> dict[str, dict[str, int]]:
        """How many cells of each type lie in each instance, with numbered instances summed.

        Flattening lets LUTs straddle modules. Such a LUT, like any cell that has lost its origin,
        belongs to the nearest cell that it feeds.
        """
        owners = {name: owner for name in self._cells if (owner := self._origin(name))}
        queue = deque(owners)
        while queue:
            reader = queue.popleft()
            for bit in _bits(self._cells[reader], "input"):
                if (driver := self._drivers.get(bit)) and driver not in owners:
                    owners[driver] = owners[reader]
                    queue.append(driver)

        counts: dict[str, Counter[str]] = defaultdict(Counter)
        for name, cell in self._cells.items():
            counts[owners.get(name, TOP)][cell["type"]] += 1
        for name in self._route_throughs():
            counts[owners.get(name, TOP)][ROUTE_THROUGH] += 1
        return {module: dict(counts[module]) for module in sorted(counts)}

    def signal_of(self, name: str) -> str:
        """The name in the Verilog of a flip-flop's output. Other cells keep their own names."""
        outputs = list(_bits(self._cells[name], "output")) if name in self._cells else []
        if len(outputs) != 1:
            return name
        names = [
            f"{wire}[{net['bits'].index(outputs[0])}]" if len(net["bits"]) > 1 else wire
            for wire, net in self._wires.items()
            if not net["hide_name"] and outputs[0] in net["bits"]
        ]
        # A register also bears the name of each port that it passes through.
        home = self._origin(name)
        return min(names, key=lambda n: (_part(n.rpartition(".")[0]) != home, len(n)), default=name)

    def _origin(self, name: str) -> str | None:
        """The instance that a cell came from, by its source line or, for a memory, its name."""
        for place in self._cells[name]["attributes"].get("src", "").split("|"):
            if found := re.match(r"[^/:]+:(\d+)", place):  # Yosys's libraries start with a slash.
                index = bisect(self._first_lines, int(found[1]), key=lambda start: start[0])
                return self._first_lines[index - 1][1] if index else None
        if memory := re.fullmatch(r"(?:([^$]+)\.)?\w+\.\d+\.\d+", name):
            part = _part(memory[1] or "")
            return part if part in self._parts else None
        return None

    def _route_throughs(self) -> Iterator[str]:
        """A CARRY4 for each of its select inputs that has no LUT of its own to come from."""
        taken = set()
        for name, cell in self._cells.items():
            for bit in cell["connections"]["S"] if cell["type"] == "CARRY4" else ():
                if isinstance(bit, str):  # A constant.
                    continue
                driver = self._cells.get(self._drivers.get(bit, ""), {"type": ""})
                if bit in taken or not driver["type"].startswith(("LUT", "INV")):
                    yield name
                taken.add(bit)


def _part(instance: str) -> str:
    """An instance's path without its numbers: bank3.ram becomes bank.ram."""
    return re.sub(r"(?<=[A-Za-z])_?\d+(?=\.|$)", "", instance) or TOP


def _bits(cell: Mapping[str, Any], direction: str) -> Iterator[int]:
    for port, bits in cell["connections"].items():
        if cell.get("port_directions", {}).get(port) == direction:
            yield from (bit for bit in bits if isinstance(bit, int))
