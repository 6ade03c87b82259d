"""CCSDS channel access data units: a sync marker, then a randomized block (CCSDS 131.0-B)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...model.errors import InputError
from ..batch import MOST_BLOCKS, Attempt, Neighbours, Place, Result, selected
from ..bits import BitStream
from ..form import Format
from ..layout import Mask
from ..ledger import Ledger
from ..verdicts.constant import is_constant
from ..verdicts.marked import seen_past_marker
from ..wording import amount_of
from .lock import FLYWHEEL, Lock
from .markers import Mark, MarkerFinder
from .probe import Trials

__all__ = ["Synchronizer"]

# Frames are decoded together across fewer than so many bad markers in a row.
_LONGEST_LAPSE = 4


class Synchronizer:
    """Cuts a stream into decoded frames. In lock, each leaves as the marker after it arrives."""

    def __init__(
        self, form: Format, stream: BitStream, ledger: Ledger, name: str, decode: Attempt
    ) -> None:
        self._form = form
        self._stream = stream
        self._ledger = ledger
        self._name = name
        self._stride = 8 * form.stride
        self._last_row = form.sent_rows - 1
        self._finder = MarkerFinder(stream, form.line_marker, self._stride)
        self._trials = Trials(form, stream, decode)
        self._lock = Lock(form, stream, self._finder, self._trials)
        self._number = 0
        #: Where the frames so far say that the next one starts, and whether the last ended well.
        self._due: Place | None = None
        self._ended_well = False
        #: The last place that was given up. Giving up an earlier one could go round in circles.
        self._dropped = 0

    def results(self) -> Iterator[Result]:
        mark = self._lock.search(0, None, 0)
        if mark is None and self._stream.end:
            raise InputError(
                f"{self._name} has no CADU marker {self._form.marker.hex().upper()} at any bit "
                "offset, in either polarity; blocks without markers need --format raw"
            )
        while mark is not None:
            self._ledger.locked = True
            self._stream.release(mark.position - FLYWHEEL * self._stride)
            self._trials.forget(mark.position)
            frames, following = self._frames_from(mark)
            if following is not None and self._was_no_frame(mark, frames, following):
                self._dropped = mark.position
                mark = self._lock.earliest(following, self._done, self._number)
                continue
            yield from self._pass_on(mark, frames, following)
            if following is None:
                self._ledger.locked = False
                following = self._lock.search(self._done, mark, self._number)
            mark = following
        if self._due is not None:
            start = self._due.position - 8 * self._form.prefix
            self._ledger.skip_lead_out(start, self._stream.end, "marker")

    @property
    def _done(self) -> int:
        return 0 if self._due is None else self._due.position

    def _frames_from(self, mark: Mark) -> tuple[Result | None, Mark | None]:
        """One frame, or many that plainly follow each other, and the next if it is near."""
        finder, lock = self._finder, self._lock
        lock.confirmed &= (mark.position - self._done) % self._stride == 0
        self._stream.reach(mark.position + self._stride + finder.width)
        errors = finder.errors_after(mark, MOST_BLOCKS)
        ends = np.flatnonzero(errors <= finder.tolerate.confirmed) + 1
        ends = ends[np.logical_and.accumulate(np.diff(ends, prepend=0) <= _LONGEST_LAPSE)]
        frames = self._trials.at(mark.place, self._number, int(ends.max(initial=1)))
        if frames is None:
            return None, lock.after(mark, None, self._number + 1)

        decoded = frames.good & ~is_constant(self._form, frames)
        count = self._in_step(mark, errors[: len(frames)], decoded)
        frames = frames if count == len(frames) else selected(frames, slice(max(count, 1)))
        lock.confirmed |= bool(decoded[: len(frames)].any())
        if count:
            return frames, finder.at(mark.position + count * self._stride, mark.inverted)
        return frames, lock.after(mark, frames, self._number + 1)

    def _in_step(self, mark: Mark, errors: NDArray[np.int64], decoded: Mask) -> int:
        """How many frames from `mark` are plainly followed by the next. `errors` are that one's."""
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
            if (unconfirmed[index] and lock.rivals(due)) or (
                not marked[index] and lock.beside(due)
            ):
                return int(index)
        return count

    def _cuts_short(self, following: Mark, position: int) -> bool:
        """Whether more overlaps the frame at `position` than a marker that lost bits would."""
        return following.position < position + self._lock.length - self._finder.width

    def _was_no_frame(self, mark: Mark, frames: Result | None, following: Mark) -> bool:
        """A search may first come upon a word like the marker. A real frame then starts inside."""
        near = self._stride if self._due else 8 * self._form.prefix
        searched = mark.position > max(self._done + near, self._dropped)
        return searched and len(frames or ()) <= 1 and self._cuts_short(following, mark.position)

    def _pass_on(
        self, mark: Mark, frames: Result | None, following: Mark | None
    ) -> Iterator[Result]:
        stream, before = self._stream, self._due
        self._account_for(mark)
        last = mark.position + max(len(frames or ()) - 1, 0) * self._stride
        self._due = due = Place(last + self._stride, mark.inverted)
        if following is not None and self._cuts_short(following, last):
            frames = self._trials.cut_short(mark.place, self._number, following.position)
        elif following is None and stream.end < last + self._lock.length:
            body = self._trials.body(mark.place, stream.end - 8 * self._form.suffix)
            self._ledger.leftover = body[frames.batch.sent_bytes if frames else 0 :].tobytes()
        if frames is None:
            return
        self._ended_well = bool(frames.good[-1] and not frames.decoded.rows[-1, self._last_row])
        around = self._neighbours(mark, before, due, following, good=bool(frames.good[-1]))
        self._number += len(frames)
        yield replace(frames, batch=replace(frames.batch, neighbours=around))

    def _neighbours(
        self, first: Mark, before: Place | None, due: Place, following: Mark | None, *, good: bool
    ) -> Neighbours:
        """Those of the frames from `first` up to the place `due`. `good` is about the last one."""
        stream, horizon = self._stream, due.position + self._stride
        if before is not None and first.position >= before.position + self._stride:
            before = None
        if following is None:
            ended = not stream.reach(horizon)
            return Neighbours(before, None, min(horizon, stream.end), ends_capture=ended)
        damaged = following.errors > self._finder.tolerate.confirmed
        seen = seen_past_marker(self._form, damaged=damaged)
        known_to = max(following.position, due.position) + seen
        stream.reach(known_to)
        overlaps = following.position < due.position - self._stride + self._lock.length
        after = due if self._is_inverted_alone(following, due) else following.place
        return Neighbours(before, after, min(known_to, stream.end), cut_short=overlaps and not good)

    def _is_inverted_alone(self, mark: Mark, due: Place) -> bool:
        """One whole CADU in the other polarity is in doubt itself, but casts none on others."""
        if mark.position != due.position or mark.inverted == due.inverted:
            return False
        later = self._finder.at(due.position + self._stride, due.inverted)
        if later.errors > self._finder.tolerate.confirmed:
            return False
        frame = self._trials.at(mark.place, self._number + 1)
        return (
            frame is not None
            and frame.good[0]
            and not frame.decoded.rows[0, [0, self._last_row]].any()
        )

    def _account_for(self, mark: Mark) -> None:
        """Tell what lies between the frames so far and the one at `mark`."""
        ledger, due, number, prefix = self._ledger, self._due, self._number, 8 * self._form.prefix
        if due is None:
            ledger.skip_lead_in(mark.position - prefix, "marker")
            return
        junk = mark.position - due.position
        ledger.skip(due.position - prefix, junk, f"and resynchronized at block {number}")
        if junk < 0 and self._ended_well:
            lost = f"the marker of block {number} lost {amount_of(-junk)}"
            ledger.tell("slip", lost, due.position)
        elif junk < 0:
            lost = f"block {number - 1} lost {amount_of(-junk)}; resynchronized at the next marker"
            ledger.tell("slip", lost, due.position - self._stride)
        if mark.inverted != due.inverted:
            ledger.tell("slip", f"the polarity flipped before block {number}", mark.position)
