"""Judges each block that leaves the decoder."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ....model.code import Code
from ...arithmetic.gf import linear_map
from ...plumbing.streams import timed
from ...ports import output_beat, row_layout, status_layout
from .noise import Noise

__all__ = ["Checker", "verdict_layout"]


def verdict_layout(code: Code) -> data.StructLayout:
    """`wrong` is a block that the decoder did not flag, and that is not what was sent."""
    return data.StructLayout({"status": status_layout(code), "wrong": 1})


class Checker(wiring.Component):
    """Compares the payload with a twin of the source, and checks the block's length.

    A second encoder would be large, so parity rows are checked by each column's first syndrome.
    """

    def __init__(self, code: Code, seed: int) -> None:
        self._code = code
        self._seed = seed
        super().__init__(
            {"i": In(timed(output_beat(code, code.depth))), "o": Out(timed(verdict_layout(code)))}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code = self._code

        # First stage: register the beat, and know its place in the block.
        valid = Signal()
        is_payload = Signal()
        is_last = Signal()
        is_first = Signal()
        beat = Signal(output_beat(code, code.depth), reset_less=True)
        row = Signal(range(code.n))
        m.d.sync += [
            valid.eq(self.i.valid),
            beat.eq(self.i.payload),
            is_payload.eq(self.i.valid & (row < code.k)),
            is_first.eq(row == 0),
            is_last.eq(self.i.valid & (row == code.n - 1)),
        ]
        with m.If(self.i.valid):
            m.d.sync += row.eq(Mux(row == code.n - 1, 0, row + 1))

        # Second stage: compare each column, and update its syndrome.
        m.submodules.expected = expected = Noise(row_layout(code), self._seed)
        m.d.comb += expected.step.eq(is_payload)
        differs = Signal(code.depth + 1)
        bad_data = (is_payload & (a != b) for a, b in zip(beat.data, expected.row, strict=True))
        m.d.sync += differs.eq(Cat(*bad_data, (valid & beat.last) != is_last))
        syndromes = self._first_syndromes(m, beat.data, valid, is_first)

        # Third and fourth stages: gather the columns.
        ends = Signal(3)
        suspect = Signal(code.depth + 1, reset_less=True)
        any_suspect = Signal(reset_less=True)
        m.d.sync += [
            ends.eq(Cat(is_last, ends)),
            suspect.eq(differs | Cat(ends[0] & syndrome.any() for syndrome in syndromes)),
            any_suspect.eq(suspect.any()),
        ]
        self._give_verdict(m, beat.status, any_suspect, ends[-1])
        return m

    def _first_syndromes(self, m: Module, row: data.View, valid: Value, first: Value) -> data.View:
        code = self._code
        root = code.beta_power(code.first_root)

        def times_root(wire: int) -> int:
            return code.to_wire[code.field.multiply(root, code.from_wire[wire])]

        syndromes = Signal(row_layout(code), reset_less=True)
        with m.If(valid):
            for syndrome, symbol in zip(syndromes, row, strict=True):
                m.d.sync += syndrome.eq(symbol ^ Mux(first, 0, linear_map(times_root, syndrome)))
        return syndromes

    def _give_verdict(self, m: Module, status: data.View, suspect: Value, end: Value) -> None:
        for stage in range(3):
            delayed = Signal(status_layout(self._code), name=f"status{stage}", reset_less=True)
            m.d.sync += delayed.eq(status)
            status = delayed
        # What is in the pipeline at a reset has left it before the first row arrives.
        started = Signal()
        seen = Signal()
        verdict = Signal(verdict_layout(self._code), reset_less=True)
        m.d.comb += self.o.payload.eq(verdict)
        m.d.sync += [
            started.eq(started | self.i.valid),
            seen.eq((seen | suspect) & started & ~end),
            self.o.valid.eq(end),
            verdict.status.eq(status),
            verdict.wrong.eq((seen | suspect) & ~status.failed),
        ]
