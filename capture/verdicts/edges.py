"""A quick look at the edges of blocks without markers, so that few of them need to be weighed."""

from itertools import permutations

import numpy as np
from numpy.typing import NDArray

from ..batch import Result, frames_of
from ..bits import Bytes
from ..form import Format
from ..thresholds import EDGE_BYTES, STEADY
from .words import rings_of

__all__ = ["Counts", "look_at_edges", "records_of"]

Counts = NDArray[np.int64]


def records_of(result: Result) -> Bytes:
    assert result.batch.records is not None
    return result.batch.records


def look_at_edges(form: Format, result: Result, before: Bytes) -> tuple[Counts, Counts]:
    """Each block's steadiness, and how many of its corrections a shift would account for.

    The steadiness is 0 after a failure or a corrected edge, `STEADY` for a block that cannot be
    a shifted one, and otherwise 1. `before` is the record before the first, if there is one.
    """
    code, blocks, size = form.code, result.decoded.blocks, min(EDGE_BYTES, form.reach)
    # Only the last word is looked at, which a slip anywhere before it has moved.
    start, rows = form.block_size - form.cycle, -(-size * form.sent_rows // form.cycle)
    # A shortened code's words stay codewords only if zeros go round.
    rotates = (blocks[:, 0, start // form.sent_rows] == 0) | (blocks[:, -1, -1] == 0)
    rotates |= code.n == code.field.size - 1
    edge_rows = np.r_[:rows, form.sent_rows - rows : form.sent_rows]
    touched = rotates & result.good & result.decoded.rows[:, edge_rows].any(axis=1)
    steadiness = np.where(rotates, 1, STEADY) * (result.good & ~touched)
    signs = np.zeros(len(result), np.int64)
    if touched.any():
        offsets = np.r_[start : start + size, form.block_size - size : form.block_size]
        places = (
            len(before) + form.prefix + form.stride * np.flatnonzero(touched)[:, None] + offsets
        )
        wire = np.append(before, records_of(result))
        frames = np.stack(frames_of(form, blocks[touched], None))
        sent, way = frames[:, offsets], np.repeat([1, -1], size)
        ring = rings_of(form, frames[:, start:], start)
        round_the_ring = ring.take(offsets - start + way * form.cycle, axis=1, mode="wrap")
        got, beyond, usual = (
            wire.take(places + way * distance, mode="clip")
            for distance in (0, form.cycle, -form.stride)
        )
        # A byte that every block has, such as a header, matches the neighbour's without a shift.
        wrapped = (sent != got) & (round_the_ring == beyond) & (sent != usual)
        signs[touched] = wrapped.sum(axis=1) + _displaced(got, sent)
    return steadiness, signs


def _displaced(received: Bytes, decoded: Bytes) -> Counts:
    """For each block, how many corrected bytes at its edges a short shift would explain.

    A shift counts only if it explains all the bytes that were compared at that edge.
    """
    got, sent = (edges.reshape(len(edges), 2, edges.shape[1] // 2) for edges in (received, decoded))
    most = np.zeros(got.shape[:2], np.int64)
    for shift in range(1, got.shape[2] // 2 + 1):
        for here, there in permutations((slice(shift, None), slice(-shift))):
            corrected = np.count_nonzero(got[..., here] != sent[..., here], axis=2)
            most = np.maximum(most, corrected * (got[..., here] == sent[..., there]).all(axis=2))
    return np.asarray(most.sum(axis=1))
