"""The vendor scripts' own logic, under tclsh with the vendors' commands mocked."""

import os
import shutil
import subprocess

import pytest

from scwave.fpga import vendor_scripts

MOCKS = """
proc unknown {args} { puts "called $args" }
rename package real_package
proc package {args} {}
proc get_part_info {option part} { return [expr {$part eq "10M50" ? {{MAX 10}} : {}}] }
proc get_timing_paths {option kind args} { return $::slacks($kind) }
proc get_property {name path} { return $path }
"""


def run(folder, tool, setup):
    if not shutil.which("tclsh"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("install tclsh: `apt install tcl`")
    script = f"my_receiver_{tool}.tcl"
    (folder / script).write_text(vendor_scripts("my", link=True)[script])
    (folder / "all.tcl").write_text(f"{MOCKS}\n{setup}\nsource {script}\n")
    return subprocess.run(["tclsh", "all.tcl"], cwd=folder, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("arguments", "family", "part"),
    [("", "Cyclone V", "5CEBA9F23C7"), ("10M50", "MAX 10", "10M50"), ("{A B} C", "A B", "C")],
)
def test_quartus_takes_a_part_with_or_without_its_family(tmp_path, arguments, family, part):
    out = run(tmp_path, "quartus", f"set quartus(args) {{{arguments}}}").stdout
    assert f"FAMILY {{{family}}}" in out and f"DEVICE {part}" in out
    assert "AUTO_SHIFT_REGISTER_RECOGNITION OFF" in out and "../my_receiver.v" in out


@pytest.mark.parametrize("arguments", ["nonsense", "a b c"])
def test_quartus_stops_at_arguments_that_it_cannot_use(tmp_path, arguments):
    done = run(tmp_path, "quartus", f"set quartus(args) {{{arguments}}}")
    assert done.returncode == 1 and "give a part" in done.stderr and "execute" not in done.stdout


@pytest.mark.parametrize(
    ("slacks", "status"),
    [("max 0.2 min 0", 0), ("max -0.1 min 1", 1), ("max 1 min -1", 1), ("max {}", 1)],
)
def test_vivado_fails_unless_timing_is_met(tmp_path, slacks, status):
    done = run(tmp_path, "vivado", f"array set slacks {{{slacks}}}")
    assert (done.returncode, "ERROR" in done.stdout, done.stderr) == (status, bool(status), "")
