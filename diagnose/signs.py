"""Quick tests for the places in a capture where frames may be, whatever their format.

Each takes packed bits or soft symbols, and returns the bytes at which it sees a sign.
Noise has next to none.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from ..capture.bits import Bytes
from ..capture.transport import GROUP
from ..model.fast.jit import read_only
from ..model.fast.scan import PLACE_BITS, mark_recurring
from ..model.forney import PACKET
from ..model.sync import CCSDS_MARKER
from .samples import STEADIEST_NOISE, likely_type, steadiness, values_of

__all__ = ["Places", "markers", "recurring_words", "strong_symbols", "sync_bytes"]

Places = NDArray[np.int64]

_PIECE_BYTES = 1 << 13
_SYNC_BYTES_IN_A_ROW = 12


def markers(data: Bytes) -> Places:
    """The places of the CCSDS marker, at any bit offset, in either polarity, or in NRZ-M."""
    words, pieces = _marker_forms()
    # Wherever a marker starts, it covers two bytes at an even offset.
    pairs = data[: len(data) // 2 * 2].view("<u2")
    places = 2 * np.flatnonzero(pieces.take(pairs))
    around = data.take(places[:, np.newaxis] + np.arange(-3, 5), mode="clip").view(">u8")
    seen = (around >> np.arange(8, 25, dtype=np.uint64)).astype(np.uint32)
    return places[np.isin(seen, words).any(axis=1)]


@cache
def _marker_forms() -> tuple[NDArray[np.uint32], NDArray[np.bool_]]:
    """The marker's four forms on the line, and a table of the byte pairs that occur in them."""
    bits = np.unpackbits(np.frombuffer(CCSDS_MARKER, np.uint8))
    upright = np.stack([bits, np.bitwise_xor.accumulate(bits)])
    forms = np.vstack([upright, upright ^ 1])
    pieces = np.zeros(1 << 16, np.bool_)
    for start in range(17):
        pieces[np.packbits(forms[:, start : start + 16], axis=1).view("<u2")] = True
    return np.packbits(forms, axis=1).view(">u4").astype(np.uint32), pieces


def sync_bytes(data: Bytes) -> Places:
    """The places where half a byte recurs in packet after packet, as in DVB's sync byte."""
    lag, span = GROUP * PACKET.n, _SYNC_BYTES_IN_A_ROW * PACKET.n
    size = max(len(data) - lag, 0) // span * span
    changes = (data[:size] ^ data[lag : lag + size]).reshape(-1, _SYNC_BYTES_IN_A_ROW, PACKET.n)
    changed = np.bitwise_or.reduce(changes, axis=1)
    steady = np.count_nonzero((changed < 0x10) | (changed & 0x0F == 0), axis=1)
    return span * np.flatnonzero((steady > 0) & (steady < PACKET.n // 2)) + (lag + span) // 2


def recurring_words(data: Bytes) -> Places:
    """The places of byte pairs that stand four times at equal distances, as a marker's do."""
    data = data[: (1 << PLACE_BITS) - 1]
    seen = np.zeros(len(data), np.bool_)
    mark_recurring(read_only(data), np.zeros(1 << 15, np.int64), seen)
    return np.flatnonzero(seen)


def strong_symbols(data: Bytes) -> Places:
    """The places of soft symbols that are steadier than noise. Steadier ones are repeated."""
    kind = likely_type(data)
    pieces = data[: len(data) // _PIECE_BYTES * _PIECE_BYTES].reshape(-1, _PIECE_BYTES)
    if kind is None or not len(pieces):
        return np.zeros(0, np.int64)
    values = values_of(pieces[:, : _PIECE_BYTES // 4], kind)
    has_both_signs = np.abs(np.sign(values).mean(axis=1)) < 0.5
    signs = np.maximum(100 * (steadiness(values) - STEADIEST_NOISE), 0).astype(int) * has_both_signs
    return np.repeat(_PIECE_BYTES * np.arange(len(pieces)) + _PIECE_BYTES // 2, signs)
