import numpy as np
import pytest

from scwave.gen import make_vector, sample_vectors
from scwave.model import InputError, make_design
from scwave.model.codes import encoder_for
from tests.sim.cores import TINY


def column(beat, lane):
    """The datasheet's formula for the tiny core: M = 16, Z = 4, two lanes."""
    position, rest = divmod(beat, 8)
    return 16 * position + 4 * (rest // 2) + 2 * lane + rest % 2


def test_beats_follow_the_datasheet():
    rng = np.random.default_rng(0)
    (word,) = encoder_for(TINY.code).random_codewords(1, rng)
    llrs = np.where(word, -rng.integers(9, 17, len(word)), rng.integers(9, 16, len(word)))
    vector = make_vector(TINY, llrs)
    beats = [[column(beat, lane) for lane in (0, 1)] for beat in range(48)]
    assert word.any() and -16 in llrs and vector.tuser == 0
    assert vector.inputs == tuple(llrs[a] % 32 + 32 * (llrs[b] % 32) for a, b in beats)
    assert vector.outputs == tuple(int(word[a] + 2 * word[b]) for a, b in beats)


def test_an_early_tlast_erases_the_rest_of_its_position():
    llrs = np.random.default_rng(1).integers(-15, 16, 96)
    cut = make_vector(TINY, llrs, beats=11)
    llrs[[column(beat, lane) for beat in range(11, 16) for lane in (0, 1)]] = 0
    whole = make_vector(TINY, llrs[:32])
    assert (cut.inputs, cut.outputs) == (whole.inputs[:11], whole.outputs)
    assert cut.truncated and not whole.truncated


def test_real_llrs_are_quantized_and_large_integers_clipped():
    assert make_vector(TINY, np.full(16, -2.0)).inputs[0] % 32 == 32 - 3
    assert make_vector(TINY, np.full(16, 1000)).inputs[0] % 32 == 15


@pytest.mark.parametrize("preset", ["small", "erasure"])
def test_the_samples_decode_fail_and_are_cut(preset):
    good, noise, cut = sample_vectors(make_design(preset, lift=32))
    assert (good.tuser, noise.tuser, cut.truncated) == (0, 1, True) and any(good.outputs)


@pytest.mark.parametrize("llrs", [np.zeros(17), np.zeros((1, 16)), []])
def test_anything_but_whole_positions_is_refused(llrs):
    with pytest.raises(InputError, match="multiple of 16"):
        make_vector(TINY, llrs)
