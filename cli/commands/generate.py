"""`scwave generate`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ..options.design import DesignOptions
from ..options.groups import Json
from ..output import emit, facts, progress


def command(
    design: DesignOptions,
    output: Annotated[Path, Option("-o", "--output", metavar="DIR", help="The folder to write.")],
    name: Annotated[
        str, Option(metavar="PREFIX", help="The start of every module's and file's name.")
    ] = "scwave",
    clock_mhz: Annotated[
        float, Option(metavar="MHZ", help="The clock in the timing constraints.")
    ] = 100.0,
    as_json: Json = False,
) -> None:
    """Write the decoder's Verilog and what goes with it.

    Beside the Verilog-2005 come a datasheet, a manifest, the design file, a self-checking
    testbench, lint waivers, clock constraints, a FuseSoC core, and Vivado and Quartus scripts.
    A file that scwave did not write, or that was edited since, is never replaced.

    Examples:
      scwave generate small -o core
      scwave generate reference --lanes 64 --name uplink -o rtl
    """
    from ...fpga.vendor import vendor_scripts
    from ...gen import generate

    scripts = vendor_scripts(name)
    decoder = design.make()
    with progress("Generating"):
        made = generate(decoder, output, name, clock_mhz=clock_mhz, extra_files=scripts)
    emit(
        vars(made),
        as_json,
        facts(
            {
                "Top module": made.top,
                "Verilog": "\n".join(map(str, made.verilog)),
                "Datasheet": made.datasheet,
                "Testbench": made.testbench,
                "Manifest": made.manifest,
                "Files in all": len(made.files),
            },
            title=f"Core for {decoder.name}",
        ),
    )
