"""`scwave build`, from the command line to the files that a reviewer opens."""

import csv
import json
import shlex
import shutil
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import pytest

import scwave.gen
from scwave.cli.report.folder import save_report
from scwave.hw import throughput
from scwave.model import InputError, load_design, make_design, save_design
from scwave.sim.study.modelled import ModelStudy
from scwave.sim.study.report import load_report
from tests.cli.run import refused, run, run_json
from tests.folders import snapshot
from tests.sim.cores import TINY, need

LITTLE = ("erasure", "--protograph", "3,1,1", "--lift", 8, "--lanes", 1, "--length", 8)
DRAFT = ("--effort", 0.02, "--simulator", "none")
POINTS = ("--erasure", "0.1:0.2:0.1")
NAME = '=1+1;<script>alert("é")</script> {{ 7*7 }} $\\frac$\n</pre>'


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data

    @property
    def pictures(self):
        return [attributes["alt"] for tag, attributes in self.tags if tag == "img"]


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    need("verilator")
    folder = tmp_path_factory.mktemp("première sortie")
    options = ("--window", 4, "--erasure", "0.1,0.3,0.6", "--fer", 0.1, "--effort", 0.14)
    printed = run_json("build", *LITTLE, *options, "-o", folder)
    return folder, printed, load_report(folder / "report.json")


def test_it_writes_verified_verilog(built):
    folder, printed, report = built
    assert (printed["mismatches"], printed["verified"]) == (0, True)
    assert printed["report"] == str(folder / "report.html")
    assert f"module {printed['top']}" in Path(printed["verilog"][0]).read_text()
    assert {Path(file) for file in printed["files"]} == set(folder.rglob("*.*"))
    assert "both stall" in [check.scenario for check in report.study.checks]
    assert {check.variant for check in report.study.checks} == {0, 1, 2}


def test_the_rtl_ran_at_the_least_iterations_that_decoded(built):
    folder, _, report = built
    design = load_design(folder / "core" / "scwave_design.toml")
    own, adaptive, uniform, _ = report.study.variants
    assert own.measured.cycles == throughput(design).cycles_per_frame
    assert [point.iterations is None for point in own.points] == [True, False, False]
    assert own.points[-1].iterations < design.schedule.iterations
    for variant in (own, uniform):
        for point in variant.points:
            assert (point.measured and point.measured.iterations) == point.iterations
            if point.measured:
                cycles = throughput(design, point.iterations).cycles_per_frame
                assert point.measured.info_bits_per_cycle == pytest.approx(variant.k / cycles)
    assert adaptive.points[-1].measured.mean_iterations < 2


def test_the_page_is_complete_and_self_contained(built):
    page = Page(built[1]["report"])
    assert len(page.pictures) == 10
    for _, attributes in page.tags:
        assert attributes.get("src", "data:").startswith("data:")
        assert attributes.get("href", "#").startswith("#")
    targets = {attributes.get("id") for _, attributes in page.tags}
    assert {a["href"][1:] for tag, a in page.tags if tag == "a"} <= targets
    measured = built[2].study.variants[0].points[-1].measured.info_bits_per_cycle
    for words in ("is bit-true", "Uniform (3,2,1)", "Finite length", f"{measured:#.3g}"):
        assert words in page.text


def test_the_csv_and_the_json_hold_the_same_numbers(built):
    folder, _, report = built
    assert json.loads(report.json_text()) == json.loads((folder / "report.json").read_text())
    rows = list(csv.DictReader((folder / "report.csv").read_text().splitlines()))
    points = [point for variant in report.study.variants for point in variant.points]
    for row, point in zip(rows, points, strict=True):
        assert (float(row["value"]), float(row["speed"])) == (point.value, point.speed)
        assert row["rtl_cycles"] == str(point.measured.cycles if point.measured else "")


def test_a_hostile_name_stays_text_and_the_command_reproduces_the_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    block = make_design("erasure", components=["3 3"], lift=8, name=NAME)
    source = save_design(block, tmp_path / "my design.toml")
    printed = run_json("build", source, "--iterations", 9, "--noise-seed", 3, *POINTS, *DRAFT)
    source.unlink()
    folder = Path(printed["report"]).absolute().parent
    assert folder.parent == tmp_path / "build" and not printed["verified"]

    page = Page(folder / "report.html")
    assert NAME.partition("\n")[0] in page.text and "script" not in dict(page.tags)
    assert "Not verified" in page.text and "no decoding wave" in page.text
    assert "Over wave speed" not in page.pictures and "Over the channel" in page.pictures
    rows = list(csv.reader((folder / "report.csv").read_text(encoding="utf-8").splitlines()))
    assert rows[1][0].startswith("'=1+1,<script>") and len(set(map(len, rows))) == 1

    command = load_report(folder / "report.json").command
    assert command in page.text
    monkeypatch.chdir(folder)
    assert run(*shlex.split(command)[1:]).status == 0
    for name in ("report.html", "report.json", "report.csv", "throughput.png"):
        assert (folder / "again" / name).read_bytes() == (folder / name).read_bytes()


