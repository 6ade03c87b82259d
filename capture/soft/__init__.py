"""Soft decoding of a capture's failed blocks. `effort.py` alone does not load the kernels."""
