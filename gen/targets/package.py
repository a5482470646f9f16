"""Writes the folder that an FPGA project takes over."""

import json
import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from numbers import Real
from pathlib import Path
from typing import NamedTuple

from ... import __version__
from ...hw import Program, throughput
from ...hw.link.timing import rounded_down
from ...hw.planning.timing import worst_frame_cycles
from ...model import Design, InputError, design_text
from ...model.codes import encoder_for
from ...model.errors import require_type
from ...model.system.files import as_path, check_targets, write_all
from ...model.system.guard import Guard, digest
from ...model.system.records import check_format
from ..names import top_name
from ..render import parameters, port_table, render
from ..streams import Stream
from . import TargetLike, as_target
from .target import Target

MANIFEST_FORMAT = 1
CLOCK_MHZ = 100.0
"""The clock in the constraints, unless another is asked for."""
_DATA_INPUTS = {
    "sdc": "[remove_from_collection [all_inputs] [get_ports clk]]",
    "xdc": "[get_ports -filter {DIRECTION == IN && NAME != clk}]",
}


@dataclass(frozen=True)
class Generated:
    """What `generate` wrote.

    Attributes
    ----------
    verilog
        The synthesizable sources.
    top
        The name of the core's top module.
    files
        Every file, the manifest last.
    payload_bits
        Of a link's frame; None for a bare core.
    """

    verilog: tuple[Path, ...]
    top: str
    manifest: Path
    datasheet: Path
    testbench: Path
    files: tuple[Path, ...]
    payload_bits: int | None = None


class _Bundle(NamedTuple):
    """The files of one layer of a target. The core's has no `key`."""

    key: str
    verilog: dict[str, str]
    others: dict[str, str]
    streams: list[Stream]

    @classmethod
    def of(cls, layer: Target, name: str, tidy: bool) -> "_Bundle":
        verilog = {f"{top}.v": text for top, text in layer.verilog(name, tidy).items()}
        return cls(layer.key if layer.base else "", verilog, layer.files(name), layer.streams())

    def ending(self, suffix: str) -> list[str]:
        """The names of the other files that end so."""
        return [file for file in self.others if file.endswith(suffix)]


def generate(
    design: TargetLike,
    folder: str | os.PathLike[str],
    name: str = "scwave",
    *,
    clock_mhz: float = CLOCK_MHZ,
    extra_files: Mapping[str, str] | None = None,
    tidy: bool = True,
) -> Generated:
    """Write the decoder and what goes with it into `folder`: all of it, or nothing.

    A file is replaced only if an earlier call wrote it and it has not been edited since.

    Parameters
    ----------
    design
        A design or a preset's name. A `Link`, or another `Target`, adds its files to the core's.
    folder
        It is made if it does not exist.
    name
        The prefix of every module and file, so that several decoders fit in one project.
    clock_mhz
        The clock for the timing constraints and the datasheet's rates.
    extra_files
        More texts by file name, such as `fpga.vendor_scripts(name)`.
    tidy
        False leaves the Verilog as Amaranth writes it: the same logic, but hard to read.

    Raises
    ------
    InputError
        If the name is not safe, the design has no core, or a file would be lost.

    Examples
    --------
    >>> generate("small", "core", name="uplink").top
    'uplink_decoder'
    """
    require_type("clock_mhz", clock_mhz, Real, "a number")
    top, place = top_name(name), as_path(folder)
    if not 1 <= clock_mhz <= 2000:
        raise InputError(f"clock {clock_mhz:g} MHz is out of range: give 1 to 2000")
    guard = core_guard(place, name)
    target = as_target(design)
    target.design.require("core")
    # The outermost layer goes first, since it is the likeliest to be refused.
    bundles = [_Bundle.of(layer, name, tidy) for layer in target.layers[::-1]][::-1]
    sources = [file for bundle in bundles for file in bundle.verilog]
    texts = _texts(target, bundles, name, clock_mhz, extra_files or {})
    files = {file: text.encode() for file, text in texts.items()}
    hashes, manifest = {file: digest(files[file]) for file in files}, f"{name}_manifest.json"
    files[manifest] = _manifest(target, sources, name, clock_mhz, hashes).encode()
    write_all(guard.changes(files, prune=True))
    return Generated(
        verilog=tuple(place / file for file in sources),
        top=top,
        manifest=place / manifest,
        datasheet=place / f"{name}_datasheet.md",
        testbench=place / f"{name}_testbench.v",
        files=tuple(place / file for file in files),
        payload_bits=target.payload_bits,
    )


