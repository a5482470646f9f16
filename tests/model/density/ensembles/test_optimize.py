import pytest

from scwave.model import InputError, Protograph
from scwave.model.density import (
    bec_threshold,
    fastest_protograph,
    optimize_coupling,
    optimize_protograph,
    rate_loss,
    runs_backward,
    wave_speed,
)
from scwave.model.density.ensembles import optimize
from scwave.model.density.paper.published import PROTOGRAPHS, TWO_TYPES, UNIT_MEMORY, WIDTH_THREE


@pytest.mark.parametrize("degree", [4, 5, 7, 10])
def test_the_best_alpha_is_the_papers(degree):
    alpha, *_, threshold = UNIT_MEMORY[degree]
    best = optimize_coupling(degree, 2 * degree)
    assert best.threshold.value == pytest.approx(threshold, abs=1e-4)
    assert best.ensemble.couplings[0][0] == pytest.approx(alpha, abs=2e-3)
    assert not best.capped


def test_three_shares_reach_the_papers_threshold():
    best = optimize_coupling(10, 20, width=3, tolerance=2e-5)
    assert best.threshold.value >= WIDTH_THREE[10][3] - 1e-4
    assert not runs_backward(best.ensemble)
    assert not best.capped


def test_ties_go_to_the_smaller_rate_loss():
    # For dv = 3 most couplings of width 3 saturate, the uniform one with Δ = 0.911 among them.
    *_, threshold, _, loss = WIDTH_THREE[3]
    best = optimize_coupling(3, 6, width=3)
    assert best.threshold.value == pytest.approx(threshold, abs=1e-4)
    assert rate_loss(best.ensemble) <= loss


def test_two_types_find_the_papers_pair():
    *pair, threshold = TWO_TYPES[9]
    best = optimize_coupling(9, 18, types=2, tolerance=3e-5)
    assert best.threshold.value >= threshold - 1.5e-4
    assert [coupling[0] for coupling in best.ensemble.couplings] == pytest.approx(pair, abs=0.01)


def test_a_search_that_runs_out_of_evaluations_says_so(monkeypatch):
    monkeypatch.setattr(optimize, "EVALUATIONS", 2)
    assert optimize_coupling(20, 40, types=2, tolerance=1e-4).capped


@pytest.mark.parametrize("degree", PROTOGRAPHS)
def test_the_best_segment_is_the_papers(degree):
    first, second, threshold = PROTOGRAPHS[degree]
    best = optimize_protograph(degree)
    assert best.ensemble.triple == (degree, first, second)
    assert best.threshold.value == pytest.approx(threshold, abs=1e-4)


def test_pruning_loses_no_segment_on_a_short_chain():
    every = [Protograph.elementary(5, first, second) for first in range(6) for second in range(6)]
    highest = max(bec_threshold(segment, 4).value for segment in every)
    assert optimize_protograph(5, 4).threshold.value == pytest.approx(highest, abs=2e-5)


@pytest.mark.parametrize("erasure", [0.44, 0.491])
def test_no_segment_is_faster_than_the_fastest(erasure):
    every = [Protograph.elementary(7, first, second) for first in range(8) for second in range(8)]
    best = fastest_protograph(7, erasure)
    assert best.speed.value == max(wave_speed(segment, erasure).value for segment in every)
    assert best.speed == wave_speed(best.ensemble, erasure)


@pytest.mark.parametrize(
    ("search", "named"),
    [
        (lambda: optimize_coupling(5, 10, width=1), "width 1"),
        (lambda: optimize_coupling(5, 10, width=4, types=3), "9 free shares"),
        (lambda: optimize_protograph(1), "dv 1"),
        (lambda: fastest_protograph(4, 0.2), "without a wave"),
        (lambda: fastest_protograph(4, 0.6), "stalls in every segment"),
    ],
)
def test_impossible_searches_are_refused(search, named):
    with pytest.raises(InputError, match=named):
        search()
