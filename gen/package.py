"""Writes the folder that an FPGA project takes over."""

import hashlib
import json
import os
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import asdict, dataclass
from pathlib import Path

from .. import __version__
from ..hw import Program, throughput
from ..model import Design, InputError, design_text
from ..model.system.files import atomic_path
from .names import top_name
from .render import parameters, port_table, render
from .testbench import testbench_files
from .verilog import verilog_text

MANIFEST_FORMAT = 1
CLOCK_MHZ = 100.0
"""The clock in the constraints, unless another is asked for."""


@dataclass(frozen=True)
class Generated:
    """What `generate` wrote.

    Attributes
    ----------
    verilog
        The synthesizable sources.
    top
        The top module's name.
    manifest, datasheet, testbench
        Those files.
    files
        Every file, the manifest last.
    """

    verilog: tuple[Path, ...]
    top: str
    manifest: Path
    datasheet: Path
    testbench: Path
    files: tuple[Path, ...]


def generate(
    design: Design,
    folder: str | os.PathLike[str],
    name: str = "scwave",
    *,
    clock_mhz: float = CLOCK_MHZ,
    extra_files: Mapping[str, str] | None = None,
) -> Generated:
    """Write the decoder and what goes with it into `folder`: all of it, or nothing.

    A file is replaced only if an earlier call wrote it and it has not been edited since.

    Parameters
    ----------
    name
        The prefix of every module and file, so that several decoders fit in one project.
    clock_mhz
        The clock for the timing constraints and the datasheet's rates.
    extra_files
        More texts by file name, such as `fpga.vendor_scripts(name)`.
    """
    top, place = top_name(name), Path(folder)
    if not 1 <= clock_mhz <= 2000:
        raise InputError(f"clock {clock_mhz:g} MHz is out of range: give 1 to 2000")
    if place.exists() and not place.is_dir():
        raise InputError(f"cannot write into {place}: it is a file; name a folder")
    manifest = place / f"{name}_manifest.json"
    earlier = _earlier_files(manifest)

    texts = _texts(design, name, clock_mhz, extra_files or {})
    hashes = {file: _digest(text.encode()) for file, text in texts.items()}
    for file, digest in hashes.items():
        if os.path.lexists(place / file) and _on_disk(place / file) not in (
            digest,
            earlier.get(file),
        ):
            cause = "has been edited" if file in earlier else "was not written by scwave"
            raise InputError(
                f"{place / file} {cause}, and would be lost: "
                "move or delete it, or choose another folder or name"
            )
    texts[manifest.name] = _manifest(design, name, clock_mhz, hashes)
    with ExitStack() as stack:  # Nothing is replaced until everything is written.
        for file, text in reversed(texts.items()):
            stack.enter_context(atomic_path(place / file)).write_bytes(text.encode())
    for path in place.iterdir():
        if path.name in earlier.keys() - hashes.keys() and _on_disk(path) == earlier[path.name]:
            path.unlink()
    return Generated(
        verilog=(place / f"{top}.v",),
        top=top,
        manifest=manifest,
        datasheet=place / f"{name}_datasheet.md",
        testbench=place / f"{name}_testbench.v",
        files=tuple(place / file for file in texts),
    )


def _texts(design: Design, name: str, clock_mhz: float, extra: Mapping[str, str]) -> dict[str, str]:
    period = f"{1000 / clock_mhz:.3f}"
    texts = {
        f"{top_name(name)}.v": verilog_text(design, name),
        f"{name}_design.toml": design_text(design),
        f"{name}_lint.vlt": render("lint.vlt", design, name),
        f"{name}_clock.sdc": render("clock.sdc", design, name, period=period),
        f"{name}_clock.xdc": render("clock.sdc", design, name, period=period),
        f"{name}_clock.lpf": render("clock.lpf", design, name, clock_mhz=clock_mhz),
        f"{name}.core": render("fusesoc.core", design, name),
        **testbench_files(design, name),
        **extra,
    }
    texts[f"{name}_datasheet.md"] = render(
        "datasheet.md", design, name, clock_mhz=clock_mhz, figures=_figures(design), extra=extra
    )
    return texts


def _figures(design: Design) -> dict[str, float]:
    """The frame's size, and the timing model's figures at the design's I."""
    from ..model.codes import encoder_for

    program, speed, k = Program(design), throughput(design), encoder_for(design.code).k
    return {
        "length": design.chain.length,
        "n": design.code.n,
        "k": k,
        "iterations": design.schedule.iterations,
        "exchange_cycles": program.exchange_cycles,
        "iteration_cycles": program.iteration_cycles,
        "info_bits_per_cycle": k / speed.cycles_per_frame,
        **asdict(speed),
    }


def _manifest(design: Design, name: str, clock_mhz: float, hashes: dict[str, str]) -> str:
    manifest = {
        "format": MANIFEST_FORMAT,
        "generator": f"scwave {__version__}",
        "design": design.name,
        "top": top_name(name),
        "verilog": [f"{top_name(name)}.v"],
        "clock_mhz": clock_mhz,
        "parameters": {key: value for key, (value, _) in parameters(design).items()},
        "llr_scale": design.arithmetic.llr_scale,
        "ports": port_table(design),
        "timing": _figures(design),
        "sha256": hashes,
    }
    return json.dumps(manifest, indent=2) + "\n"


def _earlier_files(manifest: Path) -> dict[str, str]:
    """The files of the last generation under this name, with their hashes."""
    if not os.path.lexists(manifest):
        return {}
    try:
        content = json.loads(manifest.read_bytes())
        newer = content["format"] > MANIFEST_FORMAT
        hashes = {} if newer else dict(content["sha256"])
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{manifest} is not a readable scwave manifest, and would be lost: "
            "move or delete it, or choose another folder or name"
        ) from error
    if newer:
        raise InputError(
            f"{manifest} has format {content['format']}, and this scwave knows only "
            f"{MANIFEST_FORMAT}: upgrade scwave, or choose another folder or name"
        )
    return hashes


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _on_disk(path: Path) -> str:
    """A file's hash, whatever line ends a checkout gave it; empty if it cannot be read."""
    try:
        return _digest(path.read_bytes().replace(b"\r\n", b"\n"))
    except OSError:
        return ""
