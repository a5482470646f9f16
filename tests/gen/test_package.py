"""The folder that `generate` hands over, tried with the tools that it is meant for."""

import errno
import hashlib
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from scwave.gen import generate
from scwave.model import InputError, ToolError, load_design
from scwave.sim.rtl.verilator import run_verilator
from tests.folders import fail_a_rename
from tests.sim.cores import TINY, TINY_ADAPTIVE, need


@pytest.fixture(scope="module", params=[TINY, TINY_ADAPTIVE], ids=["fixed", "adaptive"])
def handed(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("core") / "mon décodeur"
    generate(request.param, folder, "my", clock_mhz=125)
    return request.param, folder


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def simulate(folder, standard="-g2005"):
    need("icarus")
    build = ["iverilog", standard, "-o", "../run.vvp", "my_testbench.v", "my_decoder.v"]
    subprocess.run(build, cwd=folder, check=True)
    return subprocess.run(["vvp", "../run.vvp"], cwd=folder, capture_output=True, text=True)


def test_the_manifest_lists_every_file_and_the_design_file_is_the_design(handed):
    design, folder = handed
    files = contents(folder)
    manifest = json.loads(files.pop("my_manifest.json"))
    assert manifest["sha256"] == {k: hashlib.sha256(v).hexdigest() for k, v in files.items()}
    assert (manifest["format"], manifest["top"]) == (1, "my_decoder")
    assert load_design(folder / "my_design.toml") == design
    assert all(
        f"`{port['name']}`".encode() in files["my_datasheet.md"] for port in manifest["ports"]
    )
    assert b"-period 8.000" in files["my_clock.xdc"] and b"125 MHZ" in files["my_clock.lpf"]
    assert not any(folder.parent.name.encode() in text for text in files.values())


@pytest.mark.parametrize("standard", ["-g2005", "-g2012"])
def test_the_plain_testbench_passes(handed, standard):
    done = simulate(handed[1], standard)
    assert (done.returncode, done.stdout[:5]) == (0, "PASS:"), done.stdout


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("my_expected.hex", "\n000\n", "\n001\n", "Output beat"),
        ("my_testbench.v", "CYCLES = ", "CYCLES = 1 + ", "The first pass took"),
        ("my_testbench.v", "my_input.hex", "absent.hex", "The vectors are missing"),
        ("my_testbench.v", ".s_axis_tlast(s_axis_tlast)", ".s_axis_tlast(1'b0)", "Timed out"),
    ],
)
def test_the_plain_testbench_can_fail(handed, tmp_path, file, old, new, words):
    folder = shutil.copytree(handed[1], tmp_path / "copy")
    (folder / file).write_text((folder / file).read_text().replace(old, new, 1))
    done = simulate(folder)
    assert done.returncode == 1 and words in done.stdout and "PASS" not in done.stdout


def test_lint_is_clean_with_the_waivers_and_not_without(handed, tmp_path):
    shutil.copytree(handed[1], tmp_path, dirs_exist_ok=True)
    run_verilator(["--lint-only", "-Wall", "my_lint.vlt", "my_decoder.v"], tmp_path)
    with pytest.raises(ToolError, match="warning"):
        run_verilator(["--lint-only", "-Wall", "my_decoder.v"], tmp_path)


def fusesoc(folder, target, name="scwave"):
    pytest.importorskip("fusesoc", reason="install it with `pip install fusesoc`")
    need("icarus")
    command = [sys.executable, "-m", "fusesoc.main", "--cores-root", ".", "run", "--target", target]
    environment = os.environ | {
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
        **{f"XDG_{kind}_HOME": str(folder / "home") for kind in ("CACHE", "CONFIG", "DATA")},
    }
    command.append(f"scwave:ldpc:{name}_decoder")
    return subprocess.check_output(command, cwd=folder, env=environment, text=True)


def test_fusesoc_runs_the_testbench(tmp_path):
    generate(TINY_ADAPTIVE, tmp_path)
    assert "PASS:" in fusesoc(tmp_path, "sim")


def test_generating_again_replaces_only_our_own_files(tmp_path):
    generate(TINY, tmp_path / "fresh")
    folder = tmp_path / "used"
    generate(TINY_ADAPTIVE, folder)
    (folder / "notes.txt").write_text("mine")
    verilog = folder / "scwave_decoder.v"
    verilog.write_bytes(verilog.read_bytes().replace(b"\n", b"\r\n"))
    generate(TINY, folder)
    assert contents(folder) == contents(tmp_path / "fresh") | {"notes.txt": b"mine"}


@pytest.mark.parametrize(
    ("generated", "file", "text", "words"),
    [
        (True, "scwave_decoder.v", "edited", "has been edited"),
        (False, "scwave.core", "mine", "was not written by scwave"),
        (False, "scwave_manifest.json", "[1]", "not a readable scwave manifest"),
        (True, "scwave_manifest.json", '{"format": 2}', "upgrade scwave"),
    ],
)
def test_a_users_file_is_never_lost(tmp_path, generated, file, text, words):
    if generated:
        generate(TINY, tmp_path)
    (tmp_path / file).write_text(text)
    before = contents(tmp_path)
    with pytest.raises(InputError, match=words):
        generate(TINY_ADAPTIVE, tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("trouble", [OSError(errno.ENOSPC, "No space left"), KeyboardInterrupt()])
def test_a_full_disk_or_ctrl_c_leaves_the_old_files(tmp_path, monkeypatch, trouble):
    generate(TINY, tmp_path)
    before, write = contents(tmp_path), Path.write_bytes

    def failing(path, data):
        write(path, data)
        if path.suffix == ".toml":
            raise trouble

    monkeypatch.setattr(Path, "write_bytes", failing)
    with pytest.raises((InputError, KeyboardInterrupt)):
        generate(TINY_ADAPTIVE, tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("trouble", [OSError(errno.EIO, "I/O error"), KeyboardInterrupt()])
@pytest.mark.parametrize("number", [1, 5, 10])
def test_a_failure_amid_the_renames_leaves_the_old_files(tmp_path, monkeypatch, trouble, number):
    generate(TINY, tmp_path)
    before = contents(tmp_path)
    fail_a_rename(monkeypatch, number, trouble)
    with pytest.raises((InputError, KeyboardInterrupt)):
        generate(TINY_ADAPTIVE, tmp_path)
    assert contents(tmp_path) == before
