import csv
import json

import numpy as np
import pytest
from matplotlib.image import imread

from scwave.model.density.paper import published
from scwave.model.density.paper.curves import FIGURES
from tests.cli.run import refused, run, run_json
from tests.folders import snapshot


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("résultats du papier")
    (path / "mine.txt").write_text("keep")
    run_json("reproduce", "-o", path, "--only", ",".join(["table3", *FIGURES]))
    return path


def curves(folder, name):
    figure = json.loads((folder / "results.json").read_text(encoding="utf-8"))["figures"][name]
    assert not figure["capped"]
    return np.array(figure["axis"]), {k: np.array(v, float) for k, v in figure["curves"].items()}


def test_every_figure_is_drawn_and_other_files_stay(folder):
    page = (folder / "reproduction.md").read_text(encoding="utf-8")
    for name in FIGURES:
        assert f"({name}.png)" in page
        assert np.ptp(imread(folder / f"{name}.png")[..., :3], axis=-1).mean() > 0.002  # Colour.
    assert (folder / "mine.txt").read_text() == "keep"


def test_the_table_stands_beside_the_published_values(folder):
    rows = list(csv.DictReader((folder / "table3.csv").read_text(encoding="utf-8").splitlines()))
    assert [float(row["published"]) for row in rows] == [
        r[-1] for r in published.TWO_TYPES.values()
    ]
    assert all(0 < abs(float(row["computed"]) - float(row["published"])) < 1.5e-4 for row in rows)


def test_the_known_differences_are_stated(folder):
    page = (folder / "reproduction.md").read_text(encoding="utf-8")
    for words in ("dc = dv", "overtakes (4,1,1) at ε = 0.49", "(3,1,1) is faster", "0.189"):
        assert words in page


def test_the_figures_pass_through_the_known_points(folder):
    _, thresholds = curves(folder, "thresholds")
    ours = thresholds["dv = 7"]
    assert [ours[0], ours.max(), ours[-1]] == pytest.approx([0.2798, 0.4965, 0.4338], abs=2e-4)
    _, windowed = curves(folder, "windowed")
    assert windowed["(10,20), W = 20, I = 9"][-1] == pytest.approx(0.3374, abs=1e-3)
    erasures, speeds = curves(folder, "protographs")
    assert np.interp(0.48, erasures, speeds["(6,1,1)"]) == pytest.approx(0.040, rel=0.05)
    alphas, contours = curves(folder, "contours")
    assert alphas[np.nanargmax(contours["(10,20), v = 0.01"])] == pytest.approx(0.2368, abs=0.02)
    assert contours["(5,10), v = 0.05"][-1] < 0.48 < contours["(5,10), v = 0.01"][-1]
    _, waves = curves(folder, "wave")
    assert waves["α = 0.5"] == pytest.approx(waves["α = 0.5"][::-1])
    assert waves["α = 0.35"][0] < 1e-6 < 0.3 < waves["α = 0.35"][-1]
    predicted, measured = list(curves(folder, "finite")[1].values())[-2:]
    assert np.abs(predicted - measured).mean() < 0.02


def test_a_search_and_a_difference_show_in_the_table(tmp_path, monkeypatch):
    monkeypatch.setitem(published.PROTOGRAPHS, 7, (1, 5, 0.4920))
    monkeypatch.setitem(published.PROTOGRAPHS, 8, (1, 1, 0.4))
    result = run("reproduce", "-o", tmp_path, "--only", "table4", "--search")
    assert result.status == 0
    assert "0.49257 (0.4920) differs" in result.out
    assert "dv = 8: our search gives (8,1,5)" in result.out


def test_bad_input_gets_one_line(tmp_path):
    assert "table5" in refused("reproduce", "-o", tmp_path, "--only", "table5")
    (tmp_path / "file").touch()
    assert "cannot make" in refused("reproduce", "-o", tmp_path / "file")


@pytest.mark.parametrize("name", ["results.json", "reproduction.md", "wave.png", "table3.csv"])
def test_someone_elses_file_is_never_replaced(name, tmp_path):
    (tmp_path / name).write_text('{"format": 1, "mine": true}')
    before = snapshot(tmp_path)
    assert "would be lost" in refused("reproduce", "-o", tmp_path, "--only", "table3,wave")
    assert snapshot(tmp_path) == before


def test_our_own_files_are_replaced_unless_they_were_edited(tmp_path):
    for part in ("wave", "table3", "wave"):
        run_json("reproduce", "-o", tmp_path, "--only", part)
    with (tmp_path / "table3.csv").open("a") as file:
        file.write("my note")
    assert "has been edited" in refused("reproduce", "-o", tmp_path, "--only", "table3")


def test_a_folder_from_before_the_ledger_is_known_by_its_results(tmp_path):
    run_json("reproduce", "-o", tmp_path, "--only", "table3,wave")
    for ledger in tmp_path.glob(".*"):
        ledger.unlink()
    (tmp_path / "finite.png").write_text("mine")
    assert "finite.png was not written" in refused("reproduce", "-o", tmp_path, "--only", "finite")
    for part in ("table3", "wave"):
        run_json("reproduce", "-o", tmp_path, "--only", part)
