"""Overruling a decoder, where the capture or the count of its checks speaks against a result."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..model.result import Decoded, Status
from .batch import Batch, Result, selected
from .layout import Mask
from .spare_checks import rests_on_chance

__all__ = ["beyond_classic_radius", "flag", "row_counts", "vetted"]


def vetted(batch: Batch, decoded: Decoded, decoder: str, *, is_counted: bool = False) -> Result:
    """A decoder's result, without the corrections that cannot be right or rest on chance.

    The fill was never sent, so a decoder that changes it has gone wrong. Nor were the punctured
    rows, so what it puts there does not count as a correction. `is_counted` says that the result
    has already passed the test of its spare checks, as a probe's result has.
    """
    if decoder == "auto" and decoded.code.depth > 1 and not is_counted:
        decoded = _without_chance_results(batch, decoded)
    if batch.fill is not None:
        wrong = np.asarray(((decoded.blocks != 0) & batch.fill).any(axis=1))
        spoiled = wrong.any(axis=1, keepdims=True)
        if decoder == "auto":
            # Only the columns that a classic decoder corrects are kept, as by `columns`.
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


def _without_chance_results(batch: Batch, decoded: Decoded) -> Decoded:
    """Fall back on the partial result of `columns` where `gauss-shift` has too few checks left."""
    code, m = decoded.code, decoded.code.parity
    erased = 0 if batch.erasures is None else batch.erasures.sum(axis=1)
    chosen = (2 * decoded.symbols + erased > m) & (decoded.status == Status.CORRECTED.value)
    if not (chosen := chosen & ~decoded.rescued & (decoded.effort == 0)).any():
        return decoded
    changed = decoded.rows if batch.erasures is None else decoded.rows & ~batch.erasures
    rows = row_counts(changed)
    chosen &= (2 * rows + erased > m) & (rows + erased < m)
    if batch.erasures is None:
        # Rows that are wrong in nearly all columns leave no column any rows of its own.
        spared = rows * code.depth - decoded.symbols
        chosen &= spared >= np.maximum(np.minimum(code.depth - 2, rows - m // 2), 1)
    if not chosen.any():
        return decoded
    wrong, indices = np.zeros_like(decoded.failed_columns), np.flatnonzero(chosen)
    beyond = beyond_classic_radius(selected(batch, indices), selected(decoded, indices))
    for index, columns in zip(indices[beyond.any(axis=1)], beyond[beyond.any(axis=1)], strict=True):
        errors = batch.blocks[index, changed[index]] != decoded.blocks[index, changed[index]]
        count = 0 if batch.erasures is None else int(batch.erasures[index].sum())
        wrong[index] = columns & rests_on_chance(code, errors, count, columns)
    return _failing(batch, decoded, wrong) if wrong.any() else decoded


def _failing(batch: Batch, decoded: Decoded, columns: Mask) -> Decoded:
    blocks = np.where(columns[:, np.newaxis], batch.blocks, decoded.blocks)
    failed = decoded.failed_columns | columns
    return Decoded.from_change(
        decoded.code, batch.blocks, blocks, failed, decoded.rescued, decoded.effort
    )


def row_counts(changed: Mask) -> NDArray[np.int64]:
    """How many rows of each block have changed. It is several times faster than a sum."""
    packed = np.bitwise_count(np.packbits(changed, axis=1))
    return np.asarray(np.einsum("br->b", packed, dtype=np.int64))


def beyond_classic_radius(batch: Batch, decoded: Decoded) -> Mask:
    """(blocks, depth): the columns that changed by more than a classic decoder can correct."""
    errors, erased = batch.blocks != decoded.blocks, np.zeros((len(batch), 1), np.int64)
    if batch.erasures is not None:
        errors[batch.erasures] = False
        erased = batch.erasures.sum(axis=1, keepdims=True)
    # This is several times faster than sum(). Bytes suffice for a count of at most n - k.
    counts: NDArray[np.uint8] = np.einsum("brc->bc", errors.view(np.uint8))
    return counts > (decoded.code.parity - erased) // 2
