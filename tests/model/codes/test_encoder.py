import csv
import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import galois
import numpy as np
import pytest

from scwave.model import Code, Edge, InputError, Protograph
from scwave.model.codes import encoder_for, lift_protograph, spread_edges
from scwave.model.codes.stages import terminated_stages
from scwave.model.formats import read_matrix
from tests.designs import random_code
from tests.model.codes.reference import dense_matrix, rank, syndrome_weight

segment = Protograph.elementary
PROTOGRAPHS = [
    *(segment(*triple) for triple in [(3, 1, 1), (4, 1, 1), (4, 2, 2), (7, 1, 5), (6, 3, 3)]),
    *(segment(*triple) for triple in [(3, 0, 0), (3, 0, 3), (4, 0, 2), (3, 3, 3), (2, 1, 1)]),
    Protograph.of([[[1, 1]]] * 3),
    Protograph.of([[[1, 1]]] * 4),
    Protograph.of([[[1, 1, 1, 1]], [[2, 2, 2, 2]]]),
    Protograph.of([[[1, 0, 2], [0, 1, 1]], [[0, 0, 0], [0, 0, 0]], [[1, 1, 0], [1, 1, 2]]]),
]


def check_codewords(code, frames=3):
    encoder, rng = encoder_for(code), np.random.default_rng(1)
    message = rng.integers(2, size=(frames, encoder.k), dtype=np.uint8)
    words, drawn = encoder.encode(message), encoder.random_codewords(frames, rng)
    assert words.shape == drawn.shape == (frames, code.n)
    assert words.dtype == drawn.dtype == np.uint8
    assert np.array_equal(words[:, encoder.information], message)
    assert syndrome_weight(code, words) == syndrome_weight(code, drawn) == 0
    assert np.array_equal(encoder.encode(drawn[:, encoder.information]), drawn)
    return encoder


def check_code(code):
    assert check_codewords(code).k == code.n - rank(dense_matrix(code))


def random_shifts(protograph, lift, length):
    code, rng = lift_protograph(protograph, 1, length), np.random.default_rng(lift)
    edges = tuple(edge._replace(shift=int(rng.integers(lift))) for edge in code.edges)
    return replace(code, lift=lift, edges=edges)


@pytest.mark.parametrize("triple", [(4, 1, 1), (4, 2, 2)])
def test_rank_and_codewords_agree_with_galois(triple):
    code = random_shifts(segment(*triple), 6, 4)
    matrix, encoder = galois.GF2(dense_matrix(code)), encoder_for(code)
    assert encoder.k == code.n - np.linalg.matrix_rank(matrix)
    generator = galois.GF2(encoder.encode(np.eye(encoder.k, dtype=np.uint8)))
    assert np.array_equal(generator.row_space(), matrix.null_space())


@pytest.mark.parametrize("seed", range(12))
def test_the_rank_of_an_irregular_chain_or_ring_agrees_with_galois(seed):
    code = random_code(np.random.default_rng(seed))
    code = replace(code, tail_biting=bool(seed % 2), length=max(code.length, code.width))
    assert encoder_for(code).k == code.n - np.linalg.matrix_rank(galois.GF2(dense_matrix(code)))


@pytest.mark.parametrize("protograph", PROTOGRAPHS, ids=str)
def test_chains_of_any_length_and_lift(protograph):
    for lift in (1, 2, 7, 15, 16, 24):
        for length in (1, 2, 3, 7):
            check_code(random_shifts(protograph, lift, length))


@pytest.mark.parametrize("lift", [63, 64, 65, 127, 128, 192])
def test_lifts_around_the_word_size(lift):
    check_code(random_shifts(segment(4, 2, 2), lift, 5))


@pytest.mark.parametrize("protograph", PROTOGRAPHS, ids=str)
def test_tail_biting_chains(protograph):
    for lift in (1, 8, 15):
        for length in (protograph.width, 7):
            check_code(replace(random_shifts(protograph, lift, length), tail_biting=True))


def test_random_irregular_codes():
    for seed in range(300):
        code = random_code(np.random.default_rng(seed))
        check_code(code)
        if code.length >= code.width:
            check_code(replace(code, tail_biting=True))


def test_pivots_that_fix_only_part_of_a_block():
    """Binomials x^a + x^b share factors of every degree with x^Z + 1."""
    rng = np.random.default_rng(2)
    for lift in (12, 105, 192, 256) * 5:
        steps = [step for step in range(1, lift) if lift % step == 0]
        edges = [
            Edge(row, column, delay, int(shift % lift))
            for row, column, delay in np.ndindex(2, 3, 2)
            for shift in rng.integers(lift) + np.array([0, rng.choice(steps)])
        ]
        check_code(Code(2, 3, lift, tuple(edges), length=3))


def test_a_termination_as_long_as_the_lift():
    """With v[t] = (1 + x) v[t-1], a block needs up to Z positions to die out."""
    edges = (Edge(0, 0, 0, 0), Edge(0, 0, 1, 0), Edge(0, 0, 1, 1))
    for length in (1, 5, 16, 40):
        code = Code(1, 1, 16, edges, length)
        check_code(code)
        check_code(replace(code, edges=tuple(e._replace(delay=1 - e.delay) for e in edges)))


