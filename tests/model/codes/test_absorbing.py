"""The set search, against trying every set of bits of a tiny code."""

from collections import Counter
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

from scwave.model import Code, Edge, make_design
from scwave.model.codes import absorbing, parity_check_matrix
from scwave.model.codes.absorbing import find_sets, unavoidable_codewords
from tests.designs import random_code
from tests.model.codes.reference import dense_matrix


def every_set(matrix, most):
    """Each set that the search is to find, with its b and whether it is absorbing."""
    matrix, degrees, found = matrix.astype(int), matrix.sum(axis=0).astype(int), {}
    for size in range(1, most + 1):
        sets = np.array(list(combinations(range(matrix.shape[1]), size)))
        met = matrix.T[sets].sum(axis=1)
        odd = np.take_along_axis((met == 1) @ matrix, sets, axis=1)
        even = degrees[sets] - odd
        good = ((even >= odd) & (even >= np.minimum(degrees[sets], 2))).all(axis=1)
        for index in np.flatnonzero(good & (met.max(axis=1) <= 2)):
            part = matrix[:, sets[index]]
            if connected_components(part.T @ part)[0] == 1:
                found[tuple(sets[index])] = odd[index].sum(), (even[index] > odd[index]).all()
    return found


def spread(code, members):
    """All the sets of a family that fit in the frame."""
    position, column, place = members.T
    return {
        tuple(
            sorted(((position + z) * code.columns + column) * code.lift + (place + j) % code.lift)
        )
        for z in range(code.length - position.max())
        for j in range(code.lift)
    }


def tiny_codes():
    yield make_design(protograph="3,1,1", lift=2, length=2, tune=False).code
    yield make_design(protograph="4,1,1", lift=1, length=3, tune=False).code
    yield make_design(components=["3 3"], lift=4, tune=False).code
    for seed in range(200):
        code = random_code(np.random.default_rng(seed))
        if code.position_bits <= 24 and code.variable_degree > 2 and seed % 3 == 0:
            yield replace(code, length=24 // code.position_bits)


@pytest.mark.slow
@pytest.mark.parametrize("code", list(tiny_codes()))
def test_the_search_finds_exactly_the_sets_that_exist(code, monkeypatch):
    monkeypatch.setattr(absorbing, "MOST_BITS", 5)
    found = {}
    for odd in range(11):
        classes, reached = find_sets(code, odd, 10**9)
        assert reached == 5
        for each in classes:
            families = [spread(code, members) for members in each.members]
            sets = set().union(*families)
            assert len(sets) == sum(map(len, families))
            assert each.count == sum(min(bits) < code.position_bits for bits in sets)
            found |= dict.fromkeys(sets, (odd, each.absorbing))
    assert found == every_set(dense_matrix(code), 5)


def test_the_tanner_code_has_its_published_sets():
    """The (155, 64) code: 465 cycles of length 8, 155 (5,3) sets and 465 (8,2) sets."""
    edges = [Edge(r, c, 0, 5**r * 2**c % 31) for r in range(3) for c in range(5)]
    code, counts = Code(3, 5, 31, tuple(edges)), Counter()
    for odd in range(5):
        classes, reached = find_sets(code, odd, 10**6)
        assert reached >= 8
        counts.update({(each.bits, odd): each.count for each in classes if each.bits <= 8})
    assert [counts[kind] for kind in ((4, 4), (5, 3), (8, 2), (6, 2), (8, 0))] == [
        465,
        155,
        465,
        0,
        0,
    ]


@pytest.mark.parametrize("source", [{"protograph": "3,1,1"}, {"components": ["3 3"]}])
def test_any_four_columns_of_three_rows_carry_a_codeword(source):
    code = make_design(**source, lift=128, tune=False).code
    classes, matrix = unavoidable_codewords(code, 0), parity_check_matrix(code)
    assert sum(len(each.members) for each in classes) == 15 and classes[-1].bits == 24
    for members in (members for each in classes for members in each.members):
        word = np.zeros(code.n, int)
        word[list(min(spread(code, members)))] = 1
        assert word.sum() == len(members) and not (matrix @ word % 2).any()
    assert unavoidable_codewords(code, 24) == unavoidable_codewords(make_design().code, 0) == []


def test_more_steps_reach_further():
    code = make_design("small").code
    assert 0 < find_sets(code, 2, 10**3)[1] < find_sets(code, 2, 10**6)[1] < absorbing.MOST_BITS
