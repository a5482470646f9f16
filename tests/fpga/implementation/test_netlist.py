import pytest

from scwave.fpga import Resources
from scwave.fpga.implementation.netlist import Netlist, count_resources, luts_by_use
from scwave.model import ToolError

VERILOG = "module chip;\nendmodule\nmodule adder (\n);\nendmodule\n"


def cell(kind, inputs, outputs, src=""):
    directions = dict.fromkeys(inputs, "input") | dict.fromkeys(outputs, "output")
    return {
        "type": kind,
        "attributes": {"src": src},
        "port_directions": directions,
        "connections": inputs | outputs,
    }


def netlist(**cells):
    scopes = {f"unit{i}": {"type": "$scopeinfo", "attributes": {"module": "adder"}} for i in (0, 1)}
    wires = {
        "out": {"hide_name": 0, "bits": [12]},
        "unit1.total": {"hide_name": 0, "bits": [7, 12]},
    }
    return Netlist(
        {"modules": {"chip": {"cells": scopes | cells, "netnames": wires}}}, "chip", VERILOG
    )


def test_every_use_of_a_lut_site_counts():
    ecp5 = {"LUT4": 1, "CCU2C": 10, "TRELLIS_DPR16X4": 100, "TRELLIS_FF": 7, "DP16KD": 2}
    assert count_resources(ecp5, "ecp5") == Resources(621, 7, 2)
    xc7 = {"LUT2": 1, "LUT6": 2, "INV": 10, "SRLC32E": 100, "RAM32M": 1000, "CARRY4": 5}
    xc7 |= {"FDRE": 3, "FDSE": 4, "RAMB36E1": 2, "RAMB18E1": 1}
    assert count_resources(xc7, "xc7") == Resources(4113, 7, 5)
    uses = {"LUT RAM": 4000, "shift register": 100, "inverter": 10, "logic": 3}
    assert luts_by_use(xc7, "xc7") == uses


@pytest.mark.parametrize(("target", "kind"), [("ecp5", "MULT18X18D"), ("xc7", "DSP48E1")])
def test_a_cell_of_unknown_cost_is_never_free(target, kind):
    with pytest.raises(ToolError, match=kind):
        count_resources({kind: 1}, target)


def test_luts_belong_to_the_register_that_they_feed():
    made = netlist(
        first=cell("LUT4", {"A": [2]}, {"Z": [10]}, "/share/cells_map.v:4.1-4.9"),
        second=cell("LUT4", {"A": [10]}, {"Z": [11]}),
        stored=cell("TRELLIS_FF", {"DI": [11]}, {"Q": [12]}, "design.v:4.1-4.9|/share/a.v:1.1-1.2"),
        after=cell("LUT4", {"A": [12]}, {"Z": [13]}),
        **{"unit0.words.0.0": cell("DP16KD", {}, {"DO": [14]})},
    )
    assert made.cells_by_module() == {
        "top": {"LUT4": 1},
        "unit": {"LUT4": 2, "TRELLIS_FF": 1, "DP16KD": 1},
    }
    assert made.signal_of("stored") == "unit1.total[1]"


def test_a_carry_input_without_a_lut_of_its_own_takes_one():
    made = netlist(
        lut=cell("LUT2", {"I0": [2]}, {"O": [10]}),
        stored=cell("FDRE", {"D": [2]}, {"Q": [11]}),
        chain=cell("CARRY4", {"S": [10, 10, 11, "0"]}, {"O": [20, 21, 22, 23]}),
    )
    assert count_resources(made.cells_by_module()["top"], "xc7").luts == 3
