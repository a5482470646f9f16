"""Describes what the installed scwave offers, as plain data that can be frozen and compared.

At a release, `python -m tests.released.surface` writes that data into `frozen/VERSION`, with a
sample of each stored format. The files of an earlier release are never written again.
"""

import ast
import dataclasses
import hashlib
import importlib
import inspect
import json
import os
import shutil
import tempfile
from importlib.metadata import version
from pathlib import Path

import numpy as np
import typer

from scwave.cli.main import app, command_names
from scwave.hw import core_ports, stream_order
from scwave.model import PRESETS, Channel, make_design, save_design
from scwave.model.codes import encoder_for
from scwave.model.decoder import decode, transmit
from tests.cli.run import run_json
from tests.fpga.support import LEAN

ROOT = Path(__file__).parents[2]
FROZEN = Path(__file__).with_name("frozen")
REQUIRED = "(required)"

ERASURES = "erasure --protograph 3,1,1 --lift 8 --lanes 1 --length 8 --window 4"
ADAPTIVE = "small --adaptive --iterations 8 --budget 30"
COMMAND_LINES = [
    "code small --export small.toml --information columns.npy",
    "encode small message.npy -o codewords.npy",
    "decode small llrs.npy -o bits.npy",
    f"ber {ADAPTIVE} --ebn0 1.6,2 --frames 60 --checkpoint checkpoint.json -o result.json",
    "threshold --degrees 3,6 --coupling 0.4,0.6 --tolerance 0.01",
    "threshold --degrees 3,6 --channel awgn --tolerance 0.1",
    f"threshold {ERASURES} --gap",
    "speed --protograph 4,1,1 --erasure 0.46 --profile 5 --plot wave.png",
    "speed --protograph 4,1,1 --erasure 0.46 --window 8 --iterations 4",
    "speed small --ebn0 2.5",
    "optimize --degrees 3,6 --tolerance 0.01",
    "optimize --protograph-degree 3 --erasure 0.46 --tolerance 0.01",
    "reproduce -o paper --only table3,wave",
    f"generate {ERASURES} -o core",
    f"verify {ERASURES} --simulator icarus --frames 1 --no-corners",
    "estimate small",
    "synth lean.toml --route",
    "explore --erasure 0.3 --protograph 3,1,1 --window 4 --iterations 4 --lift 64 "
    "--lanes 4,8 --confirm 1 -o designs",
    "doctor",
    f"build {ERASURES} --erasure 0.1,0.3 --effort 0.02 --simulator icarus -o report",
]
STORED = {
    "design.toml": "small.toml",
    "result.json": "result.json",
    "checkpoint.json": "checkpoint.json",
    "manifest.json": "core/scwave_manifest.json",
    "report.json": "report/report.json",
    "results.json": "paper/results.json",
}
"""The frozen sample of each stored format, and where `COMMAND_LINES` leave it."""


def parameters(function):
    """Each parameter as `name`, `name=default`, `*name` or `**name`, and a `*` before keywords."""
    words = []
    for each in inspect.signature(function).parameters.values():
        if each.kind == each.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        stars = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "")
        default = "(function)" if callable(each.default) else repr(each.default)
        words.append(stars + each.name + ("" if each.default is each.empty else f"={default}"))
    return words


def describe(name, value):
    """The parameters of a function, or of a class and of each member; None for anything else."""
    ours = getattr(value, "__module__", "").startswith("scwave.")
    if not (ours and inspect.isclass(value)):
        return {name: parameters(value) if ours and inspect.isroutine(value) else None}
    own = [base for base in value.__mro__ if base.__module__.startswith("scwave.")]
    made = any({"__init__", "__new__"} & vars(base).keys() for base in own)
    found = {name: parameters(value) if made and not hasattr(value, "__members__") else None}
    if dataclasses.is_dataclass(value):
        found |= {f"{name}.{field.name}": None for field in dataclasses.fields(value)}
    for member in sorted({key for base in own for key in vars(base) if not key.startswith("_")}):
        attribute = getattr(value, member)
        callable_ = inspect.isfunction(attribute) or inspect.ismethod(attribute)
        found[f"{name}.{member}"] = parameters(attribute) if callable_ else None
    return found


def defined_names(path):
    for node in ast.parse(path.read_text(encoding="utf-8")).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            for target in getattr(node, "targets", None) or [node.target]:
                yield from (part.id for part in ast.walk(target) if isinstance(part, ast.Name))


