"""The self-test, without any board's pins or PLL."""

from amaranth import DomainRenamer, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from ...adapters.byte_ports import RowsToSymbols, SymbolsToRows
from ...config import CoreConfig
from ...decoder import Decoder
from ...encoder import RowEncoder
from ...ports import row_layout
from ...schedule import timing
from .checker import Checker
from .injector import Injector
from .noise import Noise
from .scoreboard import COUNTERS, Scoreboard
from .uart import Reporter

__all__ = ["SelfTest"]

_PAYLOAD_SEED = 0x243F6A88


class SelfTest(wiring.Component):
    """Sends blocks without end through an encoder, an error injector and the decoder.

    The UART runs in `uart_domain`, so that it neither limits the decoder's clock nor depends
    on it. That domain's clock may be up to 8 times as fast as `sync`. A bit lasts `divisor` of its
    clocks, and lines are `pause` clocks apart. `fault` swamps the decoder with errors.
    """

    def __init__(
        self, config: CoreConfig, divisor: int, pause: int, uart_domain: str = "sync"
    ) -> None:
        self._config = config
        self._reporter = Reporter(COUNTERS, divisor, pause)
        self._uart_domain = uart_domain
        super().__init__(
            {"fault": In(1), "passing": Out(1), "failing": Out(1), "tx": Out(1, init=1)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, code, schedule = self._config, self._config.code, timing(self._config)
        m.submodules.source = source = Noise(row_layout(code), _PAYLOAD_SEED)
        m.submodules.encoder = encoder = RowEncoder(code)
        m.submodules.injector = injector = Injector(config)
        m.submodules.decoder = decoder = Decoder(config)
        m.submodules.checker = checker = Checker(code, _PAYLOAD_SEED)
        patience = 2 * (schedule.latency + schedule.period) + 64
        m.submodules.scoreboard = scoreboard = Scoreboard(code, patience)

        m.submodules.fault_input = FFSynchronizer(self.fault, injector.fault)
        m.d.comb += [
            encoder.i.valid.eq(1),
            encoder.i.payload.data.eq(source.row),
            source.step.eq(encoder.i.ready),
            decoder.o.ready.eq(1),
            self.passing.eq(scoreboard.passing),
            self.failing.eq(scoreboard.failing),
        ]
        wiring.connect(m, encoder.o, injector.i)
        wiring.connect(m, checker.o, scoreboard.i)
        if config.byte_wide:
            self._connect_symbols(m, injector, decoder, checker)
        else:
            m.d.comb += [
                decoder.i.valid.eq(injector.o.valid),
                decoder.i.payload.eq(injector.o.payload),
                checker.i.valid.eq(decoder.o.valid),
                checker.i.payload.eq(decoder.o.payload),
                # A core that holds line rate gets no say, like one behind a real receiver.
                injector.o.ready.eq(decoder.i.ready | schedule.line_rate),
            ]
            m.d.sync += scoreboard.stall.eq(injector.o.valid & injector.o.ready & ~decoder.i.ready)
        self._report(m, scoreboard)
        return m

    def _connect_symbols(
        self, m: Module, injector: Injector, decoder: Decoder, checker: Checker
    ) -> None:
        m.submodules.scatter = scatter = RowsToSymbols(self._config.code)
        m.submodules.gather = gather = SymbolsToRows(self._config.code)
        m.d.comb += [
            scatter.i.valid.eq(injector.o.valid),
            scatter.i.payload.data.eq(injector.o.payload.data),
            scatter.i.payload.last.eq(injector.o.payload.last),
            # The adapter has no erasure flag, so that rides in the status that it does have.
            scatter.i.payload.status.failed.eq(injector.o.payload.erased),
            injector.o.ready.eq(scatter.i.ready),
            decoder.i.valid.eq(scatter.o.valid),
            decoder.i.payload.data.eq(scatter.o.payload.data),
            decoder.i.payload.last.eq(scatter.o.payload.last),
            decoder.i.payload.erased.eq(scatter.o.payload.status.failed),
            scatter.o.ready.eq(decoder.i.ready),
        ]
        m.d.comb += [
            gather.i.valid.eq(decoder.o.valid),
            gather.i.payload.data.eq(decoder.o.payload.data),
            gather.i.payload.last.eq(decoder.o.payload.last),
            gather.o.ready.eq(1),
            checker.i.valid.eq(gather.o.valid),
            checker.i.payload.data.eq(gather.o.payload.data),
            checker.i.payload.last.eq(gather.o.payload.last),
        ]
        status = Signal.like(decoder.o.payload.status)
        m.d.sync += status.eq(decoder.o.payload.status)
        m.d.comb += checker.i.payload.status.eq(status)

    def _report(self, m: Module, scoreboard: Scoreboard) -> None:
        reporter = self._reporter
        m.submodules.reporter = DomainRenamer(self._uart_domain)(reporter)
        request = Signal()
        served = Signal()
        take = Signal()
        sample = Signal(COUNTERS, reset_less=True)
        m.submodules.request_input = FFSynchronizer(reporter.request, request)
        m.d.sync += [served.eq(request), take.eq(request != served)]
        with m.If(take):
            m.d.sync += sample.eq(scoreboard.counters)
        m.d.comb += [reporter.sample.eq(sample), self.tx.eq(reporter.tx)]
