"""The cores' DVB receiver around its decoder: packet sync, deinterleaver and energy dispersal."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..forney import (
    BRANCHES,
    DISPERSAL,
    GROUP,
    GROUP_SYNC,
    ORDINARY_SYNC,
    PACKET,
    TRANSPORT_ERROR,
)
from ..sync import PacketSync
from .sync import Cadu

__all__ = ["Dispersal", "PacketFinder", "SyncByteSearch"]

NO_SYNC = "it decodes to a packet without a sync byte, as a dropout does"
NO_PLACE = "no inverted sync byte tells its place in the energy dispersal"
_SYNCS = (ORDINARY_SYNC, GROUP_SYNC)


class SyncByteSearch:
    """Counts, for every place and bit offset, how many frames in a row have a sync byte there."""

    def __init__(self) -> None:
        self._sightings = [[0] * 8 for _ in range(PACKET.n)]
        self._place = self._window = 0

    def __call__(self, byte: int) -> list[int]:
        """The phases that have locked: the bits of this byte that follow the sync byte."""
        self._window = (self._window << 8 | byte) & 0xFFFF
        counts, self._place = self._sightings[self._place], (self._place + 1) % PACKET.n
        for phase in range(8):
            counts[phase] = counts[phase] + 1 if self.byte_at(phase) in _SYNCS else 0
        return [phase for phase, count in enumerate(counts) if count >= PacketSync.SIGHTINGS]

    def byte_at(self, phase: int) -> int:
        return self._window >> phase & 0xFF


@dataclass
class _Lock:
    phase: int
    inverted: bool
    #: The frames since it began, upright. Only the last twelve are kept.
    data: bytearray
    misses: int = 0
    flips: int = 0
    has_rival: bool = False
    is_new: bool = True


class PacketFinder:
    """From a stream of bits to deinterleaved packets. One leaves when its last frame is whole."""

    def __init__(self) -> None:
        self._search = SyncByteSearch()
        self._lock: _Lock | None = None
        #: The bytes taken so far, and how often the lock was lost.
        self.taken = self.losses = 0
        self.cut_off = b""

    def feed(self, data: bytes, ends: bool = False) -> list[Cadu]:
        """With `ends`, the last byte has `tlast`, which drops the lock."""
        packets = [packet for byte in data if (packet := self._take(byte))]
        if ends:
            self._lock = None
        return packets

    def _take(self, byte: int) -> Cadu | None:
        hits, lock, self.taken = self._search(byte), self._lock, self.taken + 1
        if lock is None and hits:
            inverted = self._search.byte_at(hits[0]) == GROUP_SYNC
            self._lock = _Lock(hits[0], inverted, bytearray())
        elif lock and len(lock.data) % PACKET.n:
            lock.has_rival |= bool(hits)
        elif lock:
            self._when_due(lock, bool(hits))
        return self._store(self._lock) if self._lock else None

    def _upright(self, lock: _Lock) -> int:
        return self._search.byte_at(lock.phase) ^ 0xFF * lock.inverted

    def _when_due(self, lock: _Lock, hit: bool) -> None:
        sync = self._upright(lock)
        lock.misses = 0 if sync in _SYNCS else lock.misses + 1
        lock.flips = lock.flips + 1 if sync == GROUP_SYNC else 0
        if lock.flips == PacketSync.FLIPPED:
            lock.inverted, lock.flips = not lock.inverted, 0
        patience = PacketSync.MISSES_WITH_RIVAL if lock.has_rival or hit else PacketSync.MOST_MISSES
        lock.has_rival = False
        if lock.misses >= patience:
            self._lock, self.losses = None, self.losses + 1

    def _store(self, lock: _Lock) -> Cadu | None:
        lock.data.append(self._upright(lock))
        if len(lock.data) < BRANCHES * PACKET.n:
            return None
        packet = [lock.data[j % BRANCHES * PACKET.n + j] for j in range(PACKET.n)]
        position = 8 * (self.taken - len(lock.data)) - lock.phase
        del lock.data[: PACKET.n]
        is_new, lock.is_new = lock.is_new, False
        return Cadu(position, np.array(packet, np.uint8)[:, np.newaxis], "", opens_lock=is_new)


class Restored(NamedTuple):
    packet: NDArray[np.uint8]
    #: Why it is flagged although it has decoded, or nothing.
    cause: str


class Dispersal:
    """Follows the packets' places in their groups of eight, by the decoded sync bytes."""

    def __init__(self) -> None:
        self._place = self._failures = 0
        self._known = self._started = False

    def restore(self, packet: Cadu, decoded: NDArray[np.uint8], failed: bool) -> Restored | None:
        """None until a lock's first group has begun."""
        sync = None if failed else int(decoded[0])
        if packet.opens_lock:
            self._known = self._started = False
        misplaced = sync == ORDINARY_SYNC and not self._place
        self._known &= not misplaced and self._failures < PacketSync.FAILURES_TO_DOUBT
        if sync == GROUP_SYNC:
            self._place, self._known, self._started = 0, True, True
        self._failures = 0 if sync in _SYNCS else self._failures + 1

        cause = "" if failed else NO_SYNC if sync not in _SYNCS else "" if self._known else NO_PLACE
        restored = decoded[: PACKET.k] ^ _dispersal()[self._place]
        restored[0] = ORDINARY_SYNC
        restored[1] |= TRANSPORT_ERROR * bool(failed or cause)
        self._place = (self._place + 1) % GROUP
        return Restored(restored, cause) if self._started else None


@cache
def _dispersal() -> NDArray[np.uint8]:
    """(8, 188). The register stands still only during the group's first sync byte."""
    start, taps = DISPERSAL
    bits = [int(bit) for bit in start]
    for _ in range(8 * (GROUP * PACKET.k - 1)):
        bits.append(sum(bits[-tap] for tap in taps) % 2)
    return np.packbits([0] * 8 + bits[len(start) :]).reshape(GROUP, PACKET.k)
