"""An estimate or a synthesis as tables."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from typer import Exit

from ..output import facts, note, table

if TYPE_CHECKING:
    from rich.table import Table

    from ...fpga import Device, Figures, Implementation, Resources


def cost_table(used: "Resources", device: "Device", title: str) -> "Table":
    """Each resource, against the part's capacity."""
    names = ("LUTs", "Flip-flops", "Block RAMs (18 Kb)")
    rows = [
        (name, size, limit, f"{size / limit:.1%}")
        for name, size, limit in zip(names, used, device.capacity, strict=True)
    ]
    return table(["Resource", "Used", device.name, "Share"], rows, title=title)


def module_table(modules: Mapping[str, "Resources"]) -> "Table":
    """The resources of each module, over all its instances."""
    rows = [(name, *used) for name, used in modules.items()]
    return table(["Module", "LUTs", "Flip-flops", "Block RAMs"], rows, title="By module")


def speed_table(result: "Figures", clock: str) -> "Table":
    """Rates and latency. `clock` says where the clock comes from, if there is one."""
    rows: dict[str, object] = {
        "Iterations per step": result.iterations,
        "Information bits per cycle": result.info_bits_per_cycle,
        "Those per 1,000 LUTs": float(f"{result.info_bits_per_cycle_per_1000_luts:.3g}"),
        "Edge updates per cycle": result.edge_updates_per_cycle,
        "The same per 1,000 LUTs": round(result.edge_updates_per_cycle_per_1000_luts, 2),
        "Edge updates per information bit": result.edge_updates_per_info_bit,
        "Utilization": f"{result.utilization:.1%}",
        "Of the lanes' inputs": f"{result.edge_utilization:.1%}",
        "Latency in cycles": result.latency_cycles,
        "Code bits inside, at most": result.latency_bits,
        "Memory bits": result.memory_bits,
    }
    if result.clock_mhz:
        rows[clock] = f"{result.clock_mhz:.1f} MHz"
        rows["Throughput at that clock"] = f"{result.megabits_per_second:,.2f} Mb/s"
        rows["Latency at that clock"] = f"{result.latency_cycles / result.clock_mhz:,.1f} µs"
    return facts(rows, title="Speed")


def judge(made: "Implementation", clock_mhz: float | None) -> None:
    """End with status 1 if the design does not fit, or misses this clock."""
    if made.shortages:
        note(made.device.explain(made.shortages))
        raise Exit(1)
    if clock_mhz and made.routing and made.routing.fmax_mhz < clock_mhz:
        note(
            f"Fmax {made.routing.fmax_mhz:.1f} MHz is below the {clock_mhz:g} MHz asked for: "
            "try another --placement-seed, or fewer lanes"
        )
        raise Exit(1)


def path_table(made: "Implementation") -> "Table | None":
    """The critical path, if it was routed."""
    if made.routing is None:
        return None
    path = made.routing.critical_path
    rows = {
        "From": path.start,
        "Through": "\n".join(path.nets) or None,
        "To": path.end,
        "Delay": f"{path.cell_ns:.2f} ns in cells, {path.routing_ns:.2f} ns in routing",
    }
    return facts(rows, title="Critical path")
