"""The decoder that users instantiate."""

from amaranth import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from .adapters.axi_lite import WORD_BITS, RegisterSlave, axi_lite
from .adapters.counters import Counters, counters_of
from .config import CoreConfig
from .config.features import Feature
from .config.rules import refuse_unbuilt
from .inner.layouts import symbols_beat
from .plumbing.streams import join
from .ports import input_beat, soft_beat
from .programmable.register_map import ADDRESSES, SETTINGS, settings_of
from .programmable.settings import Settings
from .receiver import Chain
from .schedule import timing

_FREE_RUNNING = {"input_clk": In(1), "dropped_frames": Out(WORD_BITS), "overruns": Out(WORD_BITS)}


def _bus_words(config: CoreConfig) -> int:
    """The registers that its AXI4-Lite port spans, or zero if it has no such port."""
    if config.programmable:
        return max(ADDRESSES.values()) // 4 + 1
    return len(counters_of(config)) * config.counters


class Decoder(wiring.Component):
    """Blocks of n rows come in on `i`, and leave on `o` corrected, with their parity and status.

    A beat is `config.rows_per_clock` rows, or one symbol with `config.byte_wide`. What cannot be
    decoded is flagged and leaves unchanged. With `config.sync`, `i` is a bit stream and there is
    the output `locked`. With `config.counters` there is `bus`, an AXI4-Lite slave.
    With `config.soft_decode`, there is the output `busy`, and `i` has a byte's eight soft bits
    unless there is an inner code.
    With `config.inner`, `i` has two soft symbols a beat for each bit a clock, and there is the
    output `inner_locked`. With `config.programmable` there are both of those, and `bus`.
    With `config.line_switches` there are the inputs `randomizer` and `nrzm`.
    With `config.free_running`, `i` is always ready and is on the clock `input_clk`, and the
    outputs `dropped_frames` and `overruns` count what was lost.
    """

    def __init__(self, config: CoreConfig) -> None:
        refuse_unbuilt(config, [Feature.OTHER_PART])
        self.config = config
        code, symbols = config.code, config.beat_symbols
        checks_keep = config.check_framing and config.rows_per_clock > 1
        viterbi = config.built_viterbi
        taken = symbols_beat(viterbi) if viterbi else input_beat(code, symbols, checks_keep)
        if config.takes_soft_bits:
            taken = soft_beat(config.soft_bits)
        super().__init__(
            {
                "i": In(stream.Signature(taken, always_ready=config.free_running)),
                "o": Out(stream.Signature(config.output_beat)),
                **({"busy": Out(1)} if config.soft_decode else {}),
                **({"locked": Out(1)} if config.sync else {}),
                **({"inner_locked": Out(1)} if viterbi else {}),
                **({"randomizer": In(2), "nrzm": In(1)} if config.line_switches else {}),
                **(_FREE_RUNNING if config.free_running else {}),
                **({"bus": Out(axi_lite(words))} if (words := _bus_words(config)) else {}),
            }
        )

    @property
    def latency(self) -> int:
        """Clocks from a block's first beat in to its first beat out."""
        return timing(self.config).latency

    def elaborate(self, platform: object) -> Module:
        m = Module()
        chain = Chain(m, self.config.hardware, self)
        join(m, chain.output, self.o)
        if self.config.free_running:
            m.d.sync += [
                self.dropped_frames.eq(self.dropped_frames + chain.stages["shedder"].dropped),
                self.overruns.eq(self.overruns + chain.stages["crossing"].overrun),
            ]
        if _bus_words(self.config):
            self._add_bus(m, chain)
        return m

    def _add_bus(self, m: Module, chain: Chain) -> None:
        config, words = self.config, {name: address // 4 for name, address in ADDRESSES.items()}
        triggers = [0] * config.counters + [words["apply"]] * config.programmable
        writable = [words[name] for name in SETTINGS if config.programmable]
        settling = Settings.SETTLING * config.programmable
        m.submodules.slave = slave = RegisterSlave(_bus_words(config), triggers, writable, settling)
        wiring.connect(m, wiring.flipped(self.bus), slave.bus)
        if config.counters:
            self._count(m, slave, chain.stages.get("front_end"), chain.stages.get("viterbi"))
        if config.programmable:
            m.submodules.settings = settings = Settings(settings_of(config))
            change, own = chain.stages["change"], slice(words["status"], _bus_words(config))
            m.d.comb += [
                settings.strobes.eq(slave.strobes[own]),
                settings.value.eq(slave.value),
                settings.busy.eq(change.busy),
                slave.words[own].eq(settings.words),
                change.applied.eq(settings.applied),
                change.offered.eq(settings.mode),
            ]

    def _count(
        self,
        m: Module,
        slave: RegisterSlave,
        front_end: wiring.Component | None,
        viterbi: wiring.Component | None,
    ) -> None:
        m.submodules.counters = counters = Counters(self.config)
        m.d.comb += [
            counters.snapshot.eq(slave.strobes[0]),
            slave.words[: len(counters.words)].eq(counters.words),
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
