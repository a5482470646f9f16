"""Turns Yosys's Verilog into something to read, without changing what it does.

Yosys writes one operator per line, keeps every alias, escapes names, and gives each register a
process of its own. A statement that is not recognized here is passed through as it is.
"""

from .module import VerilogModule, parse_modules

__all__ = ["VerilogModule", "parse_modules"]
