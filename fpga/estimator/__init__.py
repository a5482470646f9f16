"""FPGA cost from a design's structure, with no tool run."""
