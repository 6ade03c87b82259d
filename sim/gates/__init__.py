"""Turns netlists and bitstreams back into Verilog that can be simulated."""
