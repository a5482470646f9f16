"""The study's parts, each against algebra or a direct run."""

import os
import time
from dataclasses import replace
from functools import cache

import pytest

from scwave.hw import throughput
from scwave.model import Channel, InputError, Protograph, make_design
from scwave.model.codes import encoder_for, spread_edges
from scwave.model.density import design_profile
from scwave.model.density.search import first_passing
from scwave.sim import simulate
from scwave.sim.rtl.prebuild import building_ahead
from scwave.sim.study.channel_grid import ChannelGrid
from scwave.sim.study.modelled import bound_slope
from scwave.sim.study.run import study_design
from scwave.sim.study.variants import uniform_code, variant_designs
from tests.sim.cores import TINY, need

DESIGN = make_design("erasure", lift=64, length=16, window=6, lanes=4)
BLOCK = make_design("erasure", components=["3 3"], lift=16)


def draft(design, channels=(), **options):
    return study_design(design, channels, effort=0.05, simulator=None, **options)


@cache
def study():
    return draft(DESIGN, fer=0.1)


def test_the_least_iterations_decode_and_one_fewer_does_not():
    found, decoded = study(), 0
    assert (found.channel, found.criterion.frames, found.criterion.errors) == ("bec", 50, 5)
    for point in found.variants[0].points:
        channel, least = Channel("bec", point.value), point.iterations or 17
        for iterations in {least - 1, least} - {0, 17}:
            curve = simulate(DESIGN.with_schedule(iterations=iterations), channel, frames=50)
            assert (curve.points[0].frame_errors <= 5) == (iterations == least)
        for iterations in {point.predicted_iterations - 1, point.predicted_iterations} - {0}:
            profile = design_profile(DESIGN.with_schedule(iterations=iterations), channel)
            assert profile.decoded == (iterations == point.predicted_iterations)
        decoded += point.iterations is not None
    assert decoded >= 6


def test_throughput_rises_with_the_wave_speed_and_stays_under_the_bound():
    assert [variant.name for variant in study().variants] == [
        *("(4,1,1), fixed", "(4,1,1), adaptive"),
        *("uniform (4,2,2), fixed", "uniform (4,2,2), adaptive"),
    ]
    for variant in study().variants:
        points = [point for point in variant.points if point.iterations]
        rates = [point.modelled_bits_per_cycle for point in points]
        assert rates[0] < rates[-1] and points[0].speed < points[-1].speed
        for point in points:
            assert point.bound == pytest.approx(4 * min(point.speed, 1) / 6)
            assert point.modelled_bits_per_cycle < point.bound
    hardest = study().variants[0].points[0]
    assert hardest.flooding_speed < hardest.speed, "a layered iteration does more"


@pytest.mark.parametrize("components", [["1 1", "3 3"], ["1 1 1 1", "2 2 2 2"]])
def test_the_bound_is_what_a_long_chain_approaches_at_any_rate(components):
    design = make_design("erasure", components=components, lift=64, lanes=1, length=1000)
    design = design.with_schedule(iterations=100)
    rate = encoder_for(design.code).k / throughput(design).cycles_per_frame
    assert 0.98 < rate / (bound_slope(design) / 100) <= 1


def test_the_wave_pictures_agree_where_the_window_has_not_been():
    wave = study().wave
    assert len(wave.predicted) == len(wave.modelled) == DESIGN.steps
    assert wave.predicted[0][-1] == wave.value
    assert wave.modelled[0][-1] == pytest.approx(wave.value, abs=0.03)
    assert max(wave.predicted[-1]) < 1e-6


def test_the_counterpart_keeps_the_base_matrix_and_evens_the_delays():
    assert uniform_code(DESIGN.code).protograph == Protograph.elementary(4, 2, 2)
    leaning = spread_edges(BLOCK.code, 1, 8, (0.2, 0.8))
    even = uniform_code(leaning)
    assert 2 * sum(edge.delay for edge in even.edges) == len(even.edges)
    assert {e._replace(delay=0) for e in even.edges} == set(BLOCK.code.edges)


@pytest.mark.parametrize(
    ("design", "cause"),
    [
        (make_design("erasure", protograph="3,1,2", lift=8), "uniformly coupled already"),
        (TINY, "uniformly coupled already"),
        (BLOCK, "block code"),
        (replace(DESIGN, code=replace(DESIGN.code, tail_biting=True)), "tail-biting"),
    ],
)
def test_a_missing_counterpart_is_explained(design, cause):
    notes = []
    assert [variant.counterpart for variant in variant_designs(design, notes)] == [False, False]
    assert cause in notes[0]


def test_an_adaptive_design_comes_first_and_its_fixed_variant_has_no_budget():
    design = DESIGN.with_schedule(adaptive=True, iterations=9, budget=7)
    own, other = (variant.design.schedule for variant in variant_designs(design, [])[:2])
    assert own == design.schedule
    assert (other.adaptive, other.iterations, other.budget) == (False, 9, 0)


def test_a_long_chain_is_studied_on_a_shorter_one():
    found = draft(DESIGN.with_length(10_000), [Channel("bec", 0.3)])
    assert found.length == len(found.wave.modelled[0]) == 100
    assert "length = 10000" in found.design and "10,000" in found.notes[0]


@pytest.mark.parametrize("answer", [*range(3, 21), None])
def test_first_passing(answer):
    assert first_passing(lambda n: n >= (answer or 99), 3, 20) == answer


@pytest.mark.parametrize(
    ("kind", "value", "rounded"), [("awgn", 1.17, 1.2), ("bec", 0.458, 0.455), ("bsc", 0.1, 0.1)]
)
def test_a_grid_rounds_towards_the_better_channel(kind, value, rounded):
    grid = ChannelGrid(kind, 0.5)
    assert grid[grid.index(value)] == Channel(kind, rounded)
    assert grid[10**6] == grid[grid.top] and grid[grid.top].value > 0


def test_a_code_without_information_is_refused():
    with pytest.raises(InputError, match="no information bits"):
        draft(make_design("erasure", components=["1 0; 0 1", "0 1; 1 1"], lift=4))


def test_an_interrupt_stops_the_compiler_that_works_ahead(tmp_path, monkeypatch):
    need("verilator")
    mark, slow = tmp_path / "pid", tmp_path / "compiler"
    slow.write_text(
        f'#!/bin/sh\n[ "$1" = --version ] && exit\necho $$ > "{mark}.$$"\nmv "{mark}.$$" "{mark}"\n'
        "exec sleep 600\n"
    )
    slow.chmod(0o755)
    monkeypatch.setenv("CXX", f'"{slow}"')
    monkeypatch.setenv("SCWAVE_CACHE", str(tmp_path))
    with pytest.raises(KeyboardInterrupt), building_ahead([TINY]):
        deadline = time.monotonic() + 300
        while not mark.exists() and time.monotonic() < deadline:
            time.sleep(0.05)
        raise KeyboardInterrupt
    with pytest.raises(ProcessLookupError):
        os.kill(int(mark.read_text()), 0)
