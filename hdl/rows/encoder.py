"""The encoder for whole rows."""

from functools import cached_property

from amaranth import C, Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.code import Code
from ..arithmetic.gf import xor_all
from ..arithmetic.wire_product import wire_product
from ..plumbing.registers import Register, named
from ..plumbing.skid import SkidBuffer
from ..ports import beat_count, encoder_beat, spare_rows


class RowEncoder(wiring.Component):
    """A divider by the generator for each column. A beat comes out one clock after it goes in.

    A beat has `rows` rows. Where the payload's last one has room to spare, parity fills it.

    The remainders have no reset, which would be the widest net. Instead they are shifted out
    unseen, so after a reset `i.ready` is low for as long as a block's parity takes.
    """

    def __init__(self, code: Code, rows: int = 1) -> None:
        self._code = code
        self._rows = rows
        self._spare = spare_rows(code.k, rows)
        beats = stream.Signature(encoder_beat(code, code.depth * rows))
        super().__init__({"i": In(beats), "o": Out(beats)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code = self._code
        m.submodules.skid = skid = SkidBuffer(self.o.payload.shape())
        wiring.connect(m, skid.o, wiring.flipped(self.o))

        beats, payload_beats = beat_count(code.n, self._rows), beat_count(code.k, self._rows)
        beat = Signal(range(beats), init=min(payload_beats, beats - 1))
        in_parity = Signal(init=1)
        cleared = Signal()
        last = beat == beats - 1
        has_room = ~skid.i.valid | skid.i.ready
        step = Signal()
        m.d.comb += [
            self.i.ready.eq(has_room & ~in_parity),
            step.eq(has_room & (self.i.valid | in_parity)),
        ]

        with m.If(has_room):
            m.d.sync += skid.i.valid.eq(step & cleared)
        with m.If(step):
            m.d.sync += [beat.eq(beat + 1), skid.i.p.last.eq(last)]
            with m.If(beat == payload_beats - 1):
                m.d.sync += in_parity.eq(1)
            with m.If(last):
                m.d.sync += [beat.eq(0), in_parity.eq(0), cleared.eq(1)]

        # Whether the division is complete for the beat that is on its way out.
        divided = Signal()
        with m.If(step):
            m.d.sync += divided.eq(in_parity | (beat == payload_beats - 1))

        for column in range(code.depth):
            symbols = list(self.i.p.data)[column :: code.depth]
            sent = self._divide(m, column, symbols, step, in_parity, divided)
            m.d.comb += Cat(list(skid.i.p.data)[column :: code.depth]).eq(Cat(sent))
        return m

    @cached_property
    def _multiples(self) -> list[list[int]]:
        """For each row of a beat, what a 1 there leaves in the remainder, highest power first."""
        field, lowest = self._code.field, list(self._code.generator[1:])
        multiples = [lowest]
        while len(multiples) < self._rows:
            top, *rest = multiples[0]
            carried = zip([*rest, 0], lowest, strict=True)
            multiples.insert(0, [own ^ field.multiply(top, g) for own, g in carried])
        return multiples

    def _divide(
        self,
        m: Module,
        column: int,
        symbols: list[Value],
        step: Value,
        in_parity: Value,
        divided: Value,
    ) -> list[Value]:
        """One column's symbols in the beat that the last `step` made.

        The division runs the spare rows late, as if they were zeros in front of the payload, so
        that it ends with a whole beat.
        """
        code, rows, spare = self._code, self._rows, self._spare
        beat = data.ArrayLayout(code.symbol_bits, rows)
        feedback = Register(beat, name=f"feedback{column}")
        result = Register(beat, name=f"result{column}")
        held = [
            Register(code.symbol_bits, name=f"remainder{column}_{j}")
            for j in range(code.parity - rows)
        ]

        # The feedback is registered and applied one step late, which keeps its adder out of
        # the path through the multipliers.
        remainder = [
            xor_all(
                wire_product(code, multiples[j], symbol)
                for multiples, symbol in zip(self._multiples, feedback, strict=True)
            )
            for j in range(code.parity)
        ]
        remainder[: len(held)] = [a ^ b for a, b in zip(held, remainder, strict=False)]
        leading = [
            named(m, symbol, f"leading{column}_{row}")
            for row, symbol in enumerate([*remainder, *[C(0, code.symbol_bits)] * rows][:rows])
        ]

        early = rows - spare
        late = list(result)[early:]
        with m.If(step):
            m.d.sync += [
                register.eq(value) for register, value in zip(held, remainder[rows:], strict=True)
            ]
            for row, symbol in enumerate(late):
                m.d.sync += [
                    feedback[row].eq(Mux(divided | in_parity, 0, symbol ^ leading[row])),
                    symbol.eq(symbols[early + row]),
                ]
            for row, symbol in enumerate(symbols[:early]):
                m.d.sync += [
                    feedback[spare + row].eq(Mux(in_parity, 0, symbol ^ leading[spare + row])),
                    result[row].eq(Mux(in_parity, leading[spare + row], symbol)),
                ]
        tail = [Mux(divided, parity, symbol) for parity, symbol in zip(leading, late, strict=False)]
        return [*list(result)[:early], *tail]
