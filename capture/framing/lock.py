"""Choosing where the next CADU starts.

Each candidate is weighed by its marker, by the marker after it, and by how well it decodes. So a
decoded frame confirms a lock, and a word that merely recurs does not.
"""

from ..batch import Place, frames_of
from ..bits import BitBuffer
from ..form import Format
from ..thresholds import EVENT, FLYWHEEL, MARGIN
from .markers import Mark, MarkerFinder
from .probe import Prober

__all__ = ["Lock"]


class Lock:
    def __init__(
        self, form: Format, buffer: BitBuffer, finder: MarkerFinder, prober: Prober
    ) -> None:
        self._form = form
        self._buffer = buffer
        self._finder = finder
        self._tolerate = finder.tolerate
        self._prober = prober
        self._stride = 8 * form.stride
        #: The bits of a marker and its block.
        self.length = finder.width + 8 * form.block_size
        #: Whether a frame has decoded since the last slip.
        self.confirmed = False

    async def rivals(self, due: Mark) -> list[Mark]:
        """The markers inside the frame before `due` that are about as good as it, or better."""
        finder, tolerate = self._finder, self._tolerate
        errors = min(max(due.errors, tolerate.alone), tolerate.confirmed)
        start = due.position - self._stride + finder.width
        return await finder.between(start, due.position, errors, due.position)

    async def beside(self, place: int) -> list[Mark]:
        """The good markers so near to `place` that their frames would decode from there too."""
        reach, tolerated = 8 * self._form.reach, self._tolerate.confirmed
        return await self._finder.between(place - reach, place + reach, tolerated, place)

    async def after(self, mark: Mark) -> Mark | None:
        """The marker after the frame at `mark`, or None if a whole frame would fit between."""
        finder, tolerate = self._finder, self._tolerate
        due = await finder.at(mark.position + self._stride)
        if due.errors <= tolerate.confirmed:
            rivals = await self.rivals(due)
        else:
            start, stop = mark.position + finder.width, due.position + self._stride
            rivals = await finder.between(start, stop, tolerate.confirmed, due.position)
        rivals = [rival for rival in rivals if not await self._is_payload(rival, mark)]
        if due.errors <= tolerate.confirmed and not rivals:
            return due
        due = await self._upright(due, mark)
        implied = [
            each for each in await self._implied(due) if not await self._is_payload(each, mark)
        ]
        found = await self._best(due, tolerate.expected, rivals, implied)
        return found and await self.earliest(found, due.position)

    async def search(self, done: int, last: Mark | None) -> Mark | None:
        """The next frame's marker, however far. The `last` frame ended at the position `done`."""
        found, start = None, done
        if last is not None:
            found, start = await self._flywheel(last)
        elif await self._finder.is_good_at(8 * self._form.prefix):
            # A frame is due where a capture starts.
            return await self._finder.at(8 * self._form.prefix)
        while found is None:
            mark = await self._finder.first(start, keep=FLYWHEEL * self._stride)
            if mark is None:
                return None
            self._prober.forget(mark.position + self._stride)
            found = mark if await self._is_frame(mark) else None
            start = mark.position + 1
        return await self.earliest(found, done)

    async def earliest(self, mark: Mark, done: int) -> Mark:
        """The marker of the earliest frame in step before `mark` that decodes, or else `mark`.

        It may have any number of wrong bits. Frames that lie before the position `done` are not
        tried.
        """
        floor = max(done - self._finder.width, 0)
        count = min((mark.position - floor) // self._stride, FLYWHEEL)
        if count <= 0:
            return mark
        first = mark.position - count * self._stride
        self._prober.forget(mark.position)
        await self._prober.at(Place(first, mark.inverted), count)
        for position in range(first, mark.position, self._stride):
            if await self._prober.evidence(Place(position, mark.inverted)) >= EVENT:
                return await self._finder.at(position, mark.inverted)
        return mark

    async def _flywheel(self, last: Mark) -> tuple[Mark | None, int]:
        """The next marker within `FLYWHEEL` frames of `last`, if any, and how far it was sought."""
        finder, position = self._finder, last.position + 2 * self._stride
        for _ in range(FLYWHEEL * self.confirmed):
            if not await self._buffer.reach(position + finder.width):
                break
            stop, tolerated = position + self._stride, self._tolerate.confirmed
            rivals = await finder.between(position, stop, tolerated, position)
            due = await self._upright(await finder.at(position), last)
            if found := await self._best(due, tolerated, rivals, await self._implied(due)):
                return found, position
            position = stop
        return None, position

    async def _upright(self, due: Mark, last: Mark) -> Mark:
        """The marker `due`. If it is unreadable, it gets the next one's polarity or the last's."""
        finder = self._finder
        if due.errors <= self._tolerate.expected:
            return due
        later = await finder.at(due.position + self._stride)
        known = later if later.errors <= self._tolerate.confirmed else last
        return await finder.at(due.position, known.inverted)

    async def _implied(self, due: Mark) -> list[Mark]:
        """The places beside a damaged marker that are in step with the next good one.

        A frame that decodes at `due` may be a shifted one, and then belongs at one of those.
        """
        if due.errors <= self._tolerate.confirmed or await self.beside(due.position):
            return []
        if await self._prober.evidence(due.place) < EVENT:
            return []
        for distance in range(self._stride, (FLYWHEEL + 1) * self._stride, self._stride):
            if await self._finder.is_good_at(due.position + distance):
                break
            if later := await self.beside(due.position + distance):
                return [await self._finder.at(m.position - distance, m.inverted) for m in later]
            frame = await self._prober.one(Place(due.position + distance, due.inverted))
            if frame is None or not frame.good[0]:
                break
        return []

    async def _best(
        self, due: Mark, tolerated: int, rivals: list[Mark], implied: list[Mark]
    ) -> Mark | None:
        """The likeliest next frame, among `due`, the markers `rivals`, and `implied` places."""
        others = {mark for mark in [*rivals, *implied] if mark.position != due.position}
        # Of frames that cannot all be there, the earliest and those that overlap it compete.
        candidates: list[Mark] = []
        for mark in sorted([due, *others]):
            if (
                candidates
                and mark.position >= candidates[0].position + self.length - self._finder.width
            ):
                break
            if mark is due:
                is_there = await self._is_due(due, tolerated)
            elif mark in implied:
                is_there = await self._prober.evidence(mark.place) >= EVENT
            else:
                is_there = await self._is_frame(mark)
            candidates += [mark] * is_there
        if len(candidates) <= 1:
            return next(iter(candidates), None)
        # `due` gets no bonus over an implied place, since a later marker has shown the slip.
        in_lock = self.confirmed and not set(implied) & set(candidates)
        weights = {mark: await self._weight(mark, due, in_lock=in_lock) for mark in candidates}
        return max(candidates, key=weights.__getitem__)

    async def _weight(self, mark: Mark, due: Mark, *, in_lock: bool) -> tuple[float, int]:
        """The bits of evidence for a frame at `mark`, and then its nearness to `due`."""
        finder = self._finder
        later = await finder.at(mark.position + self._stride)
        evidence = finder.evidence(mark) + finder.evidence(later)
        evidence += await self._prober.evidence(mark.place)
        return evidence + EVENT * (in_lock and mark is due), -abs(mark.position - due.position)

    async def _is_due(self, due: Mark, tolerated: int) -> bool:
        """Whether there is a frame where one is due."""
        return (
            due.errors <= tolerated
            or await self._finder.is_good_at(due.position + self._stride)
            or await self._prober.evidence(due.place) >= EVENT
        )

    async def _is_frame(self, mark: Mark) -> bool:
        """Whether a frame starts at a marker that is out of step, and so needs more evidence."""
        if await self._finder.is_unlike_noise(mark):
            return True
        # Most of what noise passes for a marker has all the errors that are tolerated.
        if mark.errors >= max(self._tolerate.confirmed, 1):
            return False
        decodes = await self._prober.evidence(mark.place)
        return decodes > MARGIN and self._finder.evidence(mark) + decodes >= 2 * EVENT

    async def _is_payload(self, rival: Mark, mark: Mark) -> bool:
        """Whether `rival` is mere payload: the frame at `mark` decodes, and then still holds it."""
        frame = await self._prober.one(mark.place)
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
