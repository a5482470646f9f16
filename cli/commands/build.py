"""`scwave build`."""

import re
import shlex
import tempfile
from contextlib import closing, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Exit, Option

from ... import __version__
from ...model import PRESETS, Channel, Design
from ...model.system.files import write_all
from ..options.design import DesignOptions
from ..options.fpga import Target
from ..options.groups import Json
from ..options.link import NO_FRAMING, LinkOptions, WithLink
from ..options.points import PointOptions
from ..output import emit, facts, progress, table
from ..report.link import LinkCheck, study_link

if TYPE_CHECKING:
    from rich.table import Table

    from ...gen import Generated
    from ...sim import Floor
    from ...sim.study.report import Cost, Report
    from ...sim.study.results import Study
    from ..report.tables import Sheet

CORE = "core"
"""The folder, inside the report's, for what `generate` writes."""
DEEP_BER = 1e-15
_DEFAULTS = {
    "fer": 0.01,
    "effort": 1.0,
    "noise-seed": 0,
    "simulator": "verilator",
    "target": "ecp5",
    "synthesize": False,
    "route": False,
    "floor": False,
    "link": False,
}


def command(
    design: DesignOptions,
    points: PointOptions,
    output: Annotated[
        Path | None,
        Option("-o", "--output", metavar="DIR", help="The folder to write; by default build/NAME."),
    ] = None,
    fer: Annotated[
        float, Option(metavar="RATE", help="The frame error rate that counts as decoding.")
    ] = 0.01,
    effort: Annotated[
        float, Option(metavar="FACTOR", help="Scale the frames and cycles spent; 0.1 is a draft.")
    ] = 1.0,
    noise_seed: Annotated[
        int, Option(metavar="N", help="Seed of the codewords, the noise and the stalls.")
    ] = 0,
    simulator: Annotated[
        Literal["verilator", "icarus", "none"],
        Option(metavar="verilator|icarus|none", help="What runs the Verilog."),
    ] = "verilator",
    target: Target = "ecp5",
    synthesize: Annotated[
        bool, Option("--synthesize", help="Measure the cost with Yosys, beside the estimate.")
    ] = False,
    route: Annotated[
        bool, Option("--route", help="Synthesize, place and route, for the clock. Takes minutes.")
    ] = False,
    as_json: Json = False,
    deep: Annotated[
        bool, Option("--floor", help="Add the estimated curve down to BER 1e-15. Takes minutes.")
    ] = False,
    link: WithLink = False,
    framing: LinkOptions = NO_FRAMING,
    in_full: Annotated[
        bool, Option("--tables", help="Print the report's tables too, not only its headlines.")
    ] = False,
) -> None:
    """Generate and verify a decoder, and report its throughput against the wave speed.

    Writes the core, and report.html with its numbers as JSON and CSV. Fixed and adaptive windows
    are compared, and so is the uniformly coupled code. Without operating points, they are spread
    from the threshold onwards. The exit status is 1 if the Verilog does not match the model.

    Examples:
      scwave build demo --link --crc --scramble -o out
      scwave build reference --protograph 5,1,1 --ebn0 1.2:2:0.2 --synthesize
      scwave build erasure --effort 0.1 --simulator none
      scwave build small --tables
    """
    framing.check(link)
    channels, decoder = points.channels((), design.code_rate), design.make()
    hardware = framing.target(decoder, link)
    design.advise(decoder, channels[0].kind if channels else None)

    from ...fpga import find_device, vendor_scripts
    from ...fpga.implementation.flow import CLOCK_GOAL_MHZ, check_request
    from ...gen import generate
    from ...gen.targets.package import core_guard
    from ...sim.rare.estimator import check_size
    from ...sim.study.report import Report
    from ...sim.study.run import study_design
    from ..report.folder import check_folder, report_files

    device = find_device(target)
    if synthesize or route:
        check_request(device, route, CLOCK_GOAL_MHZ, 1)
    folder = output or Path("build", _folder_name(decoder.name))
    check_folder(folder)
    if deep:
        check_size(decoder)
    made: list[Generated] = []
    core: dict[str, bytes] = {}
    verified_link = hardware.link if simulator != "none" else None
    check = LinkCheck(verified_link, simulator, noise_seed) if verified_link else None

    with (
        tempfile.TemporaryDirectory(prefix="scwave-") as draft,
        progress("Building", total=1) as bar,
        closing(check) if check else nullcontext(),
    ):

        def write_core() -> tuple[Path, ...]:
            """The core is verified in a scratch folder, and moves in with its report."""
            scripts = vendor_scripts(target=hardware)
            made.append(generate(hardware if link else decoder, draft, extra_files=scripts))
            core.update({file.name: file.read_bytes() for file in made[0].files})
            core_guard(folder / CORE).changes(core)  # Refuses now what it would refuse later.
            if check:
                check.start()
            return made[0].verilog[:1]

        study = study_design(
            decoder,
            channels,
            fer=fer,
            effort=effort,
            seed=noise_seed,
            simulator=None if simulator == "none" else simulator,
            verilog=write_core,
            progress=lambda share, detail: bar.update(share, detail=detail),
        )
        if check:
            bar.update(detail="verifying the link")
            check.start().result()
    options: dict[str, object] = {"fer": fer, "effort": effort, "noise-seed": noise_seed}
    options |= {"simulator": simulator, "target": target, "synthesize": synthesize, "route": route}
    again = _command_line(design, points, options | {"floor": deep, "link": link}, framing.words())
    costs = _costs(decoder, study, device.name, synthesize or route, route)
    curve = _deep_curve(decoder, study, effort) if deep else None
    linked = None
    if hardware.link:
        best = Channel(study.channel, study.variants[0].points[-1].value)
        linked = study_link(
            hardware.link,
            best,
            simulator,
            noise_seed,
            device.name,
            synthesize or route,
            route,
            check,
        )
    guaranteed = (hardware.payload_bits or decoder.k) / hardware.guaranteed_cycles
    report = Report(f"scwave {__version__}", again, study, costs, curve, linked, guaranteed)
    files = report_files(report, folder)
    write_all(core_guard(folder / CORE).changes(core, prune=True) | files)
    _show(report, made[0], folder / CORE, list(files), as_json, in_full)
    if report.mismatches:
        raise Exit(1)


