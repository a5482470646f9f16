"""A link becomes files: its Verilog, test vectors, datasheet and C header."""
