"""The public `encode` and `decode`: check what the caller gave, then run an engine."""

from importlib import import_module
from types import ModuleType
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from .arguments import (
    DEFAULT_TEST_COLUMNS,
    Bytes,
    Erasures,
    as_batch,
    as_erasure_mask,
    check_decoder,
    is_bytes,
)
from .code import Code, as_code
from .errors import InputError
from .forecast import Forecast, as_forecast
from .result import Decoded
from .symbols import Symbols
from .values import is_one_of

__all__ = ["decode", "encode"]

_ENGINES = ("fast", "golden")


@overload
def encode(code: Code | str, payload: Bytes, *, engine: str = ...) -> bytes: ...  # type: ignore[overload-overlap]
@overload
def encode(code: Code | str, payload: ArrayLike, *, engine: str = ...) -> Symbols: ...
def encode(
    code: Code | str, payload: Bytes | ArrayLike, *, engine: str = "fast"
) -> bytes | Symbols:
    """Append the parity rows to each block of `payload`.

    `payload` is an array of shape (blocks, k, depth) or (k, depth), or whole blocks as bytes or
    a flat array. The result has the same form, with n rows for k. `code` may be a preset's name.
    As bytes, a symbol of more than 8 bits takes two, the low one first.

    >>> encode(Code(7, 5, poly=0xB), bytes([1, 2, 3, 4, 5])).hex()
    '01020304050302'
    """
    code = as_code(code)
    batch = as_batch(code, payload, code.k, "payload")
    blocks: Symbols = load_engine(engine).encode(code, batch)
    if is_bytes(payload):
        return blocks.tobytes()
    dimensions = np.ndim(payload)
    if dimensions == 1:
        return blocks.ravel()
    return blocks[0] if dimensions == 2 else blocks


def decode(
    code: Code | str,
    blocks: Bytes | ArrayLike,
    decoder: str = "auto",
    erasures: Erasures | None = None,
    *,
    test_columns: int = DEFAULT_TEST_COLUMNS,
    engine: str = "fast",
    forecast: Forecast | bool | None = False,
) -> Decoded:
    """Decode a batch of blocks. What cannot be decoded is flagged and returned unchanged.

    `blocks` takes the forms of `encode`'s result; the result always has a block axis.
    `erasures` is a boolean mask of shape (blocks, n), or (block, row) pairs, or the row numbers
    of a single block. `engine` is "fast" or "golden", and both give the same results.
    `test_columns` changes only how much work the golden `gauss-incremental` does.
    `forecast`, True or a `Forecast`, retries what `columns` or `auto` could not decode.

    >>> decode(Code(7, 5, poly=0xB), bytes.fromhex("01020704050302")).payload.tobytes().hex()
    '0102030405'
    """
    code = as_code(code)
    batch = as_batch(code, blocks, code.n, "blocks")
    mask = None if erasures is None else as_erasure_mask(erasures, len(batch), code.n)
    check_decoder(decoder, mask is not None and bool(mask.any()), test_columns)
    forecast = as_forecast(forecast, decoder, code)
    decoded: Decoded = load_engine(engine).decode(
        code, batch, decoder, mask, test_columns=test_columns, forecast=forecast
    )
    return decoded


def load_engine(engine: str) -> ModuleType:
    """Import an engine only when it is used, since numba and galois are slow to load."""
    if not is_one_of(engine, _ENGINES):
        raise InputError(f"engine must be {' or '.join(_ENGINES)}, not {engine!r}")
    return import_module(f".{engine}", __package__)
