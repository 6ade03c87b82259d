"""The input stage: finds the ends of the blocks, and is the only place that holds the input up."""

from amaranth import C, Module, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..arithmetic.gf import lookup
from ..mode import BlockShape, Number, mode_port, steady
from ..plumbing.queues import Credit
from ..plumbing.registers import Register
from ..plumbing.streams import timed
from ..ports import input_beat
from .layouts import address_shape, block_layout, count_shape, frame_layout, stored_layout
from .plan import Plan


def _turns(plan: Plan, count: Number) -> Number:
    """Their clocks. A product with a signal would take one of the chip's multipliers."""
    if isinstance(count, int):
        return count * plan.turn
    return lookup(
        [plan.turn * each for each in range(plan.code.depth + 1)], count, plan.beats.bit_length()
    )


class Intake(wiring.Component):
    """Gives each beat its address, and describes each block one clock after its last symbol.

    Every block is one of `frames`, and one of `blocks` too unless it is misframed. A beat is
    taken only if there is room, which `freed` gives back by symbols and `sent` by blocks.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan, guarded = plan, plan.config.guards_edges
        super().__init__(
            {
                "i": In(stream.Signature(input_beat(plan.code, 1, guarded=guarded))),
                "freed": In(1),
                "sent": In(1),
                "symbols": Out(timed(stored_layout(plan))),
                "misframed": Out(1),
                "blocks": Out(timed(block_layout(plan))),
                "frames": Out(timed(frame_layout(plan))),
                **mode_port(plan.programmable),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, symbols, shape = self._plan, self.symbols, BlockShape(m, self, self._plan.code)
        nearly_full = steady(m, shape.size - 3, "nearly_full")
        span = steady(m, _turns(plan, shape.depth) - 1, "span")

        beat = Register(self.i.payload.shape())
        m.d.sync += [beat.eq(self.i.payload), symbols.valid.eq(self.i.valid & self.i.ready)]

        # `full` says that the beat is the last that fits, and `beats` counts up to it.
        address = Signal(address_shape(plan))
        beats = Signal(count_shape(plan.beats), init=-1)
        full = Signal()
        ending = (full | beat.last) if plan.config.check_framing else full
        closing = symbols.valid & ending
        with m.If(symbols.valid):
            m.d.sync += [
                address.eq(address + 1),
                beats.eq(beats + 1),
                full.eq(beats == nearly_full),
            ]
        with m.If(closing):
            m.d.sync += [beats.eq(-1), full.eq(0)]

        row_start, row_end = self._follow_rows(m, closing)
        erased_before = Register()
        with m.If(symbols.valid):
            m.d.sync += erased_before.eq(symbols.p.erased)
        m.d.comb += [
            symbols.p.address.eq(address),
            symbols.p.data.eq(beat.data[0]),
            symbols.p.erased.eq(beat.erased | (erased_before & ~row_start)),
            symbols.p.last.eq(ending),
        ]

        block = Register(block_layout(plan))
        frame = Register(frame_layout(plan))
        if plan.config.variable_length:
            has_payload = self._count_rows(m, closing, row_end, block.rows)
            m.d.comb += self.misframed.eq(~(beat.last & row_end & has_payload))
        elif plan.config.check_framing:
            m.d.comb += self.misframed.eq(~(beat.last & full))
        m.d.sync += [
            block.origin.eq(address - span),
            frame.beats.eq(beats),
            frame.misframed.eq(self.misframed),
            self.blocks.valid.eq(closing & ~self.misframed),
            self.frames.valid.eq(closing),
        ]
        if plan.config.guards_edges:
            m.d.sync += frame.guard.eq(beat.guard)
        m.d.comb += [self.blocks.payload.eq(block), self.frames.payload.eq(frame)]
        self._admit(m)
        return m

    def _follow_rows(self, m: Module, closing: Value) -> tuple[Value, Value]:
        """Whether the beat is its row's first, and whether it is the last.

        Only erasures and a variable length need these, and a programmable core has neither.
        """
        depth = self._plan.code.depth
        if depth == 1 or self._plan.programmable:
            return C(1), C(1)
        column = Signal(range(depth))
        row_start = Signal(init=1)
        row_end = Signal()
        with m.If(closing | (self.symbols.valid & row_end)):
            m.d.sync += [column.eq(0), row_start.eq(1), row_end.eq(0)]
        with m.Elif(self.symbols.valid):
            m.d.sync += [column.eq(column + 1), row_start.eq(0), row_end.eq(column == depth - 2)]
        return row_start, row_end

    def _count_rows(self, m: Module, closing: Value, row_end: Value, total: Value) -> Value:
        """Whether the block has more rows than its parity."""
        code = self._plan.code
        rows = Signal(count_shape(code.n), init=-1)
        has_payload = Signal()
        with m.If(closing):
            m.d.sync += [rows.eq(-1), has_payload.eq(0)]
        with m.Elif(self.symbols.valid & row_end):
            m.d.sync += [rows.eq(rows + 1), has_payload.eq(has_payload | (rows == code.parity - 2))]
        m.d.sync += total.eq(rows)
        return has_payload

    def _admit(self, m: Module) -> None:
        plan = self._plan
        m.submodules.room = room = Credit(plan.capacity)
        m.d.comb += [
            room.take.eq(self.i.valid & self.i.ready),
            room.give.eq(self.freed),
            self.i.ready.eq(room.available),
        ]
        if plan.config.check_framing:
            # Short blocks could overrun the queues. A block is seen two clocks after its last beat.
            m.submodules.slots = slots = Credit(plan.slots - 2)
            m.d.comb += [
                slots.take.eq(self.frames.valid),
                slots.give.eq(self.sent),
                self.i.ready.eq(room.available & slots.available),
            ]
