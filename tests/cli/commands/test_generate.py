from pathlib import Path

from scwave.gen import verilog_text
from scwave.model import make_design
from tests.cli.run import refused, run, run_json


def test_it_names_what_it_wrote(tmp_path):
    data = run_json("generate", "small", "-o", tmp_path, "--name", "link")
    assert data["top"] == "link_decoder"
    (verilog,) = map(Path, data["verilog"])
    assert verilog.read_text() == verilog_text(make_design("small"), "link")
    assert set(map(Path, data["files"])) == set(tmp_path.iterdir())
    assert str(verilog) in run("generate", "small", "-o", tmp_path, "--name", "link").out

    for tool, constraints in (("vivado", "link_clock.xdc"), ("quartus", "link_clock.sdc")):
        script = (tmp_path / f"link_{tool}.tcl").read_text()
        assert "UNTRIED" in script and "@" not in script
        assert verilog.name in script and constraints in script
        assert (tmp_path / constraints).exists()


def test_bad_input_writes_nothing(tmp_path):
    (tmp_path / "file").write_text("mine")
    out = tmp_path / "out"
    assert "it is a file" in refused("generate", "small", "-o", tmp_path / "file")
    assert "'a-b'" in refused("generate", "small", "-o", out, "--name", "a-b")
    assert "clock nan" in refused("generate", "small", "-o", out, "--clock-mhz", "nan")
    assert [path.name for path in tmp_path.iterdir()] == ["file"]
