"""Matrices and channels that no preset has, from the command line."""

import gzip

import numpy as np
import pytest
from scipy import sparse

from scwave.model import Channel, Code, Edge, load_design, make_design
from scwave.model.codes import parity_check_matrix
from scwave.model.formats import MATRIX_SUFFIXES, read_matrix, write_matrix
from scwave.sim import load_curve, simulate
from tests.cli.run import refused, run, run_json
from tests.designs import sparse_code, varying_matrix

CHAIN = [[[1, 1]]] * 3
PLAIN = "--offset", 1, "--llr-scale", 1.7


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(matrix, name="h.npz"):
    sparse.save_npz(name, sparse.csr_array(matrix))
    return "--matrix", name


def scrambled(matrix, rows, columns):
    """Rows and columns in any order within their positions, which leaves no circulant."""
    rng = np.random.default_rng(0)
    orders = [
        rng.permuted(np.arange(count).reshape(-1, size), axis=1).ravel()
        for count, size in zip(matrix.shape, (rows, columns), strict=True)
    ]
    return matrix[np.ix_(*orders)]


def wrong_frames(*words):
    return run_json("ber", *words, *PLAIN, "--ebn0", 3, "--frames", 64)["points"][0]["frame_errors"]


@pytest.mark.parametrize("circulants", [True, False])
def test_a_chain_whose_positions_differ_gets_a_real_window(circulants):
    matrix = varying_matrix(CHAIN, 64, 14)
    flags = saved(matrix if circulants else scrambled(matrix, 64, 128))
    found = run_json("code", *flags)
    assert [found[key] for key in ("length", "width", "position_bits")] == [14, 3, 128]
    assert found["lift"] == (64 if circulants else 1)
    assert wrong_frames(*flags, "--window", 3, "--iterations", 20) > 50
    assert wrong_frames(*flags, "--window", 9, "--iterations", 7) < 8
    assert wrong_frames(*flags, "--position-bits", 0, "--iterations", 60) < 8
    assert "positions differ" in refused("generate", *flags, *PLAIN, "-o", "core")
    assert "drop --length" in refused("ber", *flags, "--length", 5, "--ebn0", 2)


def test_its_wave_is_that_of_its_protograph():
    flags = *PLAIN, "--window", 7, "--iterations", 3, "--erasure", 0.4
    own = saved(varying_matrix(CHAIN, 64, 14))
    edges = tuple(
        Edge(0, column, delay, 5 * delay * column) for column in (0, 1) for delay in range(3)
    )
    same = Code(1, 2, 64, edges, length=14)
    other = "--matrix", write_matrix(same, "same.qc")
    first, second = (run_json("speed", *each, *flags)["points"][0] for each in (own, other))
    assert first["speed"] == second["speed"] > 0


