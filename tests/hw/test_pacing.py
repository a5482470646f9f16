"""The schedule that a line rate chooses."""

import numpy as np
import pytest

from scwave.fpga import estimate
from scwave.hw import Program, guaranteed_rate, step_cycles
from scwave.model import InputError, Link, design_text, load_design, make_design, save_design
from scwave.model.decoder import decode
from scwave.model.density import design_profile, residual_error_rate
from scwave.model.link.frames import as_link
from scwave.sim import simulate
from tests.cli.run import run_json

CODES = {
    "chain": {"length": 60},
    "short chain": {},
    "short window": {"window": 4, "length": 30},
    "oldest": {"stop": "oldest", "cleanup": True, "length": 30},
    "block": {"components": ["3 3"]},
    "ring": {"tail_biting": True, "length": 4},
}


def small(**flags):
    return make_design("small", tune=False, **flags)


@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize("share", [0.3, 0.6, 1])
def test_noise_takes_no_longer_than_the_line_and_not_much_less(code, share):
    fastest = guaranteed_rate(small(adaptive=True, iterations=1, **CODES[code]))
    design = small(line_rate=share * fastest, **CODES[code])
    noise = np.random.default_rng(0).integers(-15, 16, (3, design.n))
    cycles = step_cycles(design, decode(design, noise).iterations)
    cycles = cycles[design.schedule.iterated - 1 :][: 3 * design.chain.check_positions]
    line = design.n / design.line_rate
    assert 0.8 * line - Program(design).iteration_cycles < cycles.sum() / 3 <= line


def test_the_choice_for_optical_follows_from_its_cycles():
    design = make_design("optical", line_rate=5.9)
    schedule, program = design.schedule, Program(design)
    assert (schedule.stop, schedule.focus) == ("confirmed", 4)
    assert program.iteration_cycles == 4 * 4 * 31
    spare = (992_000 / 5.9 - 101 * program.step_cycles(1)) / program.iteration_cycles
    assert spare - 1 < schedule.budget + 100 * schedule.refill <= spare


def test_what_is_given_stays_and_the_rest_is_chosen():
    def schedule(**flags):
        return small(length=60, line_rate=0.5, **flags).schedule

    assert schedule(budget=3).budget == 3 and schedule(budget=3).refill > schedule().refill
    assert schedule(refill=0.25).refill == 0.25 and schedule(refill=0.25).budget > 0
    assert schedule(iterations=30).iterations == 30
    assert schedule(focus=3).focus == 3 and schedule(focus=0).focus == 0
    assert schedule(stop="two-oldest").stop == "two-oldest" != schedule(cleanup=False).confirms
    assert schedule(budget=0).budget == 0 and schedule(budget=0).iterations == 2


def test_a_design_file_keeps_every_choice(tmp_path):
    for flags in ({}, {"focus": 0, "stop": "two-oldest"}):
        design = small(length=60, line_rate=0.5, **flags)
        assert load_design(save_design(design, tmp_path / "a.toml")) == design
        assert "format = 4" in design_text(design)
    (tmp_path / "short.toml").write_text('preset = "small"\nlength = 60\nline-rate = 0.5\n')
    assert load_design(tmp_path / "short.toml") == small(length=60, line_rate=0.5)
    for flags in ({"stop": "confirmed"}, {"focus": 3}):
        assert "format = 4" in design_text(small(adaptive=True, **flags))


def test_other_lanes_keep_the_bits_and_change_the_rate():
    design = small(length=60, line_rate=0.5)
    wider = make_design(design, lanes=8)
    assert wider.schedule == design.schedule and 0.7 < wider.line_rate < 1
    assert make_design(design, lanes=8, line_rate=0.5).schedule.refill > design.schedule.refill
    assert make_design(design, name="other").line_rate == 0.5


