"""Where each released module and name lives now, and the import hook that leads there.

An old path gives the very module that the new one does, so there is one copy of everything.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec
from types import ModuleType
from typing import Any

MOVES = {
    "cli.analysis_plots": "cli.views.analysis_plots",
    "cli.analysis_plots:save_figure": "sim.drawing.style",
    "cli.ber_command": "cli.commands.ber",
    "cli.build_command": "cli.commands.build",
    "cli.code_command": "cli.commands.code",
    "cli.decode_command": "cli.commands.decode",
    "cli.decoder_options": "cli.options.decoder",
    "cli.doctor_command": "cli.commands.doctor",
    "cli.encode_command": "cli.commands.encode",
    "cli.ensemble_options": "cli.options.ensemble",
    "cli.error_rate_plot": "cli.views.error_rate_plot",
    "cli.error_rate_tables": "cli.views.error_rate_tables",
    "cli.estimate_command": "cli.commands.estimate",
    "cli.explore_command": "cli.commands.explore",
    "cli.explore_views": "cli.views.exploration",
    "cli.generate_command": "cli.commands.generate",
    "cli.optimize_command": "cli.commands.optimize",
    "cli.options:*": "cli.options.groups",
    "cli.options:DesignOptions": "cli.options.design",
    "cli.options:PointOptions": "cli.options.points",
    "cli.options:parse_points": "cli.options.points",
    "cli.report:*": "sim.study.report",
    "cli.report:plain": "model.system.text:printable",
    "cli.report.tables:SYMBOLS": "model.channel.released",
    "cli.report_folder": "cli.report.folder",
    "cli.report_page": "cli.report.page",
    "cli.report_pictures": "cli.report.pictures",
    "cli.report_plots": "cli.report.plots",
    "cli.report_plots:report_style": "sim.drawing.style:plot_style",
    "cli.report_tables": "cli.report.tables",
    "cli.reproduce_command": "cli.commands.reproduce",
    "cli.speed_command": "cli.commands.speed",
    "cli.synth_command": "cli.commands.synth",
    "cli.threshold_command": "cli.commands.threshold",
    "cli.verify_command": "cli.commands.verify",
    "cli.views.boards": "cli.commands.synth",
    "cli.views.floor_plot": "cli.views.error_rate_plot",
    "cli.views.style": "sim.drawing.style",
    "fpga.estimation": "fpga.estimator.estimation",
    "fpga.estimator.link": "fpga.estimator.blocks",
    "fpga.figures": "fpga.cost",
    "fpga.flow": "fpga.implementation.flow",
    "fpga.memories": "fpga.estimator.memories",
    "fpga.netlist": "fpga.implementation.netlist",
    "fpga.proof": "fpga.formal.proof",
    "fpga.properties": "fpga.formal.properties",
    "fpga.routing": "fpga.implementation.routing",
    "fpga.selftest": "fpga.implementation.selftest",
    "fpga.selftest:BOARD_MHZ": "fpga.implementation.board:BOARD_MHZ",
    "fpga.selftest:BOARD_SPEED_GRADE": "fpga.implementation.board:BOARD_SPEED_GRADE",
    "fpga.structure": "fpga.estimator.structure",
    "fpga.synthesis": "fpga.implementation.synthesis",
    "fpga.tools": "fpga.implementation.tools",
    "fpga.workspace": "fpga.implementation.workspace",
    "gen.link_files": "gen.targets.link",
    "gen.package": "gen.targets.package",
    "hw.bank": "hw.decoder.bank",
    "hw.checks": "hw.decoder.checks",
    "hw.core": "hw.decoder.core",
    "hw.hazards": "hw.planning.hazards",
    "hw.intake": "hw.decoder.intake",
    "hw.lane": "hw.blocks.lane",
    "hw.logic": "hw.blocks.logic",
    "hw.minima": "hw.blocks.minima",
    "hw.operation": "hw.decoder.operation",
    "hw.outlet": "hw.decoder.outlet",
    "hw.pacer": "hw.decoder.pacer",
    "hw.passes": "hw.planning.passes",
    "hw.ports": "hw.decoder.ports",
    "hw.program": "hw.planning.program",
    "hw.ram": "hw.blocks.ram",
    "hw.link.gearbox": "hw.blocks.gearbox",
    "hw.rotator": "hw.blocks.rotator",
    "hw.sequencer": "hw.decoder.sequencer",
    "hw.stages": "hw.planning.stages",
    "hw.status": "hw.decoder.status",
    "hw.status:GROUP": "hw.blocks.logic",
    "hw.timing": "hw.planning.timing",
    "hw.window": "hw.decoder.window",
    "hw.words": "hw.blocks.words",
    "model.channel:*": "model.channel.released",
    "model.codes.packed:Function": "model.system.jit",
    "model.decoder.kernel:MinSum": "model.decoder.rules",
    "model.decoder.kernel:SumProduct": "model.decoder.rules",
    "model.density.bracket": "model.density.search",
    "model.density.designs.base": "model.density.base",
    "model.density.designs.quantized": "model.density.fixed_point",
    "model.density.designs.scaling:LOST_BER": "model.channel.released",
    "model.density.designs.trial": "model.density.designs.tuning.trial",
    "model.density.ensemble": "model.density.ensembles.ensemble",
    "model.density.erasure": "model.density.ensembles.erasure",
    "model.density.figures": "model.density.paper.curves",
    "model.density.finite": "model.density.ensembles.finite",
    "model.density.finite:Integers": "model.density.wiring:Indices",
    "model.density.gap": "model.density.designs.gap",
    "model.density.ideal": "model.density.ensembles.ideal",
    "model.density.jit": "model.system.jit",
    "model.density.optimize": "model.density.ensembles.optimize",
    "model.density.prediction": "model.density.designs.prediction",
    "model.density.published": "model.density.paper.published",
    "model.density.quantized": "model.density.fixed_point",
    "model.density.scaling": "model.density.designs.scaling",
    "model.density.search:TOLERANCES": "model.channel.released",
    "model.density.tables": "model.density.paper.tables",
    "model.density.threshold": "model.density.ensembles.threshold",
    "model.density.tuning": "model.density.designs.tuning",
    "model.density.wave": "model.density.ensembles.wave",
    "model.design_file": "model.config.design_file",
    "model.files": "model.system.files",
    "model.make": "model.config.make",
    "model.make:DesignWarning": "model.config.pitfalls",
    "model.modulation": "model.channel.modulation",
    "model.notation": "model.config.notation",
    "model.presets": "model.config.presets",
    "model.settings": "model.config.settings",
    "model.text": "model.system.text",
    "sim.bench": "sim.rtl.bench",
    "sim.bench:*": "sim.rtl.pins",
    "sim.bench_entry": "sim.rtl.bench_entry",
    "sim.buffering": "sim.montecarlo.buffering",
    "sim.checkpoint": "sim.montecarlo.checkpoint",
    "sim.confidence": "sim.montecarlo.confidence",
    "sim.corners": "sim.rtl.corners",
    "sim.curve": "sim.montecarlo.curve",
    "sim.experiment": "sim.montecarlo.experiment",
    "sim.exploration": "sim.search.exploration",
    "sim.findings": "sim.study.results",
    "sim.ladder": "sim.study.channel_grid",
    "sim.ladder:Ladder": "sim.study.channel_grid:ChannelGrid",
    "sim.ladder:first_passing": "model.density.search",
    "sim.link.bench:Job": "sim.rtl.stream_bench",
    "sim.link.scoreboard:Frame": "sim.rtl.stream_scoreboard",
    "sim.montecarlo:*": "sim.montecarlo.simulation",
    "sim.pareto": "sim.search.pareto",
    "sim.prebuild": "sim.rtl.prebuild",
    "sim.processes": "model.system.processes",
    "sim.records": "model.system.records",
    "sim.regression": "sim.rtl.regression",
    "sim.regression:verify": "sim.verification",
    "sim.requirement": "sim.search.requirement",
    "sim.rivals": "sim.study.variants",
    "sim.rivals:Rival": "sim.study.variants:VariantDesign",
    "sim.rivals:rivals": "sim.study.variants:variant_designs",
    "sim.scenario": "sim.rtl.scenario",
    "sim.scoreboard": "sim.rtl.scoreboard",
    "sim.screening": "sim.search.screening",
    "sim.simulators": "sim.rtl.simulators",
    "sim.sizing": "sim.search.sizing",
    "sim.steady": "sim.rtl.throughput",
    "sim.steady:SteadyRun": "sim.rtl.throughput:SteadyStateRun",
    "sim.study:*": "sim.study.run",
    "sim.study_model": "sim.study.modelled",
    "sim.study_rtl": "sim.study.measured",
    "sim.tally": "sim.montecarlo.tally",
    "sim.verilator": "sim.rtl.verilator",
    "sim.workers": "sim.montecarlo.workers",
}
"""Below `scwave`: a `module`, a `module:name`, or `module:*` for the rest of a module's names.

