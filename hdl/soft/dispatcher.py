"""Which block the soft stage works on, and when it gives up."""

from amaranth import Module, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..plumbing.queues import OutputQueue
from ..plumbing.registers import Register
from ..plumbing.streams import timed
from ..ports import EDGES
from ..serial.layouts import address_shape, block_layout, count_shape, verdict_layout
from ..serial.plan import Plan


def task_layout(plan: Plan) -> data.StructLayout:
    """A block to rescue. `address` is that of its first symbol, and `rows` is less two."""
    place = {"address": address_shape(plan), "rows": count_shape(plan.code.n)}
    return data.StructLayout({**place, "failed_columns": plan.code.depth})


class Dispatcher(wiring.Component):
    """Passes the verdicts on in order, and holds each failed one while it is not `resting`.

    `task` holds as long as that, and the work ends with the columns that were `rescued`. Behind a
    synchronizer, it is abandoned when it is `late`, which must be known three clocks after the
    block before has been `decided`. Otherwise that is when `plan.most_waiting` later blocks have
    `arrived`, misframed ones included.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        super().__init__(
            {
                "arrived": In(1),
                "blocks": In(timed(block_layout(plan))),
                "i": In(stream.Signature(verdict_layout(plan))),
                "resting": Out(1, init=1),
                "task": Out(task_layout(plan)),
                "rescued": In(timed(plan.code.depth)),
                "o": Out(stream.Signature(verdict_layout(plan))),
                "busy": Out(1),
                "aging": In(1),
                "late": In(1),
                "decided": Out(1),
                "edges": In(EDGES),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, code = self._plan, self._plan.code
        queued = data.StructLayout({"block": block_layout(plan), "decodable": 1})
        m.submodules.waiting = waiting = OutputQueue(queued, plan.slots)
        m.submodules.finished = finished = OutputQueue(verdict_layout(plan), plan.slots)
        wiring.connect(m, finished.o, wiring.flipped(self.o))
        head = waiting.o.payload

        # A block begins where the one before has ended.
        next_address = Signal(address_shape(plan))
        with m.If(waiting.o.valid & waiting.o.ready):
            m.d.sync += next_address.eq(head.block.origin + code.depth * plan.turn)

        verdict = Register(verdict_layout(plan))
        address = Register(address_shape(plan))
        rows = Register(count_shape(code.n))
        m.d.comb += [
            waiting.i.valid.eq(self.arrived),
            waiting.i.p.block.eq(self.blocks.payload),
            waiting.i.p.decodable.eq(self.blocks.valid),
            finished.i.payload.eq(verdict),
            self.task.address.eq(address),
            self.task.rows.eq(rows if plan.config.variable_length else code.n - 2),
            self.task.failed_columns.eq(verdict.failed_columns),
        ]
        skipped = waiting.o.valid & waiting.o.ready & ~head.decodable
        m.d.comb += self.decided.eq(finished.i.valid | skipped)
        aging, late = (self.aging, self.late) if plan.config.sync else self._count_waiting(m)
        m.d.sync += self.busy.eq(~self.resting | aging)

        with m.FSM():
            with m.State("wait"):
                m.d.comb += [
                    self.i.ready.eq(waiting.o.valid & head.decodable),
                    waiting.o.ready.eq(self.i.valid | ~head.decodable),
                ]
                m.d.sync += [verdict.eq(self.i.payload), address.eq(next_address)]
                if plan.config.variable_length:
                    m.d.sync += rows.eq(head.block.rows)
                with m.If(self.i.valid & self.i.ready):
                    m.next = "judge"
            with m.State("judge"):
                with m.If(verdict.failed_columns.any()):
                    m.d.sync += self.resting.eq(0)
                    m.next = "work"
                with m.Else():
                    m.next = "give"
            with m.State("work"):
                with m.If(self.rescued.valid):
                    m.d.sync += [
                        verdict.rescued_columns.eq(self.rescued.payload),
                        verdict.failed_columns.eq(verdict.failed_columns & ~self.rescued.payload),
                    ]
                    if plan.config.guards_edges:
                        m.d.sync += verdict.edges.eq(
                            verdict.edges.as_value() | self.edges.as_value()
                        )
                m.d.sync += verdict.abandoned.eq(~self.rescued.valid)
                with m.If(self.rescued.valid | late):
                    m.d.sync += self.resting.eq(1)
                    m.next = "give"
            with m.State("give"):
                m.d.comb += finished.i.valid.eq(1)
                m.next = "wait"
        return m

    def _count_waiting(self, m: Module) -> tuple[Value, Value]:
        """A source is told a block early, since it may begin one more before it notices."""
        most = self._plan.most_waiting
        undecided = Signal(range(self._plan.slots + 1))
        late = Signal()
        m.d.sync += [
            undecided.eq(undecided + self.arrived - self.decided),
            late.eq(undecided > most),
        ]
        return undecided >= most - 1, late
