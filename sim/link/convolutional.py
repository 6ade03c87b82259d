"""The released path of what is now in `irsfec.model`."""

from ...model.convolutional import GENERATORS, MEMORY
from ...model.fast.inner.terminated import decode, encode

__all__ = ["GENERATORS", "MEMORY", "decode", "encode"]
