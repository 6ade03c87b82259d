"""The settings of each family's PLL, within the limits of its data sheet."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

from ..model.errors import InputError

__all__ = ["Ecp5Pll", "GowinPll", "Ice40Pll", "Pll"]


@dataclass(frozen=True)
class Pll:
    """The oscillator is divided, multiplied up to the VCO, and divided again."""

    oscillator_mhz: float
    input_divider: int
    multiplier: int
    output_divider: int

    VCO_MHZ: ClassVar[tuple[int, int]]
    OUTPUT_MHZ: ClassVar[tuple[int, int]]
    OUTPUT_DIVIDERS: ClassVar[Sequence[int]]
    LEAST_DETECTOR_MHZ: ClassVar[int] = 10

    @classmethod
    def multipliers(cls, output_divider: int) -> range:
        return range(1, 129)

    @classmethod
    def fastest(cls, oscillator_mhz: float, limit_mhz: float) -> Self:
        """The setting with the highest output that is not above `limit_mhz`."""
        settings = (
            cls(oscillator_mhz, input_divider, multiplier, output_divider)
            for input_divider in range(1, int(oscillator_mhz // cls.LEAST_DETECTOR_MHZ) + 1)
            for output_divider in cls.OUTPUT_DIVIDERS
            for multiplier in cls.multipliers(output_divider)
        )
        lowest, highest = cls.OUTPUT_MHZ
        legal = [
            pll
            for pll in settings
            if cls.VCO_MHZ[0] <= pll.vco_mhz <= cls.VCO_MHZ[1] and lowest <= pll.mhz <= highest
        ]
        slowest = min(pll.mhz for pll in legal)
        if not slowest <= limit_mhz <= highest:
            raise InputError(f"this PLL gives {slowest:g} to {highest} MHz, not {limit_mhz:g}")
        return max((pll for pll in legal if pll.mhz <= limit_mhz), key=lambda pll: pll.mhz)

    @property
    def detector_mhz(self) -> float:
        return self.oscillator_mhz / self.input_divider

    @property
    def vco_mhz(self) -> float:
        return self.detector_mhz * self.multiplier

    @property
    def mhz(self) -> float:
        return round(self.vco_mhz / self.output_divider, 3)


class Ecp5Pll(Pll):
    VCO_MHZ = (400, 800)
    OUTPUT_MHZ = (10, 400)
    OUTPUT_DIVIDERS = range(1, 129)


class Ice40Pll(Pll):
    VCO_MHZ = (533, 1066)
    OUTPUT_MHZ = (16, 275)
    OUTPUT_DIVIDERS = (2, 4, 8, 16, 32, 64)


class GowinPll(Pll):
    """Within the limits of both the GW1NR-9 and the GW2AR-18."""

    VCO_MHZ = (500, 1200)
    OUTPUT_MHZ = (4, 600)
    OUTPUT_DIVIDERS = (2, 4, 8, 16, 32, 48, 64, 80, 96, 112, 128)
    LEAST_DETECTOR_MHZ = 3

    @classmethod
    def multipliers(cls, output_divider: int) -> range:
        """The feedback comes from the output, and has a divider of up to 64."""
        return range(output_divider, 65 * output_divider, output_divider)
