"""The rescue of a block whose soft bits had no inner code."""

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model.soft_core.sizes import BYTE_BITS
from ..arithmetic.gf import lookup
from ..plumbing.registers import Register, delayed, one_of
from ..plumbing.streams import timed
from ..ports import soft_beat
from ..serial.layouts import address_shape, count_shape, error_layout
from ..serial.plan import Plan
from ..serial.ring import recall
from .attempt import Attempt
from .dispatcher import task_layout
from .layouts import offer_layout


def stored_bits_layout(plan: Plan) -> data.StructLayout:
    """The eight soft bits of the symbol at `address`."""
    bits = soft_beat(plan.soft.soft_bits)["data"].shape
    return data.StructLayout({"address": address_shape(plan), "bits": bits})


class BitRescuer(wiring.Component):
    """Stores all `symbols`, and after a reset works on one `task`.

    The failed columns get an attempt each, in their order, until one of them stays failed.
    `rescued` then stays valid until the next reset.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        super().__init__(
            {
                "symbols": In(timed(stored_bits_layout(plan))),
                "task": In(task_layout(plan)),
                "errors": Out(timed(error_layout(plan))),
                "rescued": Out(timed(plan.code.depth)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, depth = self._plan, self._plan.code.depth
        m.submodules.attempt = attempt = Attempt(plan.attempt)

        # `column` has one bit, which leaves at the top after the last column.
        column = Signal(depth + 1, init=1)
        top = Register(address_shape(plan))
        address = Register(address_shape(plan))
        left = Register(count_shape(plan.code.n))
        cell = Signal(BYTE_BITS, init=1)
        reading = Signal()
        with m.FSM():
            with m.State("begin"):
                m.d.sync += top.eq(self.task.address)
                m.next = "choose"
            with m.State("choose"):
                m.d.sync += [address.eq(top), left.eq(self.task.rows)]
                with m.If(column[-1]):
                    m.next = "end"
                with m.Elif(~(column & self.task.failed_columns).any()):
                    m.next = "move on"
                with m.Elif(attempt.ready):
                    m.next = "read"
            with m.State("read"):
                m.d.comb += reading.eq(1)
                m.d.sync += cell.eq(cell.rotate_left(1))
                with m.If(cell[-1] & left[-1]):
                    m.next = "attempt"
                with m.Elif(cell[-1]):
                    m.d.sync += [address.eq(address + depth), left.eq(left - 1)]
            with m.State("attempt"):
                with m.If(attempt.errors.valid):
                    m.d.sync += address.eq(address - depth)
                with m.If(attempt.outcome.valid & attempt.outcome.p.failed):
                    m.next = "end"
                with m.Elif(attempt.outcome.valid):
                    m.d.sync += self.rescued.payload.eq(self.rescued.payload | column)
                    m.next = "move on"
            with m.State("move on"):
                m.d.sync += [column.eq(column << 1), top.eq(top + 1)]
                m.next = "choose"
            with m.State("end"):
                m.d.comb += self.rescued.valid.eq(1)

        m.d.comb += [
            attempt.i.valid.eq(delayed(m, reading, 4, "offering", reset=True)),
            attempt.i.payload.eq(self._offer(m, address, cell, cell[-1] & left[-1])),
            self.errors.valid.eq(attempt.errors.valid),
            self.errors.p.address.eq(address),
            self.errors.p.value.eq(attempt.errors.payload),
        ]
        return m

    def _offer(self, m: Module, address: Value, cell: Value, last: Value) -> data.View:
        """Four clocks later. A bit's error value is that bit, and its price is its magnitude."""
        plan, symbols = self._plan, self.symbols
        bits = recall(m, "symbols", plan.capacity, symbols, symbols.p.bits, address)
        cell = delayed(m, cell, 2, "cell")
        symbol = Register(bits.shape().elem_shape)
        m.d.sync += symbol.eq(one_of(zip(cell, bits, strict=True)))

        offer = Register(offer_layout(plan.attempt.price_bits))
        magnitudes = [min(abs(n), plan.soft.largest) for n in _in_binary_order(len(symbol))]
        m.d.sync += [
            offer.price.eq(lookup(magnitudes, symbol.as_unsigned(), len(offer.price))),
            offer.value.eq(delayed(m, cell[::-1], 1, "value")),
            offer.received.eq(Cat(hard_bit(symbol), offer.received)),
            offer.last.eq(delayed(m, last, 3, "last")),
        ]
        return offer


def hard_bit(symbol: Value) -> Value:
    """Zero counts as 0."""
    return ~symbol[-1] & symbol[:-1].any()


def _in_binary_order(bits: int) -> list[int]:
    """The signed numbers of so many bits."""
    return [*range(1 << bits - 1), *range(-1 << bits - 1, 0)]
