"""An estimate or a synthesis as tables."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING

from typer import Exit

from ..output import emit, facts, note, table
from .link_tables import link_tables

if TYPE_CHECKING:
    from rich.table import Table

    from ...fpga import Bitstream, Device, Figures, Implementation, Resources, Synthesis


def show_synthesis(
    result: "Synthesis", as_json: bool, goal_mhz: float | None, **keys: object
) -> None:
    """Print it, and `judge` it. `keys` replace those of its JSON."""
    from ...fpga.implementation.routing import SPEED_GRADE

    emit(
        result.summary() | keys,
        as_json,
        guarantee_table(result),
        cost_table(result.resources, result.device, f"Synthesized cost of {result.design.name}"),
        facts(result.implementation.luts_by_use, title="LUTs by use"),
        *link_tables(result),
        module_table(result.modules),
        speed_table(result, f"Fmax, routed at speed grade {SPEED_GRADE}"),
        path_table(result.implementation),
    )
    judge(result.implementation, goal_mhz)


def show_bitstream(built: "Bitstream", title: str, advice: str, as_json: bool) -> None:
    """Print what it takes, where it is, and how to use it."""
    made = built.implementation
    routing = asdict(made.routing) if made.routing else {}
    emit(
        {"bitstream": built.path, "verilog": [built.verilog], "device": made.device.name}
        | {"clock_mhz": built.clock_mhz, **made.resources._asdict(), **routing},
        as_json,
        cost_table(made.resources, made.device, f"{title} for the ULX3S"),
        facts(
            {
                "Clock": f"{built.clock_mhz:g} MHz, of {routing['fmax_mhz']:.1f} MHz possible",
                "Bitstream": built.path,
                "Verilog": built.verilog,
            }
        ),
        f"{advice} It has been tried in simulation only.",
    )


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


def guarantee_table(result: "Figures") -> "Table":
    """What it decodes whatever the LLRs."""
    from ...hw.link.timing import rounded_down

    rows = {"Information bits per cycle": f"{rounded_down(result.guaranteed_bits_per_cycle):g}"}
    if megabits := result.guaranteed_megabits_per_second:
        source = "routed" if result.synthesized else "estimated"
        rows[f"At {result.clock_mhz:.1f} MHz, {source}"] = f"{rounded_down(megabits):,g} Mb/s"
    return facts(rows, title="Guaranteed, whatever the LLRs")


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
