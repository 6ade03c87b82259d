"""Batches in, batches out: the kernels put together.

The kernels check no index, so every array passes through `..arguments` first.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..arguments import DEFAULT_TEST_COLUMNS, Erasures, as_batch, as_erasure_mask, check_decoder
from ..code import Code, as_code
from ..forecast import Forecast, as_forecast
from ..result import Decoded
from .collaborative import decode_rows
from .columns import decode_columns
from .corrections import Corrections, as_decoded, unchanged
from .forecast import forecast_failures
from .matrix import multiply_columns
from .tables import Bytes, Record, tables_for


def encode(code: Code | str, payload: ArrayLike) -> Bytes:
    """(blocks, k, depth) of payload to (blocks, n, depth), parity last."""
    code = as_code(code)
    batch = as_batch(code, payload, code.k, "payload")
    parity = multiply_columns(tables_for(code), "parity_matrix", batch, code.parity)
    return np.concatenate((batch, parity), axis=1)


def decode(
    code: Code | str,
    blocks: ArrayLike,
    decoder: str = "auto",
    erasures: Erasures | None = None,
    *,
    test_columns: int = DEFAULT_TEST_COLUMNS,
    forecast: Forecast | bool | None = False,
) -> Decoded:
    """Decode (blocks, n, depth), with `erasures` a (blocks, n) mask.

    `mssrs` has the results of `gauss-shift`, and `gauss-incremental` those of `gauss` for any
    `test_columns`. They differ in scalar work, which vectors make moot, so they share a kernel.
    """
    code = as_code(code)
    received = as_batch(code, blocks, code.n, "blocks")
    if erasures is None:
        mask = np.zeros((len(received), code.n), np.bool_)
    else:
        mask = as_erasure_mask(erasures, len(received), code.n)
    check_decoder(decoder, bool(mask.any()), test_columns)
    forecast = as_forecast(forecast, decoder)
    erased = mask.view(np.uint8)
    tables = tables_for(code)
    syndromes = multiply_columns(tables, "check_matrix", received, code.parity)
    result = unchanged(received)
    if decoder in ("columns", "auto"):
        decode_columns(tables, syndromes, erased, result)
    else:
        decode_rows(tables, syndromes, erased, result, shifts=decoder in ("gauss-shift", "mssrs"))
    if decoder == "auto" and result.failed_columns.any():
        _retry_failures(tables, received, syndromes, erased, result)
    if forecast is None or not result.failed_columns.any():
        return as_decoded(code, result)
    saved = forecast_failures(code, forecast.plan(code), decoder, received, syndromes, mask, result)
    decoded = as_decoded(code, result)
    decoded.rescued[saved] = True
    return decoded


def _retry_failures(
    tables: Record, received: Bytes, syndromes: Bytes, erased: Bytes, result: Corrections
) -> None:
    """Where a column failed and `gauss-shift` succeeds, take its result instead."""
    failed = np.flatnonzero(result.failed_columns.any(axis=1))
    retried = unchanged(received[failed])
    decode_rows(tables, syndromes[failed], erased[failed], retried, shifts=True)
    saved = ~retried.failed_columns[:, 0]
    for name, array in result._asdict().items():
        array[failed[saved]] = getattr(retried, name)[saved]
