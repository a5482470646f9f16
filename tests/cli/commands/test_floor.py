import csv
import json
import re
from dataclasses import replace

import pytest

from scwave.cli.views.floor_plot import floor_figure
from scwave.cli.views.floor_tables import rate_row
from scwave.model import save_design
from scwave.sim import load_floor
from tests.cli.run import refused, run, run_json
from tests.sim.cores import need
from tests.sim.rare.codes import repetition

TRAPPED = ("--protograph", "3,1,1", "--lift", 14, "--length", 8, "--window", 6, "--lanes", 7)
DRAFT = ("--effort", 0.02)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plancher estimé")
    outputs = [word for end in ("json", "csv", "png") for word in ("-o", folder / f"floor.{end}")]
    outputs += ["--save-failures", folder / "failures.npy"]
    return folder, run_json("floor", *TRAPPED, "--ber", 1e-8, *DRAFT, *outputs)


@pytest.mark.slow
def test_the_operating_point_and_its_files(made):
    folder, printed = made
    point = next(point for point in printed["points"] if point["value"] == printed["ebn0"])
    assert point["ber"] == pytest.approx(point["stall"] + point["residual"] + point["trapping"])
    assert point["ber_interval"][0] <= point["ber"] <= 1e-8 and printed["binds"] == "trapping"
    assert printed["net_coding_gain"] == pytest.approx(11.97 - printed["ebn0"], abs=0.01)
    assert 0.01 < printed["pre_fec_ber"] < 0.1
    assert sorted(map(str, folder.iterdir())) == sorted(printed.pop("files"))
    assert json.loads((folder / "floor.json").read_text()) == printed
    rows = list(csv.DictReader((folder / "floor.csv").read_text().splitlines()))
    assert [float(row["value"]) for row in rows] == [each["value"] for each in printed["points"]]


@pytest.mark.slow
def test_the_model_and_the_verilog_fail_on_the_saved_frames(made, tmp_path):
    frames = made[0] / "failures.npy"
    decoded = run_json("decode", *TRAPPED, frames, "-o", tmp_path / "bits.npy")
    assert decoded["failed_frames"] == list(range(decoded["frames"])) != []
    replayed = run_json("verify", *TRAPPED, "--replay", frames, "--simulator", need("icarus"))
    assert (replayed["mismatches"], replayed["points"][0]["flagged"]) == (0, decoded["frames"])


@pytest.mark.slow
def test_only_counts_are_drawn_solid(made):
    figure = floor_figure(load_floor(made[0] / "floor.json"))
    lines = {line.get_label(): line for line in figure.axes[0].lines}
    estimated = [line for label, line in lines.items() if "estimated" in label.lower()]
    counted = lines["counted (30 failures or more)"]
    assert (counted.get_linestyle(), counted.get_markerfacecolor()) == ("-", "black")
    assert {(e.get_linestyle(), e.get_markerfacecolor()) for e in estimated} == {("--", "white")}


@pytest.mark.slow
def test_the_tables_say_what_is_not_known(made):
    out = run("floor", *TRAPPED, "--ebn0", 7, *DRAFT).out
    for words in ("estimated, not counted", "lower estimate", "complete up to a =", "absorbing"):
        assert words in out
    point = load_floor(made[0] / "floor.json").points[0]
    bounded = replace(point, stall=0.0, stall_interval=(0.0, 3e-12), trapping=None, ber=None)
    assert [rate_row(bounded)[i] for i in (1, 4, 6)] == [
        "see note",
        "< 3e-12",
        "see note",
    ]
    tiny = replace(bounded, trapping=1e-30, ber=1e-30, ber_interval=(0.0, 3e-12))
    assert rate_row(tiny)[1:4] == ["< 3e-12", "-", "-"]


@pytest.mark.slow
def test_the_tables_and_files_show_overruns_and_both_estimates_of_stalls(tmp_path):
    source = "--adaptive", "--source-rate", 0.6, "--buffer", 400, "-o", tmp_path / "floor.csv"
    out = run("floor", "small", "--ebn0", 3, *source, "--effort", 0.01).out
    for words in ("Overrun", "0.6 LLRs a cycle", "Subset simulation", "Counts in spells"):
        assert words in out
    (row,) = csv.DictReader((tmp_path / "floor.csv").read_text().splitlines())
    assert float(row["stall"]) == max(float(row["stall_subset"]), float(row["stall_spells"]))
    assert float(row["overrun"]) > 0


@pytest.mark.slow
def test_a_rate_that_no_channel_reaches_gives_status_1(tmp_path):
    design = save_design(repetition(4).with_schedule(iterations=1), tmp_path / "weak.toml")
    result = run("floor", design, "--ber", 1e-18, "--channel", "bsc", *DRAFT)
    assert result.status == 1 and re.search("BER 1e-18 +not reached", result.out)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ((), "nothing to estimate"),
        (("--ber", 1e-19), "1e-19 is out of range"),
        (("--ber", "nan"), "nan is out of range"),
        (("--ber", 0.01), "scwave ber"),
        (("--ebn0", 3, "--channel", "bec"), "one kind of channel"),
        (("--ebn0", "1:9:0.1"), "number of points 81"),
        (("--ebn0", 3, "--source-rate", 1), "fixed window"),
        (("--ebn0", 3, "--adaptive", "--buffer", 4096), "add --source-rate"),
        (("--ebn0", 3, "--effort", 0), "effort 0"),
        (("--ebn0", 3, "--workers", 0), "workers 0"),
        (("--ebn0", 3, "--noise-seed", -1), "noise seed -1"),
        (("--ebn0", 3, "-o", "floor.doc"), "names no format"),
        (("--ebn0", 3, "--component", "1", "--lift", 4), "no information bits"),
        (("--ebn0", 3, "--adaptive", "--budget", 9, "--length", 40_000), "budget is spent"),
    ],
)
def test_bad_input_is_refused_and_leaves_nothing(words, cause, tmp_path):
    assert cause in refused("floor", "small", *words, "-o", tmp_path / "floor.json")
    assert list(tmp_path.iterdir()) == []
