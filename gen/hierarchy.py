"""The core as RTLIL, with one module for each distinct component.

Left to itself, Amaranth copies a module for every use and gives it whatever nets cross its border,
under made-up names. Converting each component alone keeps the ports that it declares.
"""

import gc
import inspect
import re
import warnings
from collections.abc import Iterator
from typing import Any

from amaranth.back import rtlil
from amaranth.hdl import (
    ClockSignal,
    Elaboratable,
    Fragment,
    Instance,
    ResetSignal,
    UnusedElaboratable,
    Value,
)
from amaranth.hdl._ir import PortDirection
from amaranth.lib import wiring

from ..hw import Core
from ..model import Design
from .names import top_name

_UNNAMED = "__unnamed__"


class Hierarchy:
    """The modules of one decoder.

    Attributes
    ----------
    netlists
        Each module's RTLIL, by its name.
    summaries
        The first line of each module's docstring.
    """

    def __init__(self, design: Design, name: str) -> None:
        self._prefix = name
        self._names: dict[str, str] = {}
        self._kinds: dict[str, str] = {}
        self.netlists: dict[str, str] = {}
        self.summaries: dict[str, str] = {}
        with warnings.catch_warnings():
            # Only the first component of each repeated kind is elaborated.
            warnings.simplefilter("ignore", UnusedElaboratable)
            self._convert(Fragment.get(Core(design, place=self._place), None), top_name(name))
            gc.collect()

    def _place(self, kind: str, component: Any) -> Any:
        if kind not in self._kinds:
            self._kinds[kind] = self._convert(Fragment.get(component, None))
        # Mapped alone, a block is mapped once and at its own logic depth. Flattened, Yosys spends
        # the slack on splitting the rotator's six-input LUTs, which costs a tenth of the core.
        boundary = ("a", "keep_hierarchy", "yes")
        return _Placed(self._instance(self._kinds[kind], component, boundary), component)

    def _convert(self, fragment: Any, name: str = "") -> str:
        """Convert an elaborated component and those inside it. Returns its module's name."""
        for index, (child, label, location) in enumerate(fragment.subfragments):
            origin = (child.origins or [None])[0]
            if isinstance(origin, _Placed):
                _name_wires(origin.component, label)
            elif type(child) is Fragment and isinstance(origin, wiring.Component):
                instance = self._instance(self._convert(child), origin)
                fragment.subfragments[index] = (instance, label, location)
                _name_wires(origin, label)

        component = fragment.origins[0]
        ports = {
            port: (signal, PortDirection.Input if direction == "i" else PortDirection.Output)
            for direction, port, signal in _ports(component)
        }
        netlist = rtlil.convert(fragment, name=_UNNAMED, ports=ports, emit_src=False)
        if netlist not in self._names:
            name = self._names[netlist] = name or self._free_name(type(component).__name__)
            self.netlists[name] = _without_ram_contents(netlist.replace(_UNNAMED, name))
            self.summaries[name] = (inspect.getdoc(component) or "").partition("\n")[0]
        return self._names[netlist]

    def _free_name(self, title: str) -> str:
        stem = self._prefix + re.sub(r"_*([A-Z])", r"_\1", title).lower()
        name, count = stem, 1
        while name in self.netlists:
            count += 1
            name = f"{stem}_{count}"
        return name

    def _instance(self, module: str, component: Any, *attributes: tuple[str, str, str]) -> Any:
        outermost = self.netlists[module].partition("\nend\n")[0]
        domain = [
            ("i", port, signal)
            for port, signal in (("clk", ClockSignal()), ("rst", ResetSignal()))
            if re.search(rf" input \d+ +\\{port}$", outermost, re.MULTILINE)
        ]
        return Instance(module, *attributes, *domain, *_ports(component))


class _Placed(Elaboratable):  # type: ignore[misc]
    """Stands for a repeated component in its parent."""

    def __init__(self, instance: Any, component: Any) -> None:
        self.instance, self.component = instance, component

    def elaborate(self, platform: object) -> Any:
        return self.instance


def _ports(component: Any) -> Iterator[tuple[str, str, Any]]:
    """Direction, name and signal of each port that has any bits."""
    for path, member, value in component.signature.flatten(component):
        signal = Value.cast(value)
        if len(signal):
            yield "i" if member.flow == wiring.In else "o", "_".join(map(str, path)), signal


def _name_wires(component: Any, label: str | None) -> None:
    """Name the parent's wires after the instance and port that drive them."""
    for direction, port, signal in _ports(component):
        signal.name = "" if direction == "i" else f"{label}_{port}" if label else port


def _without_ram_contents(netlist: str) -> str:
    """Drop the initial contents of every memory that is written: no word is read before that."""

    def cells(kind: str) -> re.Pattern[str]:
        body = r"(?: {4}.*\n)*"
        return re.compile(rf"  cell \${kind} .*\n{body}? +parameter \\MEMID (.*)\n{body}  end\n")

    def strip(module: re.Match[str]) -> str:
        written = set(cells("memwr_v2").findall(module[0]))
        return cells("meminit_v2").sub(lambda c: "" if c[1] in written else c[0], module[0])

    return re.sub(r"^module .*?^end$", strip, netlist, flags=re.DOTALL | re.MULTILINE)
