from dataclasses import replace

import numpy as np
import pytest

from scwave.model import Arithmetic, Code, Design, Edge, Schedule, make_design
from scwave.model.density import design_threshold, tune_arithmetic
from scwave.model.density.designs import tuning


def tune(design, message_bits=4, channel_bits=5, **fixed):
    widths = {"message_bits": message_bits, "channel_bits": channel_bits}
    return tune_arithmetic(design.code, design.schedule, **widths, **fixed)


def threshold(design, arithmetic, target=1e-9):
    design = replace(design, arithmetic=arithmetic)
    return design_threshold(design, target=target, rate=0.5, tolerance=0.01).value


def irregular(rows, degrees, width=1):
    rng = np.random.default_rng(0)
    edges = [
        Edge(int(row), column, int(rng.integers(width)), 0)
        for column in range(2 * rows)
        for row in (column + np.append(0, 1 + rng.permutation(rows - 1)))[: degrees[column % 4]]
        % rows
    ]
    code = Code(rows, 2 * rows, 1, tuple(edges), 1 if width == 1 else 50)
    return Design(code, schedule=Schedule(1, 20) if width == 1 else Schedule())


@pytest.mark.parametrize(("widths", "normalization"), [((4, 5), 1), ((3, 4), 1), ((5, 5), 0.75)])
def test_no_point_of_a_grid_is_clearly_better(widths, normalization):
    design = make_design("small")
    tuned = tune(design, *widths, normalization=normalization)
    grid = [
        Arithmetic(*widths, offset, scale, normalization)
        for offset in (0, 1, 2)
        for scale in (0.6, 0.9, 1.3, 1.8, 2.4)
    ]
    assert threshold(design, tuned) < min(threshold(design, point) for point in grid) + 0.025


def test_given_values_are_kept_and_the_other_follows_them():
    design = make_design("small")
    low, high = (tune(design, 8, 8, offset=offset) for offset in (1, 6))
    assert (low.offset, high.offset) == (1, 6)
    assert high.llr_scale > 3 * low.llr_scale
    low, high = (tune(design, 8, 8, llr_scale=scale) for scale in (2.25, 16.0))
    assert (low.llr_scale, high.llr_scale) == (2.25, 16.0)
    assert high.offset > 3 * low.offset > 0
    assert tune(design, offset=2, llr_scale=3.0) == Arithmetic(4, 5, 2, 3.0)


def test_wide_words_do_at_least_as_well_as_narrow_ones():
    design = make_design("small", length=6)
    assert threshold(design, tune(design, 7, 7)) < threshold(design, tune(design)) + 0.01


@pytest.mark.parametrize("width", [1, 2])
def test_bits_of_degree_two_are_left_without_a_floor(width):
    design = irregular(12, (2, 2, 3, 8), width)
    assert threshold(design, Arithmetic(), 1e-6) > 6
    assert threshold(design, tune(design), 1e-6) < 2.6


@pytest.mark.parametrize(("rows", "degrees"), [(40, (40,) * 4), (600, (2, 3, 3, 11))])
def test_large_codes_take_bounded_work(rows, degrees, monkeypatch):
    work, run = [], tuning.run_frame

    def counted(decoder, *args, **options):
        parts = decoder.wiring, decoder.schedule, decoder.length
        work.append(tuning._run_work(*parts, decoder.engine.keywords["arithmetic"]))
        return run(decoder, *args, **options)

    monkeypatch.setattr(tuning, "run_frame", counted)
    tuned = tune(irregular(rows, degrees, 2), 8, 8)
    assert 2 < tuned.llr_scale < 40
    assert 0 < sum(work) < 10**10
