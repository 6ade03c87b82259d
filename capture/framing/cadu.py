"""CCSDS channel access data units: a sync marker, then a randomized block (CCSDS 131.0-B)."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..batch import (
    MOST_BLOCKS,
    Batch,
    Neighbours,
    Place,
    Probe,
    Result,
    SoftProbe,
    seen_past_marker,
    selected,
)
from ..constant import is_constant
from ..form import Format
from ..layout import Mask
from ..notes import Leftover
from ..thresholds import FLYWHEEL, LONGEST_LAPSE
from .gaps import Gaps
from .lock import Lock
from .markers import Mark, MarkerFinder
from .probe import Prober
from .refusal import NoFramesError
from .stage import Framer

__all__ = ["CaduSynchronizer"]


class CaduSynchronizer(Framer[Batch]):
    """Cuts a stream into frames. In lock, each one leaves as the marker after it arrives."""

    def __init__(
        self, form: Format, name: str, probe: Probe, soft_probe: SoftProbe | None = None
    ) -> None:
        super().__init__(form)
        self._name = name
        self._stride = 8 * form.stride
        self._last_row = form.sent_rows - 1
        self._finder = MarkerFinder(self._buffer, form.line_marker, self._stride)
        self._prober = Prober(form, self._buffer, probe, soft_probe)
        self._lock = Lock(form, self._buffer, self._finder, self._prober)
        self._gaps = Gaps(form, "marker")
        self._number = 0
        #: Whether the last frame decoded with no correction in its last row.
        self._ended_well = False
        #: The position of the last marker that was dropped as a mere look-alike.
        self._dropped = 0

    async def _run(self) -> None:
        """Follow the markers. Each turn passes frames on or raises `_dropped`, so the loop ends."""
        lock = self._lock
        mark = await lock.search(0, None)
        if mark is None and self._buffer.end:
            # A channel's symbols without markers are far more often noise than bare blocks.
            advice = "; blocks without markers need --format raw" * (not self._form.has_symbols)
            raise NoFramesError(
                f"{self._name} has no CADU marker {self._form.marker.hex().upper()} at any bit "
                f"offset, in either polarity{advice}"
            )
        while mark is not None:
            self.locked = True
            self._buffer.release(mark.position - FLYWHEEL * self._stride)
            self._prober.forget(mark.position)
            frames, following = await self._frames_from(mark)
            if following is not None and self._was_no_frame(mark, frames, following):
                self._dropped = mark.position
                mark = await lock.earliest(following, self._done)
                continue
            await self._pass_on(mark, frames, following)
            if following is None:
                self.locked = False
                following = await lock.search(self._done, mark)
            mark = following
        self._found += self._gaps.at_end(self._buffer.end)

    @property
    def _done(self) -> int:
        return 0 if self._gaps.due is None else self._gaps.due.position

    async def _frames_from(self, mark: Mark) -> tuple[Result | None, Mark | None]:
        """The run of frames in step from `mark` on, and the marker after it if one is near."""
        finder, lock = self._finder, self._lock
        lock.confirmed &= (mark.position - self._done) % self._stride == 0
        await self._buffer.reach(mark.position + self._stride + finder.width)
        errors = finder.errors_after(mark, MOST_BLOCKS)
        ends = np.flatnonzero(errors <= finder.tolerate.confirmed) + 1
        ends = ends[np.logical_and.accumulate(np.diff(ends, prepend=0) <= LONGEST_LAPSE)]
        frames = await self._prober.at(mark.place, int(ends.max(initial=1)))
        if frames is None:
            return None, await lock.after(mark)

        errors = errors[: len(frames)]
        # The soft stage would try the failed frames anyway. Doing so here avoids breaking the
        # run at each look-alike of a marker inside a failed frame.
        frames = self._prober.softly(frames)
        decoded = frames.good & ~is_constant(self._form, frames)
        count = await self._in_step(mark, errors, decoded)
        lock.confirmed |= bool(decoded[: max(count, 1)].any())
        if not count:
            return selected(frames, slice(1)), await lock.after(mark)
        following = await finder.at(mark.position + count * self._stride, mark.inverted)
        return selected(frames, slice(count)), following

    async def _in_step(self, mark: Mark, errors: NDArray[np.int64], decoded: Mask) -> int:
        """How many frames from `mark` on are each followed by the next in step, beyond doubt.

        `errors` has the wrong bits of the marker after each frame. `decoded` has the good frames.
        """
        finder, lock, size = self._finder, self._lock, len(errors)
        marked = errors <= finder.tolerate.confirmed
        # A damaged marker will do before a frame that decodes, unless it may be an inverted one.
        bridged = np.append(decoded[1:], False)[:size] & (errors < finder.width // 2)
        bridged[-1:] = False
        count = int(np.append(marked | bridged, False).argmin())
        # While nothing decodes, or before anything has, a better marker may stand inside a frame.
        unconfirmed = ~decoded[:count]
        unconfirmed[:1] |= not lock.confirmed
        for index in np.flatnonzero(unconfirmed | ~marked[:count]).tolist():
            due = Mark(mark.position + (index + 1) * self._stride, mark.inverted, errors[index])
            if (unconfirmed[index] and await lock.rivals(due)) or (
                not marked[index] and await lock.beside(due.position)
            ):
                return int(index)
        return count

    def _cuts_short(self, following: Mark, position: int) -> bool:
        """Whether `following` starts inside the frame at `position`, by more than a marker."""
        return following.position < position + self._lock.length - self._finder.width

    def _was_no_frame(self, mark: Mark, frames: Result | None, following: Mark) -> bool:
        """Whether a search came upon a mere look-alike at `mark`, with a real frame behind it."""
        near = self._stride if self._gaps.due else 8 * self._form.prefix
        searched = mark.position > max(self._done + near, self._dropped)
        return searched and len(frames or ()) <= 1 and self._cuts_short(following, mark.position)

    async def _pass_on(self, mark: Mark, frames: Result | None, following: Mark | None) -> None:
        buffer, gaps, before = self._buffer, self._gaps, self._gaps.due
        self._found += gaps.before(mark.place, self._number, after_whole=self._ended_well)
        last = mark.position + max(len(frames or ()) - 1, 0) * self._stride
        gaps.due = due = Place(last + self._stride, mark.inverted)
        if following is not None and self._cuts_short(following, last):
            frames = self._prober.cut_short(mark.place, following.position)
        elif following is None and buffer.end < last + self._lock.length:
            body = self._prober.body(mark.place, buffer.end - 8 * self._form.suffix)
            if rest := body[frames.batch.sent_bytes if frames else 0 :].tobytes():
                self._found.append(Leftover(rest))
        if frames is None:
            return
        self._ended_well = bool(frames.good[-1] and not frames.decoded.rows[-1, self._last_row])
        around = await self._neighbours(mark, before, due, following)
        numbers = self._number + np.arange(len(frames))
        self._number += len(frames)
        batch = replace(frames.batch, numbers=numbers, neighbours=around, probed=frames.decoded)
        self._found.append(batch)

    async def _neighbours(
        self, first: Mark, before: Place | None, due: Place, following: Mark | None
    ) -> Neighbours:
        """What lies around the frames from `first` on, which end at `due`."""
        buffer, horizon = self._buffer, due.position + self._stride
        if before is not None and first.position >= before.position + self._stride:
            before = None
        if following is None:
            ended = not await buffer.reach(horizon)
            return Neighbours(
                before, None, buffer.bits, min(horizon, buffer.end), ends_capture=ended
            )
        damaged = following.errors > self._finder.tolerate.confirmed
        seen = seen_past_marker(self._form, damaged=damaged)
        known_to = max(following.position, due.position) + seen
        await buffer.reach(known_to)
        overlapped = following.position < due.position - self._stride + self._lock.length
        after = due if await self._is_inverted_alone(following, due) else following.place
        return Neighbours(before, after, buffer.bits, min(known_to, buffer.end), overlapped)

    async def _is_inverted_alone(self, mark: Mark, due: Place) -> bool:
        """Whether only the CADU at `mark` is inverted. That casts no doubt on those around it."""
        if mark.position != due.position or mark.inverted == due.inverted:
            return False
        later = await self._finder.at(due.position + self._stride, due.inverted)
        if later.errors > self._finder.tolerate.confirmed:
            return False
        frame = await self._prober.one(mark.place)
        return (
            frame is not None
            and frame.good[0]
            and not frame.decoded.rows[0, [0, self._last_row]].any()
        )
