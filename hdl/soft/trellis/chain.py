"""The choice of a byte's cheapest independent error values, without sorting."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ....model.soft_core.sizes import BYTE_BITS
from ...plumbing.registers import Register, delayed, one_of, or_all
from ...plumbing.streams import timed
from ..layouts import offer_layout
from .layouts import TrellisPlan


class Chain(wiring.Component):
    """Takes the error values of a row, and then gives its eight offers in a row.

    Each cell stands for the values whose highest bit is its own. If such a value arrives, the
    cheaper of the two stays, and their sum goes on at the dearer price. Each carries along the
    value that it came from. After a row's end there must be a pause of eight clocks.
    """

    def __init__(self, plan: TrellisPlan) -> None:
        self._price_bits = plan.trellis.price_bits
        offers = Out(timed(offer_layout(self._price_bits)))
        super().__init__({"i": In(timed(plan.error)), "o": offers})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        error = self.i.payload
        priced = data.StructLayout({"value": BYTE_BITS, "price": self._price_bits})
        passing = Signal(priced)
        m.d.comb += [passing.value.eq(error.value), passing.price.eq(error.price)]
        # A value that is reduced to zero changes nothing, so that also stands for a pause.
        reduced = Mux(self.i.valid, error.value, 0)
        emptying = self.i.valid & error.row_end

        leaving = []
        for bit in reversed(range(BYTE_BITS)):
            held = Signal(priced, name=f"held{bit}", init={"price": (1 << self._price_bits) - 1})
            held_reduced = Signal(bit + 1, name=f"held_reduced{bit}")
            onward = Register(priced, name=f"onward{bit}")
            emptying = delayed(m, emptying, 1, f"emptying{bit}", reset=True)
            cheaper = reduced[bit] & (passing.price < held.price)
            m.d.sync += onward.eq(Mux(cheaper, held, passing))
            with m.If(emptying):
                m.d.sync += [held.eq(held.as_value().init), held_reduced.eq(0)]
            with m.Elif(cheaper):
                m.d.sync += [held.eq(passing), held_reduced.eq(reduced)]
            leaving.append((emptying, held))
            rest = (reduced ^ Mux(reduced[bit], held_reduced, 0))[:bit]
            reduced, passing = delayed(m, rest, bit > 0, f"reduced{bit}", reset=True), onward

        offer = Register(offer_layout(self._price_bits))
        chosen, last = priced(one_of(leaving)), Register()
        with m.If(self.i.valid):
            m.d.sync += [offer.received.eq(error.received), last.eq(error.last)]
        m.d.sync += [
            self.o.valid.eq(or_all(emptying for emptying, _ in leaving)),
            offer.value.eq(chosen.value),
            offer.price.eq(chosen.price),
            offer.last.eq(emptying & last),
        ]
        m.d.comb += self.o.payload.eq(offer)
        return m
