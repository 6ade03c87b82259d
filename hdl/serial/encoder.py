"""The systematic encoder with one divider, in which the columns take turns."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..arithmetic.wire_product import wire_product
from ..config import CoreConfig
from ..plumbing.queues import Credit, OutputQueue
from ..plumbing.registers import Register, ram
from ..ports import encoder_beat
from .layouts import count_shape

_QUEUE_BEATS = 16
#: Up to this depth, flip-flops hold the remainders. A RAM would hardly be used.
_FLIP_FLOP_DEPTH = 3


class SerialEncoder(wiring.Component):
    """Takes k rows a symbol at a time, and gives them back with n - k rows of parity.

    With `config.variable_length`, the payload also ends at `last`, and zeros fill up its row.
    The remainders have no reset. They are shifted out unseen, while `i.ready` is low.
    """

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        beats = stream.Signature(encoder_beat(config.code, 1))
        super().__init__({"i": In(beats), "o": Out(beats)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code = self._config.code
        m.submodules.room = room = Credit(_QUEUE_BEATS)
        m.submodules.queue = queue = OutputQueue(encoder_beat(code, 1), _QUEUE_BEATS)
        wiring.connect(m, queue.o, wiring.flipped(self.o))

        # Clock 0: which symbol of the block comes next.
        taking = Signal()
        cleared = Signal()
        in_parity = Signal(init=1)
        column = Signal(range(code.depth))
        rows_left = Signal(count_shape(max(code.k, code.parity)), init=code.parity - 2)
        row_end = column == code.depth - 1
        advance = room.available & (self.i.valid | ~taking)
        cut_short = Signal()
        if self._config.variable_length:
            m.d.comb += cut_short.eq(Mux(taking, self.i.p.last, ~in_parity))
        with m.If(advance):
            m.d.sync += column.eq(Mux(row_end, 0, column + 1))
            with m.If(~row_end):
                m.d.sync += taking.eq(taking & ~cut_short)
            with m.Elif(~rows_left[-1] & ~cut_short):
                m.d.sync += rows_left.eq(rows_left - 1)
            with m.Elif(in_parity):
                m.d.sync += [rows_left.eq(code.k - 2), taking.eq(1), in_parity.eq(0), cleared.eq(1)]
            with m.Else():
                m.d.sync += [rows_left.eq(code.parity - 2), taking.eq(0), in_parity.eq(1)]
        m.d.comb += [
            self.i.ready.eq(room.available & taking),
            room.take.eq(advance & cleared),
            room.give.eq(self.o.valid & self.o.ready),
        ]

        # Clock 1: the division.
        step = Signal()
        shown = Signal()
        symbol = Register(code.symbol_bits)
        unloading = Register()
        last = Register()
        m.d.sync += [
            step.eq(advance),
            shown.eq(advance & cleared),
            symbol.eq(Mux(taking, self.i.p.data[0], 0)),
            unloading.eq(in_parity),
            last.eq(in_parity & row_end & rows_left[-1]),
        ]
        leading = self._divide(m, step, symbol, unloading)

        # Clock 2: into the queue.
        beat = Register(encoder_beat(code, 1))
        m.d.sync += [
            beat.data[0].eq(Mux(unloading, leading, symbol)),
            beat.last.eq(last),
            queue.i.valid.eq(shown),
        ]
        m.d.comb += queue.i.payload.eq(beat)
        return m

    def _divide(self, m: Module, step: Value, symbol: Value, unloading: Value) -> Value:
        """The remainder's leading symbol. As in `RowEncoder`, the feedback acts a row late."""
        code = self._config.code
        state = Register(data.ArrayLayout(code.symbol_bits, code.parity))
        feedback, *held = state
        leading, *rest = (
            earlier ^ wire_product(code, coefficient, feedback)
            for earlier, coefficient in zip([*held, 0], code.generator[1:], strict=True)
        )
        updated = Cat(Mux(unloading, 0, symbol ^ leading), *rest)
        next_column = self._other_columns(m, step, updated)
        with m.If(step):
            m.d.sync += state.eq(next_column)
        return leading

    def _other_columns(self, m: Module, step: Value, state: Value) -> Value:
        """`state` as it was depth - 1 steps ago."""
        waiting = self._config.code.depth - 1
        if waiting < _FLIP_FLOP_DEPTH:
            for place in range(waiting):
                later = Register(len(state), name=f"waiting{place}")
                with m.If(step):
                    m.d.sync += later.eq(state)
                state = later
            return state

        write, read = ram(m, "waiting", len(state), waiting)
        oldest = Signal(range(waiting))
        with m.If(step):
            m.d.sync += oldest.eq(Mux(oldest == waiting - 1, 0, oldest + 1))
        m.d.comb += [write.en.eq(step), write.addr.eq(oldest), write.data.eq(state)]
        m.d.comb += read.addr.eq(oldest)
        return read.data
