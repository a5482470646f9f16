"""FPGA cost: estimated from a design's structure, or measured with Yosys and nextpnr."""

from .cost import Figures
from .devices import DEVICES, TARGETS, Device, Resources, find_device
from .estimator.estimation import Estimate, estimate, estimate_link
from .formal.proof import prove
from .implementation.board import Bitstream
from .implementation.flow import Implementation, synthesize_verilog
from .implementation.selftest import build_self_test, self_test_verilog
from .implementation.synthesis import Synthesis, synthesize, synthesize_link
from .implementation.tester import build_tester
from .implementation.tools import Tool, find_tools
from .vendor import vendor_scripts

__all__ = [
    "DEVICES",
    "TARGETS",
    "Bitstream",
    "Device",
    "Estimate",
    "Figures",
    "Implementation",
    "Resources",
    "Synthesis",
    "Tool",
    "build_self_test",
    "build_tester",
    "estimate",
    "estimate_link",
    "find_device",
    "find_tools",
    "prove",
    "self_test_verilog",
    "synthesize",
    "synthesize_link",
    "synthesize_verilog",
    "vendor_scripts",
]
