import numpy as np
import pytest

from scwave.fpga import TARGETS, estimate
from scwave.fpga.estimator.memories import Layout, lay_out
from scwave.hw import run_cycles
from scwave.model import InputError, make_design
from scwave.model.codes import encoder_for
from tests.designs import random_design
from tests.fpga.support import LEAN


@pytest.mark.parametrize("seed", range(12))
def test_throughput_is_that_of_frames_back_to_back(seed):
    design = random_design(seed)
    frame = np.full(design.steps, design.schedule.iterations)
    cycles = run_cycles(design, [frame] * 3) - run_cycles(design, [frame] * 2)
    for target in TARGETS:
        result = estimate(design, target)
        assert result.info_bits_per_cycle == pytest.approx(encoder_for(design.code).k / cycles)
        assert result.luts > 0 and result.flip_flops > 0
    assert estimate(design, exact_rate=False).information_bits <= result.information_bits


def test_complexity_is_the_papers_over_the_rate():
    design = make_design("small")
    rate = encoder_for(design.code).rate
    assert estimate(design).edge_updates_per_info_bit == pytest.approx(6 * 4 * 4 / rate)


def test_cost_follows_the_window_and_the_lanes_but_not_the_length():
    small = make_design("small", lift=64)
    cost = estimate(small)
    assert estimate(small.with_length(1000)).resources == cost.resources
    assert estimate(small.with_schedule(window=60)).block_rams > cost.block_rams
    assert estimate(make_design(small, lanes=32)).luts > 5 * cost.luts


def test_an_adaptive_core_is_rated_at_its_mean_iterations():
    adaptive = LEAN.with_schedule(adaptive=True, iterations=16)
    at_two = estimate(adaptive.with_schedule(iterations=2))
    assert estimate(adaptive, mean_iterations=2).timing == at_two.timing
    for design, mean in ((adaptive, 0.5), (adaptive, 17), (adaptive, float("nan")), (LEAN, 1)):
        with pytest.raises(InputError, match="mean iterations"):
            estimate(design, mean_iterations=mean)


@pytest.mark.parametrize(
    ("width", "depth", "target", "layout"),
    [
        (36, 512, "ecp5", Layout(1, 0, 0)),
        (37, 33, "ecp5", Layout(2, 0, 0)),
        (18, 1024, "ecp5", Layout(1, 0, 0)),
        (36, 1536, "ecp5", Layout(3, 0, 72)),
        (9, 32, "ecp5", Layout(0, 36, 9)),
        (9, 32, "xc7", Layout(0, 8, 0)),
        (1, 65_536, "xc7", Layout(4, 0, 0)),
    ],
)
def test_memory_layouts(width, depth, target, layout):
    assert lay_out(width, depth, target) == layout
