"""Counting the frames of each CCSDS virtual channel, by the counter in their headers.

A TM frame starts with the version 00, 10 bits of spacecraft and 3 of channel, and has its counter
in byte 3. An AOS frame has the version 01, 8 and 6 bits, and its counter in bytes 2 to 4.
"""

from typing import NamedTuple

import numpy as np

from ..model.code import PRESETS
from .batch import Result
from .bits import Bytes
from .form import Format
from .layout import Layout
from .thresholds import LEAST_COUNTING_SHARE, LONGEST_COUNTER_GAPS

__all__ = ["Channel", "ChannelCounts"]

_HEADER_BYTES = 5
# A channel's key is the first two bytes of its frames. Those of AOS lie above all of TM.
_FIRST_AOS, _KEYS = 0x4000, 0x8000
_AOS_FILL = 63
_TM_COUNTS, _AOS_COUNTS = 1 << 8, 1 << 24
# Beyond so many runs of missing frames, they are only counted, so that memory stays flat.
_MOST_RUNS = 10_000
# Headers are gathered up to this number, since counting each small batch would be slow.
_COUNTED_AT_ONCE = 1 << 14


class Channel(NamedTuple):
    spacecraft: int
    channel: int
    #: The good frames, and those that their counters skipped.
    frames: int
    missing: int
    #: The first and the last counter of each run of missing frames. A run may wrap round.
    missing_counters: list[tuple[int, int]]
    #: How often the counter stood still, went back or leapt too far to tell what is missing.
    restarts: int


class ChannelCounts:
    def __init__(self, form: Format) -> None:
        self._layout = Layout.of(form)
        is_ccsds = form.kind.marked or form.code.poly == PRESETS["ccsds"].poly
        self._applies = is_ccsds and form.code.k >= _HEADER_BYTES
        #: These four are indexed by a channel's key.
        self._frames, self._missing, self._restarts, self._last = np.zeros((4, _KEYS), np.int64)
        self._runs: list[tuple[int, int, int]] = []
        #: The headers of the good frames that have not been counted yet.
        self._headers: list[Bytes] = []
        self._good = self._counted = self._steps_of_one = 0

    def add(self, result: Result) -> None:
        if not self._applies or result.batch.fill is not None:
            return
        headers = self._layout.pack(result.payload[:, :_HEADER_BYTES])[result.good, :_HEADER_BYTES]
        self._headers.append(headers)
        self._good += len(headers)
        if self._good >= self._counted + _COUNTED_AT_ONCE or len(self._headers) >= _COUNTED_AT_ONCE:
            self._count()
            # If this many frames other than fill do not count up, they are no transfer frames.
            self._applies = self._are_counting or self._good - self._fill < _COUNTED_AT_ONCE

    @property
    def _fill(self) -> int:
        return int(self._frames[_FIRST_AOS + _AOS_FILL :: 64].sum())

    @property
    def _are_counting(self) -> bool:
        return self._steps_of_one >= max(LEAST_COUNTING_SHARE * (self._good - self._fill), 1)

    def _count(self) -> None:
        headers = np.concatenate([np.zeros((0, _HEADER_BYTES), np.uint8), *self._headers])
        self._headers, self._counted = [], self._good
        if not len(headers := headers[headers[:, 0] < _KEYS >> 8].astype(np.int32)):
            return
        keys = headers[:, 0] << 8 | headers[:, 1]
        # In a TM frame, the last bit of these two bytes is a flag and no part of the channel.
        keys = (keys & ~(keys < _FIRST_AOS).astype(np.int32)).astype(np.uint16)
        order = np.argsort(keys, kind="stable")
        keys, headers = keys[order], headers[order]
        is_aos = keys >= _FIRST_AOS
        counters = np.where(is_aos, headers[:, 2:] @ [1 << 16, 1 << 8, 1], headers[:, 3])

        follows = np.append(False, keys[1:] == keys[:-1])
        before = np.where(follows, np.roll(counters, 1), self._last[keys])
        counts = (follows | (self._frames[keys] > 0)) & ~(is_aos & (keys & 63 == _AOS_FILL))
        wraps = np.where(is_aos, _AOS_COUNTS, _TM_COUNTS)
        skipped = (counters - before - 1) % wraps
        is_known = skipped <= np.take(LONGEST_COUNTER_GAPS, is_aos)
        lost = counts & is_known & (skipped > 0)

        self._steps_of_one += int(np.count_nonzero(counts & (skipped == 0)))
        np.add.at(self._frames, keys, 1)
        np.add.at(self._missing, keys[lost], skipped[lost])
        np.add.at(self._restarts, keys[counts & ~is_known], 1)
        is_last = ~np.append(follows[1:], False)
        self._last[keys[is_last]] = counters[is_last]
        named = np.flatnonzero(lost)[: _MOST_RUNS - len(self._runs)]
        ends = (each[named] % wraps[named] for each in (before + 1, counters - 1))
        self._runs += zip(keys[named].tolist(), *(end.tolist() for end in ends), strict=True)

    def channels(self) -> list[Channel]:
        """The channels that had a good frame, or none if the payloads are no transfer frames."""
        self._count()
        if not self._are_counting:
            return []
        runs: dict[int, list[tuple[int, int]]] = {}
        for key, first, last in self._runs:
            runs.setdefault(key, []).append((first, last))
        return [
            Channel(
                *((key >> 6 & 0xFF, key & 63) if key >= _FIRST_AOS else (key >> 4, key >> 1 & 7)),
                frames=int(self._frames[key]),
                missing=int(self._missing[key]),
                missing_counters=runs.get(key, []),
                restarts=int(self._restarts[key]),
            )
            for key in np.flatnonzero(self._frames).tolist()
        ]
