import numpy as np
import pytest

from scwave.model import InputError, Protograph
from scwave.model.density import (
    RandomEnsemble,
    bec_threshold,
    regular_thresholds,
    windowed_iterations,
    windowed_residual,
    windowed_threshold,
)
from tests.model.density.ensembles.plain_evolution import decodes, paper_update

CHAINS = {
    "forward wave": (RandomEnsemble.of(5, 10, (0.3, 0.7)), 20),
    "backward wave": (RandomEnsemble.of(5, 10, (0.7, 0.3)), 20),
    "two waves": (RandomEnsemble.of(3, 6, (0.25,) * 4), 20),
    "one position": (RandomEnsemble.of(3, 6, (0.5, 0.5)), 1),
    "shorter than the coupling": (RandomEnsemble.of(4, 8, (0.1, 0.2, 0.3, 0.4)), 3),
    "interleaved chains": (RandomEnsemble.of(4, 8, (0.3, 0, 0.7)), 9),
    "barely coupled": (RandomEnsemble.of(10, 20, (0.001, 0.999)), 10),
    "uncoupled": (RandomEnsemble.of(4, 12), 3),
    "degree 2": (RandomEnsemble.of(2, 4, (0.4, 0.6)), 12),
    "opposed types": (RandomEnsemble.of(6, 12, (0.2, 0.8), (0.7, 0.3)), 10),
    "three types": (RandomEnsemble.of(5, 10, (0.2, 0.8), (0.3, 0.7), (0.5, 0.5)), 8),
    "backward segment": (Protograph.elementary(4, 3, 3), 8),
    "segment with a zero": (Protograph.elementary(3, 0, 2), 8),
    "degrees 2 and 4": (Protograph.of([[[1, 1]], [[1, 3]]]), 8),
    "degree 1": (Protograph.of([[[1, 1, 0], [1, 0, 1]], [[2, 2, 0], [0, 1, 0]]]), 6),
    "irregular block": (Protograph.of([[[1, 2, 0, 1], [1, 1, 3, 1]]]), 2),
}


def check_against_plain_evolution(ensemble, length, margin):
    result = bec_threshold(ensemble, length, tolerance=1e-4)
    assert 0 < result.high - result.low <= 1e-4
    assert not result.capped
    assert decodes(ensemble, max(result.low - margin, 0), length)
    assert result.high + margin > 1 or not decodes(ensemble, result.high + margin, length)


@pytest.mark.parametrize("name", CHAINS)
def test_plain_evolution_decodes_just_below_the_threshold_and_not_above(name):
    check_against_plain_evolution(*CHAINS[name], margin=1e-3)


@pytest.mark.parametrize("seed", range(20))
def test_random_irregular_protographs_agree_with_plain_evolution(seed):
    rng = np.random.default_rng(seed)
    width, rows = rng.integers(1, 4), rng.integers(1, 3)
    components = rng.choice(3, (width, rows, rows + rng.integers(1, 3)), p=[0.5, 0.4, 0.1])
    components[0, :, 0] += 1
    components[-1, -1, 1:] += components[:, :, 1:].sum(axis=(0, 1)) < 2
    check_against_plain_evolution(Protograph.of(components), int(rng.integers(1, 7)), margin=5e-3)


def test_the_bracket_holds_the_exact_threshold_at_every_tolerance():
    exact = regular_thresholds(3, 6)[0]
    for tolerance in np.geomspace(1e-8, 0.1, 30):
        result = bec_threshold(RandomEnsemble.of(3, 6), tolerance=tolerance)
        assert result.low <= exact <= result.high <= result.low + tolerance


def test_degree_two_stops_at_its_stability_limit():
    assert regular_thresholds(2, 5) == (0.25, 0.25)
    assert bec_threshold(RandomEnsemble.of(2, 5)).value == pytest.approx(0.25, abs=1e-5)


def test_two_bits_of_degree_one_on_a_check_never_decode():
    assert bec_threshold(Protograph.of([[[1, 1, 1]], [[0, 0, 2]]])).high <= 1e-5


