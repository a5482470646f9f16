from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np
import pytest

from scwave.fpga import estimate
from scwave.hw import Program, throughput
from scwave.model import Channel, InputError, Protograph
from scwave.model.codes import encoder_for
from scwave.model.decoder import decode
from scwave.sim import Requirement, Space, explore, simulate
from scwave.sim.search import sizing, trials
from scwave.sim.search.screening import regular_protographs

SPACE = Space(
    protographs=(Protograph.elementary(4, 1, 1),),
    widths=((2, 2),),
    windows=(4, 6),
    iterations=(2, 4),
    lifts=(32, 64, 128),
    lengths=(16,),
    lanes=(2, 8, 32),
)
NEED = Requirement(0.5, Channel("bec", 0.40), 10_000, 10_000, 100, 20, frame_error_rate=0.05)


class Price(NamedTuple):
    luts: int
    flip_flops: int
    block_rams: int
    clock_mhz: float = 100.0


def price(design):
    return Price(200 * design.lanes, 1, design.code.lift * design.schedule.window // 32)


def search(requirement=NEED, space=SPACE, **options):
    return explore(requirement, price, space, workers=1, **options)


@pytest.fixture(scope="module")
def found():
    return search(count=5, confirm=2)


def test_the_figures_are_those_of_the_timing_model(found):
    assert len(found.designs) == 5
    for candidate in found.designs:
        design = candidate.design
        timing = throughput(design)
        megabits = 85 * encoder_for(design.code).k / timing.cycles_per_frame
        assert candidate.throughput == pytest.approx(megabits, rel=5e-3)
        assert candidate.throughput == candidate.least_throughput >= 20
        assert candidate.latency == pytest.approx(timing.latency_cycles / 85)
        assert candidate.luts == price(design).luts <= 8_500


def test_a_guaranteed_throughput_holds_on_noise():
    need = replace(NEED, throughput=60, guaranteed=True)
    found = search(need, replace(SPACE, lengths=(32,), iterations=(1, 2, 12)), count=10, confirm=2)
    assert any(candidate.line_rate for candidate in found.designs)
    for candidate in found.designs:
        design = candidate.design
        assert bool(design.line_rate) == design.schedule.adaptive
        noise = np.random.default_rng(0).integers(-1, 2, design.n)
        steps = decode(design, noise).iterations[0, design.own_steps]
        cycles = sum(map(Program(design).step_cycles, steps))
        assert 85 * design.k / cycles >= candidate.least_throughput == candidate.throughput >= 60
    with pytest.raises(InputError, match="no rate to demand"):
        replace(need, throughput=None)


def test_the_first_choice_is_the_cheapest_and_holds_on_other_noise(found):
    first = found.designs[0]
    assert first.cost == min(candidate.cost for candidate in found.front)
    assert [c.trial.verdict for c in found.designs[:2]] == ["confirmed"] * 2
    assert simulate(first.design, NEED.channel, frames=200, seed=9).points[0].fer <= 0.05


def test_no_design_of_the_front_beats_another(found):
    for one in found.front:
        for other in found.front:
            beats = one.needs >= other.needs and one.throughput >= other.throughput
            assert one is other or not (beats and one.cost <= other.cost)


def test_without_a_throughput_the_first_choice_is_the_fastest():
    found = search(replace(NEED, throughput=None), confirm=0)
    assert found.designs[0].throughput == max(c.throughput for c in found.front)
    assert all(candidate.trial is None for candidate in found.designs)


def test_simulation_overrules_a_prediction_that_is_too_hopeful(monkeypatch):
    monkeypatch.setattr(sizing, "finite_length_loss", lambda *arguments: -0.05)
    found = search(replace(NEED, channel=Channel("bec", 0.43), throughput=10), confirm=1)
    assert found.rejected
    assert {c.trial.frame_errors for c in found.rejected} >= {2}
    assert found.designs[0].trial.verdict == "confirmed"
    assert found.designs[0].cost >= found.rejected[0].cost
    assert not {c.decoder for c in found.rejected} & {c.decoder for c in found.front}

    lost = search(replace(NEED, channel=Channel("bec", 0.49)))
    assert lost.designs == ()
    assert lost.obstacle.binding == ("channel",)


def test_a_trial_out_of_time_is_undecided():
    found = search(
        replace(NEED, frame_error_rate=1e-9, channel=Channel("bec", 0.3)), confirm=1, seconds=0.05
    )
    assert found.designs[0].trial.verdict == "undecided"


@pytest.mark.parametrize(
    ("change", "binding"),
    [
        ({"throughput": 2_000}, "throughput"),
        ({"latency": 0.01}, "latency"),
        ({"channel": Channel("bec", 0.6)}, "channel"),
        ({"luts": 100}, "luts"),
        ({"block_rams": 1}, "block_rams"),
        ({"frame_bits": 100}, "frame_bits"),
    ],
)
def test_the_limit_that_binds_is_named(change, binding):
    found = search(replace(NEED, **change), confirm=0)
    assert found.designs == ()
    assert found.obstacle.binding == (binding,)
    assert found.obstacle.relaxed[binding] == found.obstacle.nearest


def test_the_nearest_throughput_is_the_best_that_fits():
    nearest = search(replace(NEED, throughput=2_000), confirm=0).obstacle.nearest
    fastest = search(replace(NEED, throughput=None), confirm=0).designs[0]
    assert nearest.throughput == fastest.throughput


def test_adaptive_designs_are_rated_by_their_measured_mean():
    space = replace(SPACE, iterations=(8,), adaptive=True)
    first = search(replace(NEED, throughput=None), space, confirm=1).designs[0]
    assert first.design.schedule.adaptive
    point = simulate(first.design, NEED.channel, frames=100, seed=5).points[0]
    assert first.mean_iterations == pytest.approx(point.mean_iterations, rel=0.05)
    assert first.throughput > 2 * first.least_throughput


@pytest.mark.parametrize("rate", ["1/2", "3/4", "1/3", "2/5", "9/10", "1/10", "19/20"])
@pytest.mark.parametrize("degree", [3, 5])
def test_protographs_have_the_rate_and_degree(rate, degree):
    protographs = regular_protographs(Fraction(rate), degree)
    assert protographs
    for protograph in protographs:
        base = protograph.array.sum(axis=0)
        assert 1 - Fraction(*base.shape) == Fraction(rate)
        assert set(base.sum(axis=0)) == {degree}


@pytest.mark.parametrize("rate", [2 / 3, 1 / 3])
def test_other_rates_get_codes_of_that_rate(rate):
    requirement = replace(NEED, rate=rate, channel=Channel("bec", 0.7 * (1 - rate)), throughput=5)
    space = Space(windows=(6,), iterations=(3,), lifts=(64,), lanes=(8,))
    first = search(requirement, space, confirm=1).designs[0]
    code = first.design.code
    assert 0.98 * rate - 1e-9 <= encoder_for(code).k / code.n < rate
    assert first.trial.verdict == "confirmed"


def test_impossible_searches_are_named():
    with pytest.raises(InputError, match=r"has rate 0\.5, not 0\.75"):
        search(replace(NEED, rate=0.75))
    with pytest.raises(InputError, match="ask for 1/2"):
        search(replace(NEED, rate=0.51), Space())
    with pytest.raises(InputError, match="leaves no information"):
        search(space=replace(SPACE, lengths=(1,)))
    with pytest.raises(InputError, match="divide none"):
        replace(SPACE, lanes=(5,))


def test_floor_rejects_light_codewords_that_density_evolution_cannot_see():
    weak, strong = (Protograph.elementary(degree, 1, 1) for degree in (3, 4))
    space = Space((weak, strong), ((2, 2),), (6, 8), (4,), (64,), (16,), (8,))
    need = replace(NEED, channel=Channel("bec", 0.33), throughput=5, bit_error_rate=1e-12)

    def by_degree(design):
        return price(design)._replace(luts=1000 * design.code.variable_degree)

    found = explore(need, by_degree, space, count=1, confirm=1, seconds=3)
    (rejected,), (chosen,) = found.rejected, found.designs
    assert (rejected.decoder.code.protograph, rejected.trial.binds) == (weak, "trapping")
    assert (chosen.decoder.code.protograph, chosen.trial.verdict) == (strong, "confirmed")


def test_an_estimate_out_of_time_is_undecided(monkeypatch):
    monkeypatch.setattr(trials, "_LEAST_SECONDS", 0)
    need = replace(NEED, channel=Channel("bec", 0.2), bit_error_rate=1e-12)
    trial = search(need, confirm=1, seconds=1e-6).designs[0].trial
    assert (trial.verdict, trial.ber) == ("undecided", None)


def test_it_takes_up_each_new_option_where_that_pays():
    space = Space(
        (Protograph.elementary(4, 1, 1),), ((4, 5),), (4,), (3, 8), (240,), (20,), (16,), True
    )
    need = Requirement(0.5, Channel("awgn", 2.0), 50_000, 50_000, 200)
    found = explore(need, partial(estimate, exact_rate=False), space, confirm=0)
    first = found.designs[0]
    assert (first.design.arithmetic.rule, first.design.schedule.stop) == ("min-star", "oldest")
    assert first.wired and Program(first.design).turns.wired
    assert len({candidate.design.name for candidate in found.front}) == len(found.front)
    plain = replace(space, rules=("min-sum",), stops=("two-oldest",), wired=False)
    slower = explore(need, partial(estimate, exact_rate=False), plain, confirm=0).designs[0]
    assert slower.throughput < first.throughput and not slower.wired
    with pytest.raises(InputError, match="rule 'best' is not known"):
        replace(space, rules=("best",))
