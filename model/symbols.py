"""Arrays of symbols, which have the `dtype` of their code, and the bits in them."""

import numpy as np
from numpy.typing import NDArray

from .code import Code

__all__ = ["Symbols", "symbols_from_bits", "symbols_to_bits"]

Symbols = NDArray[np.unsignedinteger]


def symbols_to_bits(code: Code, symbols: Symbols) -> NDArray[np.uint8]:
    """A flat array, in which each symbol's top bit comes first."""
    high_first = np.ascontiguousarray(symbols, f">u{code.symbol_bytes}").view(np.uint8)
    bits = np.unpackbits(high_first).reshape(-1, 8 * code.symbol_bytes)
    return bits[:, -code.symbol_bits :].ravel()


def symbols_from_bits(code: Code, bits: NDArray[np.uint8]) -> Symbols:
    """The inverse of `symbols_to_bits`."""
    if spare := 8 * code.symbol_bytes - code.symbol_bits:
        bits = np.pad(bits.reshape(-1, code.symbol_bits), ((0, 0), (spare, 0)))
    return np.packbits(bits).view(f">u{code.symbol_bytes}").astype(code.dtype, copy=False)
