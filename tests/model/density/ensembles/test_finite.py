import numpy as np
import pytest

from scwave.model import InputError
from scwave.model.density import (
    ERASED,
    RandomEnsemble,
    decode_erasures,
    design_rate,
    erasure_trial,
    sample_code,
    wave_profile,
)

ONE_TYPE = RandomEnsemble.of(5, 10, (0.35, 0.65))
THREE_TYPES = RandomEnsemble.of(4, 8, (0.05, 0.25, 0.7), (0.1, 0.4, 0.5), (0.3, 0, 0.7))


def codewords(matrix, rng, count):
    """Random words of the null space over GF(2), by elimination."""
    rows, pivots = matrix.toarray().astype(bool), []
    for column in range(rows.shape[1]):
        top = len(pivots)
        if len(ones := np.flatnonzero(rows[top:, column])):
            rows[[top, top + ones[0]]] = rows[[top + ones[0], top]]
            rows[rows[:, column] & (np.arange(len(rows)) != top)] ^= rows[top]
            pivots.append(column)
    words = rng.integers(2, size=(count, rows.shape[1]))
    words[:, pivots] ^= words @ rows[: len(pivots)].T % 2
    return words


@pytest.mark.parametrize("ensemble", [ONE_TYPE, THREE_TYPES], ids=str)
def test_a_sampled_code_has_the_ensembles_degrees_coupling_and_rate(ensemble):
    length, size, width = 8, 3_000, ensemble.width
    code = sample_code(ensemble, length, size)
    matrix = code.matrix.tocoo()
    assert len(set(zip(matrix.row, matrix.col, strict=True))) == matrix.nnz
    assert set(matrix.sum(axis=0)) == {ensemble.variable_degree}
    degrees = matrix.sum(axis=1).reshape(-1, size // 2)
    assert set(degrees[width - 1 : length].ravel()) == {ensemble.check_degree}
    delays = matrix.row // (size // 2) - matrix.col // size
    kinds = matrix.col % size * ensemble.types // size
    for kind, coupling in enumerate(ensemble.couplings):
        shares = np.bincount(delays[kinds == kind]) / (kinds == kind).sum()
        assert shares == pytest.approx(coupling, abs=1e-3)
    assert code.design_rate == pytest.approx(design_rate(ensemble, length), abs=1e-3)


def test_the_seed_fixes_the_code():
    first, again, other = (sample_code(ONE_TYPE, 4, 100, seed).matrix for seed in (1, 1, 2))
    assert (first != again).nnz == 0
    assert (first != other).nnz > 0


@pytest.mark.parametrize(("erasure", "succeeds"), [(0.35, True), (0.65, False)])
def test_random_codewords_are_recovered_up_to_a_stopping_set(erasure, succeeds):
    rng, code = np.random.default_rng(0), sample_code(ONE_TYPE, 6, 100)
    for word in codewords(code.matrix, rng, 5):
        assert word.any() and not (code.matrix @ word % 2).any()
        bits = decode_erasures(code, np.where(rng.random(code.n) < erasure, ERASED, word)).bits
        left = bits == ERASED
        assert np.array_equal(bits[~left], word[~left])
        assert left.any() != succeeds
        assert not (code.matrix @ left.astype(int) == 1).any()


@pytest.mark.parametrize("ensemble", [ONE_TYPE, THREE_TYPES], ids=str)
def test_a_large_code_follows_its_density_evolution(ensemble):
    length, erasure, times = 16, 0.45, [0, 1, 5, 15, 30]
    decoding, wrong = erasure_trial(sample_code(ensemble, length, 48_000), erasure)
    assert wrong == 0
    assert not decoding.erased[-1].any()
    measured = decoding.erased[times]
    # Sampling noise moves the steep front a little, so that is where the error is largest.
    error = np.abs(measured - wave_profile(ensemble, erasure, times, length).bits)
    assert error.mean() < 0.004
    assert error.max() < 0.04
    for other in ensemble.mirrored(), ensemble.uniform():
        assert np.abs(measured - wave_profile(other, erasure, times, length).bits).max() > 0.1


def test_impossible_sizes_and_words_are_refused():
    with pytest.raises(InputError, match="multiple of 6"):
        sample_code(THREE_TYPES, 4, 100)
    with pytest.raises(InputError, match="too few"):
        sample_code(ONE_TYPE, 4, 2)
    with pytest.raises(InputError, match="number of edges"):
        sample_code(ONE_TYPE, 10_000, 10_000)
    code = sample_code(ONE_TYPE, 2, 100)
    for word in np.zeros(199), np.full(200, 2):
        with pytest.raises(InputError, match="give 200 values"):
            decode_erasures(code, word)
