import numpy as np
import pytest

from scwave.cli.commands import decode as decode_command
from scwave.model.codes import encoder_for
from scwave.model.decoder import decode
from tests.cli.run import refused, run, run_json
from tests.sim.montecarlo.curves import SMALL


@pytest.fixture
def frames(tmp_path, monkeypatch):
    """Information bits, their codewords, and real LLRs, of which frame 3 is noise."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(decode_command, "_CHUNK_BITS", 2 * SMALL.code.n)
    rng, encoder = np.random.default_rng(0), encoder_for(SMALL.code)
    data = rng.integers(2, size=(5, encoder.k))
    sent = encoder.encode(data)
    llrs = rng.normal(1 - 2.0 * sent, 0.6) * 2 / 0.36
    llrs[3] = rng.normal(0, 3, SMALL.code.n)
    np.save("llrs.npy", llrs)
    return data, sent, llrs


GOOD = [0, 1, 2, 4]


@pytest.mark.parametrize("flags", [[], ["--floating", "min-sum"]])
def test_real_llrs_decode_to_the_codewords(frames, flags):
    result = run_json("decode", "small", "llrs.npy", "-o", "bits.npy", *flags)
    assert np.array_equal(np.load("bits.npy")[GOOD], frames[1][GOOD])
    assert (result["frames"], result["failed_frames"]) == (5, [3])
    clipped = 0 if flags else np.mean(abs(frames[2]) * 1.7 >= 15.5)
    assert result["clipped_share"] == pytest.approx(clipped)


def test_integers_in_text_give_information_bits_or_posteriors(frames):
    steps = SMALL.arithmetic.quantize(frames[2])
    np.savetxt("steps.csv", steps, fmt="%d", delimiter=",")
    assert "index 3" in run("decode", "small", "steps.csv", "-o", "data.txt", "--information").out
    assert np.array_equal(np.loadtxt("data.txt")[GOOD], frames[0][GOOD])
    assert run_json("decode", "small", "steps.csv", "-o", "s.npy", "--soft")["clipped_share"] == 0
    assert np.array_equal(np.load("s.npy"), decode(SMALL, steps).posteriors)


def test_suspect_inputs_get_a_warning(frames):
    np.save("loud.npy", frames[2] * 100)
    assert "clipped" in run("decode", "small", "loud.npy", "-o", "out.npy").err
    np.save("bits.npy", frames[1])
    assert "like bits" in run("decode", "small", "bits.npy", "-o", "out.npy").err


def test_bad_files(frames):
    assert "would replace" in refused("decode", "small", "llrs.npy", "-o", "llrs.npy")
    assert "3328" in refused("decode", "small", "llrs.npy", "-o", "out.npy", "--length", 13)
    assert "missing.npy" in refused("decode", "small", "missing.npy", "-o", "out.npy")
