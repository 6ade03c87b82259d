"""The output stage: received symbols plus their errors, with the block's status."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..mode import BlockShape, Number, mode_port, share_mode
from ..plumbing.queues import Credit, OutputQueue
from ..plumbing.registers import Register, delayed, one_of
from ..plumbing.streams import timed
from .counts import CorrectionCounter, counts_layout
from .forecast.error_lists import ErrorLists
from .layouts import (
    address_shape,
    count_shape,
    error_layout,
    frame_layout,
    number_shape,
    sent_layout,
    stored_layout,
    verdict_layout,
)
from .plan import Plan
from .ring import recall

#: Room for all that is under way when the output stops.
_QUEUE_BEATS = 16


def _beat_layout(plan: Plan) -> data.StructLayout:
    """Only the flags that can be set, since each costs a bit of the queue."""
    flags = ["failed", "corrected"]
    flags += ["misframed"] * plan.config.check_framing + ["rescued"] * plan.rescues
    flags += ["abandoned"] * bool(plan.config.soft)
    status = data.StructLayout({**dict.fromkeys(flags, 1), "failed_columns": plan.code.depth})
    return data.StructLayout({"data": plan.code.symbol_bits, "last": 1, "status": status})


class Corrector(wiring.Component):
    """Keeps `symbols` and `errors`, and sends each block when it has its verdict.

    With a check of the framing, `frames` say how long the blocks are, and which of them will get
    no verdict. Each symbol that is read is `freed`, and each block is `sent`.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        super().__init__(
            {
                "symbols": In(timed(stored_layout(plan))),
                "errors": In(timed(error_layout(plan))),
                "retry_errors": In(timed(error_layout(plan))),
                "frames": In(timed(frame_layout(plan))),
                "verdicts": In(stream.Signature(verdict_layout(plan))),
                "freed": Out(1),
                "sent": Out(1),
                "o": Out(stream.Signature(sent_layout(plan))),
                **mode_port(plan.programmable),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, code, lag = self._plan, self._plan.code, self._plan.recall_delay
        m.submodules.room = room = Credit(_QUEUE_BEATS)

        # The address.
        block = Register(data.StructLayout({"verdict": verdict_layout(plan), "misframed": 1}))
        left = Register(count_shape(plan.beats))
        address = Signal(address_shape(plan))
        column = Register(range(code.depth))
        active = Signal()
        sending, last = active & room.available, left[-1]
        shape = BlockShape(m, self, code)
        row_end = column == shape.last_column
        with m.If(sending):
            m.d.sync += [
                address.eq(address + 1),
                left.eq(left - 1),
                column.eq(Mux(row_end, 0, column + 1)),
            ]
        free = ~active | (room.available & last)
        with m.If(free):
            m.d.sync += column.eq(0)
        self._next_block(m, free, active, block, left, shape.columns)
        m.d.comb += [room.take.eq(sending), room.give.eq(self.o.valid & self.o.ready)]
        m.d.sync += [self.freed.eq(sending), self.sent.eq(sending & last)]

        # The memories.
        decoded = ~block.verdict.failed_columns.bit_select(column, 1)
        if plan.retries:
            lists = self._error_lists(m, column, shape.last_column, sending, free)
            rescued, error = block.verdict.rescued_columns.bit_select(column, 1), lists.error
            m.d.comb += [
                lists.address.eq(address),
                lists.chosen.eq(Cat(decoded & ~rescued, rescued)),
            ]
        else:
            rescued = block.verdict.rescued_columns.bit_select(column, 1) if plan.rescues else None
            error = self._error(m, address, decoded, rescued)
        received = recall(m, "received", plan.capacity, self.symbols, self.symbols.p.data, address)
        symbol = delayed(m, received, lag - 2, "symbol")
        late_block = delayed(m, block, lag, "block")

        # One clock more: the sum, the status and the counts.
        m.submodules.counter = counter = CorrectionCounter(plan)
        m.d.comb += [
            counter.error.eq(error),
            counter.valid.eq(delayed(m, self.freed, lag - 1, "read", reset=True)),
            counter.row_end.eq(delayed(m, row_end, lag, "row_end")),
            counter.last.eq(delayed(m, last, lag, "last")),
        ]
        beat = Register(_beat_layout(plan))
        failed = late_block.verdict.failed_columns.any()
        m.d.sync += [
            beat.data.eq(symbol ^ error),
            beat.last.eq(counter.last),
            beat.status.failed.eq(failed),
            beat.status.corrected.eq(late_block.verdict.dirty & ~failed),
            beat.status.failed_columns.eq(late_block.verdict.failed_columns),
        ]
        if plan.config.check_framing:
            m.d.sync += beat.status.misframed.eq(late_block.misframed)
        if plan.rescues:
            m.d.sync += beat.status.rescued.eq(late_block.verdict.rescued_columns.any() & ~failed)
        if plan.config.soft:
            m.d.sync += beat.status.abandoned.eq(late_block.verdict.abandoned)

        queued = data.StructLayout({"beat": beat.shape(), "counts": counts_layout(plan)})
        m.submodules.queue = queue = OutputQueue(queued, _QUEUE_BEATS)
        m.d.sync += queue.i.valid.eq(counter.valid)
        m.d.comb += [queue.i.p.beat.eq(beat), queue.i.p.counts.eq(counter.counts)]
        self._drive_output(m, queue.o)
        return m

    def _next_block(
        self,
        m: Module,
        free: Value,
        active: Signal,
        block: data.View,
        left: Signal,
        columns: Number,
    ) -> None:
        plan = self._plan
        if not plan.config.check_framing:
            m.d.comb += self.verdicts.ready.eq(free)
            with m.If(free):
                m.d.sync += [
                    active.eq(self.verdicts.valid),
                    block.verdict.eq(self.verdicts.payload),
                    left.eq(plan.beats - 2),
                ]
            return

        m.submodules.frames = frames = OutputQueue(frame_layout(plan), plan.slots)
        wiring.connect(m, wiring.flipped(self.frames), frames.i)
        frame = frames.o.payload
        misframed = frame.misframed
        if plan.config.guards_edges:
            misframed |= (frame.guard.as_value() & self.verdicts.p.edges.as_value()).any()
        m.d.comb += [
            frames.o.ready.eq(free & (frame.misframed | self.verdicts.valid)),
            self.verdicts.ready.eq(free & ~frame.misframed),
        ]
        with m.If(free):
            m.d.sync += [
                active.eq(frames.o.valid & (frame.misframed | self.verdicts.valid)),
                block.verdict.eq(self.verdicts.payload),
                block.misframed.eq(misframed),
                left.eq(frame.beats),
            ]
            with m.If(misframed):
                m.d.sync += [block.verdict.eq(0), block.verdict.failed_columns.eq(columns)]

    def _error(self, m: Module, address: Value, decoded: Value, rescued: Value | None) -> Value:
        """The error at `address`, or zero unless its column was `decoded`."""
        tries = [("errors", "decoded", decoded if rescued is None else decoded & ~rescued)]
        tries += [] if rescued is None else [("retry_errors", "rescued", rescued)]
        choices = []
        for port, name, chosen in tries:
            errors = getattr(self, port)
            stored = recall(m, port, self._plan.capacity, errors, errors.p.value, address)
            choices.append((delayed(m, chosen, 2, name), stored))
        return delayed(m, one_of(choices), 1, "error")

    def _error_lists(
        self, m: Module, column: Value, last_column: Number, sending: Value, free: Value
    ) -> ErrorLists:
        """They follow the columns' numbers. A misframed block has no verdict, and uses up none."""
        plan, depth = self._plan, self._plan.code.depth
        m.submodules.lists = lists = ErrorLists(plan)
        share_mode(m, self, lists)
        wiring.connect(m, wiring.flipped(self.errors), lists.first_try)
        wiring.connect(m, wiring.flipped(self.retry_errors), lists.retry)

        first_number = Signal(number_shape(plan), init=-depth % (1 << len(lists.number)))
        with m.If(self.verdicts.valid & self.verdicts.ready):
            m.d.sync += first_number.eq(first_number + depth)
        first_row = Register()
        m.d.sync += first_row.eq(free | (first_row & ~(sending & (column == last_column))))
        m.d.comb += [
            lists.reading.eq(sending),
            lists.number.eq(first_number + column),
            lists.first_row.eq(first_row),
        ]
        return lists

    def _drive_output(self, m: Module, queued: stream.Interface) -> None:
        beat, counts, status = queued.p.beat, queued.p.counts, self.o.p.status
        m.d.comb += [
            self.o.valid.eq(queued.valid),
            queued.ready.eq(self.o.ready),
            self.o.p.data.eq(beat.data),
            self.o.p.last.eq(beat.last),
            *(status[name].eq(beat.status[name]) for name, _ in beat.status.shape()),
            *(status[name].eq(counts[name]) for name, _ in counts.shape()),
        ]
