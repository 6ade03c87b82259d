"""The two questions of the search that take a Viterbi decoder to answer."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...model.fast.inner import viterbi
from ...model.fast.inner.convolutional import encode
from ..marker_score import marker_evidence
from ..thresholds import CONVINCING_MARKERS, LEAST_MARKER_EVIDENCE, LONGEST_TRIAL
from .alignment import Alignment
from .window import SymbolWindow

__all__ = ["Markers", "exact_jump"]


@dataclass(frozen=True)
class Markers:
    """What starts each frame in the decoded bits, in either polarity. It may be empty."""

    word: bytes
    #: In bits.
    stride: int
    nrzm: bool

    @property
    def span(self) -> int:
        """The bits that hold more than twice as many markers as would be convincing."""
        frames = -(-5 * CONVINCING_MARKERS // 2 // (8 * len(self.word) - 1))
        return min(frames * self.stride, LONGEST_TRIAL)

    def evidence(self, window: SymbolWindow, alignment: Alignment, start: int, stop: int) -> float:
        """The bits of evidence for the best row of markers in the symbols `start` to `stop`."""
        first, word = alignment.step_at(start), np.unpackbits(np.frombuffer(self.word, np.uint8))
        steps = window.steps(alignment, first, max(alignment.step_at(stop) - first, 0))
        bits = viterbi.decode(alignment.code, steps).bits
        if self.nrzm:
            bits[1:] ^= bits[:-1].copy()
        errors = np.zeros(max(len(bits) - len(word), 0), np.uint8)
        for index, bit in enumerate(word):
            errors += bits[index : index + len(errors)] ^ bit
        evidence = np.pad(self._by_errors[errors], (0, self.stride - len(errors) % self.stride))
        return float(evidence.reshape(-1, self.stride).sum(axis=0).max())

    @cached_property
    def _by_errors(self) -> NDArray[np.float32]:
        length = 8 * len(self.word)
        upright = np.array([marker_evidence(length, errors) for errors in range(length + 1)])
        # The choice of polarity costs a bit.
        evidence = np.maximum(upright, upright[::-1]) - 1
        return np.where(evidence < LEAST_MARKER_EVIDENCE, 0, evidence).astype(np.float32)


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
