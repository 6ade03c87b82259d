"""Finding DVB's sync bytes, at any bit offset and in either polarity."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ...model.result import Decoded, Status
from ..batch import Place, Probe
from ..bits import BitBuffer, Bytes
from ..form import Format
from ..scan import find_recurring_byte, find_words
from ..thresholds import LEAST_SYNCS, MOST_LOST_BITS, MOST_RIVAL_LOCKS, SLOTS
from ..transport import GROUP_SYNC, ORDINARY_SYNC, is_sync

__all__ = ["SyncFinder"]


_WIDEST_SEARCH_FRAMES = 64

Positions = NDArray[np.int64]


class _Packet(NamedTuple):
    place: Place
    merit: int


class SyncFinder:
    """Finds locks by recurring sync bytes, and in files of packets also by decoding."""

    def __init__(self, form: Format, buffer: BitBuffer, probe: Probe) -> None:
        self._form = form
        self._buffer = buffer
        self._probe = probe
        self._stride = 8 * form.stride
        self._length = 8 * form.block_size

    def read(self, lock: Place, count: int, size: int) -> Bytes:
        """The first `size` bytes of `count` frames from `lock` on, upright, as (count, size)."""
        frames = self._buffer.bits.read(lock.position, size, count, self._form.stride)
        return ~frames if lock.inverted else frames

    async def syncs(self, lock: Place, least: int, most: int) -> Bytes:
        """The bytes where sync bytes are due. It waits for `least`, and gives up to `most`."""
        await self._buffer.reach(lock.position + (least - 1) * self._stride + 8)
        count = min((self._buffer.end - lock.position - 8) // self._stride + 1, most)
        return self.read(lock, count, 1)[:, 0] if count > 0 else np.zeros(0, np.uint8)

    async def find(self, start: int, stop: int | None = None) -> Place | None:
        """The first lock from `start` to `stop`. With no `stop`, the searched bits are released."""
        frames = 1
        while (stop is None or start < stop) and await self._buffer.reach(start + 8):
            if stop is None:
                self._buffer.release(start)
            limit = start + frames * self._stride
            limit = limit if stop is None else min(limit, stop)
            packet = None
            if not self._form.kind.broadcast:
                positions = await self._sync_bytes(start, limit + self._length)
                # Noise is full of sync bytes, so an endless search tries only the likeliest.
                packet = await self._packet(
                    positions if stop else positions[positions % 8 == 0], limit
                )
            if packet is not None:
                limit = packet.place.position - self._stride + 1
            if lock := await self._recurring(start, limit) or (packet and packet.place):
                return lock
            start, frames = limit, min(2 * frames, _WIDEST_SEARCH_FRAMES)
        return None

    async def rival(self, lock: Place, probed: Decoded, floor: int) -> Place | None:
        """A packet from `floor` on that decodes better than the `probed` one that it starts in.

        Packets that are not scrambled can have a sync byte's value in other places too, and keep
        it there. A lock on those gives failures, or packets shifted along their zeros.
        """
        merits = _merits(probed)
        shiftable = (probed.blocks[:, -1, 0] == 0) & (probed.symbols > 0)
        doubtful = (merits == 0) | shiftable
        # No rival can start in a packet that a good one follows directly.
        doubtful[:-1] &= doubtful[1:]
        if not doubtful.any():
            return None
        first, last = lock.position + self._stride * np.flatnonzero(doubtful)[[0, -1]]
        stop = int(last) + self._stride
        positions = await self._sync_bytes(max(int(first), floor), stop + self._stride)
        positions = positions[np.isin(positions + self._stride, positions, assume_unique=True)]
        positions = positions[doubtful[(positions - lock.position) // self._stride]]
        while packet := await self._packet(positions, stop):
            if packet.merit > merits[(packet.place.position - lock.position) // self._stride]:
                return packet.place
            positions = positions[positions > packet.place.position]
        return None

    async def _sync_bytes(self, start: int, stop: int) -> Positions:
        await self._buffer.reach(stop + 7)
        stop = max(min(stop, self._buffer.end - 7), start)
        hits = find_words(
            self._buffer.bits, start, stop, bytes([ORDINARY_SYNC]), 0, stop - start + 1
        )
        return hits[:, 0]

    async def _packet(self, positions: Positions, stop: int) -> _Packet | None:
        """The first packet at `positions` that decodes before `stop`, or a better one inside it."""
        await self._buffer.reach(int(positions.max(initial=0)) + self._length)
        bits = self._buffer.bits
        positions = positions[positions + self._length <= bits.end]
        if not len(positions) or positions[0] >= stop:
            return None
        first, shifts = np.divmod(positions - bits.origin, 8)
        padded = np.append(bits.data[first[0] : first[-1] + self._length // 8 + 1], np.uint8(0))
        wide = sliding_window_view(padded, self._length // 8 + 1)[first - first[0]].astype(
            np.uint16
        )
        pairs = wide[:, :-1] << 8 | wide[:, 1:]
        frames = (pairs >> (8 - shifts[:, np.newaxis]).astype(np.uint16)).astype(np.uint8)
        both = np.stack([frames, ~frames], axis=1).reshape(-1, self._form.block_size, 1)
        merits, positions = _merits(self._probe(both, None)), np.repeat(positions, 2)
        earliest = positions[merits.astype(np.bool_).argmax()]
        if not merits.any() or earliest >= stop:
            return None
        best = int(
            np.where(positions < earliest + self._length - MOST_LOST_BITS, merits, 0).argmax()
        )
        return _Packet(Place(int(positions[best]), bool(best % 2)), int(merits[best]))

    async def _recurring(self, start: int, stop: int) -> Place | None:
        """The first sync byte that recurs, or one within its frame whose packets decode better."""
        first = await self._next_recurring(start, stop)
        if first is None or self._form.kind.broadcast:
            return first
        locks, stop = [first], first.position + self._stride
        while len(locks) < MOST_RIVAL_LOCKS and (
            lock := await self._next_recurring(locks[-1].position + 1, stop)
        ):
            locks.append(lock)
        frames = np.stack([self.read(lock, SLOTS - 1, self._form.block_size) for lock in locks])
        merits = _merits(self._probe(frames.reshape(-1, self._form.block_size, 1), None))
        return locks[int(merits.reshape(len(locks), -1).sum(axis=1).argmax())]

    async def _next_recurring(self, start: int, stop: int) -> Place | None:
        if start >= stop:
            return None
        await self._buffer.reach(stop + (SLOTS - 1) * self._stride + 7)
        position = find_recurring_byte(
            self._buffer.bits, start, stop, ORDINARY_SYNC, self._stride, SLOTS, LEAST_SYNCS
        )
        if position == stop:
            return None
        syncs = await self.syncs(Place(position, False), SLOTS, SLOTS)
        # Only one in eight is sent inverted, so the first three tell the polarity.
        return Place(position, syncs[is_sync(syncs)][:3].tolist().count(GROUP_SYNC) > 1)


def _merits(probed: Decoded) -> NDArray[np.int64]:
    """Each packet's count of unchanged bytes, or 0 if it failed or has no sync byte."""
    good = (probed.status != Status.FAILED) & is_sync(probed.blocks[:, 0, 0])
    return np.where(good, probed.code.n - probed.symbols, 0).astype(np.int64)
