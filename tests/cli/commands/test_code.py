import numpy as np
import pytest
from scipy.sparse import load_npz

from scwave.model import make_design
from scwave.model.formats import read_matrix
from tests.cli.run import refused, run, run_json
from tests.model.codes.reference import rank, short_cycles


def test_the_figures_are_those_of_the_exported_matrix(tmp_path):
    data = run_json("code", "small", "--export", tmp_path / "h.npz")
    matrix = load_npz(tmp_path / "h.npz").toarray()
    assert (data["checks"], data["n"], data["edges"]) == (*matrix.shape, matrix.sum())
    assert data["k"] == data["n"] - rank(matrix)
    assert data["rate"] == data["k"] / data["n"]
    assert short_cycles(matrix) == (0, 0)
    assert (data["girth"], data["lift"], data["design_rate"]) == (8, 32, 0.5)
    assert (data["variable_degrees"], data["check_degrees"]) == ({"4": 256}, {"8": 128})


def test_reference_is_the_default_and_has_girth_8():
    data = run_json("code")
    assert (data["n"], data["lift"], data["protograph"]) == (204_800, 512, "(4,1,1)")
    assert data["girth"] >= 8


def test_the_table_shows_an_irregular_punctured_block_code():
    words = "--component", "1 1 0 1; 0 1 1 1", "--length", 1, "--punctured", 3
    result = run("code", "small", *words)
    assert result.status == 0
    for text in ("block code", "1 (50.0%), 2 (50.0%)", "Transmitted bits", "design rate 0.66667"):
        assert text in result.out


def test_a_graph_without_cycles():
    words = "code", "small", "--component", "1 1", "--length", 1
    assert run_json(*words)["girth"] is None
    assert "no cycles" in run(*words).out


@pytest.mark.parametrize("suffix", [".alist", ".qc", ".mtx", ".toml"])
def test_an_export_reads_back_as_the_same_code(tmp_path, suffix):
    path = tmp_path / f"mon codé{suffix}"
    assert run("code", "small", "--seed", 3, "--export", path).status == 0
    code = make_design(path).code if suffix == ".toml" else read_matrix(path)
    assert code == make_design("small", seed=3).code


def test_the_parity_columns_are_a_basis(tmp_path):
    files = "--export", tmp_path / "h.npz", "--information", tmp_path / "i.npy"
    data = run_json("code", "small", *files)
    parity = np.delete(load_npz(tmp_path / "h.npz").toarray(), np.load(tmp_path / "i.npy"), axis=1)
    assert parity.shape[1] == rank(parity) == data["rank"]


def test_a_bad_name_leaves_no_file(tmp_path):
    assert ".alist" in refused("code", "small", "--export", tmp_path / "h.xyz")
    files = "--export", tmp_path / "h.alist", "--information", tmp_path / "i.xyz"
    assert ".npy" in refused("code", "small", *files)
    assert not list(tmp_path.iterdir())
