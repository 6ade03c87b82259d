"""Frames of 204 bytes that start with a sync byte: files of packets, and DVB as broadcast."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...model.result import Status
from ..batch import MOST_BLOCKS, Batch, Place, Probe, concatenated, selected, whole_batch
from ..form import Format
from ..notes import Leftover
from ..stage import Stage
from ..thresholds import MOST_LOST_BITS, PACKET_FLYWHEEL, SLOTS
from ..transport import BRANCHES, GROUP, GROUP_SYNC, ORDINARY_SYNC, deinterleave, is_sync
from .gaps import Gaps
from .refusal import NoFramesError
from .stage import Framer
from .sync_bytes import SyncFinder

__all__ = ["PacketDeinterleaver", "PacketSynchronizer"]


class PacketSynchronizer(Framer[Batch]):
    """Cuts a stream into frames. In lock, each one leaves as the next sync byte arrives."""

    def __init__(self, form: Format, name: str, probe: Probe) -> None:
        super().__init__(form)
        self._name, self._probe = name, probe
        self._finder = SyncFinder(form, self._buffer, probe)
        self._gaps = Gaps(form, "sync byte")
        self._stride = 8 * form.stride
        self._length = 8 * form.block_size
        self._number = 0
        #: Which of the last eight frames had an inverted sync byte.
        self._rhythm = np.zeros(GROUP, np.bool_)
        #: No lock is sought before the first of these positions, and no rival before the second.
        self._floor = self._rival_floor = 0

    async def _run(self) -> None:
        """Follow the sync bytes. Each turn passes frames on or raises a floor, so the loop ends."""
        buffer, lock = self._buffer, await self._first_lock()
        while lock is not None:
            self._floor = max(self._floor, lock.position - self._stride + 1)
            buffer.release(self._floor)
            count = await self._in_step(lock, 2) or await self._in_step(lock, 4)
            self.locked = bool(count)
            if not count and not await buffer.reach(lock.position + self._length):
                if size := max(buffer.end - lock.position, 0) // 8:
                    self._found.append(Leftover(self._finder.read(lock, 1, size).tobytes()))
                return
            lock = await self._advance(lock, count)

    async def _advance(self, lock: Place, in_step: int) -> Place | None:
        """Pass on the frames from `lock` on, and return the next lock.

        `in_step` counts the frames that sync bytes confirm. If it is 0, another lock is sought.
        """
        following = None if in_step else await self._other_lock(lock, self._floor)
        count, ends_well = in_step or await self._frames_before(following, lock), False
        batch = self._cut(lock, count) if count else None
        if batch is not None and not self._form.kind.broadcast:
            probed = self._probe(batch.blocks, None)
            good, batch = probed.status != Status.FAILED, replace(batch, probed=probed)
            if rival := await self._finder.rival(lock, probed, self._rival_floor):
                count, inside = divmod(rival.position - lock.position, self._stride)
                # The rival starts in a packet. If that failed it lost bits, and else it was false.
                count += bool(inside and not good[count])
                batch, in_step, following = selected(batch, slice(count)), 0, rival
                self._rival_floor = rival.position + 1
            ends_well = count > 0 and good[count - 1]
        if batch:
            self._number += count
            self._found.append(batch)
        self._gaps.due = due = lock._replace(position=lock.position + count * self._stride)
        if ends_well:
            # No other packet starts inside a good one.
            self._floor = floor = due.position - self._stride + self._length - MOST_LOST_BITS
            if following is not None and following.position < floor:
                following = await self._finder.find(floor, floor + PACKET_FLYWHEEL * self._stride)
        return (
            due if in_step else self._resume_at(following or await self._finder.find(due.position))
        )

    def _resume_at(self, lock: Place | None) -> Place | None:
        """Account for what lies before the lock that follows trouble, if there is one."""
        if lock is None:
            self._found += self._gaps.at_end(self._buffer.end)
        else:
            self._found += self._gaps.before(lock, self._number)
            self._floor = max(self._floor, lock.position + 1)
        return lock

    def _cut(self, lock: Place, count: int) -> Batch:
        frames = self._finder.read(lock, count, self._form.block_size)
        self._rhythm = np.append(self._rhythm, frames[-GROUP:, 0] == GROUP_SYNC)[-GROUP:]
        soft = self._buffer.soft_between(lock.position, lock.position + count * self._stride)
        batch = whole_batch(self._form, frames, lock.position, self._number)
        return replace(batch, inverted=lock.inverted, soft=soft)

    async def _in_step(self, lock: Place, wait_for: int) -> int:
        """How many frames from `lock` on are each followed by a sync byte.

        A wrong sync byte counts too, if the two after it are good.
        """
        syncs = await self._finder.syncs(lock, wait_for, MOST_BLOCKS)
        # Every eighth sync byte is inverted. Two in a row against that rhythm mean a flip.
        inverted = syncs == GROUP_SYNC
        odd = is_sync(syncs) & (inverted != np.append(self._rhythm, inverted)[: len(syncs)])
        flipped = odd[1:] & odd[:-1]
        good = is_sync(syncs[1:]) & ~flipped
        good[:-2] |= good[1:-1] & good[2:] & ~flipped[:-2]
        return len(good) if good.all() else int(good.argmin())

    async def _other_lock(self, lock: Place, floor: int) -> Place | None:
        """The next lock nearby. It may lie before `lock`, if that one's sync byte was chance."""
        stop = lock.position + PACKET_FLYWHEEL * self._stride
        found = await self._finder.find(floor, lock.position + 1)
        if found is not None and found != lock and found.position <= lock.position:
            return found
        return await self._finder.find(lock.position + 1, stop)

    async def _frames_before(self, following: Place | None, lock: Place) -> int:
        if following is not None:
            frames, slipped = divmod(following.position - lock.position, self._stride)
            return max(min(frames + 1, 1) if slipped else frames, 0)
        # Near the end there are too few sync bytes left for a lock.
        left = self._buffer.end - lock.position
        whole = (left - self._length) // self._stride + 1
        if whole > SLOTS:
            return 1
        if (left + 8 * self._form.prefix) % self._stride < 8:
            return whole
        synced = np.flatnonzero(is_sync(await self._finder.syncs(lock, whole, whole)))
        return int(synced.max(initial=0)) + 1

    async def _first_lock(self) -> Place | None:
        prefix = 8 * self._form.prefix
        lock = await self._finder.find(0, SLOTS * self._stride)
        if lock is not None and lock.position % self._stride == prefix:
            # The capture starts with a frame, even if its sync byte is wrong.
            lock = lock._replace(position=prefix)
        lock = lock or await self._finder.find(SLOTS * self._stride)
        if lock is not None:
            self._found += self._gaps.before(lock, 0)
        elif self._buffer.end:
            raise NoFramesError(
                f"{self._name} has no sync byte {ORDINARY_SYNC:02X} that recurs every "
                f"{self._form.stride} bytes, at any bit offset, in either polarity"
            )
        return lock


class PacketDeinterleaver(Stage[Batch, Batch]):
    """Gathers each packet from its twelve frames. Packets across a slip are kept, and will fail."""

    def __init__(self) -> None:
        self._held: list[Batch] = []

    def push(self, batch: Batch) -> list[Batch]:
        frames = concatenated([*self._held, batch])
        count = max(len(frames) - (BRANCHES - 1), 0)
        self._held = [selected(frames, slice(count, None))]
        if not count:
            return []
        data = frames.blocks[..., 0]
        packets = Batch(
            deinterleave(data)[..., np.newaxis],
            frames.positions[:count],
            frames.numbers[:count],
            soft=frames.soft,
            sync_bytes=sliding_window_view(data[:, 0].copy(), BRANCHES),
        )
        return [packets]
