"""The cores' level control, fast enough to check long simulations."""

import numpy as np
from numpy.typing import NDArray

from ...level_control import LevelRules
from ..jit import kernel

__all__ = ["LevelStream"]

_Integers = NDArray[np.int64]
_BLOCK, _LOWEST = LevelRules.BLOCK_BEATS, LevelRules.LOWEST_LEVEL
_SYMBOL = LevelRules.SYMBOL_FRACTION
_STEP, _OFFSET = LevelRules.STEP_FRACTION, LevelRules.OFFSET_FRACTION
_TOTAL_SHIFT, _LEVEL_SHIFT = LevelRules.TOTAL_SHIFT, LevelRules.LEVEL_SHIFT
_SHRINK_SHIFT = LevelRules.SHRINK_SHIFT
#: The state's rows. The first two columns are the lanes', and the third is for both.
_USED, _LATEST, _SUMS, _COUNTS = range(4)
_BOTH = 2


class LevelStream:
    def __init__(self, rules: LevelRules) -> None:
        self._rules = rules
        self._state = np.zeros((_COUNTS + 1, _BOTH + 1), np.int64)
        self._state[[_USED, _LATEST], _BOTH] = rules.FIRST_LEVEL

    def push(self, beats: NDArray[np.int8]) -> NDArray[np.int8]:
        """From (count, 2) of any level and offset, to as many for the Viterbi decoder."""
        rules, symbols = self._rules, beats.astype(np.int64)
        _control(symbols, rules.step_factor, rules.step_shift, rules.largest, self._state)
        return symbols.astype(np.int8)


@kernel
def _control(symbols: _Integers, factor: int, shift: int, largest: int, state: _Integers) -> None:
    used, latest, sums, counts = state[_USED], state[_LATEST], state[_SUMS], state[_COUNTS]
    for beat in range(len(symbols)):
        step = used[_BOTH] * factor >> shift
        for lane in range(2):
            value = (symbols[beat, lane] << _SYMBOL) - (used[lane] >> _OFFSET - _SYMBOL)
            sign, size = -1 if value < 0 else 1, abs(value)
            quotient = ((size << _STEP - _SYMBOL) + (step >> 1)) // step
            symbols[beat, lane] = sign * min(quotient, largest)
            sums[lane] += value
            sums[_BOTH] += size
            counts[lane] += value < 0
        counts[_BOTH] += 1
        if counts[_BOTH] < _BLOCK:
            continue

        error = max(sums[_BOTH] >> _TOTAL_SHIFT, _LOWEST) - latest[_BOTH]
        sums[_BOTH] = error if abs(error) > latest[_BOTH] >> 1 else error >> _LEVEL_SHIFT
        for column in range(_BOTH + 1):
            used[column] = latest[column]
            follows = column == _BOTH or _BLOCK // 4 <= counts[column] < 3 * _BLOCK // 4
            latest[column] += sums[column] if follows else -(used[column] >> _SHRINK_SHIFT)
            sums[column] = counts[column] = 0
