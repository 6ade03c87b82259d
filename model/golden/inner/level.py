"""The cores' level control: it takes each lane's offset off the symbols, and sets their scale.

The *level* is the mean magnitude. It is followed slowly, so that a short fade stays weak, but at
once when a block differs from it by half, as at the start of a burst.

A lane's offset is its mean. A block in which three quarters of the lane have one sign is no
random data. Either that is a run of equal bits, which must not be taken for an offset, or the
offset is far too large, as after a fade. So such a block only shrinks the offset.

What is learnt from one block is used from the next but one.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...level_control import LevelRules

Beat = tuple[int, int]


class _Estimate(NamedTuple):
    level: int
    offsets: tuple[int, ...] = (0, 0)


class LevelControl:
    def __init__(self, rules: LevelRules) -> None:
        self._rules = rules
        self._used = self._latest = _Estimate(rules.FIRST_LEVEL)
        self._block: list[list[int]] = []

    def feed(self, beats: Iterable[Sequence[int]]) -> list[Beat]:
        return [self._take(beat) for beat in beats]

    def _take(self, beat: Sequence[int]) -> Beat:
        rules = self._rules
        centred = [
            (symbol << rules.SYMBOL_FRACTION)
            - (offset >> rules.OFFSET_FRACTION - rules.SYMBOL_FRACTION)
            for symbol, offset in zip(beat, self._used.offsets, strict=True)
        ]
        first, second = map(self._quantized, centred)
        self._block.append(centred)
        if len(self._block) == rules.BLOCK_BEATS:
            self._used, self._latest, self._block = self._latest, self._learnt(), []
        return first, second

    def _quantized(self, symbol: int) -> int:
        rules = self._rules
        step = self._used.level * rules.step_factor >> rules.step_shift
        size = abs(symbol) << rules.STEP_FRACTION - rules.SYMBOL_FRACTION
        magnitude = min((size + step // 2) // step, rules.largest)
        return -magnitude if symbol < 0 else magnitude

    def _learnt(self) -> _Estimate:
        rules, (level, offsets) = self._rules, self._latest
        total = sum(abs(symbol) for beat in self._block for symbol in beat)
        error = max(total >> rules.TOTAL_SHIFT, rules.LOWEST_LEVEL) - level
        jumps = not -(level // 2) <= error <= level // 2
        offsets = tuple(map(self._followed, offsets, zip(*self._block, strict=True)))
        return _Estimate(level + (error if jumps else error >> rules.LEVEL_SHIFT), offsets)

    def _followed(self, offset: int, lane: Sequence[int]) -> int:
        if len(lane) <= 4 * sum(symbol < 0 for symbol in lane) < 3 * len(lane):
            return offset + sum(lane)
        return offset - (offset >> self._rules.SHRINK_SHIFT)
