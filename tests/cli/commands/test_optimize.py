import pytest

from tests.cli.run import refused, run, run_json


def test_the_best_coupling_is_the_papers():
    data = run_json("optimize", "--degrees", "8,16", "--width", 2)
    assert data["coupling"] == pytest.approx([0.2745, 0.7255], abs=1e-3)
    assert data["threshold"] == pytest.approx(0.4953, abs=1e-4)
    assert data["uniform_threshold"] == pytest.approx(0.4074, abs=1e-4)


def test_the_printed_flags_name_the_result():
    lines = run(
        "optimize", "--degrees", "14,28", "--types", 2, "--tolerance", 1e-3
    ).out.splitlines()
    rows = {line.split()[0]: line.split()[1:] for line in lines}
    assert rows["Flags"].count("--coupling") == 2
    again = run_json("threshold", *rows["Flags"], "--tolerance", 1e-4)
    assert again["threshold"] == pytest.approx(float(rows["Threshold"][-1]), abs=1e-3)


def test_protographs_are_ranked_by_threshold_or_by_speed():
    highest = run_json("optimize", "--protograph-degree", 7)
    assert highest["protograph"] == [7, 1, 5]
    assert highest["threshold"] == pytest.approx(0.49257, abs=1e-4)
    fastest = run_json("optimize", "--protograph-degree", 7, "--erasure", 0.46)
    assert fastest["speed"] > 1.05 * 0.061  # That of (7,1,5).
    assert fastest["threshold"] < highest["threshold"]


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        ("", "--degrees"),
        ("--degrees 5,10 --protograph-degree 5", "either"),
        ("--degrees 5,10 --erasure 0.4", "--erasure"),
        ("--degrees 10,5", "dc 5"),
        ("--degrees 5,10 --types 0", "types 0"),
        ("--protograph-degree 5 --width 3", "--width"),
        ("--protograph-degree 500", "dv 500"),
    ],
)
def test_bad_input_gets_one_line(flags, named):
    assert named in refused("optimize", *flags.split())
