"""The rescue of a block whose soft bits had no inner code."""

from amaranth import C, Cat, Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model.soft_core.sizes import BYTE_BITS
from ..arithmetic.gf import lookup
from ..plumbing.registers import Register, delayed, ram
from ..plumbing.streams import timed
from ..ports import EDGES
from ..serial.layouts import count_shape, error_layout, stored_layout
from ..serial.plan import Plan
from ..serial.ring import recall
from .attempt import Attempt
from .dispatcher import task_layout
from .layouts import offer_layout
from .slicer import hard_bit
from .trellis.layouts import STEP_DELAY
from .watch import ColumnWatch

#: From an attempt's outcome until its column has been judged.
_JUDGING = 3


class BitRescuer(wiring.Component):
    """Hears all `received` bytes, and after a reset works on one `task`.

    While it is `reading`, it asks for the soft bit of a `step` as `symbols`. The failed columns get
    an attempt each, in their order, until one of them stays failed. `rescued` then stays valid
    until the next reset. `edges` are those at which these columns have errors.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        super().__init__(
            {
                "received": In(timed(stored_layout(plan))),
                "task": In(task_layout(plan)),
                "step": Out(range(plan.store.steps)),
                "reading": Out(1),
                "symbols": In(plan.store.step),
                "errors": Out(timed(error_layout(plan))),
                "rescued": Out(timed(plan.code.depth)),
                "edges": Out(EDGES),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, depth = self._plan, self._plan.code.depth
        m.submodules.attempt = attempt = Attempt(plan.attempt)

        # `column` has one bit, which leaves at the top after the last column.
        column = Signal(depth + 1, init=1)
        top = Signal(range(depth + 1))
        place = Register(range(plan.beats))
        left = Register(count_shape(plan.code.n))
        cell = Signal(range(BYTE_BITS))
        reading = self.reading
        ended = delayed(m, attempt.outcome.valid, _JUDGING, "ended", reset=True)
        failed = delayed(m, attempt.outcome.p.failed, _JUDGING, "failed")
        varies, edges = self._watch(m, attempt, place, reading)
        with m.FSM():
            with m.State("choose"):
                m.d.sync += [place.eq(top), left.eq(self.task.rows)]
                with m.If(column[-1]):
                    m.next = "end"
                with m.Elif(~(column & self.task.failed_columns).any()):
                    m.next = "move on"
                with m.Elif(attempt.ready):
                    m.next = "read"
            with m.State("read"):
                m.d.comb += reading.eq(1)
                m.d.sync += cell.eq(cell + 1)
                with m.If(cell.all() & left[-1]):
                    m.next = "attempt"
                with m.Elif(cell.all()):
                    m.d.sync += [place.eq(place + depth), left.eq(left - 1)]
            with m.State("attempt"):
                with m.If(attempt.errors.valid):
                    m.d.sync += place.eq(place - depth)
                with m.If(ended & (failed | ~varies)):
                    m.next = "end"
                with m.Elif(ended):
                    m.d.sync += self.rescued.payload.eq(self.rescued.payload | column)
                    m.d.sync += self.edges.eq(self.edges.as_value() | edges)
                    m.next = "move on"
            with m.State("move on"):
                m.d.sync += [column.eq(column << 1), top.eq(top + 1)]
                m.next = "choose"
            with m.State("end"):
                m.d.sync += self.rescued.valid.eq(1)

        address = delayed(m, (self.task.address + place)[: len(self.task.address)], 1, "address")
        m.d.comb += [
            self.step.eq(Cat(cell, place)),
            attempt.i.valid.eq(delayed(m, reading, STEP_DELAY + 1, "offering", reset=True)),
            attempt.i.payload.eq(self._offer(m, address, cell, cell.all() & left[-1])),
            self.errors.valid.eq(delayed(m, attempt.errors.valid, 1, "correcting", reset=True)),
            self.errors.p.address.eq(address),
            self.errors.p.value.eq(delayed(m, attempt.errors.payload, 1, "error")),
        ]
        return m

    def _offer(self, m: Module, address: Value, cell: Value, last: Value) -> data.View:
        """A clock after the symbol. A bit is its own error value, priced at its magnitude."""
        plan, received = self._plan, self.received
        byte = recall(m, "received", plan.capacity, received, received.p.data, address)
        offer = Register(offer_layout(plan.attempt.price_bits))
        magnitudes = [min(abs(n), plan.soft.largest) for n in _in_binary_order(len(self.symbols))]
        m.d.sync += [
            offer.price.eq(lookup(magnitudes, self.symbols.as_unsigned(), len(offer.price))),
            offer.value.eq(C(0x80) >> delayed(m, cell, STEP_DELAY, "cell")),
            offer.received.eq(delayed(m, byte, STEP_DELAY - 3, "byte")),
            offer.last.eq(delayed(m, last, STEP_DELAY, "last")),
        ]
        return offer

    def _watch(
        self, m: Module, attempt: Attempt, place: Value, reading: Value
    ) -> tuple[Value, Value]:
        """Whether the column varies on the air, and its edges. Only a synchronizer can tell."""
        if not self._plan.config.sync:
            return C(1), C(0)
        m.submodules.watch = watch = ColumnWatch(self._plan.soft)
        write, read = ram(m, "on_air", BYTE_BITS, self._plan.beats, clocked=True)
        on_air = Register(BYTE_BITS)
        m.d.sync += on_air.eq(Cat(hard_bit(self.symbols), on_air))
        error = delayed(m, attempt.errors.payload, 2, "watched")
        m.d.comb += [
            write.en.eq(attempt.i.valid),
            write.addr.eq(delayed(m, place, STEP_DELAY + 1, "offered")),
            write.data.eq(on_air),
            read.addr.eq(place),
            watch.start.eq(reading),
            watch.i.valid.eq(delayed(m, attempt.errors.valid, 2, "watching", reset=True)),
            watch.i.p.error.eq(error),
            watch.i.p.on_air.eq(delayed(m, read.data, 1, "on_air") ^ error),
        ]
        return watch.varies, watch.edges.as_value()


def _in_binary_order(bits: int) -> list[int]:
    """The signed numbers of so many bits."""
    return [*range(1 << bits - 1), *range(-1 << bits - 1, 0)]