A name keeps its spelling unless the new place gives one.
"""

_ROOT = f"{__package__}."


def install() -> None:
    """Make the old paths importable."""
    sys.meta_path.insert(0, _Finder())


class _Finder(MetaPathFinder):
    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not fullname.startswith(_ROOT):
            return None
        if fullname.removeprefix(_ROOT) in MOVES:
            return ModuleSpec(fullname, _Alias())
        spec = PathFinder.find_spec(fullname, path)
        if spec and spec.origin and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _WithOldNames(fullname, spec.origin)
        return spec


class _Alias(Loader):
    def exec_module(self, module: ModuleType) -> None:
        new = MOVES[module.__name__.removeprefix(_ROOT)]
        sys.modules[module.__name__] = import_module(_ROOT + new)


class _WithOldNames(SourceFileLoader):
    """Loads a module as usual, and lets it answer for the names that have left it."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        here, moved = module.__name__.removeprefix(_ROOT), {}
        for old, new in MOVES.items():
            path, _, name = old.partition(":")
            if name and MOVES.get(path, path) == here:
                moved[name] = new
        package, own = hasattr(module, "__path__"), vars(module).get("__getattr__")

        def look_up(name: str) -> Any:
            if own and name in module.__all__:
                return own(name)
            if name.isidentifier() and not name.startswith("__"):
                if package and find_spec(f"{module.__name__}.{name}"):
                    return import_module(f"{module.__name__}.{name}")
                if place := moved.get(name) or moved.get("*"):
                    path, _, renamed = place.partition(":")
                    return getattr(import_module(_ROOT + path), renamed or name)
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

        if moved or package:
            vars(module)["__getattr__"] = look_up
