import pytest

from scwave.model import Channel, make_design
from scwave.model.density import design_speed
from tests.cli.run import refused, run, run_json


def speeds(*flags, key="speed"):
    return [point[key] for point in run_json("speed", *flags)["points"]]


def test_speeds_come_in_the_order_of_the_points():
    found = speeds("--protograph", "4,1,1", "--erasure", "0.48,0.46,0.499")
    assert found == pytest.approx([0.051, 0.113, 0], rel=0.05)


def test_a_backward_protograph_stalls_and_is_warned_about():
    flags = "--protograph", "4,3,3", "--erasure", "0.46"
    assert speeds(*flags) == [0]
    assert speeds(*flags, key="backward_speed") == pytest.approx([0.113], rel=0.05)
    result = run("speed", *flags)
    assert "stalls" in result.out and "--protograph 4,1,1" in result.err


def test_a_window_moves_no_faster_than_the_wave():
    flags = "--protograph", "4,1,1", "--erasure", "0.4,0.46", "--window", 10, "--iterations", 4
    easy, hard = run_json("speed", *flags)["points"]
    assert (easy["decodes"], hard["decodes"]) == (True, False)
    assert 0.8 * 0.113 < hard["speed"] == 1 / hard["smallest_iterations"] < 1.2 * 0.113


def test_caps_and_missing_waves_are_marked():
    flags = "speed", "--protograph", "4,1,1", "--erasure", "0.3,0.495", "--max-iterations", 500
    assert [point["capped"] for point in run_json(*flags)["points"]] == [False, True]
    easy, hard = run(*flags).out.splitlines()[-2:]
    assert "without a wave" in easy and "iteration cap" in hard


def test_a_profile_shows_where_the_wave_has_got_to(tmp_path):
    plot = tmp_path / "déjà vu" / "wave.svg"
    flags = "--degrees", "5,10", "--coupling", "0.35,0.65", "--erasure", 0.48, "--length", 50
    (profile,) = speeds(*flags, "--profile", 450, "--plot", plot, key="profile")
    assert sum(x < 0.24 for x in profile["450"]) == pytest.approx(450 * 0.0276, abs=1)
    assert "450 iterations" in plot.read_text()


def test_an_ensembles_wave_is_faster_on_a_better_awgn_channel():
    slow, fast = speeds("--protograph", "4,1,1", "--ebn0", "1.0,1.3", "--distance", 4)
    assert 0 < slow < fast


def test_a_design_is_timed_in_its_own_window(tmp_path):
    flags = "erasure", "--lift", 32, "--length", 20, "--erasure", 0.44
    expected = design_speed(make_design("erasure", lift=32, length=20), Channel("bec", 0.44))
    assert speeds(*flags, "--plot", tmp_path / "speed.png") == [expected.speed]
    assert (tmp_path / "speed.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        ("--protograph 4,1,1", "--erasure"),
        ("--protograph 4,1,1 --erasure 1.2", "1.2"),
        ("--protograph 4,1,1 --erasure 0.4 --distance 0", "distance 0"),
        ("--protograph 4,1,1 --erasure 0.4 --length 0", "length 0"),
        ("--protograph 4,1,1 --erasure 0.4 --plot wave.doc", ".png"),
        ("--protograph 4,1,1 --ebn0 1 --profile 10", "BEC"),
        ("--protograph 4,1,1 --ebn0 1 --window 8 --iterations 4", "BEC only"),
        ("small --erasure 0.4 --distance 5", "--distance"),
    ],
)
def test_bad_input_gets_one_line(flags, named):
    assert named in refused("speed", *flags.split())