def _folder_name(name: str) -> str:
    return re.sub(r"[^\w-]+", "_", name)[:60].strip("_-") or "design"


def _command_line(
    design: DesignOptions, points: PointOptions, options: dict[str, object], more: list[str]
) -> str:
    """The user's files may move or change, so the design file beside the report stands for them."""
    portable = (design.source or "reference") in PRESETS and design.matrix is None
    words = design.words() if portable else [f"{CORE}/scwave_design.toml"]
    words += points.words()
    for name, value in options.items():
        if value != _DEFAULTS[name]:
            words += [f"--{name}"] if value is True else [f"--{name}", str(value)]
    return shlex.join(["scwave", "build", *words, *more, "-o", "again"])


def _deep_curve(design: Design, study: "Study", effort: float) -> "Floor":
    from ...sim import floor

    with progress("Estimating the floor", total=1) as bar:
        return floor(
            design,
            ber=DEEP_BER,
            kind=study.channel,
            between=3,
            effort=effort,
            seed=study.seed,
            progress=lambda share, stage: bar.update(share, detail=stage),
        )


def _costs(
    design: Design, study: "Study", device: str, measure: bool, route: bool
) -> tuple["Cost", ...]:
    """The design's synthesis if it is asked for, then an estimate for each variant."""
    from ...fpga import estimate, synthesize
    from ...sim.study.report import Cost
    from ...sim.study.variants import variant_designs

    cores = [rival.design for rival in variant_designs(design.with_length(study.length), [])]
    means = [each.limit.mean_iterations if each.limit else None for each in study.variants]
    costs = [
        Cost.of(index, estimate(core, device, mean_iterations=means[index]))
        for index, core in enumerate(cores)
    ]
    if measure:
        with progress("Synthesizing") as bar:
            result = synthesize(
                cores[0],
                device,
                route,
                mean_iterations=means[0],
                on_step=bar.step,
            )
        costs.insert(0, Cost.of(0, result))
    return tuple(costs)


def _show(
    report: "Report", made: "Generated", core: Path, files: list[Path], as_json: bool, in_full: bool
) -> None:
    from ..report.headlines import headlines
    from ..report.tables import failure_lines

    study = report.study
    verilog, written = ([core / file.name for file in each] for each in (made.verilog, made.files))
    summary = {"mismatches": report.mismatches, "verified": bool(study.checks)}
    keys = ("payload_bits", "transmitter_luts", "receiver_luts")
    summary |= {key: getattr(report.link, key) for key in keys if report.link}
    paths = {"verilog": verilog, "top": made.top, "report": files[0]}
    emit(
        summary | paths | {"files": [*files, *written], "notes": study.notes},
        as_json,
        *(_tables(report) if in_full else ()),
        "\n".join(study.notes) or None,
        "\n".join([*failure_lines(study), *(report.link.failures if report.link else ())]) or None,
        facts(
            headlines(report)
            | {
                "Mismatches": report.mismatches if study.checks else "not verified",
                "Verilog": core,
                "Report": files[0],
            }
        ),
    )


def _tables(report: "Report") -> "list[Table | str | None]":
    from ..report import tables
    from ..views.floor_tables import floor_verdict

    def shown(sheet: "Sheet") -> "Table":
        short = {tables.RTL: "RTL"}
        heads = [f"{name}\n{short.get(by, by)}".strip() for name, by in sheet.columns]
        rows = [[None if cell == tables.NONE else cell for cell in row] for row in sheet.rows]
        return table(heads, rows, title=sheet.title)

    study = report.study
    return [
        *map(shown, tables.speed_sheets(study)),
        f"A decoder decodes a channel if {study.criterion}."
        + ("\nv is in positions per layered iteration." if study.wave else ""),
        shown(tables.variant_sheet(study)),
        shown(tables.cost_sheet(report)),
        shown(tables.link_sheet(report.link)) if report.link else None,
        facts(floor_verdict(report.floor)) if report.floor else None,
        shown(tables.check_sheets(study)[0]) if study.checks else None,
        "Flagged frames include cut-off ones around each measurement." if study.checks else None,
    ]
