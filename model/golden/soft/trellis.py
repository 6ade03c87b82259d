"""The forward-backward algorithm of Bahl, Cocke, Jelinek and Raviv, for whole bytes.

A state is the last six levels on the line. Without NRZ-M a level is simply a bit, and with it a
1 changes the level. Without an inner code a step sends the new level and nothing else.
"""

import numpy as np
from numpy.typing import NDArray

from ...convolutional import MEMORY
from ...soft.plan import BESIDE_MARKER, FLOOR, LLR_UNIT
from ..inner.convolutional import branch

_STATES = 1 << MEMORY
Floats = NDArray[np.float64]


class Trellis:
    """The probabilities of each byte's values, given all ratios and the bytes that are pinned."""

    def __init__(self, ratios: NDArray[np.int8], nrzm: bool) -> None:
        #: [state, bit]: the next state.
        self._next = np.empty((_STATES, 2), np.intp)
        sent = np.empty((_STATES, 2, ratios.shape[1]))
        for state, bit in np.ndindex(_STATES, 2):
            level = bit ^ state >> MEMORY - 1 if nrzm else bit
            self._next[state, bit], step = branch(state, level)
            sent[state, bit] = step if ratios.shape[1] == 2 else level
        #: [step, state, bit]: the likelihood of that step's symbols on that branch.
        self._weights = np.exp(np.einsum("ts,ubs->tub", ratios / LLR_UNIT, sent - 0.5))

    def sweep(self, pins: NDArray[np.int16]) -> None:
        """`pins` has each byte's value, or -1. A pin forbids the branches of the other bits."""
        weights = self._weights.copy()
        for byte in np.flatnonzero(pins >= 0):
            for place, bit in enumerate(f"{pins[byte]:08b}"):
                weights[8 * byte + place, :, 1 - int(bit)] = 0
        forward, backward = [np.ones(_STATES)], [np.ones(_STATES)]
        for weight in weights:
            arriving = forward[-1][:, np.newaxis] * weight
            forward.append(_scaled(np.bincount(self._next.ravel(), arriving.ravel())))
        for weight in weights[::-1]:
            backward.append(_scaled((weight * backward[-1][self._next]).sum(axis=1)))
        self._forward, self._backward = forward[::8], backward[::-8]

    def probabilities(self, places: NDArray[np.intp], added: NDArray[np.uint8]) -> Floats:
        """[i, value]: that byte `places[i]` is value ^ added[i]. Place -1 is a known zero."""
        values = np.arange(256)
        rows = (
            values == 0 if place < 0 else self._byte(place)[values ^ mask]
            for place, mask in zip(places, added, strict=True)
        )
        return np.array(list(rows), np.float64)

    def _byte(self, byte: int) -> Floats:
        """Follow each value from each state through the byte's eight steps."""
        states, paths = np.arange(_STATES)[:, np.newaxis], self._forward[byte][:, np.newaxis]
        for weight in self._weights[8 * byte : 8 * byte + 8]:
            paths = (paths[..., np.newaxis] * weight[states]).reshape(_STATES, -1)
            states = self._next[states].reshape(_STATES, -1)
        chances = _scaled((paths * self._backward[byte + 1][states]).sum(axis=0))
        return chances * (1 - 256 * FLOOR) + FLOOR


def marker_evidence(ratios: NDArray[np.int8], nrzm: bool, marker: bytes) -> list[float]:
    """The bits by which the symbols speak for a marker in the first bytes, and in the last."""
    total, size = len(ratios) // 8, len(marker)
    seen, evidence = min(size + BESIDE_MARKER, total), []
    for start, first in ((0, 0), (total - seen, seen - size)):
        trellis = Trellis(ratios[8 * start : 8 * (start + seen)], nrzm)
        trellis.sweep(np.full(seen, -1, np.int16))
        chances = trellis.probabilities(first + np.arange(size), np.frombuffer(marker, np.uint8))
        evidence.append(8 * size + float(np.log2(chances[:, 0]).sum()))
    return evidence


def _scaled(masses: NDArray[np.generic]) -> Floats:
    return np.asarray(masses / masses.sum(), np.float64)
