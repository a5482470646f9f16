"""Imports run one way, folders stay small, and the package is whole for users and their tools."""

import ast
import graphlib
import importlib
import json
import subprocess
import sys
from importlib import metadata
from importlib.util import resolve_name
from pathlib import Path

import pytest

import scwave
from scwave._moves import MOVES
from tests import selection

ROOT = Path(__file__).parents[1]
MAY_IMPORT = {
    "model": set(),
    "hw": {"model"},
    "gen": {"model", "hw"},
    "sim": {"model", "hw", "gen"},
    "fpga": {"model", "hw", "gen"},
    "cli": {"model", "hw", "gen", "sim", "fpga"},
}
SOURCES = [path for folder in MAY_IMPORT for path in (ROOT / folder).rglob("*.py")]


def package_of(path):
    return ".".join(["scwave", *path.relative_to(ROOT).parent.parts])


PACKAGES = sorted(set(map(package_of, SOURCES)))


def imports(path):
    """The dotted name of everything of ours that a file imports, inside functions too."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        if isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package_of(path))
            names = [f"{base}.{alias.name}" for alias in node.names]
        yield from (name for name in names if name.startswith(tuple(PACKAGES)))


def home(name):
    return max((package for package in PACKAGES if f"{name}.".startswith(f"{package}.")), key=len)


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_run_one_way(folder):
    found = {name.split(".")[1] for path in (ROOT / folder).rglob("*.py") for name in imports(path)}
    assert folder in found
    assert found - {folder} <= MAY_IMPORT[folder]


def test_only_pacing_calls_through_the_root():
    """The root loads any package on first use, which would be a way round the rule above."""
    calls = {
        (path.relative_to(ROOT).as_posix(), node.attr)
        for path in SOURCES
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "scwave"
    }
    assert calls == {("model/config/assembly.py", "hw")}


def test_no_packages_import_each_other_in_a_circle():
    """A package's list of exports, and the command's entry point, stand above all the rest."""
    graph = {package: set() for package in PACKAGES}
    for path in SOURCES:
        if path.name != "__init__.py" and path != ROOT / "cli" / "main.py":
            graph[package_of(path)] |= set(map(home, imports(path))) - {package_of(path)}
    order = list(graphlib.TopologicalSorter(graph).static_order())
    assert order.index("scwave.model.codes") < order.index("scwave.model.config")


@pytest.mark.parametrize("package", PACKAGES)
def test_a_package_is_small_and_shows_its_names(package):
    module = importlib.import_module(package)
    assert module.__doc__ and len(list(Path(module.__file__).parent.glob("*.py"))) <= 20
    for name in getattr(module, "__all__", ()):
        assert name in dir(module) and getattr(module, name) is not None


def test_the_source_uses_no_old_path():
    old = tuple(f"scwave.{path}." for path in MOVES if ":" not in path)
    assert [name for path in SOURCES for name in imports(path) if f"{name}.".startswith(old)] == []


def test_an_old_path_gives_the_same_module_and_a_wrong_one_fails():
    from scwave.sim import bench, steady
    from scwave.sim.rtl import throughput

    assert bench is importlib.import_module("scwave.sim.rtl.bench")
    assert bench.__name__ == bench.__spec__.name == "scwave.sim.rtl.bench"
    assert steady.SteadyRun is throughput.SteadyStateRun
    assert not hasattr(scwave.sim, "absent") and not hasattr(scwave.sim.montecarlo, "absent")
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("scwave.sim.absent")


def test_the_root_has_the_version_and_leads_to_the_rest():
    assert scwave.__version__ == metadata.version("scwave")
    assert set(MAY_IMPORT) <= set(dir(scwave))
    program = "import scwave; print(scwave.model.limits.LIFT, scwave.hw.program.Program.__name__)"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "16384 Program\n"


def test_the_usual_names_come_from_the_root_only_when_they_are_used():
    program = (
        "import sys, scwave; print('numpy' in sys.modules, 'simulate' in dir(scwave));"
        "from scwave import make_design; print(make_design is scwave.model.make_design);"
        "print('amaranth' in sys.modules)"
    )
    said = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert said.split() == ["False", "True", "True", "False"]
    assert scwave.floor is scwave.sim.floor and scwave.estimate is scwave.fpga.estimate


def test_the_documented_names_are_exported():
    assert {"Bench", "Interrupted", "load_report"} <= set(scwave.sim.__all__)
    assert "prove" in scwave.fpga.__all__


SCRIPT = """import scwave
from scwave import make_design, simulate
from scwave.model import Channel

version: str = scwave.__version__
wrong: str = simulate(make_design("small"), Channel("awgn", 2)).points[0].frames
"""


@pytest.mark.slow
def test_mypy_sees_the_types_from_a_users_script(tmp_path):
    pytest.importorskip("mypy")
    (tmp_path / "script.py").write_text(SCRIPT)
    cache = ROOT / ".mypy_cache" / "user"
    command = [sys.executable, "-m", "mypy", "--cache-dir", cache, "script.py"]
    out = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert "script.py:6: error: Incompatible types" in out and "Found 1 error" in out


@pytest.mark.slow
def test_pyright_resolves_it_from_a_users_script_a_test_and_a_benchmark(tmp_path):
    pytest.importorskip("pyright")

    def complaints(folder, *files):
        command = [sys.executable, "-m", "pyright", "--outputjson", "--pythonpath", sys.executable]
        done = subprocess.run([*command, *files], cwd=folder, capture_output=True, text=True)
        return [each["rule"] for each in json.loads(done.stdout)["generalDiagnostics"]]

    (tmp_path / "script.py").write_text(SCRIPT)
    assert complaints(tmp_path, "script.py") == ["reportAssignmentType"]
    assert complaints(ROOT, "tests/sim/cores.py", "bench/frame_error_rates.py") == []


def test_every_selected_name_is_the_beginning_of_a_test():
    """A renamed test would otherwise drift back into the quick runs."""
    for name in (*selection.SLOW, *selection.EXHAUSTIVE):
        path, _, function = name.partition("[")[0].partition("::")
        assert (ROOT / "tests" / path).exists(), name
        assert not function or f"def {function}" in (ROOT / "tests" / path).read_text(), name
