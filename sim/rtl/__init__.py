"""The generated Verilog in a simulator, held to the model and timed."""
