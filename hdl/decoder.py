"""The decoder that users instantiate."""

from amaranth import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from .adapters.axi_lite import WORD_BITS, axi_lite
from .adapters.counters import Counters, registers
from .config import CoreConfig
from .inner.layouts import symbols_beat
from .plumbing.streams import join
from .ports import input_beat, soft_beat
from .receiver import Chain
from .schedule import timing

_FREE_RUNNING = {"input_clk": In(1), "dropped_frames": Out(WORD_BITS), "overruns": Out(WORD_BITS)}


class Decoder(wiring.Component):
    """Blocks of n rows come in on `i`, and leave on `o` corrected, with their parity and status.

    A beat is `config.rows_per_clock` rows, or one symbol with `config.byte_wide`. What cannot be
    decoded is flagged and leaves unchanged. With `config.sync`, `i` is a bit stream and there is
    the output `locked`. With `config.counters` there is `bus`, an AXI4-Lite slave.
    With `config.soft_decode`, there is the output `busy`, and `i` has a byte's eight soft bits
    unless there is an inner code.
    With `config.inner`, `i` has two soft symbols a beat, and there is the output `inner_locked`.
    With `config.line_switches` there are the inputs `randomizer` and `nrzm`.
    With `config.free_running`, `i` is always ready and is on the clock `input_clk`, and the
    outputs `dropped_frames` and `overruns` count what was lost.
    """

    def __init__(self, config: CoreConfig) -> None:
        self.config = config
        code, symbols = config.code, config.beat_symbols
        checks_keep = config.check_framing and config.rows_per_clock > 1
        viterbi = config.viterbi
        taken = symbols_beat(viterbi) if viterbi else input_beat(code, symbols, checks_keep)
        if config.takes_soft_bits:
            taken = soft_beat(config.soft_bits)
        bus = axi_lite(len(registers(bool(viterbi), config.soft_decode, config.free_running)))
        super().__init__(
            {
                "i": In(stream.Signature(taken, always_ready=config.free_running)),
                "o": Out(stream.Signature(config.output_beat)),
                **({"busy": Out(1)} if config.soft_decode else {}),
                **({"locked": Out(1)} if config.sync else {}),
                **({"inner_locked": Out(1)} if viterbi else {}),
                **({"randomizer": In(2), "nrzm": In(1)} if config.line_switches else {}),
                **(_FREE_RUNNING if config.free_running else {}),
                **({"bus": Out(bus)} if config.counters else {}),
            }
        )

    @property
    def latency(self) -> int:
        """Clocks from a block's first beat in to its first beat out."""
        return timing(self.config).latency

    def elaborate(self, platform: object) -> Module:
        m = Module()
        chain = Chain(m, self.config, self)
        join(m, chain.output, self.o)
        if self.config.free_running:
            m.d.sync += [
                self.dropped_frames.eq(self.dropped_frames + chain.stages["shedder"].dropped),
                self.overruns.eq(self.overruns + chain.stages["crossing"].overrun),
            ]
        if self.config.counters:
            self._count(m, chain.stages.get("front_end"), chain.stages.get("viterbi"))
        return m

    def _count(
        self, m: Module, front_end: wiring.Component | None, viterbi: wiring.Component | None
    ) -> None:
        m.submodules.counters = counters = Counters(self.config)
        wiring.connect(m, wiring.flipped(self.bus), counters.bus)
        m.d.comb += [
            counters.blocks.valid.eq(self.o.valid & self.o.ready & self.o.p.last),
            counters.blocks.payload.eq(self.o.p.status),
        ]
        if front_end:
            m.d.comb += [counters.locked.eq(front_end.locked), counters.lost.eq(front_end.lost)]
        if viterbi:
            m.d.comb += counters.inner_locked.eq(viterbi.locked)
            m.d.comb += counters.channel.eq(viterbi.channel)
        if self.config.free_running:
            m.d.comb += counters.dropped_frames.eq(self.dropped_frames)
            m.d.comb += counters.overruns.eq(self.overruns)
