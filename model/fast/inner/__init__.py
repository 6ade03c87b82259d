"""Kernels for the inner codes. A soft symbol is positive where 1 is the likelier."""