def modules():
    """Every module, with each name that it defines or exports and that has no underscore first."""
    found = {}
    for folder in ("model", "hw", "gen", "sim", "fpga", "cli"):
        for path in sorted((ROOT / folder).rglob("*.py")):
            parts = path.relative_to(ROOT).with_suffix("").parts
            module = importlib.import_module(".".join(["scwave", *parts]).removesuffix(".__init__"))
            exported = list(getattr(module, "__all__", []))
            names = {}
            for name in dict.fromkeys([*exported, *defined_names(path)]):
                if not name.startswith("_"):
                    names |= describe(name, getattr(module, name))
            found[module.__name__] = names | ({"__all__": exported} if exported else {})
    return found


def flags(name):
    """Each flag of a command with its default, and its arguments in order."""
    command = typer.main.get_command(app).get_command(None, name)
    found, count = {}, 0
    for each in command.params:
        default = REQUIRED if each.required else repr(each.default)
        spellings = [word for word in (*each.opts, *each.secondary_opts) if word.startswith("-")]
        count += not spellings
        found |= dict.fromkeys(spellings or [f"argument {count}"], default)
    return found


def key_paths(value, prefix=""):
    """Every key of nested JSON, as `points[].fer`."""
    if isinstance(value, list):
        return {path for item in value for path in key_paths(item, f"{prefix}[]")}
    if not isinstance(value, dict):
        return set()
    paths = {f"{prefix}.{key}".lstrip("."): item for key, item in value.items()}
    return set(paths).union(*(key_paths(item, path) for path, item in paths.items()))


def printed_keys(line):
    """The JSON keys of a command line, run in the working folder."""
    code = make_design("small").code
    np.save("message.npy", np.ones((1, encoder_for(code).k), np.uint8))
    np.save("llrs.npy", np.full((1, code.n), 3.0))
    save_design(LEAN, "lean.toml")
    printed = run_json(*line.split())
    printed.pop("cells", None)  # Its keys are Yosys's cell types.
    return sorted(key_paths(printed))


def digest(array):
    return hashlib.sha256(np.asarray(array, "<i8").tobytes()).hexdigest()[:16]


def decoding(source, **changes):
    """What a design makes of seeded random codewords on each channel, and its core's interface."""
    design, rng = make_design(source, **changes), np.random.default_rng(7)
    encoder = encoder_for(design.code)
    codewords = encoder.encode(rng.integers(2, size=(2, encoder.k)))
    found = {
        "circulants": digest(design.code.edges),
        "codewords": digest(codewords),
        "stream order": digest(stream_order(design)),
        "ports": {name: [port.flow.name, port.shape] for name, port in core_ports(design).items()},
    }
    # Each kind of channel has a point at which frames fail, where every detail shows.
    for kind, values in {"awgn": (1.1, 2.6), "bec": (0.3, 0.47), "bsc": (0.03, 0.09)}.items():
        for channel in (Channel(kind, value) for value in values):
            decoded = decode(design, transmit(design, channel, codewords, rng))
            parts = decoded.posteriors, decoded.iterations, decoded.unsatisfied
            found[f"{kind} {channel.value}"] = " ".join(map(digest, parts))
    return found


def write_table(path, table):
    """JSON with one line for each entry of each section."""
    sections = []
    for title, entries in table.items():
        lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        sections.append(f" {json.dumps(title)}: {{\n" + ",\n".join(lines) + "\n }")
    path.write_text("{\n" + ",\n".join(sections) + "\n}\n", encoding="utf-8")


def freeze(folder):
    folder.mkdir()
    write_table(folder / "modules.json", modules())
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        keys = {line: printed_keys(line) for line in COMMAND_LINES}
        for name, place in STORED.items():
            shutil.copyfile(place, folder / name)
        os.chdir(ROOT)
    commands = {name: flags(name) for name in command_names()}
    write_table(folder / "commands.json", {"flags": commands, "keys": keys})
    designs = {name: decoding(name) for name in PRESETS}
    designs |= {f"{name} adaptive": decoding(name, adaptive=True) for name in PRESETS}
    write_table(folder / "decoding.json", designs | {"file": decoding(folder / "design.toml")})


if __name__ == "__main__":
    freeze(FROZEN / version("scwave"))
