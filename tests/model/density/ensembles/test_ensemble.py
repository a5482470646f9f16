import numpy as np
import pytest

from scwave.model import InputError, Protograph
from scwave.model.density import RandomEnsemble, design_rate, rate_loss, uncoupled


@pytest.mark.parametrize("width", [1, 2, 3, 6])
@pytest.mark.parametrize("degrees", [(3, 6), (4, 16), (5, 7)])
def test_rate_loss_is_the_papers_formula(degrees, width):
    dv, dc = degrees
    nu = np.random.default_rng(width).dirichlet(np.ones(width))
    empty = sum(nu[: k + 1].sum() ** dc + nu[k + 1 :].sum() ** dc for k in range(width - 1))
    loss = dv / dc * (width - 1 - empty)
    ensemble = RandomEnsemble.of(dv, dc, nu)
    assert rate_loss(ensemble) == pytest.approx(loss, abs=1e-12)
    assert design_rate(ensemble, 40) == pytest.approx(1 - dv / dc - loss / 40)


def test_a_protographs_rate_counts_its_checks_that_have_an_edge():
    assert design_rate(Protograph.elementary(4, 1, 1), 100) == pytest.approx(0.495)
    # Row 0 has edges at delay 0 only, so it adds no check at the end.
    components = Protograph.of([[[1, 1, 1], [1, 0, 0]], [[0, 0, 0], [0, 1, 1]]])
    assert design_rate(components, 5) == pytest.approx(1 - 11 / 15)


def test_a_chain_shorter_than_its_coupling_has_its_own_rate():
    # One position of B0 = B2 = [1 1 1] has two checks; the position between them is empty.
    assert design_rate(Protograph.of([[[1] * 3], [[0] * 3], [[1] * 3]]), 1) == pytest.approx(1 / 3)


@pytest.mark.parametrize(("check_degree", "types"), [(10, 2), (10, 3), (10, 4), (7, 2), (4, 6)])
def test_sockets_are_dealt_evenly_to_the_types(check_degree, types):
    sockets = RandomEnsemble.of(3, check_degree, *[(0.5, 0.5)] * types).sockets
    assert set(sockets.sum(axis=1)) == {check_degree}
    assert len(set(sockets.sum(axis=0))) == 1
    assert np.ptp(sockets) <= 1


def test_rounded_shares_are_normalized_and_mirroring_twice_changes_nothing():
    ensemble = RandomEnsemble.of(3, 6, (0.333, 0.333, 0.333))
    assert ensemble.couplings[0] == pytest.approx((1 / 3,) * 3)
    assert ensemble.mirrored().mirrored() == ensemble


def test_uncoupling_sums_the_components():
    assert uncoupled(Protograph.elementary(7, 1, 5)) == Protograph.of([[[7, 7]]])
    assert uncoupled(RandomEnsemble.of(3, 6, (0.2, 0.8))) == RandomEnsemble.of(3, 6)


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ((1, 6), "dv 1"),
        ((6, 3), "dc 3"),
        ((3, 6, (0.5, 0.6)), "0.5,0.6"),
        ((3, 6, (-0.1, 1.1)), "-0.1"),
        ((3, 6, (0.5, float("nan"))), "nan"),
        ((3, 6, ()), "width 0"),
        ((3, 6, (1 / 17,) * 17), "width 17"),
        ((3, 6, (0.5, 0.5), (1.0,)), "same width"),
    ],
)
def test_impossible_ensembles_are_refused(arguments, named):
    with pytest.raises(InputError, match=named):
        RandomEnsemble.of(*arguments)
