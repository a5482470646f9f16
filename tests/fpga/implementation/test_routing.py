import pytest

from scwave.fpga.implementation.routing import overused, read_report
from scwave.model import ToolError


def path(start, end, *delays):
    kinds = ["clk-to-q", "routing", "logic", "routing", "setup"]
    hops = [("a", "a"), ("a", "b"), ("b", "b"), ("b", "c"), ("c", "c")]
    steps = [
        {"type": kind, "delay": delay, "from": {"cell": a}, "to": {"cell": b}, "net": net}
        for kind, delay, (a, b), net in zip(
            kinds, delays, hops, ["", "sum", "", "$abc$1", ""], strict=True
        )
    ]
    return {"from": start, "to": end, "path": steps}


def test_the_critical_path_is_that_of_the_slowest_clock_and_not_of_a_port():
    report = {
        "fmax": {"quick": {"achieved": 400}, "slow": {"achieved": 125}},
        "utilization": {"TRELLIS_COMB": {"used": 30, "available": 100}},
        "critical_paths": [
            path("<async>", "posedge slow", 9, 9, 9, 9, 9),
            path("posedge quick", "posedge quick", 0.5, 0.5, 0.5, 0.5, 0.5),
            path("posedge slow", "posedge slow", 0.5, 3, 0.25, 4, 0.25),
        ],
    }
    routing = read_report(report, str.upper)
    assert (routing.fmax_mhz, routing.placed_luts) == (125, 30)
    assert vars(routing.critical_path) == {
        "start": "A",
        "end": "C",
        "cell_ns": 1,
        "routing_ns": 7,
        "nets": ["sum"],
    }


def test_no_clock_is_an_error():
    with pytest.raises(ToolError, match="no path between registers"):
        read_report({"fmax": {}})


def test_what_ran_out_in_packing_is_read_from_the_log():
    log = (
        "Info:     Total LUT4s:      24000/24288    98%\n"
        "Info: Device utilisation:\n"
        "Info: \t              DP16KD:      56/     56   100%\n"
        "Info: \t        TRELLIS_COMB:   25310/  24288   104%\n"
    )
    assert overused(log) == ["LUTs (25,310 needed after packing, 24,288 available)"]
