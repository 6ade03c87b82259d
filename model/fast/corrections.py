"""The arrays of a result, which the kernels fill in as they correct."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..code import Code
from ..result import Decoded, Status
from ..symbols import Symbols
from .jit import inline
from .vector import count_bits


class Corrections(NamedTuple):
    """The fields are those of `Decoded`."""

    blocks: Symbols
    failed_columns: NDArray[np.bool_]
    rows: NDArray[np.bool_]
    symbols: NDArray[np.int32]
    bits: NDArray[np.int32]


def unchanged(received: Symbols) -> Corrections:
    count, n, depth = received.shape
    return Corrections(
        received.copy(),
        np.zeros((count, depth), np.bool_),
        np.zeros((count, n), np.bool_),
        np.zeros(count, np.int32),
        np.zeros(count, np.int32),
    )


def as_decoded(code: Code, result: Corrections) -> Decoded:
    status = np.where(result.symbols, np.uint8(Status.CORRECTED), np.uint8(Status.CLEAN))
    status[np.flatnonzero(result.failed_columns) // code.depth] = Status.FAILED
    return Decoded(code=code, status=status, **result._asdict())


@inline
def correct(result: Corrections, block: int, row: int, column: int, error: int) -> None:
    if error:
        result.blocks[block, row, column] ^= error
        result.rows[block, row] = True
        result.symbols[block] += 1
        result.bits[block] += count_bits(error)
