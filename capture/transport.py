"""What DVB-S, -T and -C do around their code: sync bytes, energy dispersal and interleaving."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from ..model.forney import BRANCHES, DISPERSAL, GROUP, GROUP_SYNC, ORDINARY_SYNC, TRANSPORT_ERROR
from .bits import Bytes
from .layout import Mask
from .randomizers import shift_register

__all__ = [
    "BRANCHES",
    "GROUP",
    "GROUP_SYNC",
    "ORDINARY_SYNC",
    "PACKET_BYTES",
    "deinterleave",
    "disperse",
    "interleave",
    "is_sync",
    "mark_errors",
    "null_packets",
]

PACKET_BYTES = 188
_NULL_HEADER = (ORDINARY_SYNC, 0x1F, 0xFF, 0x10)


def is_sync(symbols: Bytes) -> Mask:
    return np.asarray((symbols == ORDINARY_SYNC) | (symbols == GROUP_SYNC))


@cache
def _dispersal() -> Bytes:
    """The bytes that the energy dispersal adds to a group of packets, as (8, 188)."""
    bits = shift_register(*DISPERSAL, 15 + 8 * (GROUP * PACKET_BYTES - 1))
    added = np.insert(np.packbits(bits[15:]), 0, 0).reshape(GROUP, PACKET_BYTES)
    added[:, 0] = 0
    added[0, 0] = ORDINARY_SYNC ^ GROUP_SYNC
    return added


def disperse(packets: Bytes, places: NDArray[np.int64]) -> Bytes:
    """Scramble (packets, 188), given each one's place in its group. Doing so twice undoes it."""
    scrambled: Bytes = _dispersal().take(places % GROUP, axis=0)
    scrambled ^= packets
    return scrambled


def mark_errors(packets: Bytes, failed: Mask) -> None:
    """Set the transport error bit, and the sync byte so that a demultiplexer sees the bit."""
    packets[failed & ~is_sync(packets[:, 0]), 0] = ORDINARY_SYNC
    packets[failed, 1] |= TRANSPORT_ERROR


def null_packets(count: int) -> Bytes:
    packets = np.full((count, PACKET_BYTES), 0xFF, np.uint8)
    packets[:, : len(_NULL_HEADER)] = _NULL_HEADER
    return packets


def interleave(packets: Bytes) -> Bytes:
    """The interleaved frames. The first eleven packets only fill the delay lines."""
    return _delayed(packets, range(BRANCHES - 1, -1, -1))


def deinterleave(frames: Bytes) -> Bytes:
    """The packets in interleaved frames. The last eleven frames start no whole packet."""
    return _delayed(frames, range(BRANCHES))


def _delayed(rows: Bytes, sources: range) -> Bytes:
    count = len(rows) - (BRANCHES - 1)
    result = np.empty((count, rows.shape[1]), np.uint8)
    # A frame is a whole number of turns of the branches, so a branch is one flat slice.
    for branch, source in enumerate(sources):
        result.ravel()[branch::BRANCHES] = rows[source : source + count].ravel()[branch::BRANCHES]
    return result
