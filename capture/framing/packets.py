"""Frames of 204 bytes that start with a sync byte: files of packets, and DVB as broadcast."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ...model.errors import InputError
from ..batch import MOST_BLOCKS, Attempt, Batch, Place, Result, selected, whole_batch
from ..bits import BitStream, Bytes
from ..form import Format
from ..ledger import Ledger
from ..transport import BRANCHES, GROUP, GROUP_SYNC, ORDINARY_SYNC, deinterleave, is_sync
from ..wording import amount_of
from .sync_bytes import MOST_LOST_BITS, SLOTS, SyncFinder

__all__ = ["PacketSynchronizer"]

# So many frames without their sync bytes still count, if the stream then goes on in step.
_LONGEST_FLYWHEEL = 24


class PacketSynchronizer:
    """Cuts a stream into packets. In lock, a frame leaves as the next sync byte arrives."""

    def __init__(
        self, form: Format, stream: BitStream, ledger: Ledger, name: str, decode: Attempt
    ) -> None:
        self._decode = decode
        self._form = form
        self._stream = stream
        self._ledger = ledger
        self._name = name
        self._finder = SyncFinder(form, stream, decode)
        self._stride = 8 * form.stride
        self._length = 8 * form.block_size
        self._deinterleaver = _Deinterleaver(form.block_size)
        self._number = 0
        #: Which of the last eight frames had an inverted sync byte.
        self._rhythm = np.zeros(GROUP, np.bool_)

    def results(self) -> Iterator[Result]:
        lock, floor = self._first_lock(), 0
        while lock is not None:
            floor = max(floor, lock.position - self._stride + 1)
            self._stream.release(floor)
            count = self._in_step(lock, 2) or self._in_step(lock, 4)
            self._ledger.locked = bool(count)
            if not count and not self._stream.reach(lock.position + self._length):
                size = max(self._stream.end - lock.position, 0) // 8
                self._ledger.leftover = self._finder.read(lock, 1, size).tobytes()
                return
            following = None if count else self._other_lock(lock, floor)
            frames = count or self._frames_before(following, lock)
            result = self._decoded(lock, frames)
            whole = result if not self._form.kind.broadcast else None
            if whole and (rival := self._finder.rival(lock, whole)):
                frames, inside = divmod(rival.position - lock.position, self._stride)
                # The packet that it starts in lost bits if it failed, and was none otherwise.
                frames += bool(inside and not whole.good[frames])
                result, count, following = selected(whole, slice(frames)), 0, rival
            if result:
                self._number += len(result)
                yield result
            due = lock._replace(position=lock.position + frames * self._stride)
            if whole and result and result.good[-1]:
                # No other packet starts inside a good one.
                floor = due.position - self._stride + self._length - MOST_LOST_BITS
                if following is not None and following.position < floor:
                    following = self._finder.find(floor, floor + _LONGEST_FLYWHEEL * self._stride)
            lock = due if count else self._resume(due, following)
            # After trouble the search only moves forward.
            floor = floor if count or lock is None else lock.position + 1

    def _decoded(self, lock: Place, count: int) -> Result | None:
        """The packets that so many more frames complete."""
        if not count:
            return None
        frames = self._finder.read(lock, count, self._form.block_size)
        self._rhythm = np.append(self._rhythm, frames[-GROUP:, 0] == GROUP_SYNC)[-GROUP:]
        if not self._form.kind.broadcast:
            return self._decode(whole_batch(self._form, frames, lock.position, self._number))
        positions = lock.position + self._stride * np.arange(count)
        batch = self._deinterleaver.push(frames, positions, self._number)
        return self._decode(batch) if batch else None

    def _in_step(self, lock: Place, wait_for: int) -> int:
        """How many frames from here are followed by a sync byte, or by a wrong one and two good."""
        syncs = self._finder.syncs(lock, wait_for, MOST_BLOCKS)
        # An inverted one comes every eight frames. Two in a row against that rhythm mean a flip.
        inverted = syncs == GROUP_SYNC
        odd = is_sync(syncs) & (inverted != np.append(self._rhythm, inverted)[: len(syncs)])
        flipped = odd[1:] & odd[:-1]
        good = is_sync(syncs[1:]) & ~flipped
        good[:-2] |= good[1:-1] & good[2:] & ~flipped[:-2]
        return len(good) if good.all() else int(good.argmin())

    def _other_lock(self, lock: Place, floor: int) -> Place | None:
        """The next lock nearby. It may lie before `lock`, if that one's sync byte was chance."""
        stop = lock.position + _LONGEST_FLYWHEEL * self._stride
        found = self._finder.find(floor, lock.position + 1)
        if found is not None and found != lock and found.position <= lock.position:
            return found
        return self._finder.find(lock.position + 1, stop)

    def _frames_before(self, following: Place | None, lock: Place) -> int:
        if following is not None:
            frames, slipped = divmod(following.position - lock.position, self._stride)
            return max(min(frames + 1, 1) if slipped else frames, 0)
        # Near the end there are too few sync bytes left for a lock.
        left = self._stream.end - lock.position
        whole = (left - self._length) // self._stride + 1
        if whole > SLOTS:
            return 1
        if (left + 8 * self._form.prefix) % self._stride < 8:
            return whole
        synced = np.flatnonzero(is_sync(self._finder.syncs(lock, whole, whole)))
        return int(synced.max(initial=0)) + 1

    def _first_lock(self) -> Place | None:
        prefix = 8 * self._form.prefix
        lock = self._finder.find(0, SLOTS * self._stride)
        if lock is not None and lock.position % self._stride == prefix:
            # The capture starts with a frame, even if its sync byte is wrong.
            return lock._replace(position=prefix)
        lock = lock or self._finder.find(SLOTS * self._stride)
        if lock is not None:
            self._ledger.skip_lead_in(lock.position - prefix, "sync byte")
        elif self._stream.end:
            raise InputError(
                f"{self._name} has no sync byte {ORDINARY_SYNC:02X} that recurs every "
                f"{self._form.stride} bytes, at any bit offset, in either polarity"
            )
        return lock

    def _resume(self, due: Place, lock: Place | None) -> Place | None:
        """The next lock, however far it is, with an account of what lies before it."""
        start = due.position - 8 * self._form.prefix
        lock = lock or self._finder.find(due.position)
        if lock is None:
            self._ledger.skip_lead_out(start, self._stream.end, "sync byte")
            return None
        junk = lock.position - due.position
        self._ledger.skip(start, junk, "and locked again")
        if junk < 0:
            self._ledger.tell("slip", f"lost {amount_of(-junk)} and locked again", lock.position)
        if lock.inverted != due.inverted:
            self._ledger.tell("slip", "the polarity flipped", lock.position)
        return lock


class _Deinterleaver:
    """A packet is spread over twelve frames. Those that span a slip will fail, and are kept."""

    def __init__(self, size: int) -> None:
        self._frames: Bytes = np.zeros((0, size), np.uint8)
        self._positions: NDArray[np.int64] = np.zeros(0, np.int64)

    def push(self, frames: Bytes, positions: NDArray[np.int64], number: int) -> Batch | None:
        frames = np.concatenate([self._frames, frames])
        positions = np.append(self._positions, positions)
        count = max(len(frames) - (BRANCHES - 1), 0)
        self._frames, self._positions = frames[count:], positions[count:]
        if not count:
            return None
        batch = Batch(
            deinterleave(frames)[..., np.newaxis], positions[:count], number + np.arange(count)
        )
        return replace(batch, context=sliding_window_view(frames[:, 0].copy(), BRANCHES))
