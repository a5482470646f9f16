"""`scwave synth`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from ...model import Design, InputError
from ..options.design import DesignOptions
from ..options.fpga import MeanIterations, Target
from ..options.groups import Json
from ..output import emit, facts, note, progress
from ..views.cost_tables import cost_table, module_table, speed_table

if TYPE_CHECKING:
    from rich.table import Table

    from ...fpga import Implementation


def command(
    design: DesignOptions,
    target: Target = "ecp5",
    route: Annotated[
        bool, Option("--route", help="Place and route too, for Fmax. ECP5 only; takes minutes.")
    ] = False,
    self_test: Annotated[
        bool, Option("--self-test", help="Build a ULX3S self-test bitstream instead. Needs -o.")
    ] = False,
    output: Annotated[
        Path | None,
        Option("-o", "--output", metavar="DIR", help="Keep the source, netlist and logs here."),
    ] = None,
    clock_mhz: Annotated[
        float | None, Option(metavar="MHZ", help="With --route: fail below this clock.")
    ] = None,
    placement_seed: Annotated[int, Option(metavar="N", help="nextpnr's seed.")] = 1,
    mean_iterations: MeanIterations = None,
    cache: Annotated[bool, Option(help="Reuse the result of an identical run.")] = True,
    as_json: Json = False,
) -> None:
    """Measure FPGA cost with Yosys, and the clock with nextpnr.

    Needs the fpga extra. The first run takes about two minutes more, to compile the tools. The
    exit status is 1 if the design does not fit the part, or misses --clock-mhz.

    Examples:
      scwave synth small --target xc7
      scwave synth reference --target ecp5 --route
      scwave synth small --self-test --target ECP5-25F -o board
    """
    from ...fpga import find_device, synthesize
    from ...fpga.implementation.flow import CLOCK_GOAL_MHZ
    from ...fpga.implementation.routing import SPEED_GRADE

    device = find_device(target)
    if self_test:
        if output is None:
            raise InputError("--self-test has nowhere to put its bitstream: add -o DIR")
        if clock_mhz is not None or mean_iterations is not None:
            raise InputError(
                "--self-test runs at the board's clock and gives no rates: "
                "drop --clock-mhz and --mean-iterations"
            )
        _self_test(design.make(), device.name, output, placement_seed, as_json)
        return
    if clock_mhz is not None and not route:
        raise InputError(f"--clock-mhz {clock_mhz:g} has no effect without routing: add --route")

    decoder = design.make()
    with progress("Synthesizing") as bar:
        result = synthesize(
            decoder,
            device.name,
            route,
            mean_iterations=mean_iterations,
            folder=output,
            clock_mhz=CLOCK_GOAL_MHZ if clock_mhz is None else clock_mhz,
            seed=placement_seed,
            cache=cache,
            on_step=lambda step: bar.update(detail=step),
        )
    emit(
        result.summary(),
        as_json,
        cost_table(result.resources, device, f"Synthesized cost of {decoder.name}"),
        facts(result.implementation.luts_by_use, title="LUTs by use"),
        module_table(result.modules),
        speed_table(result, f"Fmax, routed at speed grade {SPEED_GRADE}"),
        _path_table(result.implementation),
    )
    if not result.fits:
        note(device.explain(result.shortages))
        raise Exit(1)
    if clock_mhz and result.fmax_mhz and result.fmax_mhz < clock_mhz:
        note(
            f"Fmax {result.fmax_mhz:.1f} MHz is below the {clock_mhz:g} MHz asked for: "
            "try another --placement-seed, or fewer lanes"
        )
        raise Exit(1)


def _path_table(made: "Implementation") -> "Table | None":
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


def _self_test(design: Design, part: str, folder: Path, seed: int, as_json: bool) -> None:
    from ...fpga import build_self_test
    from ...fpga.implementation.selftest import BOARD_MHZ

    with progress("Building the self-test") as bar:
        built = build_self_test(
            design, folder, part, seed=seed, on_step=lambda step: bar.update(detail=step)
        )
    made = built.implementation
    routing = asdict(made.routing) if made.routing else {}
    emit(
        {"bitstream": built.path, "verilog": [built.verilog], "device": part}
        | made.resources._asdict()
        | routing,
        as_json,
        cost_table(made.resources, made.device, f"Self-test of {design.name} for the ULX3S"),
        facts(
            {
                "Clock": f"{BOARD_MHZ:g} MHz, of {routing['fmax_mhz']:.1f} MHz possible",
                "Bitstream": built.path,
                "Verilog": built.verilog,
            }
        ),
        "LED 2 means pass, LED 0 fail; LED 3 blinks, and FIRE1 restarts. "
        "This self-test has been tried in simulation only.",
    )
