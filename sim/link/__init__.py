"""A link's Verilog against the model, under cocotb."""
