"""Batches in, batches out: the kernels put together.

The kernels check no index, so every array passes through `..arguments` first.
"""

from types import ModuleType

import numpy as np
from numpy.typing import ArrayLike

from ..arguments import DEFAULT_TEST_COLUMNS, Erasures, as_batch, as_erasure_mask, check_decoder
from ..code import Code, as_code
from ..forecast import Forecast, as_forecast
from ..result import Decoded
from ..symbols import Symbols
from . import narrow
from .corrections import Corrections, as_decoded, unchanged
from .forecast import forecast_failures
from .jit import known_answer
from .known_answers import NARROW_CODE, bad_rows
from .tables import Bytes


def kernels_for(code: Code) -> ModuleType:
    if code.is_wide:
        from . import wide

        return wide
    return narrow


def encode(code: Code | str, payload: ArrayLike) -> Symbols:
    """(blocks, k, depth) of payload to (blocks, n, depth), parity last."""
    code = as_code(code)
    batch = as_batch(code, payload, code.k, "payload")
    return np.concatenate((batch, kernels_for(code).parity_of(code, batch)), axis=1)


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
    forecast = as_forecast(forecast, decoder, code)
    erased = mask.view(np.uint8)
    kernels = kernels_for(code)
    tables, syndromes = kernels.tables_for(code), kernels.syndromes_of(code, received)
    result = unchanged(received)
    if decoder in ("columns", "auto"):
        kernels.decode_columns(tables, syndromes, erased, result)
    else:
        shifts = decoder in ("gauss-shift", "mssrs")
        kernels.decode_rows(tables, syndromes, erased, result, shifts=shifts)
    if decoder == "auto" and result.failed_columns.any():
        _retry_failures(code, received, syndromes, erased, result)
    if forecast is None or not result.failed_columns.any():
        return as_decoded(code, result)
    saved = forecast_failures(code, forecast.plan(code), decoder, received, syndromes, mask, result)
    decoded = as_decoded(code, result)
    decoded.rescued[saved] = True
    return decoded


def _retry_failures(
    code: Code, received: Symbols, syndromes: Symbols, erased: Bytes, result: Corrections
) -> None:
    """Where a column failed and `gauss-shift` succeeds, take its result instead."""
    failed = np.flatnonzero(result.failed_columns.any(axis=1))
    kernels, retried = kernels_for(code), unchanged(received[failed])
    tables = kernels.tables_for(code)
    kernels.decode_rows(tables, syndromes[failed], erased[failed], retried, shifts=True)
    saved = ~retried.failed_columns[:, 0]
    for name, array in result._asdict().items():
        array[failed[saved]] = getattr(retried, name)[saved]


def _forecasts() -> bool:
    """One column has too many errors, but the others share most of them."""
    received = bad_rows(NARROW_CODE, 15)
    received[:, -2:, 2] = 1
    decoded = decode(NARROW_CODE, received, "columns", forecast=True)
    return bool(decoded.rescued.all() and not decoded.blocks.any())


known_answer(forecast_failures.__module__, _forecasts)
