from itertools import islice

import numpy as np
import pytest

from scwave.model import InputError, Protograph
from scwave.model.density import RandomEnsemble, runs_backward, wave_profile, wave_speed
from tests.model.density.ensembles.plain_evolution import after, plain_chain, typed_chain


@pytest.mark.parametrize(
    "ensemble",
    [
        RandomEnsemble.of(3, 6),
        RandomEnsemble.of(2, 3, (0.5, 0.5)),
        RandomEnsemble.of(7, 15, (0.1, 0, 0.5, 0.4)),
        RandomEnsemble.of(60, 128, (0.2, 0.8)),
        RandomEnsemble.of(5, 11, (0.2, 0.8), (0.6, 0.4), (1, 0)),
        RandomEnsemble.of(3, 4, *[(share, 1 - share) for share in np.linspace(0, 1, 6)]),
        Protograph.elementary(7, 1, 5),
        Protograph.of([[[1, 1, 0], [1, 0, 1]], [[0, 0, 0], [0, 0, 0]], [[2, 3, 0], [0, 1, 0]]]),
    ],
    ids=str,
)
def test_profiles_equal_plain_evolution(ensemble):
    times = (12, 1, 5)
    profile = wave_profile(ensemble, 0.52, times, length=7)
    for time, messages in zip(times, profile.messages, strict=True):
        expected = after(plain_chain(ensemble, 0.52, 7), time)[0]
        assert messages == pytest.approx(expected, rel=1e-9, abs=1e-13)


def test_two_types_share_a_check_equally_as_in_the_paper():
    couplings = (0.278, 0.722), (0.375, 0.625)
    expected = after(typed_chain(0.49, 9, 6, [[6, 6]], couplings), 30)[0]
    profile = wave_profile(RandomEnsemble.of(6, 12, *couplings), 0.49, [0, 30], length=9)
    assert profile.messages[0] == pytest.approx(0.49)
    assert profile.messages[1] == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(
    ("triple", "expected"),
    [
        ((3, 1, 1), (0.139, 0.037, 0)),
        ((4, 1, 1), (0.113, 0.051, 0.0077)),
        ((5, 1, 1), (0.094, 0.045, 0.0098)),
        ((6, 1, 1), (0.082, 0.040, 0.0073)),
        ((7, 1, 5), (0.061, 0.028, 0)),
        ((4, 2, 2), (0.084, 0.034, 0)),
    ],
)
def test_segment_speeds_match_an_independent_programs(triple, expected):
    speeds = [wave_speed(Protograph.elementary(*triple), e) for e in (0.46, 0.48, 0.495)]
    assert [speed.value for speed in speeds] == pytest.approx(expected, rel=0.05)
    assert all(speed.needs_wave and not speed.capped for speed in speeds)


@pytest.mark.parametrize(("alpha", "expected"), [(0.35, 0.0276), (0.5, 0.0130)])
def test_the_speed_is_the_papers_distance_over_time(alpha, expected):
    ensemble = RandomEnsemble.of(5, 10, (alpha, 1 - alpha))
    chain = plain_chain(ensemble, 0.48, 100)
    start = after(chain, 500)[0]
    shifted = np.concatenate([np.zeros(10), start[:40]]) + 1e-12
    time = next(t for t, (x, _) in enumerate(islice(chain, 2_000), 1) if all(x[:50] <= shifted))
    speed = wave_speed(ensemble, 0.48).value
    assert 10 / speed == pytest.approx(time, abs=1)
    assert speed == pytest.approx(expected, rel=0.05)


def test_a_long_tail_of_degree_two_bits_does_not_look_like_a_stall():
    ensemble = Protograph.of([[[1, 1, 1]], [[1, 1, 6]]])
    bits = wave_profile(ensemble, 0.315, [1_000, 2_000], length=600).bits[:, :300]
    early, late = (bits < bits[:, -1:] / 2).sum(axis=1)
    assert late - early > 50
    assert wave_speed(ensemble, 0.315).value == pytest.approx((late - early) / 1_000, rel=0.05)


def test_the_mirror_image_stalls_and_is_recognized():
    assert wave_speed(Protograph.elementary(4, 3, 3), 0.46).value == 0
    for forward in Protograph.elementary(7, 1, 5), RandomEnsemble.of(5, 10, (0.359, 0.641)):
        assert not runs_backward(forward)
        assert runs_backward(forward.mirrored())
    assert not runs_backward(Protograph.elementary(4, 2, 2))
    assert not runs_backward(Protograph.elementary(3, 1, 2))


def test_below_the_uncoupled_threshold_no_wave_is_needed():
    speeds = [wave_speed(Protograph.elementary(3, 1, 1), e) for e in (0, 0.42, 0.44, 1)]
    assert [speed.needs_wave for speed in speeds] == [False, False, True, True]
    assert 10 >= speeds[0].value >= speeds[1].value > speeds[2].value > speeds[3].value == 0


def test_a_block_code_has_no_wave():
    assert wave_speed(RandomEnsemble.of(3, 6), 0.44).value == 0


def test_a_capped_speed_says_so():
    speed = wave_speed(Protograph.elementary(4, 1, 1), 0.495, cap=1_000)
    assert speed.capped
    assert speed.value == pytest.approx(0.0077, rel=0.3)


def test_impossible_points_are_refused():
    segment = Protograph.elementary(4, 1, 1)
    with pytest.raises(InputError, match=r"erasure probability 1\.5"):
        wave_speed(segment, 1.5)
    with pytest.raises(InputError, match="iterations -1"):
        wave_profile(segment, 0.4, [-1])
    with pytest.raises(InputError, match="shorten the chain"):
        wave_profile(Protograph.of(np.ones((2, 8, 16), dtype=int)), 0.4, [1], length=100_000)
