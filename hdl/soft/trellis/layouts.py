"""The sizes of the max-log-MAP unit, and what its stages tell each other.

A *stretch* is a block with the steps around it. A *place* is the number of a byte in it.
"""

from dataclasses import dataclass
from math import ceil

from amaranth import Shape, signed
from amaranth.lib import data

from ....model.code import Code
from ....model.convolutional import MEMORY
from ....model.soft_core.sizes import BYTE_BITS, Trellis

STATES = 1 << MEMORY
#: From the number of a step to its symbols.
STEP_DELAY = 5
#: From a step at the butterflies' input to its metrics.
METRIC_DELAY = 5
#: More than a run spends in the unit's pipelines.
_OVERHEAD = 18


@dataclass(frozen=True)
class TrellisPlan:
    code: Code
    trellis: Trellis

    @property
    def bits(self) -> int:
        """Of the block."""
        return BYTE_BITS * self.code.n * self.code.depth

    @property
    def steps(self) -> int:
        """Of the stretch."""
        return self.trellis.window + self.bits + self.trellis.traceback

    @property
    def first_place(self) -> int:
        """Of the block."""
        return self.trellis.window // BYTE_BITS

    @property
    def segments(self) -> int:
        return ceil(self.bits / self.trellis.segment)

    @property
    def metric_bits(self) -> int:
        """Metrics wrap around, so only their differences must fit.

        Two paths into one state differ by at most ten symbols and two pins, and two states within
        a byte that is not pinned by twelve symbols and one. Either is at most 16 of the largest.
        """
        return self.trellis.soft_bits + 4

    @property
    def pass_clocks(self) -> int:
        """The most."""
        return self.steps + self.bits + self.segments * (self.trellis.traceback + _OVERHEAD)

    @property
    def column_clocks(self) -> int:
        """The most, up to a column's last offer."""
        return self.code.n * 2 * (self.trellis.window + 1) + 3 * STATES + 3 * _OVERHEAD

    @property
    def place(self) -> Shape:
        return Shape.cast(range(self.steps // BYTE_BITS))

    @property
    def symbols(self) -> data.ArrayLayout:
        """A and B of one step."""
        return data.ArrayLayout(signed(self.trellis.soft_bits), 2)

    @property
    def pin(self) -> data.StructLayout:
        """A byte on the air. Its `group` is its column, `depth` in a marker, or else one more."""
        return data.StructLayout({"value": BYTE_BITS, "group": range(self.code.depth + 2)})

    @property
    def placed_pin(self) -> data.StructLayout:
        return data.StructLayout({"pin": self.pin, "place": self.place})

    @property
    def placed_byte(self) -> data.StructLayout:
        return data.StructLayout({"value": BYTE_BITS, "place": self.place, "last": 1})

    @property
    def branch_input(self) -> data.StructLayout:
        flags = dict.fromkeys(("pinned", "pin", "backward"), 1)
        return data.StructLayout({"symbols": self.symbols, **flags})

    @property
    def metrics(self) -> data.ArrayLayout:
        return data.ArrayLayout(self.metric_bits, STATES)

    @property
    def error(self) -> data.StructLayout:
        """An error value of the byte `received`. It may end its row, and its column too."""
        priced = {"value": BYTE_BITS, "price": self.trellis.price_bits}
        return data.StructLayout({**priced, "received": BYTE_BITS, "row_end": 1, "last": 1})
