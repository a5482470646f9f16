"""Verilog through Yosys and nextpnr: measured cost, clock and bitstreams."""
