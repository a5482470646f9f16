"""`scwave synth`."""

from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from typer import Exit, Option

from ...model import Design, InputError
from ..options.design import DesignOptions
from ..options.fpga import MeanIterations, Target
from ..options.groups import Json
from ..options.link import Baud, LinkOptions, WithLink, WithTester
from ..output import emit, facts, note, progress
from ..views.cost_tables import cost_table, module_table, speed_table
from ..views.link_tables import link_tables

if TYPE_CHECKING:
    from rich.table import Table

    from ...fpga import Bitstream, Device, Implementation
    from ...model import Link


def command(
    design: DesignOptions,
    framing: LinkOptions,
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
        float | None,
        Option(
            metavar="MHZ", help="With --route: fail below this clock. With --ber-tester: run at it."
        ),
    ] = None,
    placement_seed: Annotated[int, Option(metavar="N", help="nextpnr's seed.")] = 1,
    mean_iterations: MeanIterations = None,
    cache: Annotated[bool, Option(help="Reuse the result of an identical run.")] = True,
    as_json: Json = False,
    link: WithLink = False,
    ber_tester: WithTester = False,
    baud: Baud = None,
) -> None:
    """Measure FPGA cost with Yosys, and the clock with nextpnr.

    Needs the fpga extra. The first run takes about two minutes more, to compile the tools. The
    exit status is 1 if the design does not fit the part, or misses --clock-mhz.

    --ber-tester with -o builds a ULX3S bitstream, which `scwave tester` talks to. Without -o, or
    for a Xilinx part, it measures the tester as a block.

    Examples:
      scwave synth small --target xc7
      scwave synth reference --target ecp5 --route
      scwave synth small --self-test --target ECP5-25F -o board
      scwave synth reference --link --route
      scwave synth small --ber-tester --clock-mhz 75 -o board
    """
    from ...fpga import find_device, synthesize, synthesize_link
    from ...fpga.implementation.flow import CLOCK_GOAL_MHZ
    from ...fpga.implementation.routing import SPEED_GRADE

    device = find_device(target)
    framing.check(link or ber_tester)
    if baud is not None and not ber_tester:
        raise InputError(f"--baud {baud} has no UART to set: add --ber-tester")
    if self_test and (link or ber_tester):
        raise InputError(
            "--self-test is for the bare core: drop it, and test a link with --ber-tester"
        )
    if ber_tester:
        if mean_iterations is not None:
            raise InputError("--ber-tester gives no rates: drop --mean-iterations")
        request = _Tester(device, route, output, clock_mhz, baud, placement_seed, cache, as_json)
        request.run(framing.make(design.make()))
        return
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
    measure = (
        partial(synthesize_link, framing.make(decoder)) if link else partial(synthesize, decoder)
    )
    with progress("Synthesizing") as bar:
        result = measure(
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
        *link_tables(result),
        module_table(result.modules),
        speed_table(result, f"Fmax, routed at speed grade {SPEED_GRADE}"),
        _path_table(result.implementation),
    )
    _judge(result.implementation, clock_mhz)


def _judge(made: "Implementation", clock_mhz: float | None) -> None:
    if made.shortages:
        note(made.device.explain(made.shortages))
        raise Exit(1)
    if clock_mhz and made.routing and made.routing.fmax_mhz < clock_mhz:
        note(
            f"Fmax {made.routing.fmax_mhz:.1f} MHz is below the {clock_mhz:g} MHz asked for: "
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

    with progress("Building the self-test") as bar:
        built = build_self_test(
            design, folder, part, seed=seed, on_step=lambda step: bar.update(detail=step)
        )
    advice = "LED 2 means pass, LED 0 fail; LED 3 blinks, and FIRE1 restarts. This self-test has"
    _show_bitstream(built, f"Self-test of {design.name}", advice, as_json)


def _show_bitstream(built: "Bitstream", title: str, advice: str, as_json: bool) -> None:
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
        f"{advice} been tried in simulation only.",
    )


class _Tester(NamedTuple):
    """The flags that matter with --ber-tester."""

    device: "Device"
    route: bool
    folder: Path | None
    clock_mhz: float | None
    baud: int | None
    seed: int
    cache: bool
    as_json: bool

    def run(self, link: "Link") -> None:
        from ...fpga import build_tester, synthesize_verilog
        from ...fpga.implementation.board import BOARD_MHZ
        from ...fpga.implementation.flow import check_request
        from ...fpga.implementation.tester import bit_cycles
        from ...gen.link.verilog import TESTER, tester_verilog
        from ...hw.tester.protocol import BAUD

        clock = BOARD_MHZ if self.clock_mhz is None else self.clock_mhz
        baud, title = BAUD if self.baud is None else self.baud, f"Tester of {link.design.name}"
        check_request(self.device, self.route, clock, self.seed)
        with progress("Building the tester") as bar:
            options: dict[str, Any] = {"clock_mhz": clock, "seed": self.seed}
            options["on_step"] = lambda step: bar.update(detail=step)
            if self.folder and self.device.target == "ecp5":
                built = build_tester(link, self.folder, self.device.name, baud=baud, **options)
            else:
                verilog, built = tester_verilog(link, bit_cycles(clock, baud)), None
                options |= {"folder": self.folder, "cache": self.cache}
                made = synthesize_verilog(verilog, TESTER, self.device.name, self.route, **options)
        if built:
            advice = "Load it, and run `scwave tester` with the same design. The tester has"
            _show_bitstream(built, title, advice, self.as_json)
            return
        emit(
            {"device": self.device.name, "fits": not made.shortages, "clock_mhz": clock}
            | made.resources._asdict()
            | (asdict(made.routing) if made.routing else {}),
            self.as_json,
            cost_table(made.resources, self.device, title),
            module_table(made.modules),
            f"Fmax is {made.routing.fmax_mhz:.1f} MHz." if made.routing else None,
            _path_table(made),
        )
        _judge(made, clock)