def test_a_design_that_never_decodes_still_gets_a_report(tmp_path):
    flags = ["--component", "1 1", "--component", "2 2", "--lift", "8", "--punctured", "0,1,2,3"]
    result = run("build", "erasure", *flags, "--length", 6, *POINTS, *DRAFT, "-o", tmp_path)
    assert result.status == 0 and "decodes on no channel" in result.out
    report = load_report(tmp_path / "report.json")
    assert {point.iterations for each in report.study.variants for point in each.points} == {None}
    assert "never" in Page(tmp_path / "report.html").text
    assert "--component '1 1' --component '2 2'" in report.command


def test_wrong_verilog_gives_status_1_and_a_report_that_says_so(tmp_path, monkeypatch):
    generate = scwave.gen.generate

    def with_another_offset(design, *arguments, **options):
        wrong = replace(design, arithmetic=replace(design.arithmetic, offset=3))
        return generate(wrong, *arguments, **options)

    monkeypatch.setattr(scwave.gen, "generate", with_another_offset)
    source = save_design(TINY, tmp_path / "tiny.toml")
    options = ("--ebn0", 7, "--effort", 0.02, "--simulator", need("icarus"), "-o", tmp_path)
    printed = run_json("build", source, *options, status=1)
    page = Page(printed["report"])
    assert printed["mismatches"] > 0
    assert "does not match the model" in page.text and "is bit-true" not in page.text
    assert "seed 0" in page.text


def test_a_synthesized_cost_is_labelled_and_comes_first(built, tmp_path):
    report = built[2]
    cost = replace(report.costs[0], synthesized=True, luts=98_765, clock_mhz=None)
    page = Page(save_report(replace(report, costs=(cost, *report.costs)), tmp_path)[0])
    assert "98,765 LUTs" in page.text and "clock is an assumption" not in page.text
    assert "fixed, I = 4synthesized98,765" in page.text


@pytest.mark.parametrize("name", ["report.html", "report.json", "report.csv", "throughput.png"])
def test_other_files_are_never_replaced(name, tmp_path):
    (tmp_path / name).write_text("mine")
    assert "would be lost" in refused("build", *LITTLE, "-o", tmp_path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("--effort", 0), "effort 0"),
        (("--effort", "nan"), "effort nan"),
        (("--fer", 1), "fer 1"),
        (("--noise-seed", -1), "noise seed -1"),
        (("--erasure", "0:0.5:0.01"), "51 points"),
        (("--target", "virtex"), "virtex"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(words, cause, tmp_path):
    assert cause in refused("build", *LITTLE, *words, "-o", tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("change", "cause"), [({"format": 2}, "upgrade scwave"), ({"costs": [3]}, "costs cannot be 3")]
)
def test_a_newer_or_damaged_report_is_refused(built, tmp_path, change, cause):
    path = tmp_path / "report.json"
    path.write_text(json.dumps(json.loads(built[2].json_text()) | change))
    with pytest.raises(InputError, match=cause):
        load_report(path)


def test_a_report_that_lacks_newer_fields_gets_their_defaults(built, tmp_path):
    record = json.loads(built[2].json_text())
    for key in ("simulator", "checks", "gap"):
        del record["study"][key]
    (tmp_path / "report.json").write_text(json.dumps(record))
    study = replace(built[2].study, simulator="", checks=(), gap=None)
    assert load_report(tmp_path / "report.json") == replace(built[2], study=study)


@pytest.mark.parametrize("again", [True, False])
def test_ctrl_c_leaves_no_new_core_beside_an_old_report(built, tmp_path, monkeypatch, again):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    if again:
        shutil.copytree(built[0], tmp_path / "out")
    before = snapshot(tmp_path)
    monkeypatch.setattr(ModelStudy, "run", interrupt)
    assert run("build", *LITTLE, "--window", 5, *DRAFT, "-o", tmp_path / "out").status == 130
    assert snapshot(tmp_path) == before


def test_an_edited_core_is_refused_before_the_study(built, tmp_path, monkeypatch):
    folder = shutil.copytree(built[0], tmp_path / "out")
    (folder / "core" / "scwave_decoder.v").write_text("mine")
    monkeypatch.delattr(ModelStudy, "run")
    assert "has been edited" in refused("build", *LITTLE, *DRAFT, "-o", folder)
    assert (folder / "core" / "scwave_decoder.v").read_text() == "mine"


def test_the_deep_curve_is_added_on_request(built, tmp_path):
    assert built[2].floor is None and "Below the reach" not in Page(built[1]["report"]).text
    printed = run_json("build", *LITTLE, *POINTS, *DRAFT, "--floor", "-o", tmp_path)
    page, report = Page(printed["report"]), load_report(tmp_path / "report.json")
    assert report.floor.target == 1e-15 and len(report.floor.points) >= 4
    assert "The deep curve" in page.pictures and "--floor" in report.command
    assert f"ε = {report.floor.value:g}, estimated" in page.text and "lower estimate" in page.text
