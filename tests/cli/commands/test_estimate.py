from scwave.fpga import estimate
from scwave.model import make_design
from tests.cli.run import refused, run, run_json

KEYS = ("luts", "flip_flops", "block_rams")
KEYS += ("edge_updates_per_cycle", "info_bits_per_cycle", "latency_cycles")


def test_json_has_the_figures_of_the_api():
    data = run_json("estimate", "small", "--target", "xc7", "--lanes", 8)
    expected = estimate(make_design("small", lanes=8), "xc7")
    assert {key: data[key] for key in KEYS} == {key: getattr(expected, key) for key in KEYS}
    assert sum(part["luts"] for part in data["modules"].values()) == data["luts"]


def test_the_table_calls_the_clock_an_estimate_and_names_what_runs_out():
    result = run("estimate", "small", "--lanes", 32, "--target", "ECP5-12F")
    assert result.status == 0
    assert "Clock, estimated" in result.out
    assert "does not fit ECP5-12F, which runs out of LUTs" in result.out


def test_bad_input():
    assert "ice40" in refused("estimate", "small", "--target", "ice40")
    assert "--adaptive" in refused("estimate", "small", "--mean-iterations", 2)
