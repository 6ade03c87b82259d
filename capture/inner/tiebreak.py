"""The parts of the search that need a Viterbi decoder: finding markers, and placing a jump."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.fast.inner import terminated, viterbi
from ...model.fast.inner.convolutional import encode
from ..marker_score import marker_evidence
from ..thresholds import (
    LEAST_MARKER_EVIDENCE,
    MARKER_WATCH_BITS,
    MISSED_MARKER_ERRORS,
    MOST_MISSED_MARKERS,
    SETTLING_STEPS,
    TRIED_MARKERS,
)
from .alignment import Alignment
from .parity import CELL
from .window import SymbolWindow

__all__ = ["MarkerWatch", "Markers", "Sighting", "exact_jump"]


class Sighting(NamedTuple):
    """The best row of markers a stride apart."""

    #: The bits of evidence in all of them together.
    evidence: float
    #: The step at which one of them starts.
    step: int


@dataclass(frozen=True)
class Markers:
    """What starts each frame in the decoded bits, in either polarity. It may be empty."""

    word: bytes
    #: The bits from one marker to the next.
    stride: int
    nrzm: bool

    @property
    def span(self) -> int:
        """How many bits are decoded in search of markers."""
        frames = -(-TRIED_MARKERS // (8 * len(self.word) - 1))
        return frames * self.stride

    def sight(self, window: SymbolWindow, alignment: Alignment, start: int, stop: int) -> Sighting:
        """The best row of markers in the symbols `start` to `stop`, read in this alignment."""
        first, word = alignment.step_at(start), np.unpackbits(np.frombuffer(self.word, np.uint8))
        steps = window.steps(alignment, first, max(alignment.step_at(stop) - first, 0))
        bits = viterbi.decode(alignment.code, steps).bits
        if self.nrzm:
            bits[1:] ^= bits[:-1].copy()
        errors = np.zeros(max(len(bits) - len(word), 0), np.uint8)
        for index, bit in enumerate(word):
            errors += bits[index : index + len(errors)] ^ bit
        evidence = np.pad(self._by_errors[errors], (0, self.stride - len(errors) % self.stride))
        rows = evidence.reshape(-1, self.stride).sum(axis=0)
        return Sighting(float(rows.max()), first + int(rows.argmax()))

    def is_at(self, window: SymbolWindow, alignment: Alignment, step: int) -> bool:
        """Whether a marker starts at this step, by the few symbols around it."""
        width = 8 * len(self.word)
        steps = window.steps(alignment, step - SETTLING_STEPS, width + 2 * SETTLING_STEPS)
        levels = terminated.decode(steps.T.astype(np.int16, order="C")[np.newaxis])[0]
        seen = int.from_bytes(
            np.packbits(levels[SETTLING_STEPS - 8 : SETTLING_STEPS + width]).tobytes()
        )
        seen = (seen ^ seen >> 1 if self.nrzm else seen) & (1 << width) - 1
        errors = (seen ^ int.from_bytes(self.word)).bit_count()
        return min(errors, width - errors) <= MISSED_MARKER_ERRORS * width

    @cached_property
    def _by_errors(self) -> NDArray[np.float32]:
        length = 8 * len(self.word)
        upright = np.array([marker_evidence(length, errors) for errors in range(length + 1)])
        # The choice of polarity costs a bit.
        evidence = np.maximum(upright, upright[::-1]) - 1
        return np.where(evidence < LEAST_MARKER_EVIDENCE, 0, evidence).astype(np.float32)


class MarkerWatch:
    """Looks at a lock's markers now and then, from the one at `step` on.

    The parity checks cannot tell when a demodulator jumps to a twin of the alignment in use.
    """

    def __init__(self, markers: Markers, alignment: Alignment, step: int, cell: int) -> None:
        self._markers, self._alignment = markers, alignment
        self._interval = -(-MARKER_WATCH_BITS // markers.stride) * markers.stride
        earliest = alignment.step_at(cell * CELL) + SETTLING_STEPS
        self._due = earliest + (step - earliest) % markers.stride
        self._misses = 0

    @property
    def is_lost(self) -> bool:
        return self._misses == MOST_MISSED_MARKERS

    def advance(self, window: SymbolWindow) -> int:
        """Look at the markers that have come. Returns the cell up to which the lock holds."""
        alignment, width = self._alignment, 8 * len(self._markers.word)
        while (
            not self.is_lost
            and alignment.symbol_at(self._due + width + 2 * SETTLING_STEPS) < window.end
        ):
            self._misses = (
                0 if self._markers.is_at(window, alignment, self._due) else self._misses + 1
            )
            if not self.is_lost:
                self._due += self._markers.stride if self._misses else self._interval
        if window.ended and not self.is_lost:
            return window.cells
        return min(alignment.symbol_at(self._due - SETTLING_STEPS) // CELL, window.cells)


def exact_jump(window: SymbolWindow, old: Alignment, new: Alignment, start: int, stop: int) -> int:
    """The symbol from `start` to `stop` at which one alignment best gives way to another."""
    first = old.step_at(start)
    count = old.step_at(stop) - first
    lead = np.cumsum([0, *(_costs(window, old, start, count) - _costs(window, new, start, count))])
    best = np.flatnonzero(lead == lead.min())
    return max(old.symbol_at(first + int(best[len(best) // 2])), start)


def _costs(window: SymbolWindow, alignment: Alignment, start: int, count: int) -> NDArray[np.int64]:
    """For each step, the magnitudes of the symbols that the decoded bits contradict."""
    steps = window.steps(alignment, alignment.step_at(start), count)
    sent = encode(viterbi.decode(alignment.code, steps).bits)
    return np.asarray(np.where(sent, -steps, steps).clip(0).sum(axis=1), np.int64)
