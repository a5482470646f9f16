"""`floor` as a whole: its parts, its search, and what a long run needs."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from scwave.model import Channel, InputError, make_design
from scwave.model.decoder import decode
from scwave.sim import floor, floor_failures, load_floor, simulate
from scwave.sim.montecarlo.curve import ErrorRate
from scwave.sim.rare import law, stall, trapping
from scwave.sim.rare.operating import coding_gain
from tests.sim.rare.codes import repetition

SMALL = make_design("small")
TRAPPED = make_design(protograph="3,1,1", lift=14, length=8, window=6, iterations=4)
LEAKY = make_design(lift=256, length=6, window=3, iterations=2)
DRAFT = {"effort": 0.02}


@pytest.fixture(scope="module")
def stalling():
    return floor(SMALL, Channel("awgn", 2.5), effort=0.1)


def test_stalls_agree_with_a_count_by_each_method(stalling):
    (point,), counted = stalling.points, simulate(SMALL, Channel("awgn", 2.5), errors=60).points[0]
    assert point.binds == stalling.binds == "stall" and "--lift" in stalling.advice
    assert point.ber == pytest.approx(point.stall + point.residual + point.trapping)
    for estimate in (point.ber, point.stall_subset, point.stall_spells, point.scaling_law):
        assert 0.4 < estimate / counted.ber < 2.5
    assert 0.5 < point.fer / counted.fer < 2
    assert point.ber_interval[0] < point.ber < point.ber_interval[1] < 3 * point.ber
    assert max(each.value for each in stalling.counted) < point.value


def test_trapping_is_not_counted_again_as_a_stall():
    """So often that subset simulation meets the trapping sets too."""
    channel = Channel("bec", 0.7)
    (point,) = floor(repetition(12), channel, effort=0.3).points
    assert point.ber == pytest.approx(0.7**12, rel=0.2) and point.binds == "trapping"
    assert point.fer == pytest.approx(0.7**12, rel=0.2)
    assert [(c.bits, c.kind, c.count, c.example) for c in point.classes] == [
        (12, "codeword", 1, tuple(range(12)))
    ]


def test_beyond_the_threshold_everything_is_a_stall():
    (point,) = floor(SMALL, Channel("awgn", 0.5), **DRAFT).points
    counted = simulate(SMALL, Channel("awgn", 0.5), frames=100).points[0]
    assert point.ber == point.stall == pytest.approx(counted.ber, rel=0.1) and point.fer > 0.99
    assert "wave stops" in point.notes[0]


@pytest.mark.parametrize("kind", ["bec", "bsc"])
def test_a_perfect_channel_has_no_errors(kind):
    (point,) = floor(TRAPPED, Channel(kind, 0), **DRAFT).points
    assert (point.ber, point.fer, point.binds) == (0, 0, None)


def test_the_operating_point_of_a_known_floor():
    found = floor(repetition(12), ber=1e-15, between=1, effort=0.2)
    assert found.value == pytest.approx(1e-15 ** (1 / 12), rel=0.05)
    assert (found.binds, found.ebn0, found.net_coding_gain) == ("trapping", None, None)
    assert next(point.ber for point in found.points if point.value == found.value) <= 1e-15
    assert found.points[0].value > 2 * found.value


def test_the_operating_point_where_stalls_give_way_to_trapping():
    found = floor(TRAPPED, ber=1e-8, **DRAFT)
    reached = next(point for point in found.points if point.value == found.ebn0)
    assert reached.binds == "trapping" and 3e-9 < reached.ber <= 1e-8
    assert not any("settled" in note for note in found.notes)


def test_short_frames_do_not_stand_in_for_long_ones_that_mostly_stall():
    (point,) = floor(SMALL.with_length(500), Channel("awgn", 1.7), **DRAFT).points
    assert (point.stall, point.ber) == (None, None) and "count them" in point.notes[0]


def test_a_floor_that_better_channels_do_not_lower_is_named():
    """A wrong bit of the BSC outweighs all its messages."""
    design = make_design(LEAKY, message_bits=2, channel_bits=6, offset=0, llr_scale=4)
    found = floor(design, ber=1e-15, kind="bsc", **DRAFT)
    assert found.value is None and "stays above 1e-15" in found.notes[-1]


def test_the_advice_for_a_residual_is_what_density_evolution_says():
    found = floor(LEAKY, Channel("awgn", 4), **DRAFT)
    (point,) = found.points
    assert point.binds == "residual" and point.residual_de <= point.residual < 3 * point.residual_de
    better = floor(LEAKY.with_schedule(window=4), Channel("awgn", 4), **DRAFT).points[0]
    assert f"{better.residual_de:.0e} with --window 4" in found.advice


def test_net_coding_gain_and_the_error_rate_before_decoding():
    gain, raw = coding_gain(Channel("awgn", 3.08), 0.8, 1e-15)
    assert gain == pytest.approx(14.99 - 3.08, abs=0.005)
    assert raw == pytest.approx(stats.norm.sf(math.sqrt(2 * 0.8 * 10**0.308)))
    assert coding_gain(Channel("bsc", raw), 0.8, 1e-15) == pytest.approx((gain, raw))


def test_the_scaling_law_continues_a_straight_line():
    def ber(value):
        return 0.05 * SMALL.code.length / 2 * stats.norm.sf(4 * value - 6)

    counts = [ErrorRate(v, 1, 40, ber(v) / 0.02, (0, 1), ber(v), (0, 1), 4) for v in (2, 2.1, 2.2)]
    line = law.fit(SMALL, "awgn", tuple(counts))
    assert line.ber(3.5) == pytest.approx(ber(3.5), 1e-6, 0)
    assert line.value(ber(3)) == pytest.approx(3)
    assert line.agrees(3.5, 100 * ber(3.5)) and not line.agrees(3.5, 1e-8)
    assert law.fit(SMALL, "awgn", tuple(replace(each, fer=0.8) for each in counts)) is None


@pytest.mark.parametrize("part", ["stall", "trapping"])
def test_a_part_that_rests_on_one_repeat_gives_no_number(part, monkeypatch):
    def one_stall(subject, channel, size, enough, number, problem):
        return stall.Repeat(*[stall.Rates(0, 0)] * 2, stall.Rates(0.01 * (number == 3), 0), 0, 5)

    def one_trap(subject, channel, sets, mix, frames, turn, number):
        ber = 0.01 * ((turn, number) == (3, 0))
        return trapping.Batch(ber, ber, 50, (ber * mix).tolist())

    fakes = {"stall": (stall, "repeat", one_stall), "trapping": (trapping, "batch", one_trap)}
    monkeypatch.setattr(*fakes[part])
    (point,) = floor(repetition(12), Channel("bec", 0.1), **DRAFT).points
    assert (getattr(point, part), point.ber, point.ber_interval, point.fer) == (None,) * 4
    assert point.notes == (f"the {part} part has not converged: raise --effort",)


@pytest.fixture(scope="module")
def trapped():
    return floor(TRAPPED, Channel("awgn", 5), workers=2, **DRAFT)


def test_the_result_depends_on_the_seed_alone(trapped, start_cluster):
    assert floor(TRAPPED, Channel("awgn", 5), workers=1, **DRAFT) == trapped
    assert floor(TRAPPED, Channel("awgn", 5), seed=1, **DRAFT).points != trapped.points
    with start_cluster(2, processes=False) as cluster:
        address = cluster.scheduler_address
        assert floor(TRAPPED, Channel("awgn", 5), scheduler=address, **DRAFT) == trapped


def test_an_interrupted_run_resumes_where_it_was(trapped, tmp_path, monkeypatch):
    def interrupt(share, stage):
        if stage.endswith("stalls"):
            raise KeyboardInterrupt

    options = {"checkpoint": tmp_path / "run.json", **DRAFT}
    with pytest.raises(KeyboardInterrupt):
        floor(TRAPPED, Channel("awgn", 5), progress=interrupt, **options)
    monkeypatch.setattr(trapping, "batch", None)
    assert floor(TRAPPED, Channel("awgn", 5), **options) == trapped
    for change in ({"seed": 1}, {"effort": 0.03}):
        with pytest.raises(InputError, match="belongs to another"):
            floor(TRAPPED, Channel("awgn", 5), **options | change)
    with pytest.raises(InputError, match="not an scwave checkpoint"):
        simulate(TRAPPED, Channel("awgn", 5), checkpoint=options["checkpoint"])


def test_a_result_loads_again(trapped, tmp_path):
    assert load_floor(trapped.save_json(tmp_path / "floor.json")) == trapped


@pytest.mark.parametrize(
    ("design", "value", "part", "unsatisfied"),
    [
        (SMALL, 2.8, "stall", range(20, 3000)),
        (TRAPPED, 6, "trapping", range(1, 9)),
        (LEAKY, 3.9, "residual", [4]),
    ],
)
def test_failing_frames_fail_in_the_way_that_binds(design, value, part, unsatisfied):
    found = floor(design, Channel("awgn", value), **DRAFT)
    decoded = decode(design, llrs := floor_failures(design, found))
    assert found.binds == part and found.points[0].fer < 1e-3
    assert len(llrs) >= 3 and decoded.failed.all()
    assert np.median(decoded.unsatisfied[:3].sum(axis=1)) in unsatisfied
