"""Overruling a decoder, and the first reason to: a correction inside a short block's fill."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..model.result import Decoded
from .batch import Batch, Result
from .layout import Mask

__all__ = ["beyond_classic_radius", "check_fill", "flag"]


def check_fill(batch: Batch, decoded: Decoded, decoder: str) -> Result:
    """The fill was never sent, so a decoder that changes it has gone wrong.

    Nor were the punctured rows, so what it puts there does not count as a correction.
    """
    if batch.fill is not None:
        wrong = np.asarray(((decoded.blocks != 0) & batch.fill).any(axis=1))
        spoiled = wrong.any(axis=1, keepdims=True)
        if decoder == "auto":
            # What is left is the partial result of `columns`.
            wrong |= spoiled & beyond_classic_radius(batch, decoded)
        elif decoder != "columns":
            wrong |= spoiled
        decoded = _failing(batch, decoded, wrong) if spoiled.any() else decoded
    if rows := batch.puncture:
        blocks = np.hstack([batch.blocks[:, :-rows], decoded.blocks[:, -rows:]])
        batch = replace(batch, blocks=blocks)
        decoded = _failing(batch, decoded, decoded.failed_columns)
    return Result.of(batch, decoded)


def flag(result: Result, causes: Mapping[int, str]) -> Result:
    """Fail the blocks with these indices, pass them on as received, and record why."""
    if not causes:
        return result
    batch, wrong = result.batch, np.zeros_like(result.decoded.failed_columns)
    told = result.causes.copy()
    for index, cause in causes.items():
        wrong[index], told[index] = True, cause
    return replace(result, decoded=_failing(batch, result.decoded, wrong), causes=told)


def _failing(batch: Batch, decoded: Decoded, columns: Mask) -> Decoded:
    blocks = np.where(columns[:, np.newaxis], batch.blocks, decoded.blocks)
    failed = decoded.failed_columns | columns
    return Decoded.from_change(
        decoded.code, batch.blocks, blocks, failed, decoded.rescued, decoded.effort
    )


def beyond_classic_radius(batch: Batch, decoded: Decoded) -> Mask:
    """(blocks, depth): the columns that changed by more than a classic decoder can correct."""
    errors, erased = batch.blocks != decoded.blocks, np.zeros((len(batch), 1), np.int64)
    if batch.erasures is not None:
        errors[batch.erasures] = False
        erased = batch.erasures.sum(axis=1, keepdims=True)
    # Several times faster than sum(), and a decoder changes at most n - k symbols of a column.
    counts: NDArray[np.uint8] = np.einsum("brc->bc", errors.view(np.uint8))
    return counts > (decoded.code.parity - erased) // 2