def test_a_band_without_steps_needs_its_positions():
    rng, matrix = np.random.default_rng(0), np.zeros((530, 1001), np.uint8)
    for column in range(1001):
        matrix[column // 2 + rng.choice(30, 3, replace=False), column] = 1
    flags = *saved(matrix), *PLAIN, "--ebn0", 1, "--frames", 64
    assert "add --position-bits N" in refused("ber", *flags, "--window", 6)
    assert "decoded as one block" in run("ber", *flags).err
    rates = run_json("ber", *flags, "--position-bits", 60)["points"][0]["position_error_rates"]
    assert len(rates) == 17 and max(rates) > 0.01
    assert "raise --position-bits" in refused("ber", *flags, "--position-bits", 2)


def test_a_window_on_a_block_code_is_not_passed_over():
    assert "nothing to slide over" in run("code", "--component", "3 3", "--window", 3).err


@pytest.mark.parametrize("suffix", [*MATRIX_SUFFIXES, ".toml"])
@pytest.mark.parametrize("bits", [32, 48])
def test_positions_survive_an_export(suffix, bits):
    flags = *saved(varying_matrix(CHAIN, 16, 10)), "--position-bits", bits, *PLAIN
    run_json("code", *flags, "--export", f"out{suffix}")
    code = load_design("out.toml").code if suffix == ".toml" else read_matrix(f"out{suffix}")
    assert code == make_design(matrix="h.npz", position_bits=bits, tune=False).code


def test_a_large_matrix_goes_through_every_command(tmp_path):
    code, rng = sparse_code(9000, 4500, staircase=True), np.random.default_rng(0)
    (tmp_path / "h.alist.gz").write_bytes(gzip.compress(write_matrix(code, "h.alist").read_bytes()))
    result = run("code", "--matrix", "h.alist.gz", *PLAIN, "--export", "big.toml")
    assert (result.status, result.err) == (0, "")
    assert (
        load_design("big.toml").code == code and "format = 3" in (tmp_path / "big.toml").read_text()
    )
    np.save("data.npy", data := rng.integers(2, size=(3, 4500)))
    run_json("encode", "big.toml", "data.npy", "-o", "words.npy")
    words = np.load("words.npy")
    assert not (parity_check_matrix(code) @ words.T % 2).any()
    (rng.normal(1 - 2.0 * words, 0.6) * 2 / 0.36).astype("<f4").tofile("llrs.f32")
    run_json("decode", "big.toml", "llrs.f32", "-o", "out.npy", "--information")
    assert np.array_equal(np.load("out.npy"), data)
    points = run_json("ber", "big.toml", "--ebn0", "0.5,3", "--frames", 70, "-o", "c.json")[
        "points"
    ]
    assert points[0]["fer"] == 1 and points[1]["ber"] < 1e-4 and load_curve("c.json").n == 9000
    for command in (["estimate"], ["floor", "--ebn0", 2], ["verify"]):
        assert "use a quasi-cyclic code" in refused(*command, "big.toml")
    text = (tmp_path / "big.toml").read_text()
    (tmp_path / "big.toml").write_text(text[:-200] + text[-100:])
    assert "packed circulants are damaged" in refused("code", "big.toml")


@pytest.mark.parametrize("flags", [{}, {"adaptive": True}, {"flooding": True}], ids=str)
@pytest.mark.parametrize(
    "channel", [Channel("bsc", 0.5), Channel("awgn", 2), Channel("bec", 0.43)], ids=str
)
def test_the_all_zero_word_fares_like_any_other(flags, channel):
    design = make_design("small", **flags)
    zero, any_word = (
        simulate(design, channel, frames=300, all_zero=z).points[0] for z in (True, False)
    )
    assert (
        zero.ber_interval[0] < any_word.ber_interval[1]
        and any_word.ber_interval[0] < zero.ber_interval[1]
    )
    assert zero.mean_iterations == pytest.approx(any_word.mean_iterations, rel=0.03)
    assert abs(zero.flagged_frames - any_word.flagged_frames) < 45


def test_a_repeated_flag_loses_nothing_silently():
    assert run_json("code", "small", "--punctured", 0, "--punctured=1")["punctured"] == [0, 1]
    assert "8 counts, and 6 does not" in run("code", "small", "--length", 6, "--length", 8).err


def test_es_n0_counts_the_energy_of_a_symbol():
    curve = run_json("ber", "small", "--modulation", "16qam", "--esn0", 8, "--frames", 5)
    (point,) = curve["points"]
    assert (point["channel"], point["esn0"]) == ("16qam", pytest.approx(8))
    assert point["ebn0"] == pytest.approx(8 - 10 * np.log10(4 * curve["rate"]))
    assert 1.5 < curve["capacity"] < 2.3
    assert "is for AWGN" in refused("ber", "small", "--modulation", "qpsk", "--erasure", 0.1)
    assert "different channels" in refused("ber", "small", "--ebn0", 1, "--esn0", 1)


def test_thresholds_and_speeds_follow_the_modulation():
    def threshold(*words):
        return run_json("threshold", *words, "--tolerance", 0.01)["threshold"]

    one, two, four = (threshold("small", "--modulation", m) for m in ("bpsk", "qpsk", "16qam"))
    assert one == pytest.approx(two, abs=0.02) and 1.7 < four - one < 2.7
    assert 3.2 < threshold("--degrees", "3,6", "--modulation", "16qam") < 3.6
    found = run_json(
        "speed", "small", "--modulation", "16qam", "--ebn0", f"{four - 1},{four + 0.1}"
    )
    assert [point["speed"] > 0 for point in found["points"]] == [False, True]


def test_an_ensemble_may_be_punctured():
    found = run_json(
        "threshold", "--component", "1 2 0 0 0; 0 3 1 1 1; 0 1 2 2 1", "--punctured", 1
    )
    assert found["rate"] == pytest.approx(0.5) and 0.43 < found["threshold"] < 0.445


def test_a_design_file_keeps_the_new_options(tmp_path):
    flags = "small", "--shorten", 20, "--puncture", 10, "--flooding"
    found = run_json("code", *flags, "--export", "d.toml", "--sent", "sent.npy")
    assert found["transmitted"] == len(np.load("sent.npy")) == 3072 - found["shortened_bits"] - 120
    assert load_design("d.toml") == make_design("small", shorten=20, puncture=10, flooding=True)
    assert "drop --shorten" in refused("generate", "d.toml", "-o", "core")
    (tmp_path / "old.toml").write_bytes('name = "Décodeur à 1,5 dB"'.encode("cp1252"))
    result = run("code", "old.toml")
    assert "Code of Décodeur à 1,5 dB" in result.out and "not UTF-8" in result.err
    (tmp_path / "old.toml").write_bytes('name = "Декодер"'.encode("cp1251"))
    result = run("code", "old.toml")
    assert "Code of old" in result.out and "its name is left out" in result.err


@pytest.mark.parametrize("circulants", [True, False])
def test_density_evolution_refuses_a_band_without_its_ends(circulants):
    matrix = varying_matrix(CHAIN, 32, 14)[64:-64]
    flags = saved(matrix if circulants else scrambled(matrix, 32, 64))
    assert (
        "not those of a terminated chain"
        in run("threshold", *flags, *PLAIN, "--position-bits", 64).err
    )


def test_short_chains_are_found_and_separate_blocks_are_no_chain():
    found = run_json("code", *saved(scrambled(varying_matrix(CHAIN, 32, 5), 32, 64)))
    assert [found[key] for key in ("length", "width", "position_bits")] == [5, 3, 64]
    parts = [parity_check_matrix(sparse_code(120, 60, seed=seed)) for seed in range(4)]
    assert run_json("code", *saved(sparse.block_diag(parts)))["width"] == 1


def test_a_band_is_punctured_in_each_position_and_warns_if_it_runs_backwards():
    flags = *saved(varying_matrix([[[2, 2, 2]], [[1, 1, 1]]], 16, 8)), *PLAIN
    assert "reverse the order of its columns" in run("code", *flags).err
    found = run_json(
        "code",
        *saved(varying_matrix([[[1, 1, 1, 1], [1, 0, 1, 1]], [[0, 1, 1, 0], [1, 1, 0, 1]]], 16, 8)),
        *PLAIN,
        "--punctured",
        1,
        "--export",
        "d.toml",
    )
    assert found["punctured"] == list(range(1, 32, 4)) == run_json("code", "d.toml")["punctured"]


def test_variable_types_may_be_punctured_but_not_past_a_rate_of_one():
    flags = (
        "threshold",
        "--degrees",
        "3,6",
        *["--coupling", "0.5,0.5"] * 3,
        "--length",
        10,
        "--tolerance",
        1e-3,
    )
    whole, punctured = run_json(*flags), run_json(*flags, "--punctured", 1)
    assert punctured["rate"] == pytest.approx(1.5 * whole["rate"])
    assert 0.1 < punctured["threshold"] < whole["threshold"] - 0.2
    assert "a rate of 1 or more" in refused(*flags, "--punctured", "0,1")