def test_a_very_long_chain_has_the_threshold_of_a_long_one():
    ensemble = Protograph.elementary(7, 1, 5)
    result = bec_threshold(ensemble, 100_000)
    assert result.value == pytest.approx(bec_threshold(ensemble).value, abs=1e-5)


def test_a_chain_is_lengthened_while_its_threshold_still_falls():
    # With degree 2 the threshold nears 1/3 only as (w / L)² does 0.
    wide = RandomEnsemble.of(2, 4, (1 / 16,) * 16)
    assert bec_threshold(wide, 128, tolerance=1e-3).low > 1 / 3 + 2e-3
    assert bec_threshold(wide, 2_000, tolerance=1e-3).value == pytest.approx(1 / 3, abs=1e-3)


def test_a_capped_search_says_so_and_keeps_a_true_bracket():
    result = bec_threshold(Protograph.elementary(4, 1, 1), cap=300)
    assert result.capped
    assert result.low < 0.49741 < result.high
    assert result.high - result.low > 1e-5


@pytest.mark.parametrize(
    ("degree", "alpha", "expected"),
    [
        (5, 0.359, (0.3576, 0.4345, 0.3653, 0.4397)),
        (5, 0.5, (0.3557, 0.4291, 0.3628, 0.4345)),
        (10, 0.2368, (0.2839, 0.4044, 0.2956, 0.4115)),
        (10, 0.5, (0.2600, 0.3335, 0.2683, 0.3374)),
    ],
)
def test_windowed_thresholds_match_an_independent_programs(degree, alpha, expected):
    ensemble = RandomEnsemble.of(degree, 2 * degree, (alpha, 1 - alpha))
    found = [windowed_threshold(ensemble, w, i).value for w in (10, 20) for i in (3, 9)]
    assert found == pytest.approx(expected, abs=1e-3)


def test_the_literal_start_starves_the_first_position():
    ensemble = RandomEnsemble.of(5, 10, (0.359, 0.641))
    literal = windowed_threshold(ensemble, 10, 3, slide_in=False)
    assert literal.value == pytest.approx(0.189, abs=1e-3)


@pytest.mark.parametrize("slide_in", [True, False])
@pytest.mark.parametrize(("window", "length"), [(1, 5), (4, 12), (9, 6)])
def test_the_window_follows_the_papers_rule(window, length, slide_in):
    coupling, x = (0.2, 0.3, 0.5), np.full(length, 0.47)
    for oldest in range(1 - window if slide_in else 0, length):
        inside = slice(max(oldest, 0), oldest + window)
        for _ in range(2):
            x[inside] = paper_update(x, 0.47, 4, 8, coupling)[0][inside]
    ensemble = RandomEnsemble.of(4, 8, coupling)
    left = windowed_residual(ensemble, 0.47, window, 2, length, slide_in=slide_in)
    assert left == pytest.approx(x.max(), rel=1e-9)


def test_a_window_can_decode_bits_of_degree_one():
    ensemble = CHAINS["degree 1"][0]
    assert 0.3 < windowed_threshold(ensemble, 10, 20).value <= bec_threshold(ensemble).high


def test_the_smallest_iteration_count_is_the_first_whose_threshold_is_high_enough():
    ensemble = Protograph.elementary(4, 1, 1)
    least = windowed_iterations(ensemble, 0.46, 10)
    fewer, enough = (windowed_threshold(ensemble, 10, i).value for i in (least - 1, least))
    assert fewer < 0.46 < enough
    assert windowed_iterations(ensemble.mirrored(), 0.46, 10) is None


@pytest.mark.parametrize(
    "settings",
    [{"length": 0}, {"length": 10**9}, {"tolerance": 0}, {"tolerance": np.nan}, {"cap": 0}],
)
def test_impossible_settings_are_refused(settings):
    with pytest.raises(InputError, match="out of range"):
        bec_threshold(Protograph.elementary(4, 1, 1), **settings)
