"""Verdicts on DVB packets, and the way back from them to a transport stream."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..batch import Result
from ..bits import Bytes
from ..form import Format
from ..overrule import flag
from ..stage import Stage
from ..thresholds import FAILURES_TO_DOUBT, TELLING_SYNC_BITS
from ..transport import BRANCHES, GROUP, GROUP_SYNC, ORDINARY_SYNC, disperse, is_sync, mark_errors

__all__ = ["PacketJudge"]

_NO_SYNC = "it decodes to a packet without a sync byte, as a dropout does"
_NO_PLACE = "no inverted sync byte tells its place in the energy dispersal"

#: Entry [place, j] is the sync byte that is sent j frames after that of a packet in this place.
_SYNC_PATTERNS = np.where(
    np.add.outer(np.arange(GROUP), np.arange(BRANCHES)) % GROUP, ORDINARY_SYNC, GROUP_SYNC
).astype(np.uint8)


class PacketJudge(Stage[Result, Result]):
    def __init__(self, form: Format) -> None:
        self._form = form
        #: A packet's number plus this is its place in its group. None until it is known.
        self._phase: int | None = None
        self._last_good = -FAILURES_TO_DOUBT - 1

    def push(self, result: Result) -> list[Result]:
        unsynced = np.flatnonzero(result.good & ~is_sync(result.decoded.blocks[:, 0, 0]))
        result = flag(result, dict.fromkeys(unsynced.tolist(), _NO_SYNC))
        if self._form.kind.broadcast:
            places, lost = self._places(result)
            result = flag(result, dict.fromkeys(lost, _NO_PLACE))
            packets = disperse(result.payload[..., 0], places)
            packets[:, 0] = ORDINARY_SYNC
        else:
            packets = result.payload[..., 0].copy()
        mark_errors(packets, ~result.good)
        return [replace(result, restored=packets[..., np.newaxis])]

    def _places(self, result: Result) -> tuple[NDArray[np.int64], list[int]]:
        """Each packet's place in its group, and the good ones for which that is unknown."""
        numbers, sync_bytes = result.batch.numbers, result.batch.sync_bytes
        assert sync_bytes is not None
        good = np.flatnonzero(result.good)
        starts_group = result.decoded.blocks[good, 0, 0] == GROUP_SYNC
        doubtful = np.diff(numbers[good], prepend=self._last_good) > FAILURES_TO_DOUBT
        places, lost, done = numbers + (self._phase or 0), [], 0
        while done < len(good):
            if self._phase is not None:
                trouble = doubtful[done:] | (
                    (places[good[done:]] % GROUP == 0) != starts_group[done:]
                )
                if not trouble.any():
                    break
                done += int(trouble.argmax())
            index = int(good[done])
            place = 0 if starts_group[done] else _place_among(sync_bytes[index])
            if place is None:
                self._phase = None
                lost.append(index)
            else:
                self._phase = place - int(numbers[index])
                places[index:] = numbers[index:] + self._phase
            done += 1
        self._last_good = int(numbers[good].max(initial=self._last_good))
        return places, lost


def _place_among(syncs: Bytes) -> int | None:
    """The place of a packet that does not start a group, from the sync bytes of its frames."""
    distances = np.bitwise_count(_SYNC_PATTERNS[1:] ^ syncs).sum(axis=1)
    best, second = np.argsort(distances)[:2]
    return int(best) + 1 if distances[second] - distances[best] >= TELLING_SYNC_BITS else None