def test_edge_spread_block_codes():
    block = random_shifts(Protograph.of([[[3, 2, 1, 2], [1, 1, 3, 2]]]), 12, 1)
    for memory in range(4):
        check_code(spread_edges(block, memory, 6))


@pytest.mark.parametrize("lift", [512, 2048, 4093, 4095, 4096])
@pytest.mark.parametrize("triple", [(4, 1, 1), (4, 2, 2), (7, 1, 5)])
def test_large_lifts(triple, lift):
    code = lift_protograph(segment(*triple), lift, 6)
    assert check_codewords(code, 1).k >= code.n - code.check_positions * code.rows * lift


def test_ten_thousand_positions_need_no_more_stages():
    code = lift_protograph(segment(4, 2, 2), 24, 10_000)
    assert len(terminated_stages(code)) == len(terminated_stages(replace(code, length=10)))
    nine, ten = (
        short.n - rank(dense_matrix(short)) for short in (replace(code, length=n) for n in (9, 10))
    )
    encoder = check_codewords(code, 1)
    assert encoder.k == ten + 9_990 * (ten - nine)
    assert np.array_equal(
        encoder.position_information,
        np.bincount(encoder.information // code.position_bits, minlength=code.length),
    )


def test_a_code_without_information():
    code = Code(2, 1, 5, (Edge(0, 0, 0, 1), Edge(1, 0, 1, 2)), length=3)
    encoder = check_codewords(code)
    assert (encoder.k, encoder.rate) == (0, 0)


def test_a_block_code_keeps_its_information_first():
    parity = [(0, 3, 1), (1, 3, 0), (2, 3, 1), (0, 4, 0), (1, 4, 0), (1, 5, 0), (2, 5, 0)]
    cells = [(0, 0, 5), (1, 1, 2), (2, 1, 7), (2, 2, 4), *parity]
    code = Code(3, 6, 9, tuple(Edge(r, c, 0, shift) for r, c, shift in cells), punctured=(0,))
    encoder = check_codewords(code)
    assert encoder.information.tolist() == list(range(27))
    assert encoder.rate == 27 / 45


def test_random_codewords_are_uniform_and_independent_of_the_batch():
    code = Code(1, 2, 3, (Edge(0, 0, 0, 0), Edge(0, 0, 0, 1), Edge(0, 1, 0, 0), Edge(0, 1, 0, 2)))
    encoder = encoder_for(code)
    words = encoder.random_codewords(16_000, np.random.default_rng(3))
    _, counts = np.unique(words, axis=0, return_counts=True)
    assert len(counts) == 2**encoder.k == 16
    assert abs(counts - 1_000).max() < 4 * 1_000**0.5
    rng = np.random.default_rng(3)
    pieces = [encoder.random_codewords(frames, rng) for frames in (1, 0, 4)]
    assert np.array_equal(np.concatenate(pieces), words[:5])


def test_threads_share_one_encoder():
    code = lift_protograph(segment(4, 2, 2), 512, 20)
    assert encoder_for(code) is encoder_for(replace(code))

    def draw(seed):
        return encoder_for(code).random_codewords(8, np.random.default_rng(seed))

    with ThreadPoolExecutor(4) as pool:
        assert np.array_equal(list(pool.map(draw, range(8))), list(map(draw, range(8))))


def test_bits_may_have_any_numeric_type_and_order():
    encoder = encoder_for(random_shifts(segment(3, 1, 1), 7, 4))
    bits = np.random.default_rng(4).integers(2, size=(3, encoder.k))
    for other in (bits.tolist(), bits.astype(bool), bits.astype(float), np.asfortranarray(bits)):
        assert np.array_equal(encoder.encode(other)[:, encoder.information], bits)


@pytest.mark.parametrize("value", [2, -1, 256, 0.5, np.nan])
def test_a_value_that_is_no_bit_is_named(value):
    encoder = encoder_for(random_shifts(segment(3, 1, 1), 7, 4))
    bits = np.zeros((2, encoder.k), type(value))
    bits[1, 5] = value
    with pytest.raises(InputError, match=f"bit 5 of frame 1 is {value}"):
        encoder.encode(bits)


def test_a_wrong_shape_or_type_is_named():
    encoder = encoder_for(random_shifts(segment(3, 1, 1), 7, 4))
    for shape in ((encoder.k,), (2, encoder.k + 1)):
        with pytest.raises(InputError, match=f"k = {encoder.k}"):
            encoder.encode(np.zeros(shape))
    with pytest.raises(InputError, match="type"):
        encoder.encode([["0"] * encoder.k])


@pytest.mark.skipif("SCWAVE_MATRICES" not in os.environ, reason="SCWAVE_MATRICES is not set")
def test_public_matrices_have_their_indexed_rank():
    folder = Path(os.environ["SCWAVE_MATRICES"])
    with (folder / "index.tsv").open(newline="") as index:
        entries = [row for row in csv.DictReader(index, delimiter="\t") if row["rows"] != "-"]
    assert entries
    for entry in entries:
        code = read_matrix(folder / entry["file"], int(entry["lifting_Z"]))
        assert check_codewords(code).k == int(entry["cols"]) - int(entry["gf2_rank"])
        if code.large:
            with pytest.raises(InputError, match="block rows"):
                spread_edges(code, 1, 2)
        else:
            check_code(spread_edges(code, 1, 2))
