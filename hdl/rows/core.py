"""The row-wide decoder core."""

from typing import Any

from amaranth import Module
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..adapters.framing import tag_layout
from ..arithmetic.basis import BasisChange
from ..config.stages import RowDecoding
from ..plumbing.queues import Credit, OutputQueue, Ring
from ..plumbing.registers import delayed
from ..ports import input_beat, output_beat, row_layout
from .auto import AutoPath
from .buffer import BlockBuffer
from .collaborative.path import CollaborativePath
from .columns.path import ColumnPath
from .corrector import Corrector, corrector_delay
from .error_path import ErrorPath
from .intake import Intake
from .schedule import CoreSchedule
from .syndromes import SyndromeUnit
from .totals import BlockTotals, counts_in_path


class Core(wiring.Component):
    """Decodes every n rows as a block. Each block starts on a beat.

    Between the intake and the output queue everything runs on a fixed schedule. A row is let
    in, or sent on, only when there is room for it at the far end.

    With `config.check_framing`, a block whose n-th row says `misframed` fails, and each row
    carries a `tag` through to the output.
    """

    def __init__(self, config: RowDecoding) -> None:
        self.config = config
        self.schedule = CoreSchedule(config)
        code = config.code
        self.tag = {"tag": tag_layout(config)} if config.check_framing else {}
        framing = {"misframed": 1, **self.tag} if config.check_framing else {}
        symbols = code.depth * config.rows_per_clock
        received = data.StructLayout({**input_beat(code, symbols).members, **framing})
        sent = data.StructLayout({**output_beat(code, symbols).members, **self.tag})
        super().__init__({"i": In(stream.Signature(received)), "o": Out(stream.Signature(sent))})

    def _error_path(self) -> ErrorPath:
        config, slots = self.config, self.schedule.slots
        if config.decoder not in ("columns", "auto"):
            return CollaborativePath(config, slots)
        columns = ColumnPath(config.code, slots, config.rows_per_clock)
        if config.decoder == "auto":
            return AutoPath(config.code, columns, CollaborativePath(config, slots))
        return columns

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        code, rows, schedule = self.config.code, self.config.rows_per_clock, self.schedule
        stored = data.StructLayout({"data": row_layout(code, rows), **self.tag})
        verdicts = code.depth if self.config.decoder in ("columns", "auto") else 1

        beats, capacity = schedule.beats, schedule.buffer_beats
        intake = Intake(self.i.payload.shape(), beats, schedule.period, capacity)
        path = self._error_path()
        buffer = BlockBuffer(stored, beats, capacity, path.fetch_delay)
        corrector = Corrector(code, verdicts, rows, counts_in_path(self.config))
        m.submodules.intake = intake
        m.submodules.path = path
        m.submodules.buffer = buffer
        m.submodules.corrector = corrector

        wiring.connect(m, wiring.flipped(self.i), intake.i)
        self._feed_path(m, intake, path)
        wiring.connect(m, buffer.fetch, path.fetch)
        wiring.connect(m, path.correction, corrector.correction)
        m.d.comb += [buffer.i.payload[name].eq(intake.o.payload[name]) for name, _ in stored]
        m.d.comb += [
            buffer.i.valid.eq(intake.o.valid),
            buffer.decoded.eq(path.decoded),
            intake.freed.eq(buffer.freed),
            corrector.row.eq(buffer.o.p.data),
            corrector.last.eq(buffer.last),
        ]

        if corrector.counted:
            m.submodules.totals = totals = BlockTotals(code, schedule.slots)
            wiring.connect(m, path.found, totals.found)
            m.d.comb += [corrector.totals.eq(totals.counts), totals.sent.eq(corrector.sent)]
        if self.config.check_framing:
            m.submodules.misframed = misframed = Ring(1, 2 * schedule.slots)
            m.d.comb += [
                misframed.i.valid.eq(intake.o.valid & intake.last),
                misframed.i.payload.eq(intake.o.p.misframed),
                misframed.o.ready.eq(buffer.o.valid & buffer.last),
                corrector.rejected.eq(misframed.o.payload),
            ]
        self._drive_output(m, buffer, corrector)
        return m

    def _feed_path(self, m: Module, intake: Intake, path: ErrorPath) -> None:
        code, rows = self.config.code, self.config.rows_per_clock
        m.submodules.from_wire = from_wire = BasisChange(code, code.from_wire, rows)
        m.submodules.syndromes = unit = SyndromeUnit(code, rows)
        m.d.comb += [
            from_wire.i.eq(intake.o.p.data),
            unit.rows.p.data.eq(from_wire.o),
            unit.rows.valid.eq(delayed(m, intake.o.valid, from_wire.delay, "valid", reset=True)),
            unit.rows.p.last.eq(delayed(m, intake.last, from_wire.delay, "last", reset=True)),
        ]
        wiring.connect(m, unit.syndromes, path.syndromes)
        if self.config.erasures:
            m.d.comb += [
                path.rows.valid.eq(unit.rows.valid),
                path.rows.p.last.eq(unit.rows.p.last),
                path.rows.p.erased.eq(delayed(m, intake.o.p.erased, from_wire.delay, "erased")),
            ]

    def _drive_output(self, m: Module, buffer: BlockBuffer, corrector: Corrector) -> None:
        code, beats = self.config.code, self.schedule.queue_beats
        queued = data.StructLayout({"beat": corrector.layout, "misframed": 1, **self.tag})
        m.submodules.output = queue = OutputQueue(queued, beats)
        m.submodules.output_room = room = Credit(beats)
        lag = corrector_delay(code, self.config.rows_per_clock)
        m.d.comb += [
            room.take.eq(buffer.sending),
            room.give.eq(self.o.valid & self.o.ready),
            buffer.allowed.eq(room.available),
            queue.i.valid.eq(corrector.o.valid),
            queue.i.p.beat.eq(corrector.o.payload),
        ]

        beat, status = queue.o.p.beat, self.o.p.status
        shared_fate = len(beat.failed_columns) == 1
        m.d.comb += [
            self.o.valid.eq(queue.o.valid),
            queue.o.ready.eq(self.o.ready),
            self.o.p.data.eq(beat.data),
            self.o.p.last.eq(beat.last),
            status.failed.eq(beat.failed),
            status.corrected.eq(beat.corrected),
            status.failed_columns.eq(
                beat.failed.replicate(code.depth) if shared_fate else beat.failed_columns
            ),
            *(status[name].eq(beat.counts[name]) for name, _ in beat.counts.shape()),
        ]
        if self.config.check_framing:
            m.d.comb += [
                queue.i.p.tag.eq(delayed(m, buffer.o.p.tag, lag, "tag")),
                queue.i.p.misframed.eq(delayed(m, corrector.rejected, lag, "rejected")),
                self.o.p.tag.eq(queue.o.p.tag),
                status.misframed.eq(queue.o.p.misframed),
            ]
