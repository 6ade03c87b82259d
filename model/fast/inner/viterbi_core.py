"""The cores' Viterbi decoder, fast enough to check long simulations, on a stream that goes on."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...viterbi_core import ViterbiCore
from ..jit import kernel
from .choice import ChoiceStream
from .level import LevelStream
from .survivors import SurvivorStream, weights

__all__ = ["Bytes", "ViterbiStream"]

_Integers = NDArray[np.int64]
#: A reading takes no symbol from further back than so many beats.
_REACH = 2
#: The columns of an array of steps, after A and B.
_TAG, _TIME = 2, 3


class Bytes(NamedTuple):
    data: NDArray[np.uint8]
    #: For each, the place in the cycle of the step that it left with, plus `cycle_steps` times
    #: its order.
    tags: _Integers
    #: (bytes, 2): for each one's first step, the number of the symbol at which its pair begins,
    #: and its tag.
    origins: _Integers
    #: (steps, 2): the symbols A and B of every step that it has taken for them.
    steps: _Integers


class ViterbiStream:
    """`push` gives exactly the bytes that leave the core because of its beats."""

    def __init__(self, core: ViterbiCore) -> None:
        self._core = core
        orders = range(len(core.orders))
        self._readings = np.array([(*r.sources, r.order) for r in core.readings])
        inverted = [[core.inversions(order, odd) for odd in (False, True)] for order in orders]
        self._signs = 1 - 2 * np.array(inverted)
        self._places = np.array([core.places(order) for order in orders])
        self._level = LevelStream(core.level_rules) if core.level_control else None
        #: The symbols that were not zero, those of them that had the wrong sign, and the zeros.
        self._counts = np.zeros(3, np.int64)
        #: The beats of the streams that have ended.
        self._earlier = 0
        self._restart()

    def _restart(self) -> None:
        self._choice = ChoiceStream(self._core)
        #: The beats that are still to be read, behind the latest that have been.
        self._held = np.zeros((_REACH, 2), np.int64)
        self._before = np.zeros(1, np.int64)
        self._survivors = SurvivorStream(self._core.traceback, self._counts)
        self._read = self._given = 0
        self._origins = np.zeros((0, 2), np.int64)

    @property
    def locked(self) -> bool:
        return self._choice.locked

    @property
    def reading(self) -> int:
        """Which of `ViterbiCore.readings` is in use."""
        return self._choice.reading

    @property
    def counts(self) -> _Integers:
        """The symbols that were checked, and the wrong ones. Every other zero counts as wrong."""
        symbols, errors, zeros = self._counts.tolist()
        return np.array([symbols + zeros, errors + zeros // 2])

    def push(self, beats: NDArray[np.int8], ends: bool = False) -> Bytes:
        """`beats` is (count, 2). With `ends`, its last one has `tlast`."""
        core, before = self._core, self._survivors.taken
        symbols = weights(core, self._level.push(beats) if self._level else beats)
        steps = self._depunctured(np.pad(symbols, [(0, core.look_back * ends), (0, 0)]))
        self._origins = np.concatenate([self._origins, steps[-before % 8 :: 8, [_TIME, _TAG]]])
        if ends:
            flush = np.zeros((core.delay + -(before + len(steps)) % 8, 4), np.int64)
            order, place = divmod(int(steps[-1, _TAG]), core.cycle_steps)
            later = (place + 1 + np.arange(len(flush))) % core.cycle_steps
            flush[:, _TAG] = order * core.cycle_steps + later
            steps = np.concatenate([steps, flush])
        self._survivors.push(steps[:, :_TAG])

        count = max((self._survivors.taken - core.delay) // 8, 0) - self._given
        data = self._survivors.pop(count)
        origins, self._origins = np.split(self._origins, [count])
        leaving = 8 * (self._given + np.arange(count)) + 7 + core.delay - before
        self._given += count
        if ends:
            self._earlier += self._read
            self._restart()
        return Bytes(data, steps[leaving, _TAG], origins, steps[:, :_TAG])

    def _depunctured(self, symbols: _Integers) -> _Integers:
        """The steps of the beats that `symbols` push out of the look-back."""
        self._choice.push(symbols)
        held = np.concatenate([self._held, symbols])
        count = max(len(held) - _REACH - self._core.look_back, 0)
        choices, steps = self._choice.choices(self._read, count), np.zeros((2 * count, 4), np.int64)
        tables = self._readings, self._signs, self._places, self._core.cycle_steps
        state = self._before, self._counts
        steps = steps[: _read(held.ravel(), self._read, choices, *tables, *state, steps)]
        steps[:, _TIME] += 2 * self._earlier
        self._held, self._read = held[count:], self._read + count
        return steps


@kernel
def _read(
    symbols: _Integers,
    first_beat: int,
    choices: _Integers,
    readings: _Integers,
    signs: _Integers,
    places: _Integers,
    cycle_steps: int,
    before: _Integers,
    counts: _Integers,
    steps: _Integers,
) -> int:
    """Reads each beat by its choice, and depunctures. Returns the number of `steps`."""
    cycle, count = places.shape[1] // 2, 0
    for beat in range(len(choices)):
        now, newest, odd = first_beat + beat, 2 * (beat + _REACH) + 1, choices[beat, 2]
        reading, place = readings[choices[beat, 0]], (now - choices[beat, 1] - 1) % cycle
        order, row = reading[2], places[reading[2]]
        first = symbols[newest - reading[0]] * signs[order, odd, 2 * place]
        second = symbols[newest - reading[1]] * signs[order, odd, 2 * place + 1]
        counts[2] += int(first == 0) + int(second == 0)
        # The steps are in order, but for the two of MetOp's second beat.
        lowest = min(row[2 * place], row[2 * place + 1]) // 2
        highest = max(row[2 * place], row[2 * place + 1]) // 2
        highest -= place + 1 < cycle and row[2 * place + 2] // 2 == highest
        for number in range(lowest, highest + 1):
            steps[count, _TAG] = order * cycle_steps + number
            steps[count, _TIME] = 2 * now + 1 - max(reading[0], reading[1])
            for index, value in ((-1, before[0]), (0, first), (1, second)):
                if 2 * place + index >= 0 and row[2 * place + index] // 2 == number:
                    steps[count, row[2 * place + index] % 2] = value
            count += 1
        before[0] = second
    return count
