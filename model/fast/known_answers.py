"""Small jobs with known results, which show that freshly compiled kernels work.

The decoders get errors on the zero codeword, so all that they give back must be zero.
"""

import hashlib
import zlib
from collections.abc import Callable
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..code import Code
from .corrections import unchanged
from .jit import known_answer

_Function = Callable[..., Any]

#: Enough to fill the vectors' lanes more than once, and then in part.
_BLOCKS = 27
#: The codes of the jobs for bytes and for wider symbols.
NARROW_CODE, WIDE_CODE = Code.preset("ccsds", basis="conventional"), Code.preset("kp4", depth=5)
#: The CRC-32 of the parity of `payload_of(code)`. A test holds them to the golden model.
PARITY_CHECKSUMS = {NARROW_CODE: 0xC5F85429, WIDE_CODE: 0xA84EA43F}


def noise(values: int, *shape: int) -> NDArray[np.uint16]:
    """Numbers below `values`. Unlike numpy's random ones, they are the same in every version."""
    words = np.frombuffer(hashlib.shake_128().digest(2 * prod(shape)), "<u2")
    return np.asarray(words % np.uint16(values)).reshape(shape)


def payload_of(code: Code) -> NDArray[Any]:
    return noise(code.field.size, _BLOCKS, code.k, code.depth).astype(code.dtype)


def checksum(symbols: NDArray[Any]) -> int:
    return zlib.crc32(symbols.astype("<u2").tobytes())


def bad_rows(code: Code, count: int) -> NDArray[Any]:
    """Blocks of zeros with `count` wrong rows each."""
    blocks = np.zeros((_BLOCKS, code.n, code.depth), code.dtype)
    errors = 1 + noise(code.field.size - 1, _BLOCKS, count, code.depth)
    for number, block in enumerate(blocks):
        block[3 * number :: 7][:count] = errors[number]
    return blocks


def encodes(code: Code, parity_of: _Function, syndromes_of: _Function) -> bool:
    payload = payload_of(code)
    parity = parity_of(code, payload)
    return bool(
        checksum(parity) == PARITY_CHECKSUMS[code]
        and not syndromes_of(code, np.concatenate((payload, parity), axis=1)).any()
        and syndromes_of(code, bad_rows(code, 1)).all()
    )


def expect_corrections(
    code: Code,
    tables_for: _Function,
    syndromes_of: _Function,
    decode_columns: _Function,
    decode_rows: _Function,
) -> None:
    """Gives the kernels behind both decoders their known answers."""

    def corrects(decode: _Function, rows: int, **options: bool) -> bool:
        received = bad_rows(code, rows)
        result, erased = unchanged(received), np.zeros(received.shape[:2], np.uint8)
        decode(tables_for(code), syndromes_of(code, received), erased, result, **options)
        return not (result.blocks.any() or result.failed_columns.any())

    half = code.parity // 2
    known_answer(decode_columns.__module__, lambda: corrects(decode_columns, half))
    known_answer(decode_rows.__module__, lambda: corrects(decode_rows, half + 4, shifts=True))
