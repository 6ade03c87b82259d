"""The systematic encoder."""

from amaranth import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from .adapters.byte_ports import RowsToSymbols, SymbolsToRows
from .config import CoreConfig
from .ports import encoder_beat
from .rows.encoder import RowEncoder
from .serial.encoder import SerialEncoder

__all__ = ["Encoder", "RowEncoder", "encoder_beat"]


class Encoder(wiring.Component):
    """Takes k rows and gives them back with n - k rows of parity, in the wire basis.

    It counts rows and ignores `i.last`, unless `config` has `variable_length`. Of the rest it
    uses the code, `byte_wide`, `serial` and `rows_per_clock`.
    """

    def __init__(self, config: CoreConfig) -> None:
        self.config = config
        beats = stream.Signature(encoder_beat(config.code, config.beat_symbols))
        super().__init__({"i": In(beats), "o": Out(beats)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code = self.config.code
        if self.config.serial:
            m.submodules.symbols = symbols = SerialEncoder(self.config)
            wiring.connect(m, wiring.flipped(self.i), symbols.i)
            wiring.connect(m, symbols.o, wiring.flipped(self.o))
            return m

        m.submodules.rows = rows = RowEncoder(code, self.config.rows_per_clock)
        if self.config.byte_wide:
            m.submodules.gather = gather = SymbolsToRows(code)
            m.submodules.scatter = scatter = RowsToSymbols(code)
            links = [
                (self.i, gather.i),
                (gather.o, rows.i),
                (rows.o, scatter.i),
                (scatter.o, self.o),
            ]
        else:
            links = [(self.i, rows.i), (rows.o, self.o)]
        for source, sink in links:
            m.d.comb += [
                sink.payload.data.eq(source.payload.data),
                sink.payload.last.eq(source.payload.last),
                sink.valid.eq(source.valid),
                source.ready.eq(sink.ready),
            ]
        return m
