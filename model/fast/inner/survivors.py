"""The trellis and the traceback of the cores' Viterbi decoder, on a stream that goes on."""

import numpy as np
from numpy.typing import NDArray

from ...convolutional import GENERATORS, MEMORY
from ...viterbi_core import ViterbiCore
from ..jit import kernel

__all__ = ["SurvivorStream", "decisions", "weights"]

_Integers = NDArray[np.int64]
_STATES = 1 << MEMORY
#: By the seven bits in the encoder, twice its A plus its B.
_SENT = np.add(
    *(
        (np.bitwise_count(np.arange(2 * _STATES) & taps) % 2).astype(np.int64) * weight
        for taps, weight in zip(GENERATORS, (2, 1), strict=True)
    )
)


def weights(core: ViterbiCore, symbols: NDArray[np.int8]) -> _Integers:
    """`ViterbiCore.weight` of each symbol."""
    clipped = np.clip(symbols, -core.largest, core.largest).astype(np.int64)
    return np.asarray(clipped + clipped * (abs(clipped) == core.largest) // core.largest)


def decisions(steps: _Integers, metrics: _Integers) -> _Integers:
    """A word for each of the (count, 2) `steps`. The states' `metrics` move on with them."""
    survivors = np.zeros(len(steps), np.int64)
    _add_compare_select(np.ascontiguousarray(steps), _SENT, metrics, metrics.copy(), survivors)
    return survivors


class SurvivorStream:
    """It adds to `counts` the symbols that it has checked, and those with the wrong sign."""

    def __init__(self, stretch: int, counts: _Integers) -> None:
        self._stretch, self._counts = stretch, counts
        self._metrics = np.zeros(_STATES, np.int64)
        #: Each step whose bit is still to be found, and its decisions.
        self._steps, self._survivors = np.zeros((0, 2), np.int64), np.zeros(0, np.int64)
        self._waiting = np.zeros(0, np.uint8)
        #: The steps so far.
        self.taken = 0

    def push(self, steps: _Integers) -> None:
        """`steps` is (count, 2)."""
        survivors = decisions(steps, self._metrics)
        skipped, stretch = max(MEMORY - self.taken, 0), self._stretch
        self.taken += len(steps)
        steps = np.concatenate([self._steps, steps[skipped:]])
        survivors = np.concatenate([self._survivors, survivors[skipped:]])
        bits = np.zeros(max(len(steps) // stretch - 1, 0) * stretch, np.uint8)
        _trace_back(steps, survivors, _SENT, stretch, bits, self._counts)
        self._steps, self._survivors = steps[len(bits) :], survivors[len(bits) :]
        self._waiting = np.concatenate([self._waiting, np.packbits(bits)])

    def pop(self, count: int) -> NDArray[np.uint8]:
        """The next `count` decoded bytes."""
        data, self._waiting = np.split(self._waiting, [count])
        return data


@kernel
def _add_compare_select(
    steps: _Integers, sent: _Integers, old: _Integers, new: _Integers, survivors: _Integers
) -> None:
    for index in range(len(steps)):
        a, b, word = steps[index, 0], steps[index, 1], 0
        for state in range(_STATES):
            even, odd = sent[2 * state], sent[2 * state + 1]
            stay = old[2 * state % _STATES] + a * (even >> 1) + b * (even & 1)
            move = old[2 * state % _STATES + 1] + a * (odd >> 1) + b * (odd & 1)
            new[state], word = max(stay, move), word | (move > stay) << state
        survivors[index] = word
        for state in range(_STATES):
            old[state] = new[state]


@kernel
def _trace_back(
    steps: _Integers,
    survivors: _Integers,
    sent: _Integers,
    stretch: int,
    bits: NDArray[np.uint8],
    counts: _Integers,
) -> None:
    for first in range(0, len(bits), stretch):
        register = 0
        for index in range(first + 2 * stretch - MEMORY - 1, first - 1, -1):
            state = register % _STATES
            register = state << 1 | survivors[index] >> state & 1
            if index < first + stretch:
                bits[index] = register & 1
                for symbol in range(2):
                    value, expected = steps[index, symbol], sent[register] >> 1 - symbol & 1
                    counts[0] += value != 0
                    counts[1] += value != 0 and (value > 0) != expected
