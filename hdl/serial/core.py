"""The serial decoder: one classic decoder, in which the columns take turns."""

from amaranth import Module
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..config.stages import SerialDecoding
from ..mode import mode_port, share_mode
from ..plumbing.registers import Register
from ..plumbing.streams import timed
from ..ports import input_beat
from ..soft.unit import SoftStage, soft_ports
from .collector import Collector
from .column_decoder import ColumnDecoder
from .corrector import Corrector
from .deinterleaver import Deinterleaver
from .erasures import ErasureList
from .forecast.unit import Forecaster
from .intake import Intake
from .layouts import column_symbol, job_layout, sent_layout
from .plan import Plan
from .scheduler import ColumnScheduler
from .syndromes import Syndromes


class SerialCore(wiring.Component):
    """Decodes a stream of one symbol a beat.

    Between the intake and the corrector nothing is ever held up: a symbol is let in only when there
    is room for it and for its error.
    """

    def __init__(self, config: SerialDecoding) -> None:
        self._plan = plan = Plan(config)
        super().__init__(
            {
                "i": In(stream.Signature(input_beat(config.code, 1, guarded=config.guards_edges))),
                "o": Out(stream.Signature(sent_layout(plan))),
                **(soft_ports(plan) if config.soft else {}),
                **mode_port(plan.programmable),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan = self._plan
        m.submodules.intake = intake = Intake(plan)
        m.submodules.syndromes = syndromes = Syndromes(plan.code, plan.programmable)
        m.submodules.first_try = first_try = ColumnDecoder(plan, plan.first_try)
        m.submodules.collector = collector = Collector(plan)
        m.submodules.corrector = corrector = Corrector(plan)
        share_mode(m, self, intake, syndromes, first_try, collector, corrector)

        wiring.connect(m, wiring.flipped(self.i), intake.i)
        column, job = self._pass_on(m, intake) if plan.direct else self._deinterleave(m, intake)
        wiring.connect(m, column, syndromes.i)
        wiring.connect(m, syndromes.o, first_try.syndromes)
        m.d.comb += first_try.job.eq(job)
        if plan.config.erasures:
            m.submodules.erasures = erasures = ErasureList(plan)
            wiring.connect(m, column, erasures.i)
            wiring.connect(m, erasures.o, first_try.erasures)
        wiring.connect(m, first_try.outcome, collector.outcomes)

        verdicts = collector.verdicts
        if plan.retries:
            m.submodules.forecast = retrier = Forecaster(plan)
            share_mode(m, self, retrier)
            m.d.comb += retrier.number.eq(job.number)
            wiring.connect(m, syndromes.o, retrier.syndromes)
            wiring.connect(m, first_try.errors, retrier.first_errors)
        elif plan.config.soft:
            retrier = self._soft_stage(m, intake, first_try)
        if plan.rescues:
            wiring.connect(m, intake.blocks, retrier.blocks)
            wiring.connect(m, verdicts, retrier.i)
            wiring.connect(m, retrier.errors, corrector.retry_errors)
            verdicts = retrier.o

        wiring.connect(m, intake.symbols, corrector.symbols)
        wiring.connect(m, intake.frames, corrector.frames)
        wiring.connect(m, first_try.errors, corrector.errors)
        wiring.connect(m, verdicts, corrector.verdicts)
        wiring.connect(m, corrector.o, wiring.flipped(self.o))
        m.d.comb += [intake.freed.eq(corrector.freed), intake.sent.eq(corrector.sent)]
        return m

    def _soft_stage(self, m: Module, intake: Intake, first_try: ColumnDecoder) -> wiring.Component:
        m.submodules.soft = soft = SoftStage(self._plan)
        m.d.comb += [soft.arrived.eq(intake.frames.valid), self.busy.eq(soft.busy)]
        wiring.connect(m, intake.symbols, soft.received)
        wiring.connect(m, first_try.errors, soft.first_errors)
        wiring.connect(m, soft.stretch, wiring.flipped(self.stretch))
        return soft

    def _deinterleave(self, m: Module, intake: Intake) -> tuple[stream.Interface, data.View]:
        m.submodules.scheduler = scheduler = ColumnScheduler(self._plan)
        deinterleaver = Deinterleaver(self._plan, self._plan.first_try_capacity)
        m.submodules.deinterleaver = deinterleaver
        share_mode(m, self, scheduler, deinterleaver)
        wiring.connect(m, intake.blocks, scheduler.blocks)
        wiring.connect(m, intake.symbols, deinterleaver.symbols)
        wiring.connect(m, scheduler.jobs, deinterleaver.jobs)
        return deinterleaver.o, deinterleaver.finished

    def _pass_on(self, m: Module, intake: Intake) -> tuple[stream.Interface, data.View]:
        """A block of one column needs no deinterleaver."""
        column = timed(column_symbol(self._plan.code)).create(path=("column",))
        job = Register(job_layout(self._plan))
        symbol = intake.symbols.payload
        closing = intake.symbols.valid & symbol.last
        m.d.comb += [
            column.valid.eq(intake.symbols.valid & ~(symbol.last & intake.misframed)),
            column.p.data.eq(symbol.data),
            column.p.erased.eq(symbol.erased),
            column.p.last.eq(closing),
        ]
        with m.If(closing & ~intake.misframed):
            m.d.sync += [job.address.eq(symbol.address), job.last_column.eq(1)]
        return column, job
