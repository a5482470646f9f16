import shlex
from pathlib import Path

import pytest

from scwave.cli.commands import doctor as doctor_command
from scwave.cli.options.design import DesignOptions
from scwave.cli.options.points import PointOptions
from scwave.model import Channel, InputError, make_design
from tests.cli.run import run


@pytest.fixture
def parse(monkeypatch):
    """What a subcommand with a required argument and its own --lanes receives."""
    seen = []

    def command(design: DesignOptions, file: Path, points: PointOptions, lanes: str = ""):
        seen.append((design, file, points, lanes))

    def parse(line):
        assert run("doctor", *shlex.split(line)) == (0, "", "")
        return seen.pop()

    monkeypatch.setattr(doctor_command, "command", command)
    return parse


def test_design_may_be_left_out_before_a_required_argument(parse):
    design, file, _, lanes = parse("in.npy --lanes 4,8")
    assert (design.source, design.given(), file, lanes) == (None, {}, Path("in.npy"), "4,8")
    assert parse("small in.npy")[0].source == "small"


def test_flags_reach_the_design_and_can_be_written_again(parse):
    design = parse(
        "small in --component '3 3' --coupling 0.3,0.7 --lift 8 --length 5 --seed 0 --window 4 "
        "--iterations 9 --adaptive --budget 3 --message-bits 5 --channel-bits 6 --offset 0 "
        "--llr-scale 2.5 --normalization 0.75 --terminated --punctured 1"
    )[0]
    numbers = {"message_bits": 5, "channel_bits": 6, "offset": 0, "llr_scale": 2.5}
    code = {"components": ["3 3"], "coupling": [0.3, 0.7], "lift": 8, "length": 5, "punctured": [1]}
    schedule = {"window": 4, "iterations": 9, "adaptive": True, "budget": 3}
    assert design.make() == make_design("small", normalization=0.75, **numbers, **code, **schedule)
    assert parse(shlex.join([*design.words(), "in"]))[0] == design


def test_only_an_ensemble_takes_several_couplings(parse):
    design = parse("in --coupling 0.3,0.7 --coupling 0.5,0.5")[0]
    assert design.couplings() == [(0.3, 0.7), (0.5, 0.5)]
    with pytest.raises(InputError, match="given 2 times"):
        design.make()


@pytest.mark.parametrize(
    ("flags", "kind", "values"),
    [
        ("--ebn0 1.2,1.3", "awgn", [1.2, 1.3]),
        ("--ebn0 1:1.3:0.1", "awgn", [1, 1.1, 1.2, 1.3]),
        ("--ebn0 -1:0.4:0.5,3 --ebn0=-2,3", "awgn", [-1, -0.5, 0, 3, -2]),
        ("--erasure 0.46:0.44:-0.01", "bec", [0.46, 0.45, 0.44]),
        ("--crossover '1e-2, 0.05'", "bsc", [0.01, 0.05]),
    ],
)
def test_points(parse, flags, kind, values):
    assert parse(f"in {flags}")[2].channels() == [Channel(kind, value) for value in values]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "no operating point"),
        ("--ebn0 1 --erasure 0.4", "different channels"),
        ("--ebn0 ''", "not a finite number"),
        ("--ebn0 nan", "not a finite number"),
        ("--ebn0 1::2", "not a finite number"),
        ("--ebn0 1:2", "not a range"),
        ("--ebn0 1:2:0", "never gets"),
        ("--ebn0 2:1:0.5", "never gets"),
        ("--ebn0 1:0.5:2", "never gets"),
        ("--ebn0 0:0.5:2", "step beyond its stop"),
        ("--ebn0 0:1:1e-300", "over 1,000 points"),
        ("--erasure 45", "from 0 to 1"),
    ],
)
def test_bad_points(parse, flags, message):
    with pytest.raises(InputError, match=message):
        parse(f"in {flags}")[2].channels()
