"""The constants of the cores' level control. `golden/inner/level.py` says what it does."""

from dataclasses import dataclass

__all__ = ["LevelRules"]


@dataclass(frozen=True)
class LevelRules:
    """It brings `int8` symbols to `soft_bits`, with a mean magnitude of `amplitude`."""

    soft_bits: int
    amplitude: float

    #: The beats that share one level and one pair of offsets.
    BLOCK_BEATS = 32
    #: The bits behind the binary point: of a symbol without its offset, and of the estimates.
    SYMBOL_FRACTION, LEVEL_FRACTION, STEP_FRACTION = 4, 8, 6
    #: An offset follows with a time constant of 2^10 beats, so it has 10 more than a symbol.
    OFFSET_FRACTION = SYMBOL_FRACTION + 10
    #: A block's total magnitude has this many more than the level that is its mean.
    TOTAL_SHIFT = 2
    #: The level follows by 2^-4 of its error a block, and an offset in doubt shrinks by 2^-3.
    LEVEL_SHIFT, SHRINK_SHIFT = 4, 3
    FIRST_LEVEL, LOWEST_LEVEL = 32 << LEVEL_FRACTION, 2 << LEVEL_FRACTION

    @property
    def largest(self) -> int:
        return (1 << self.soft_bits - 1) - 1

    @property
    def step_factor(self) -> int:
        """The quantizer's step is the level times this small number, over 2^`step_shift`."""
        return round((4 << self.soft_bits) / self.amplitude)

    @property
    def step_shift(self) -> int:
        return self.soft_bits + 2 + self.LEVEL_FRACTION - self.STEP_FRACTION
