"""Choosing where the next CADU starts.

Each candidate is weighed by its marker, by the marker after it, and by how well it decodes. So a
decoded frame confirms a lock, and a word that merely recurs does not.
"""

from ..batch import Place, Result, frames_of
from ..bits import BitStream
from ..form import Format
from ..verdicts.rule import EVENT, MARGIN
from ..verdicts.words import reach_of
from .markers import Mark, MarkerFinder
from .probe import Trials

__all__ = ["FLYWHEEL", "Lock"]

#: So many frames are tried without a marker, after the last one found and before the next.
FLYWHEEL = 16


class Lock:
    """In each call, `number` is the one that the frame looked for would get."""

    def __init__(
        self, form: Format, stream: BitStream, finder: MarkerFinder, trials: Trials
    ) -> None:
        self._form = form
        self._stream = stream
        self._finder = finder
        self._tolerate = finder.tolerate
        self._trials = trials
        self._stride = 8 * form.stride
        #: The bits of a marker and its block.
        self.length = finder.width + 8 * form.block_size
        #: Whether a frame has decoded since the last slip.
        self.confirmed = False

    def rivals(self, due: Mark) -> list[Mark]:
        """The markers as good as `due` inside the frame before it."""
        finder, tolerate = self._finder, self._tolerate
        errors = min(max(due.errors, tolerate.alone), tolerate.confirmed)
        start = due.position - self._stride + finder.width
        return finder.between(start, due.position, errors, due.position)

    def beside(self, due: Mark) -> list[Mark]:
        """The markers so near to `due` that their frames would decode from there too."""
        place, reach = due.position, 8 * reach_of(self._form)
        return self._finder.between(place - reach, place + reach, self._tolerate.confirmed, place)

    def after(self, mark: Mark, frame: Result | None, number: int) -> Mark | None:
        """The frame that follows the one at `mark`, unless a whole frame would fit between them."""
        finder = self._finder
        due = finder.at(mark.position + self._stride)
        if due.errors <= self._tolerate.confirmed:
            rivals = self.rivals(due)
        else:
            start, stop = mark.position + finder.width, due.position + self._stride
            rivals = finder.between(start, stop, self._tolerate.confirmed, due.position)
        rivals = [rival for rival in rivals if not self._is_payload(rival, mark, frame)]
        if due.errors <= self._tolerate.confirmed and not rivals:
            return due
        found = self._best(self._upright(due, mark), self._tolerate.expected, rivals, number)
        return found and self.earliest(found, due.position, number)

    def search(self, done: int, last: Mark | None, number: int) -> Mark | None:
        """The next frame, however far. Those up to `last` have ended at the position `done`."""
        found, start = None, done
        if last is not None:
            found, start = self._flywheel(last, number)
        elif (first := self._finder.at(8 * self._form.prefix)).errors <= self._tolerate.confirmed:
            # A frame is due where a capture starts.
            return first
        while found is None:
            mark = self._finder.first(start, keep=FLYWHEEL * self._stride)
            if mark is None:
                return None
            self._trials.forget(mark.position + self._stride)
            found = mark if self._is_frame(mark, number) else None
            start = mark.position + 1
        return self.earliest(found, done, number)

    def earliest(self, mark: Mark, done: int, number: int) -> Mark:
        """The first frame that decodes in step before `mark`, whatever its marker looks like."""
        floor = max(done - self._finder.width, 0)
        count = min((mark.position - floor) // self._stride, FLYWHEEL)
        if count <= 0:
            return mark
        first = Place(mark.position - count * self._stride, mark.inverted)
        self._trials.forget(mark.position)
        before = self._trials.at(first, number, count)
        for index in range(count):
            if before is not None and self._trials.evidence(before, index) >= EVENT:
                return self._finder.at(first.position + index * self._stride, mark.inverted)
        return mark

    def _flywheel(self, last: Mark, number: int) -> tuple[Mark | None, int]:
        """A frame in the places that are due after `last`, and how far they were searched."""
        finder, position = self._finder, last.position + 2 * self._stride
        for _ in range(FLYWHEEL * self.confirmed):
            if not self._stream.reach(position + finder.width):
                break
            stop, tolerated = position + self._stride, self._tolerate.confirmed
            rivals = finder.between(position, stop, tolerated, position)
            due = self._upright(finder.at(position), last)
            if found := self._best(due, tolerated, rivals, number):
                return found, position
            position = stop
        return None, position

    def _upright(self, due: Mark, last: Mark) -> Mark:
        """An unreadable marker takes the polarity of the next one, or else that of the last."""
        finder = self._finder
        if due.errors <= self._tolerate.expected:
            return due
        later = finder.at(due.position + self._stride)
        known = later if later.errors <= self._tolerate.confirmed else last
        return finder.at(due.position, known.inverted)

    def _best(self, due: Mark, tolerated: int, rivals: list[Mark], number: int) -> Mark | None:
        finder = self._finder
        marks = [rival for rival in rivals if rival.position != due.position]
        # Of frames that cannot all be there, the earliest and those that overlap it compete.
        candidates: list[Mark] = []
        for mark in sorted([due, *marks]):
            if candidates and mark.position >= candidates[0].position + self.length - finder.width:
                break
            if mark is due and self._is_due(due, tolerated, number):
                candidates.append(due)
            elif mark is not due and self._is_frame(mark, number):
                candidates.append(mark)
        if len(candidates) <= 1:
            return next(iter(candidates), None)

        def weight(mark: Mark) -> tuple[float, int]:
            later = finder.at(mark.position + self._stride)
            evidence = finder.evidence(mark) + finder.evidence(later) + self._decodes(mark, number)
            in_lock = mark is due and self.confirmed
            return evidence + EVENT * in_lock, -abs(mark.position - due.position)

        return max(candidates, key=weight)

    def _is_due(self, due: Mark, tolerated: int, number: int) -> bool:
        """Whether there is a frame where one is due."""
        finder = self._finder
        return (
            due.errors <= tolerated
            or finder.at(due.position + self._stride).errors <= self._tolerate.confirmed
            or self._decodes(due, number) >= EVENT
        )

    def _is_frame(self, mark: Mark, number: int) -> bool:
        """Whether there is a frame behind a marker that may be anywhere, which costs an event."""
        if self._finder.is_unlike_noise(mark):
            return True
        # Most of what noise passes for a marker has all the errors that are tolerated.
        if mark.errors >= max(self._tolerate.confirmed, 1):
            return False
        decodes = self._decodes(mark, number)
        return decodes > MARGIN and self._finder.evidence(mark) + decodes >= 2 * EVENT

    def _decodes(self, mark: Mark, number: int) -> float:
        frame = self._trials.at(mark.place, number)
        return 0 if frame is None else self._trials.evidence(frame)

    def _is_payload(self, rival: Mark, mark: Mark, frame: Result | None) -> bool:
        """Whether the frame at `mark` still holds this word after it has been decoded."""
        if frame is None or not frame.good[0]:
            return False
        size = self._form.marker_size
        start = (rival.position - mark.position) // 8 - size
        got, sent = (
            frames_of(self._form, blocks, frame.batch.fill)[0][start : start + size + 1]
            for blocks in (frame.batch.blocks, frame.decoded.blocks)
        )
        changed = int.from_bytes((got ^ sent).tobytes()).bit_count()
        return len(sent) >= size and changed <= self._tolerate.confirmed