def _texts(
    target: Target, bundles: list[_Bundle], name: str, clock_mhz: float, extra: Mapping[str, str]
) -> dict[str, str]:
    design = target.design
    times = {"period": f"{1000 / clock_mhz:.3f}", "outside": f"{200 / clock_mhz:.3f}"}
    verilog = {file: text for bundle in bundles for file, text in bundle.verilog.items()}
    values = {"figures": _figures(design), "rounded_down": rounded_down, "extra": extra}
    datasheet = render("datasheet.md", design, name, clock_mhz=clock_mhz, **values)
    return {
        **verilog,
        **{file: text for bundle in bundles for file, text in bundle.others.items()},
        f"{name}_design.toml": design_text(design),
        f"{name}_lint.vlt": render("lint.vlt", design, name, sources=list(verilog)),
        **{
            f"{name}_clock.{kind}": render("clock.sdc", design, name, inputs=inputs, **times)
            for kind, inputs in _DATA_INPUTS.items()
        },
        f"{name}_clock.lpf": render("clock.lpf", design, name, clock_mhz=clock_mhz),
        f"{name}.core": render("fusesoc.core", design, name, bundles=bundles),
        **extra,
        f"{name}_datasheet.md": datasheet + "".join(each.datasheet(name) for each in target.layers),
    }


def _figures(design: Design) -> dict[str, float]:
    """The frame's size, and the timing model's figures at the design's I."""
    program, speed, k = Program(design), throughput(design), encoder_for(design.code).k
    return {
        "length": design.chain.length,
        "n": design.code.n,
        "k": k,
        "guaranteed_bits_per_cycle": k / worst_frame_cycles(design),
        "iterations": design.schedule.iterations,
        "exchange_cycles": program.exchange_cycles,
        "iteration_cycles": program.iteration_cycles,
        "info_bits_per_cycle": k / speed.cycles_per_frame,
        **asdict(speed),
    }


def _manifest(
    target: Target, sources: list[str], name: str, clock_mhz: float, hashes: dict[str, str]
) -> str:
    design = target.design
    manifest = {
        "format": MANIFEST_FORMAT,
        "generator": f"scwave {__version__}",
        "design": design.name,
        "top": top_name(name),
        "verilog": sources,
        "clock_mhz": clock_mhz,
        "parameters": {key: value for key, (value, _) in parameters(design).items()},
        "llr_scale": design.arithmetic.llr_scale,
        "rule": design.arithmetic.rule,
        "ports": port_table(design),
        "timing": _figures(design),
        **{layer.key: layer.manifest(name) for layer in target.layers[1:]},
        "sha256": hashes,
    }
    return json.dumps(manifest, indent=2) + "\n"


def core_guard(folder: Path, name: str = "scwave") -> Guard:
    """Knows the files of the last generation under this name, by the hashes in its manifest."""
    check_targets([manifest := folder / f"{name}_manifest.json"])
    if not manifest.exists():
        return Guard(folder, {})
    try:
        content = json.loads(manifest.read_bytes())
        check_format(content["format"], MANIFEST_FORMAT)
        return Guard(folder, {**content["sha256"], manifest.name: b""})
    except (OSError, ValueError, KeyError, TypeError) as error:
        fix = error if isinstance(error, InputError) else "it would be lost, so move or delete it"
        raise InputError(f"{manifest} is not a readable scwave manifest: {fix}") from error
