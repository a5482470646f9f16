"""`scwave synth`."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

from ...model import InputError
from ..options.design import DesignOptions
from ..options.fpga import MeanIterations, Target
from ..options.groups import Json
from ..options.link import NO_FRAMING, Baud, LinkOptions, WithLink, WithTester
from ..output import emit, facts, progress
from ..views.boards import TesterRequest, self_test_board
from ..views.cost_tables import cost_table, judge, module_table, path_table, speed_table
from ..views.link_tables import link_tables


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
    framing: LinkOptions = NO_FRAMING,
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
        request = TesterRequest(
            device, route, output, clock_mhz, baud, placement_seed, cache, as_json
        )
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
        self_test_board(design.make(), device.name, output, placement_seed, as_json)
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
        path_table(result.implementation),
    )
    judge(result.implementation, clock_mhz)
