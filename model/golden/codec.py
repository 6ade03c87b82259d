"""The golden model for a `Code`: plain arrays of symbols, in the basis of the wire."""

from dataclasses import replace

import galois
import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arguments import DEFAULT_TEST_COLUMNS, Erasures, as_batch, as_erasure_mask, check_decoder
from ..code import Code, as_code
from ..errors import InputError
from ..forecast import Forecast, as_forecast
from ..result import Decoded
from ..symbols import Symbols
from .algebra import Array
from .decoder import Trace, decode_block
from .forecast import forecast_block
from .grs import column_code


def encode(code: Code | str, payload: ArrayLike) -> Symbols:
    """(blocks, k, depth) of payload to (blocks, n, depth), parity last."""
    code = as_code(code)
    batch = as_batch(code, payload, code.k, "payload")
    blocks = np.empty((len(batch), code.n, code.depth), code.dtype)
    for index, rows in enumerate(_from_wire(code, batch)):
        blocks[index] = column_code(code).encode(rows)
    return _to_wire(code, blocks)


def decode(
    code: Code | str,
    blocks: ArrayLike,
    decoder: str = "auto",
    erasures: Erasures | None = None,
    *,
    test_columns: int = DEFAULT_TEST_COLUMNS,
    forecast: Forecast | bool | None = False,
) -> Decoded:
    """Decode (blocks, n, depth), with `erasures` a (blocks, n) mask."""
    code = as_code(code)
    received = as_batch(code, blocks, code.n, "blocks")
    erased = as_erasure_mask(() if erasures is None else erasures, len(received), code.n)
    check_decoder(decoder, bool(erased.any()), test_columns)
    forecast = as_forecast(forecast, decoder, code)
    corrected = np.empty_like(received)
    rescued = np.empty(len(received), np.bool_)
    failed_columns = np.empty((len(received), code.depth), np.bool_)
    for index, block in enumerate(_from_wire(code, received)):
        result = _decode_one(code, block, decoder, erased[index], test_columns, forecast)
        rescued[index] = result.rescued
        corrected[index], failed_columns[index] = result.corrected, result.failed_columns
    return Decoded.from_change(code, received, _to_wire(code, corrected), failed_columns, rescued)


def trace(
    code: Code | str,
    block: ArrayLike,
    decoder: str = "gauss-shift",
    erased_rows: Erasures | None = None,
    *,
    test_columns: int = DEFAULT_TEST_COLUMNS,
    forecast: Forecast | bool | None = False,
) -> Trace:
    """Every stage's result for one block from the wire: plain arrays in the conventional basis."""
    code = as_code(code)
    batch = _from_wire(code, as_batch(code, block, code.n, "the block"))
    if len(batch) != 1:
        raise InputError(f"trace takes one block, not {len(batch)}")
    erased = as_erasure_mask(() if erased_rows is None else erased_rows, 1, code.n)[0]
    forecast = as_forecast(forecast, decoder, code)
    return _plain(_decode_one(code, batch[0], decoder, erased, test_columns, forecast))


def _decode_one(
    code: Code,
    block: Symbols,
    decoder: str,
    erased: NDArray[np.bool_],
    test_columns: int,
    forecast: Forecast | None,
) -> Trace:
    column = column_code(code)
    first = decode_block(column, block, decoder, erased, test_columns=test_columns)
    if forecast is None:
        return first
    return forecast_block(code, column.field(block), first, erased, forecast.plan(code), decoder)


def _plain(result: Trace) -> Trace:
    """The trace with numpy arrays, which compare and shift as a bench expects."""
    arrays: dict[str, Array] = {
        name: value.view(np.ndarray)
        for name, value in vars(result).items()
        if isinstance(value, galois.FieldArray)
    }
    return replace(result, **arrays)


def _from_wire(code: Code, symbols: Symbols) -> Symbols:
    return np.array(code.from_wire, code.dtype)[symbols]


def _to_wire(code: Code, elements: Symbols) -> Symbols:
    return np.array(code.to_wire, code.dtype)[elements]
