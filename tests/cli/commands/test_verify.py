import numpy as np
import pytest

from scwave.gen import verilog_text
from scwave.hw import throughput
from scwave.model import save_design
from scwave.model.codes import encoder_for
from tests.cli.run import refused, run, run_json
from tests.sim.cores import TINY, need


@pytest.fixture
def tiny(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_design(TINY, "tiny.toml")
    return ["verify", "tiny.toml", "--simulator", need("icarus")]


def test_json_has_the_measured_figures(tiny):
    data = run_json(*tiny, "--frames", 3, "--erasure", "0,0.6", "--no-corners")
    model = throughput(TINY)
    assert (data["frames"], data["mismatches"]) == (6, 0)
    assert data["cycles"] == 6 * model.cycles_per_frame
    assert data["utilization"] == pytest.approx(model.utilization)
    assert data["info_bits_per_cycle"] == pytest.approx(
        6 * encoder_for(TINY.code).k / data["cycles"]
    )
    assert [point["flagged"] for point in data["points"]] == [0, 3]


def test_a_replay_on_broken_verilog_fails_and_leaves_a_trace(tiny, tmp_path):
    np.save("frames.npy", np.random.default_rng(0).integers(-15, 16, (1, 96)))
    text = verilog_text(TINY).replace("assign m_axis_tuser = ", "assign m_axis_tuser = 2'h2 & ")
    (tmp_path / "broken.v").write_text(text)
    result = run(*tiny, "--replay", "frames.npy", "--verilog", "broken.v", "--waves")
    assert result.status == 1
    assert "seed 0, replayed frames, frame 1, position 5: TUSER" in result.out
    assert "m_axis_tuser" in (tmp_path / "scwave.vcd").read_text()


def test_bad_input_is_refused(tiny):
    np.save("short.npy", np.zeros((1, 95)))
    assert "95" in refused(*tiny, "--replay", "short.npy")
    assert "frames 0" in refused(*tiny, "--frames", 0)
    assert "absent.v" in refused(*tiny, "--verilog", "absent.v")
    assert "it is a folder" in refused(*tiny, "--waves-file", ".")
