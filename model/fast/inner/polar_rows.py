"""The paper's concatenation: each row of a block, its bits permuted, is one polar codeword."""

import numpy as np
from numpy.typing import NDArray

from ...code import Code
from ...symbols import Symbols
from .convolutional import Bits
from .polar import PolarCode


class PolarRows:
    """`orders[i, row]` says which bit of that row is data bit i of its polar word.

    Bits are kept as (bit of the row, row, block), so that a row's permutation moves whole runs.
    The words therefore come row by row, and within a row block by block.
    """

    def __init__(self, code: Code, polar: PolarCode, orders: NDArray[np.intp]) -> None:
        self._code, self._polar = code, polar
        self._order = (orders * code.n + np.arange(code.n)).ravel()
        self._inverse = np.argsort(self._order)
        self._weights = (1 << np.arange(code.symbol_bits, dtype=code.dtype))[::-1, None, None]

    def encode(self, blocks: Symbols) -> Bits:
        """(blocks, n, depth) symbols to groups of 32 codewords, as `PolarCode.encode` has them."""
        bits = (np.ascontiguousarray(blocks.T)[:, None] & self._weights != 0).view(np.uint8)
        data = bits.reshape(-1, len(blocks)).take(self._order, axis=0)
        return self._polar.encode(data.reshape(self._polar.data_bits, -1))

    def decode(
        self, samples: NDArray[np.int16], count: int, list_size: int = 1
    ) -> tuple[Symbols, NDArray[np.bool_]]:
        """The `count` blocks, and the rows (blocks, n) whose CRC fails."""
        code, words = self._code, self._code.n * count
        data, failed = self._polar.decode(samples, list_size)
        bits = data[:, :words].reshape(-1, count).take(self._inverse, axis=0)
        bits = bits.reshape(code.depth, code.symbol_bits, code.n, count)
        blocks = np.ascontiguousarray(np.bitwise_or.reduce(bits * self._weights, axis=1).T)
        return blocks, failed[:words].reshape(code.n, count).T
