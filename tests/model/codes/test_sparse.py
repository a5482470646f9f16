"""The encoder of large matrices, and of shortened and punctured codes."""

from dataclasses import replace

import numpy as np
import pytest

from scwave.model import Channel, Code, Edge, InputError, limits, make_design
from scwave.model.codes import Encoder, encoder_for, girth, parity_check_matrix, sparse
from scwave.model.decoder import decode, transmit
from scwave.model.formats.blocks import Blocks, block_code
from tests.designs import random_code, sparse_code
from tests.model.codes.reference import dense_matrix, rank


def valid(code, words):
    return not (parity_check_matrix(code) @ words.T.astype(np.int64) % 2).any()


@pytest.mark.parametrize("gap", [0, 10**6])
def test_any_matrix_gets_its_true_rank_and_systematic_codewords(gap, monkeypatch):
    monkeypatch.setattr(sparse, "_SMALL_GAP", gap)
    for seed in range(40):
        rng = np.random.default_rng(seed)
        code = sparse_code(300, 140, 2 + seed % 3, seed) if seed < 9 else random_code(rng)
        code = block_code(Blocks.of(code))
        solver = sparse.SparseSolver(code)
        assert solver.k == code.n - rank(dense_matrix(code)), seed
        if solver.k:
            bits = rng.integers(2, size=(70, solver.k), dtype=np.uint8)
            words = solver.encode(bits)
            assert valid(code, words) and np.array_equal(words[:, solver.information], bits)


def test_an_accumulator_leaves_the_information_first():
    code = sparse_code(12_000, 4_000, staircase=True)
    encoder = Encoder(code)
    words = encoder.random_codewords(65, np.random.default_rng(0))
    assert np.array_equal(encoder.information, np.arange(8_000))
    assert valid(code, words) and abs(words.mean(axis=1) - 0.5).max() < 0.03


def test_too_large_a_gap_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "ENCODER_GAP", 8)
    with pytest.raises(InputError, match="dense system, and the limit is 8"):
        Encoder(sparse_code(5_000, 2_500))


def test_one_short_cycle_among_many_columns_is_found():
    ring = [Edge((c + d) % 5000, c, 0, 0) for c in range(5000) for d in (0, 1)]
    code = Code(
        5000, 5002, 1, (*ring, *(Edge(r, 5000 + (r > 9), 0, 0) for r in (0, 3, 4000, 4002)))
    )
    assert girth(code) == 6


@pytest.mark.parametrize("flags", [{}, {"tail_biting": True}, {"punctured": "0"}], ids=str)
def test_shortened_bits_are_zero_and_punctured_ones_are_parity(flags):
    design, rng = (
        make_design("small", shorten=30, puncture=9, tune=False, **flags),
        np.random.default_rng(0),
    )
    code = design.code
    encoder, mother = encoder_for(code), encoder_for(replace(code, shorten=0, puncture=0))
    bits = rng.integers(2, size=(4, encoder.k))
    words = np.vstack([encoder.encode(bits), encoder.random_codewords(30, rng)])
    assert valid(code, words) and np.array_equal(words[:4, encoder.information], bits)
    assert not words[:, encoder.shortened].any() and words[:, encoder.information].any(0).all()
    assert np.isin(encoder.shortened, mother.information).all()
    assert not np.isin(encoder.punctured, mother.information).any()
    assert np.bincount(encoder.shortened // 256).max() == 30
    assert np.bincount(encoder.punctured // 256)[1:].tolist() == [9] * 11
    assert encoder.rate == (mother.k - len(encoder.shortened)) / len(encoder.sent)
    assert encoder.block_information.sum() == encoder.k

    llrs = transmit(design, Channel("awgn", 5), words, rng)
    assert (llrs[:, encoder.shortened] == 15).all() and not llrs[:, encoder.punctured].any()
    whole, short = decode(design, llrs), decode(design, llrs[:, encoder.sent])
    assert np.array_equal(whole.posteriors, short.posteriors)
    assert (whole.bits == words).mean() > 0.999


def test_a_block_code_gives_its_last_bits():
    encoder = Encoder(replace(sparse_code(5000, 2000, staircase=True), shorten=100, puncture=7))
    assert encoder.shortened.tolist() == list(range(2900, 3000))
    assert encoder.punctured.tolist() == list(range(4993, 5000))
    with pytest.raises(InputError, match="shorten 3000 is too much"):
        Encoder(replace(encoder.code, shorten=3000))
