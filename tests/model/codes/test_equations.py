"""The hardware's equations, run on plain integers, must give the software encoder's codeword."""

import numpy as np
import pytest

from scwave.model import make_design
from scwave.model.codes import encoder_for
from scwave.model.codes.equations import equations_for
from tests.designs import varied_design


def product(block, polynomial, lift, linear):
    total = 0
    for power in range(polynomial.bit_length()):
        total ^= (block << power) * (polynomial >> power & 1)
    return (total if linear else total ^ total >> lift) % 2**lift


def solved(code, blocks):
    """The blocks of a frame again, from their information bits alone."""
    counts, stages = encoder_for(code).stage_information, equations_for(code)
    columns, done = counts.shape[1], []
    for first in range(0, len(blocks), columns):
        stage = min((len(blocks) - first) // columns, len(stages)) - 1
        own = {c: blocks[first + c] % 2 ** int(n) for c, n in enumerate(counts[stage]) if n}
        for target, terms, linear, keep in stages[stage]:
            total = 0
            for column, polynomial in terms.items():
                block = own[column] if column >= 0 else done[column] if -column <= first else 0
                total ^= product(block, polynomial, code.lift, linear)
            own[target] = total % 2 ** (keep or code.lift)
        done += [own[column] for column in range(columns)]
    return done


CHAINS = [
    {},
    {"protograph": "4,2,2"},
    {"protograph": "7,1,5", "lift": 12},
    {"components": ["1 1"] * 3},
    {"components": ["1 1 1 1 1", "3 3 3 3 3"], "lift": 48},
    {"tail_biting": True, "length": 4},
]


@pytest.mark.parametrize("case", [*CHAINS, *range(60)], ids=str)
def test_the_equations_give_the_encoders_codeword(case):
    made = (
        varied_design(case) if isinstance(case, int) else make_design("small", tune=False, **case)
    )
    code = made.code
    (word,) = encoder_for(code).random_codewords(1, np.random.default_rng(0))
    blocks = [int("".join(map(str, bits[::-1])), 2) for bits in word.reshape(-1, code.lift)]
    assert solved(code, blocks) == blocks


def test_syndromes_spare_most_dense_products_at_a_high_rate():
    """Five pivots of `optical`'s last position are dense, and each reads some 30 blocks."""
    last, _ = equations_for(make_design("optical").code)
    assert sum(p.bit_count() > 50 for each in last for p in each.terms.values()) < 30
