"""The circulant kernel's buffers, on codewords and across snapshots."""

import numpy as np
import pytest

from scwave.model import Arithmetic, Channel, Code, Design, Edge, Schedule, make_design
from scwave.model.codes import encoder_for
from scwave.model.decoder import Window, transmit
from tests.model.decoder.test_frames import assert_matches_reference, ring_code
from tests.model.decoder.test_rules import star


def received(design, frames, ebn0=2.0):
    rng = np.random.default_rng(design.code.lift)
    words = encoder_for(design.code).random_codewords(frames, rng)
    return words, transmit(design, Channel("awgn", ebn0), words, rng)


@pytest.mark.parametrize("rule", ["min-sum", "min-star"])
@pytest.mark.parametrize("lift", [16, 32, 33, 96, 129])
def test_chains_that_reuse_their_buffers_at_once_match_the_reference(lift, rule):
    design = make_design("small", lift=lift, lanes=1, length=3, window=2, iterations=2, rule=rule)
    design = design.with_schedule(adaptive=True)
    assert not any(layer.others for layer in design.chain.layers)
    assert_matches_reference(design, received(design, 1)[1])


def test_a_sum_of_weights_may_pass_a_byte():
    code = Code(1, 100, 2, tuple(Edge(0, column, 0, column % 2) for column in range(100)))
    arithmetic = star(3, 4, weights=(127, 100, 3, 1, 0), bounds=(126, 60, 2))
    rng = np.random.default_rng(0)
    shares = np.geomspace(0.002, 0.2, 40)[:, None]
    sizes = np.where(rng.random((40, code.n)) < shares, rng.integers(3, size=(40, code.n)), 5)
    signs = 1 - 2 * encoder_for(code).random_codewords(40, rng).astype(int)
    assert_matches_reference(Design(code, arithmetic, Schedule(1, 2)), sizes * signs)


@pytest.mark.parametrize(
    "code", [ring_code(70, 8), make_design("small").code], ids=["sums", "plain"]
)
def test_a_restored_window_goes_on_as_the_first_did(code):
    design = Design(code, Arithmetic(), Schedule(3, 4, adaptive=True, budget=9))
    llrs, window = received(design, 2)[1], Window(design)
    whole, cut = window.advance(llrs[:1]), 5 * window.position_bits
    window.advance(llrs[:1, :cut], end=False)
    state, spent = window.snapshot(), window.spent
    window.advance(llrs[1:])
    for decoder in (window, Window(design)):
        decoder.restore(state)
        assert decoder.spent == spent
        rest = decoder.advance(llrs[:1, cut:], 5)
        for found, expected in zip(rest, whole, strict=True):
            assert np.array_equal(found, expected[:, -found.shape[1] :])


@pytest.mark.parametrize(("lift", "columns"), [(70, 8), (3, 140)])
def test_a_watch_adds_up_what_the_window_holds_after_each_focused_iteration(lift, columns):
    edges = [Edge(r, c, (r + c) % 2, r * c % lift) for r in range(4) for c in range(columns)]
    code = Code(4, columns, lift, tuple(e for e in edges if (e.row + e.column) % 4), length=6)
    design = Design(code, Arithmetic(), Schedule(4, 3, adaptive=True, focus=2))
    (word,), llrs = received(design, 1, ebn0=0.0)
    window, signs = Window(design), 1 - 2 * word.reshape(code.length, -1).astype(int)
    cut, step = 5 * window.position_bits, 5
    window.advance(llrs[:, :cut], end=False)
    state, expected = window.snapshot(), 0
    for count in (1, 2, 3):
        window.restore(state)
        window.limit_iterations(count)
        output, held = window.watch_steps(llrs[:, cut:], window.truth(word), step, 1, code.length)
        lean = np.array([window.peek(at) * signs[at] for at in range(step - window.lag, step + 1)])
        expected += (lean < 0).sum() + (lean == 0).sum() / 2
        assert (output.iterations[0, 0], held[0, 0]) == (count, expected)
