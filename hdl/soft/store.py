"""The store of the soft symbols. A *step* is those of one bit: two with an inner code, else one."""

from dataclasses import dataclass

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.hdl import ShapeLike
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ...model.soft_core.sizes import BYTE_BITS, SoftCore
from ..plumbing.registers import delayed, ram
from ..plumbing.streams import timed
from .trellis.layouts import STEP_DELAY, TrellisPlan

#: The most entries of one block RAM. Choosing between two must not come before their registers.
_BANK_ENTRIES = 1 << 14


@dataclass(frozen=True)
class StorePlan:
    core: SoftCore
    #: In steps, and a power of two.
    capacity: int

    @property
    def most_age(self) -> int:
        """The last work on a frame reads its steps in order, and can outlive the first of them."""
        return self.capacity + self.capacity // 8

    @property
    def lanes(self) -> int:
        """The steps that come at once."""
        return 1 if self.core.inner else BYTE_BITS

    @property
    def lead(self) -> int:
        """The steps before a block that belong to its stretch."""
        return self.core.trellis.window if self.core.inner else 0

    @property
    def steps(self) -> int:
        """Of a block's stretch."""
        code = self.core.code
        if self.core.inner:
            return TrellisPlan(code, self.core.trellis).steps
        return BYTE_BITS * code.n * code.depth

    @property
    def step(self) -> ShapeLike:
        symbol = signed(self.core.soft_bits)
        return data.ArrayLayout(symbol, 2) if self.core.inner else symbol

    @property
    def word(self) -> data.ArrayLayout:
        return data.ArrayLayout(self.step, self.lanes)


class SymbolStore(wiring.Component):
    """A ring of the latest steps, which are numbered from the reset on.

    It gives the `symbols` that lie `step` after the one numbered `origin`, STEP_DELAY clocks
    later. A lead of erasures lies before the first step, which must leave the time to write it.
    """

    def __init__(self, plan: StorePlan) -> None:
        self._plan = plan
        super().__init__(
            {
                "i": In(timed(plan.word)),
                "origin": In(range(plan.capacity)),
                "step": In(range(plan.steps)),
                "symbols": Out(plan.step),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan = self._plan
        entries, lane_bits = plan.capacity // plan.lanes, exact_log2(plan.lanes)
        written = Signal(range(entries), init=-plan.lead % entries)
        erasing = Signal(init=plan.lead > 0)
        with m.If(self.i.valid | erasing):
            m.d.sync += written.eq(written + 1)
        m.d.sync += erasing.eq(erasing & ~written.all())
        writing = delayed(m, self.i.valid | erasing, 1, "writing", reset=True)
        place = delayed(m, written, 1, "place")
        word = delayed(m, Mux(erasing, 0, self.i.payload), 1, "word")

        # Clocks 1 and 2: the address, which has a long way to go. Clocks 3 and 4: each bank's word.
        number = delayed(m, (self.origin + self.step)[: len(self.origin)], 2, "number")
        address, size = number[lane_bits:], min(entries, _BANK_ENTRIES)
        bank_bits, words = exact_log2(size), []
        for bank in range(entries // size):
            write, read = ram(m, f"bank{bank}", len(word), size, clocked=True)
            m.d.comb += [
                write.en.eq(writing & (place[bank_bits:] == bank)),
                write.addr.eq(place),
                write.data.eq(word),
                read.addr.eq(address),
            ]
            words.append(delayed(m, read.data, 1, f"stored{bank}"))

        # Clock 5: the step.
        choice = delayed(m, Cat(number[:lane_bits], address[bank_bits:]), 2, "choice")
        chosen = Cat(words).word_select(choice, len(word) // plan.lanes)
        m.d.comb += self.symbols.eq(delayed(m, chosen, STEP_DELAY - 4, "chosen"))
        return m
