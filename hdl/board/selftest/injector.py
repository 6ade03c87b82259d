"""Adds errors that the decoder under test is bound to correct."""

from math import comb, log2

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...config import CoreConfig
from ...encoder import encoder_beat
from ...ports import input_beat, row_layout
from .noise import Noise

__all__ = ["Injector", "most_bad_rows"]

_NEGLIGIBLE_BITS = 80
_DICE_BITS = 8


def most_bad_rows(config: CoreConfig) -> int:
    """The most bad rows that `config` always corrects when their errors have full rank."""
    code = config.code
    half = code.parity // 2
    if config.decoder == "gauss":
        return code.radius("gauss")
    if config.decoder == "columns" or (config.decoder == "auto" and not _columns_give_up(config)):
        return half
    return min(code.parity - 1, (code.parity - 1 + code.depth) // 2)


def _columns_give_up(config: CoreConfig) -> bool:
    """Whether `auto` can be trusted not to miscorrect all the overloaded columns at once."""
    code = config.code
    half, size = code.parity // 2, code.field.size
    decodable = sum(comb(code.n, errors) * (size - 1) ** errors for errors in range(half + 1))
    bits_each = code.parity * code.symbol_bits - log2(decodable)
    return (code.depth - half) * bits_each >= _NEGLIGIBLE_BITS


class Injector(wiring.Component):
    """Block b gets up to b mod (most_bad_rows + 1) bad rows, at random places.

    Random errors would be dependent now and then, and the test would fail a sound decoder.
    So bad row j is intact in its first j mod depth columns and wrong in all the others, which
    gives full rank. With erasures, half the bad rows are flagged.
    While `fault` is high every row is bad, which no decoder can correct.
    """

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        code = config.code
        super().__init__(
            {
                "i": In(stream.Signature(encoder_beat(code, code.depth))),
                "o": Out(stream.Signature(input_beat(code, code.depth))),
                "fault": In(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code = self._config.code
        advance = ~self.o.valid | self.o.ready
        m.submodules.dice = dice = Noise(data.ArrayLayout(_DICE_BITS, 2), seed=0x2B7E1516)
        m.submodules.noise = noise = Noise(row_layout(code), seed=0x28AED2A6, reset_less=True)
        m.d.comb += [self.i.ready.eq(advance), dice.step.eq(advance), noise.step.eq(advance)]

        # First stage: choose the columns to spoil.
        chosen = self._choose_columns(m, dice.row[0], advance)
        valid = Signal()
        beat = Signal(encoder_beat(code, code.depth), reset_less=True)
        spoil = Signal(code.depth, reset_less=True)
        with m.If(advance):
            m.d.sync += [valid.eq(self.i.valid), beat.eq(self.i.payload), spoil.eq(chosen)]

        # Second stage: add a non-zero error to each.
        spoilt = Signal(input_beat(code, code.depth), reset_less=True)
        m.d.comb += self.o.payload.eq(spoilt)
        with m.If(advance):
            m.d.sync += [self.o.valid.eq(valid), spoilt.last.eq(beat.last)]
            if self._config.erasures:
                m.d.sync += spoilt.erased.eq(spoil[-1] & dice.row[1][0])
            for column in range(code.depth):
                error = noise.row[column] | 1 << column % code.symbol_bits
                m.d.sync += spoilt.data[column].eq(beat.data[column] ^ Mux(spoil[column], error, 0))
        return m

    def _choose_columns(self, m: Module, dice: Value, advance: Value) -> Value:
        code, most = self._config.code, most_bad_rows(self._config)
        every_column = (1 << code.depth) - 1
        # About `most` rows of a block are candidates, so that errors reach all its rows.
        rarity = max(1, round(log2(code.n / max(1, most))))
        candidate = Signal()
        next_quota = Signal(range(most + 1), init=min(1, most))
        quota = Signal(range(most + 1))
        columns = Signal(code.depth, init=every_column)
        hit = candidate & quota.any()
        with m.If(advance):
            m.d.sync += candidate.eq(dice[:rarity].all())
        with m.If(advance & self.i.valid):
            with m.If(self.i.payload.last):
                m.d.sync += [
                    quota.eq(next_quota),
                    next_quota.eq(Mux(next_quota == most, 0, next_quota + 1)),
                    columns.eq(every_column),
                ]
            with m.Elif(hit):
                only_the_last = ~columns[-2] if code.depth > 1 else 1
                m.d.sync += [
                    quota.eq(quota - 1),
                    columns.eq(Mux(only_the_last, every_column, columns << 1)),
                ]
        return Mux(self.fault, every_column, Mux(hit, columns, 0))
