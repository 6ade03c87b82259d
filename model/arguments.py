"""Turn a caller's arguments into the arrays that the engines take, or say what is wrong."""

from collections.abc import Iterable
from os import PathLike
from typing import Any, TypeAlias, TypeGuard

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .code import Code, check_decoder_name
from .errors import InputError
from .symbols import Symbols
from .values import as_integer

DEFAULT_TEST_COLUMNS = 2

Bytes: TypeAlias = bytes | bytearray | memoryview
Erasures: TypeAlias = ArrayLike | Iterable[int] | Iterable[tuple[int, int]]


def is_bytes(data: object) -> TypeGuard[Bytes]:
    """A memoryview of wider items is an array of those."""
    return isinstance(data, Bytes) and memoryview(data).itemsize == 1


def check_decoder(decoder: str, has_erasures: bool, test_columns: object) -> None:
    check_decoder_name(decoder)
    if has_erasures and decoder == "gauss-incremental":
        raise InputError("decoder gauss-incremental takes no erasures; use gauss")
    as_integer(test_columns, "test_columns", 0)


def as_symbols(data: Bytes | ArrayLike, field_size: int, name: str) -> NDArray[np.integer]:
    """`data` as an array of integers, all below `field_size`."""
    if is_bytes(data):
        data = _unpacked(bytes(data), field_size, name)
    symbols = _integers(_array(data, name), name)
    if symbols.dtype == np.uint8 and field_size >= 256:
        return symbols  # Every byte is a symbol, so large inputs need no pass over them.
    if symbols.size and not 0 <= symbols.min() <= symbols.max() < field_size:
        position = np.flatnonzero((symbols < 0) | (symbols >= field_size))[0]
        raise InputError(
            f"symbol {position} of {name} is {symbols.flat[position]}, "
            f"but this code's symbols are 0 to {field_size - 1}"
        )
    return symbols


def _unpacked(data: bytes, field_size: int, name: str) -> Symbols:
    if field_size <= 256:
        return np.frombuffer(data, np.uint8)
    if len(data) % 2:
        raise InputError(f"{name} has {len(data)} bytes, but each symbol of this code takes two")
    return np.frombuffer(data, "<u2")


def as_batch(code: Code, data: Bytes | ArrayLike, rows: int, name: str) -> Symbols:
    """`data` in the shape (blocks, rows, depth). It may share the caller's memory."""
    symbols = as_symbols(data, code.field.size, name)
    block_size = rows * code.depth
    if symbols.ndim == 1:
        if symbols.size % block_size:
            raise InputError(
                f"{name} must be a multiple of {block_size} symbols ({rows} rows of {code.depth}) "
                f"for {code}, not {symbols.size}"
            )
    elif symbols.ndim > 3 or symbols.shape[-2:] != (rows, code.depth):
        raise InputError(
            f"{name} must have the shape (blocks, {rows}, {code.depth}) or ({rows}, {code.depth}) "
            f"for {code}, not {symbols.shape}"
        )
    return np.ascontiguousarray(symbols, code.dtype).reshape(-1, rows, code.depth)


def as_erasure_mask(erasures: Erasures, blocks: int, n: int) -> NDArray[np.bool_]:
    """A mask of shape (blocks, n) from a mask, (block, row) pairs or one block's row numbers."""
    if isinstance(erasures, Iterable) and not isinstance(erasures, np.ndarray):
        given = _array(list(erasures), "erasures")  # numpy does not unpack a set or a generator.
    else:
        given = _array(erasures, "erasures")
    if given.dtype == np.bool_:
        if np.atleast_2d(given).shape != (blocks, n):
            raise InputError(
                f"an erasure mask must have the shape ({blocks}, {n}), not {given.shape}"
            )
        return np.ascontiguousarray(given).reshape(blocks, n)
    pairs = _erasure_pairs(_integers(given, "erasures"), blocks, n)
    for numbers, limit, what in ((pairs[:, 0], blocks, "block"), (pairs[:, 1], n, "row")):
        outside = numbers[(numbers < 0) | (numbers >= limit)]
        if outside.size:
            raise InputError(
                f"erased {what} {outside[0]} does not exist: {what}s count from 0, "
                f"and there are {limit}"
            )
    mask = np.zeros((blocks, n), np.bool_)
    mask[pairs[:, 0], pairs[:, 1]] = True
    return mask


def _erasure_pairs(given: NDArray[np.integer], blocks: int, n: int) -> NDArray[np.integer]:
    if given.size == 0 or (given.ndim == 2 and given.shape[1] == 2):
        return given.reshape(-1, 2)
    # Read as row numbers, a mask of zeros and ones would quietly erase rows 0 and 1.
    if given.shape[-1:] == (n,) and np.isin(given, (0, 1)).all():
        raise InputError("an erasure mask must be boolean, not zeros and ones")
    if given.ndim != 1 or blocks != 1:
        raise InputError(
            "erasures must be a boolean mask or (block, row) pairs; "
            "bare row numbers are for a single block only"
        )
    return np.column_stack([np.zeros_like(given), given])


def _array(data: object, name: str) -> NDArray[Any]:
    if isinstance(data, PathLike):
        raise InputError(f"{name} must be the data, not a path; read the file first")
    try:
        return np.asarray(data)
    except ValueError:
        raise InputError(f"the rows of {name} differ in length") from None


def _integers(array: NDArray[Any], name: str) -> NDArray[np.integer]:
    if array.size == 0:
        return array.astype(np.int64)
    if array.dtype.kind not in "iu":
        found = "text" if array.dtype.kind == "U" else array.dtype.name
        raise InputError(f"{name} must hold integers, not {found}")
    return array
