"""The soft symbols behind a stream's bits."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from operator import attrgetter
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from ..model.fast.inner.viterbi import Path

__all__ = ["Segment", "SoftValues"]

Steps = NDArray[np.int8]


class Segment(NamedTuple):
    """Consecutive steps, as they were sent: with any NRZ-M, and in the stream's polarity."""

    #: The position of its first bit.
    start: int
    #: The symbols of each bit, as (bits, 2), or as (bits, 1) without an inner code.
    steps: Steps
    #: The Viterbi decoder's path through these steps.
    path: "Path | None" = None
    #: The channel's own symbols, where the steps were worked out from them by `Format.nrzm_iq`.
    received: Steps | None = None

    @property
    def stop(self) -> int:
        return self.start + len(self.steps)


@dataclass(frozen=True, eq=False)
class SoftValues:
    """The soft values of a part of the stream. They never change, so frames can share them."""

    #: The number of symbols in a step.
    width: int
    segments: tuple[Segment, ...] = ()

    @property
    def end(self) -> int:
        return self.segments[-1].stop if self.segments else 0

    def between(self, start: int, stop: int) -> "SoftValues":
        """The segments that have any of the bits `start` to `stop`."""
        first = bisect_right(self.segments, start, key=attrgetter("stop"))
        last = bisect_left(self.segments, stop, key=attrgetter("start"))
        return SoftValues(self.width, self.segments[first:last])

    def followed_by(self, others: Iterable["SoftValues"]) -> "SoftValues":
        """These segments, and those of `others` that come after them."""
        joined = self
        for other in others:
            later = other.between(joined.end, other.end).segments
            joined = SoftValues(self.width, joined.segments + later)
        return joined

    def steps(self, start: int, stop: int) -> Steps:
        """A copy of the steps of the bits `start` to `stop`, with erasures where there are none."""
        steps = np.zeros((stop - start, self.width), np.int8)
        for segment in self.between(start, stop).segments:
            first, last = max(start, segment.start), min(stop, segment.stop)
            known = segment.steps[first - segment.start : last - segment.start]
            steps[first - start : last - start] = known
        return steps