@pytest.mark.parametrize(
    "changes",
    [
        {"adaptive": False},
        {"flooding": True},
        {"components": ["3 3"]},
        {"tail_biting": True, "length": 4},
        {"window": 4},
        {"cleanup": False},
        {"shorten": 2},
    ],
    ids=str,
)
def test_inherited_pacing_gives_way(changes):
    design = make_design(small(length=8, line_rate=0.5), tune=False, **changes)
    assert not decode(design, np.ones(design.code.transmitted)).failed.any()
    paced = design.schedule.adaptive and design.supports("core")
    assert design.line_rate == (guaranteed_rate(design) if paced else 0)


def test_the_arithmetic_is_tuned_for_a_paced_design():
    design = make_design(small(length=60, line_rate=0.5), message_bits=3, line_rate=0.4)
    assert design.schedule.confirms and guaranteed_rate(design) >= 0.4
    assert design.arithmetic.llr_scale < small().arithmetic.llr_scale


def test_the_beat_follows_the_rate():
    design = make_design("optical", lanes=31, length=10, line_rate=9)
    assert as_link(design).beat == 16
    with pytest.raises(InputError, match="beat 8 cannot carry line rate 9: give beat=16"):
        Link(design)


def test_the_guaranteed_figures():
    flags = ["small", "--length", 60, "--line-rate", 0.5]
    link, core = run_json("estimate", *flags, "--link"), run_json("estimate", *flags)
    assert link["line_rate"] == 0.5 <= link["transmitter_rate"]
    assert link["guaranteed_bits_per_cycle"] == link["payload_bits"] * 0.5 / link["line_bits"]
    assert core["guaranteed_bits_per_cycle"] == pytest.approx(core["info_bits_per_cycle"])
    fixed = estimate("small")
    assert fixed.guaranteed_bits_per_cycle == fixed.info_bits_per_cycle


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ({"line_rate": 2}, "leaves no time for one iteration a step, with which 4 lanes take 1.0"),
        ({"line_rate": -1}, "line rate -1 is out of range"),
        ({"line_rate": 0.5, "adaptive": False}, "paces an adaptive window"),
        ({"line_rate": 0.5, "budget": 900}, "this schedule allows more"),
        ({"line_rate": 0.5, "flooding": True}, "no pacing for .* not layered"),
        ({"focus": 3}, "focus 3 has no effect on a fixed window"),
        ({"adaptive": True, "focus": 7}, "focus 7 does not fit iterations over 6 positions"),
        ({"adaptive": True, "focus": 1}, "give at least 2"),
        ({"adaptive": True, "stop": "confirmed", "cleanup": False}, "no cleanup to watch"),
    ],
)
def test_bad_input_is_named(flags, words):
    with pytest.raises(InputError, match=words):
        small(**flags)


def test_a_link_refuses_a_schedule_that_is_too_slow():
    design = small(length=60, line_rate=0.5)
    with pytest.raises(InputError, match=r"too slow for line rate 0\.5"):
        estimate(Link(design.with_schedule(refill=4)))


STEERED = {
    "focus": {"focus": 5},
    "confirmed": {"stop": "confirmed"},
    "all": {"stop": "confirmed", "focus": 4, "budget": 6, "refill": 1.5},
}


@pytest.mark.parametrize("options", STEERED)
def test_density_evolution_predicts_the_models_iterations(options):
    flags = {"lift": 1024, "length": 40, "iterations": 12, "adaptive": True, **STEERED[options]}
    design = small(**flags)
    predicted = design_profile(design, 1.6).mean_iterations
    counted = simulate(design, 1.6, frames=6, workers=1).points[0]
    assert counted.frame_errors == 0
    assert predicted == pytest.approx(counted.mean_iterations, rel=0.08)


def test_a_confirmed_stop_removes_the_floor_of_the_oldest():
    flags = {"lift": 256, "length": 20, "adaptive": True, "iterations": 6, "focus": 4}
    oldest, confirmed = (
        residual_error_rate(small(**flags, stop=stop, cleanup=True), 1.8)
        for stop in ("oldest", "confirmed")
    )
    assert confirmed < oldest / 100
