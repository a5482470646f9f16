"""A budget that refills."""

import numpy as np
import pytest

from scwave.model import Channel, InputError, design_text, load_design, make_design, save_design
from scwave.model.decoder import decode
from scwave.model.density import design_profile

FLAGS = {"adaptive": True, "iterations": 6, "budget": 7, "length": 60}


def test_a_long_stream_of_noise_keeps_the_refill_and_never_more():
    plain, refilled = (make_design("small", **FLAGS, refill=r) for r in (0, 0.75))
    noise = np.random.default_rng(0).integers(-15, 16, plain.code.n)
    spent, kept = (decode(d, noise).iterations[0, d.own_steps] for d in (plain, refilled))
    assert spent[5:].max() == 1 and kept[8:48].mean() == 1.75
    for steps in (1, 2, 9, 40):
        most = np.convolve(kept, np.ones(steps), "valid").max()
        assert most == int(refilled.schedule.most_iterations(steps))


def test_density_evolution_spends_it_alike():
    design = make_design("small", **FLAGS, refill=0.75)
    steps = design_profile(design, Channel("awgn", 0)).iterations
    assert steps[5:7].tolist() == [6, 3] and steps[12:52].mean() == 1.75


def test_it_is_kept_in_the_design_file_and_goes_with_its_budget(tmp_path):
    design = make_design("small", **FLAGS, refill=0.0625)
    assert load_design(save_design(design, tmp_path / "a.toml")) == design
    assert "format = 2" in design_text(design)
    for changes in ({"budget": 0}, {"adaptive": False}):
        assert "refill" not in design_text(make_design(design, **changes))


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ({"adaptive": True, "refill": 1}, "has no budget to fill"),
        *(({**FLAGS, "refill": value}, "multiple of 1/16") for value in (0.1, -1, 255)),
    ],
)
def test_bad_input_is_named(flags, words):
    with pytest.raises(InputError, match=words):
        make_design("small", **flags)
