"""Decoding the CADUs that would start at some place, and how much the result speaks for it."""

from dataclasses import replace
from functools import cache
from math import comb, log2

import numpy as np

from ...model.code import Code
from ...model.soft.effort import MARGIN as SOFT_MARGIN
from ..batch import (
    Batch,
    Place,
    Probe,
    Result,
    SoftProbe,
    patched,
    selected,
    undecoded,
    whole_batch,
)
from ..bits import BitBuffer, Bytes
from ..constant import is_constant, is_sequence
from ..form import Format
from ..line import as_sent
from .ending import short_end

__all__ = ["Prober"]


class Prober:
    """Decodes frames on trial. That is slow, so it keeps the results until they have passed."""

    def __init__(
        self, form: Format, buffer: BitBuffer, probe: Probe, soft_probe: SoftProbe | None
    ) -> None:
        self._form, self._buffer = form, buffer
        self._probe, self._soft_probe = probe, soft_probe
        self._stride = 8 * form.stride
        #: The results so far, each for a run of frames in step.
        self._runs: list[Result] = []

    async def at(self, place: Place, count: int = 1) -> Result | None:
        """The results of `count` frames in step from `place` on, or of the run probed before.

        A frame in which the capture ends is short. If it has no room for payload, None is returned.
        """
        if (found := self._find(place)) is not None:
            return selected(self._runs[found[0]], slice(found[1], None))
        if (batch := await self._cut(place, count)) is None:
            return None
        batch = replace(self._placed(batch, place), softly_probed=np.zeros(len(batch), np.bool_))
        self._runs.append(Result.of(batch, self._probe(batch.blocks, batch.fill)))
        return self._runs[-1]

    def softly(self, frames: Result) -> Result:
        """Try soft decoding on the frames that have failed, and return all results.

        `frames` must have come from `at`.
        """
        batch = frames.batch
        assert batch.softly_probed is not None
        indices = np.flatnonzero(~frames.good & ~batch.softly_probed)
        if self._soft_probe is None or not len(indices):
            return frames
        if (found := self._find(Place(int(batch.positions[0]), batch.inverted))) is None:
            return frames
        run, start = self._runs[found[0]], found[1]
        failed = selected(frames, indices)
        decoded = patched(run.decoded, start + indices, self._soft_probe(failed))
        assert run.batch.softly_probed is not None
        tried = run.batch.softly_probed.copy()
        tried[start + indices] = True
        self._runs[found[0]] = run = Result.of(replace(run.batch, softly_probed=tried), decoded)
        return selected(run, slice(start, start + len(frames)))

    async def one(self, place: Place) -> Result | None:
        """The result of the one frame at `place`, with soft decoding if this run has it."""
        frames = await self.at(place)
        return frames and self.softly(selected(frames, slice(1)))

    async def evidence(self, place: Place) -> float:
        """The bits of evidence for a frame at `place`: how rarely noise decodes as well."""
        frame, code = await self.one(place), self._form.code
        if frame is None or not frame.good[0]:
            return 0
        if is_constant(self._form, frame)[0] or is_sequence(self._form, frame)[0]:
            return 0
        if frame.decoded.effort[0]:
            return code.depth * SOFT_MARGIN
        errors = -(-int(frame.decoded.symbols[0]) // code.depth)
        return code.depth * _spare_bits(code, self._form.sent_rows, errors)

    def forget(self, position: int) -> None:
        self._runs = [run for run in self._runs if run.batch.positions[-1] >= position]

    def cut_short(self, place: Place, stop: int) -> Result:
        """The failed result of a frame that is cut off at `stop`. Its missing bytes are zeros."""
        form = self._form
        received = self.body(place, stop)
        zeros = as_sent(form, np.zeros(form.block_size, np.uint8))
        frame = np.append(received, zeros[len(received) :])
        batch = whole_batch(form, frame[np.newaxis], place.position, 0)
        return undecoded(form.code, replace(self._placed(batch, place), truncated=True))

    def body(self, place: Place, stop: int) -> Bytes:
        """The whole bytes from behind a frame's marker up to the position `stop`, upright."""
        size = (stop - place.position) // 8 - self._form.marker_size
        return self._read(place, max(size, 0), 1).ravel()

    def _find(self, place: Place) -> tuple[int, int] | None:
        """The run that has a frame at `place`, and that frame's index in it."""
        for number, run in enumerate(self._runs):
            index, between = divmod(place.position - int(run.batch.positions[0]), self._stride)
            if not between and 0 <= index < len(run) and run.batch.inverted == place.inverted:
                return number, index
        return None

    def _placed(self, batch: Batch, place: Place) -> Batch:
        stop = place.position + len(batch) * self._stride + 8 * self._form.marker_size
        soft = self._buffer.soft_between(place.position, stop)
        return replace(batch, inverted=place.inverted, soft=soft)

    async def _cut(self, place: Place, count: int) -> Batch | None:
        form, buffer = self._form, self._buffer
        whole = await buffer.reach(place.position + 8 * (form.marker_size + form.block_size))
        if buffer.soft is not None:
            # The soft probe pins the marker after a frame too.
            await buffer.reach(place.position + 8 * (2 * form.marker_size + form.block_size))
        if whole:
            return whole_batch(form, self._read(place, form.block_size, count), place.position, 0)
        return short_end(form, buffer, place, self.body(place, buffer.end - 8 * form.suffix))

    def _read(self, place: Place, size: int, count: int) -> Bytes:
        start = place.position + 8 * self._form.marker_size
        frames = self._buffer.bits.read(start, size, count, self._form.stride)
        return ~frames if place.inverted else frames


@cache
def _spare_bits(code: Code, rows: int, errors: int) -> float:
    """The bits of a column's parity that were not spent on correcting it."""
    parity = rows - code.k
    counts = range(min(errors, parity // 2) + 1)
    words = sum(comb(rows, wrong) * (code.field.size - 1) ** wrong for wrong in counts)
    return parity * code.symbol_bits - log2(words)
