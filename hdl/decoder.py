"""The decoder that users instantiate."""

from amaranth import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from .adapters.axi_lite import AXI_LITE
from .adapters.counters import Counters
from .adapters.framing import through_adapters
from .config import CoreConfig
from .config.stages import CaduSync, RowDecoding, SerialDecoding
from .plumbing.streams import join, through
from .ports import input_beat, output_beat
from .rows.core import Core
from .schedule import timing
from .serial.core import SerialCore
from .sync.front_end import FrontEnd


class Decoder(wiring.Component):
    """Blocks of n rows come in on `i`, and leave on `o` corrected, with their parity and status.

    A beat is `config.rows_per_clock` rows, or one symbol with `config.byte_wide`. What cannot be
    decoded is flagged and leaves unchanged. With `config.sync`, `i` is a bit stream and there is
    the output `locked`. With `config.counters` there is `bus`, an AXI4-Lite slave.
    """

    def __init__(self, config: CoreConfig) -> None:
        self.config = config
        code, symbols = config.code, config.beat_symbols
        checks_keep = config.check_framing and config.rows_per_clock > 1
        super().__init__(
            {
                "i": In(stream.Signature(input_beat(code, symbols, checks_keep))),
                "o": Out(stream.Signature(output_beat(code, symbols, bool(config.forecast)))),
                **({"locked": Out(1)} if config.sync else {}),
                **({"bus": Out(AXI_LITE)} if config.counters else {}),
            }
        )

    @property
    def latency(self) -> int:
        """Clocks from a block's first beat in to its first beat out."""
        return timing(self.config).latency

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, source, front_end = self.config, wiring.flipped(self.i), None
        for stage in config.chain:
            match stage:
                case CaduSync():
                    m.submodules.front_end = front_end = FrontEnd(stage.code, stage.sync)
                    m.d.comb += self.locked.eq(front_end.locked)
                    source = through(m, source, front_end)
                case SerialDecoding():
                    m.submodules.core = core = SerialCore(stage)
                    source = through(m, source, core)
                case RowDecoding():
                    m.submodules.core = core = Core(stage)
                    source = through_adapters(m, stage, source, core)
        join(m, source, self.o)

        if config.counters:
            m.submodules.counters = counters = Counters(self.o.p.status.shape())
            wiring.connect(m, wiring.flipped(self.bus), counters.bus)
            m.d.comb += [
                counters.blocks.valid.eq(self.o.valid & self.o.ready & self.o.p.last),
                counters.blocks.payload.eq(self.o.p.status),
            ]
            if front_end:
                m.d.comb += [counters.locked.eq(front_end.locked), counters.lost.eq(front_end.lost)]
        return m
