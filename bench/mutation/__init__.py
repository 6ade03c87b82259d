"""Mutants of the generated Verilog, and proofs that some of them change nothing."""
