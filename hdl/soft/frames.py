"""The rescue of a frame behind a Viterbi decoder, in the order of `model.soft_core.rescue`."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.sync import Sync
from ..plumbing.registers import Register, delayed
from ..plumbing.streams import timed
from ..ports import EDGES
from ..serial.column_decoder import ColumnDecoder
from ..serial.layouts import error_layout, stored_layout
from ..serial.plan import Plan
from ..serial.syndromes import Syndromes
from .attempt import Attempt
from .dispatcher import task_layout
from .layouts import OUTCOME
from .trellis.unit import MapUnit
from .watch import ColumnWatch
from .workspace import Workspace

#: From a decoder's last error until its column has been judged.
_JUDGING = 6


class FrameRescuer(wiring.Component):
    """Hears all `received` bytes and their `first_errors`, and after a reset works on one `task`.

    While it is `reading`, it asks for the `symbols` of a `step` of the task's stretch. The latest
    `errors` of each column that is `rescued` are the right ones, and `rescued` stays valid until
    the next reset. `edges` are those at which these columns have errors.
    """

    def __init__(self, plan: Plan, sync: Sync) -> None:
        self._plan, self._sync = plan, sync
        self._trellis = trellis = plan.trellis
        super().__init__(
            {
                "received": In(timed(stored_layout(plan))),
                "first_errors": In(timed(error_layout(plan))),
                "task": In(task_layout(plan)),
                "mask": In(plan.soft.mask_bits),
                "step": Out(range(trellis.steps)),
                "reading": Out(1),
                "symbols": In(trellis.symbols),
                "errors": Out(timed(error_layout(plan))),
                "rescued": Out(timed(plan.code.depth)),
                "edges": Out(EDGES),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan = self._plan
        m.submodules.workspace = workspace = Workspace(plan, self._sync)
        m.submodules.watch = watch = ColumnWatch(plan.soft)
        m.submodules.trellis = trellis = MapUnit(self._trellis)
        m.submodules.attempt = attempt = Attempt(plan.attempt)

        wiring.connect(m, wiring.flipped(self.received), workspace.received)
        wiring.connect(m, wiring.flipped(self.first_errors), workspace.first_errors)
        wiring.connect(m, workspace.pins, trellis.pins)
        wiring.connect(m, trellis.likeliest, workspace.likeliest)
        wiring.connect(m, trellis.offers, workspace.offers)
        wiring.connect(m, workspace.plain_offers, attempt.i)
        wiring.connect(m, workspace.errors, wiring.flipped(self.errors))
        wiring.connect(m, workspace.watched, watch.i)
        m.d.comb += [
            workspace.address.eq(self.task.address),
            workspace.mask.eq(self.mask),
            watch.start.eq(workspace.choose),
            self.step.eq(trellis.step),
            self.reading.eq(trellis.reading),
            trellis.symbols.eq(self.symbols),
        ]
        valid, value = attempt.errors.valid, attempt.errors.payload
        ended, failed = attempt.outcome.valid, attempt.outcome.p.failed
        # A frame of one column has nothing to pin, and so gets no pass.
        if plan.code.depth > 1:
            errors, decoded, refused = self._classic(m, workspace.bytes)
            valid, value = valid | errors.valid, Mux(errors.valid, errors.p.value, value)
            ended, failed = ended | decoded, Mux(decoded, refused, failed)

        outcome = timed(OUTCOME).create(path=("outcome",))
        m.d.sync += [
            workspace.corrections.valid.eq(valid),
            workspace.corrections.payload.eq(value),
            outcome.valid.eq(delayed(m, ended, _JUDGING, "ended", reset=True)),
            outcome.p.failed.eq(delayed(m, failed, _JUDGING, "failed") | ~watch.varies),
        ]
        self._control(m, workspace, trellis, outcome, watch.edges)
        return m

    def _classic(
        self, m: Module, column: stream.Interface
    ) -> tuple[stream.Interface, Value, Value]:
        """Gives the column's errors, their end, and whether it has failed or needs too many."""
        plan, most = self._plan, self._plan.soft.most_changes
        m.submodules.syndromes = syndromes = Syndromes(plan.code)
        m.submodules.classic = classic = ColumnDecoder(plan, plan.first_try)
        wiring.connect(m, column, syndromes.i)
        wiring.connect(m, syndromes.o, classic.syndromes)

        errors = classic.errors
        changed = delayed(m, errors.valid & errors.p.value.any(), 1, "changed", reset=True)
        decoded = delayed(m, classic.outcome.valid, 2, "decoded", reset=True)
        spare = Signal(range(most - plan.code.n, most + 1), init=most)
        m.d.sync += spare.eq(Mux(decoded, most, spare - changed))
        return errors, decoded, delayed(m, classic.outcome.p.failed, 2, "refused") | spare[-1]

    def _control(
        self,
        m: Module,
        workspace: Workspace,
        trellis: MapUnit,
        outcome: stream.Interface,
        edges: data.View,
    ) -> None:
        """A round goes once through the columns, with the classic decoder or with attempts."""
        depth = self._plan.code.depth
        failed = Register(depth)
        column = Signal(range(depth))
        turns = Signal(range(depth))
        attempts = Signal(range(self._plan.soft.attempts + 1))
        attempting, helped = Signal(), Signal()
        m.d.comb += [
            workspace.column.eq(column),
            trellis.column.payload.eq(column),
            trellis.decoded.eq(~failed),
            self.rescued.payload.eq(self.task.failed_columns & ~failed),
        ]
        starts = (trellis.start_pass, trellis.column.valid, workspace.choose, workspace.read)
        m.d.sync += [start.eq(0) for start in starts]

        with m.FSM():
            with m.State("load"):
                m.d.sync += [
                    failed.eq(self.task.failed_columns),
                    attempting.eq(failed.all()),
                ]
                with m.If(workspace.loaded & attempting):
                    m.next = "choose"
                with m.Elif(workspace.loaded):
                    m.d.sync += trellis.start_pass.eq(1)
                    m.next = "pass"
            with m.State("pass"):
                with m.If(trellis.likeliest.valid & trellis.likeliest.p.last):
                    m.next = "choose"
            with m.State("choose"):
                exhausted = attempting & (attempts == self._plan.soft.attempts)
                with m.If(failed.bit_select(column, 1) & ~exhausted):
                    m.d.sync += [
                        workspace.choose.eq(1),
                        workspace.read.eq(~attempting),
                        trellis.column.valid.eq(attempting),
                        attempts.eq(attempts + attempting),
                    ]
                    m.next = "decode"
                with m.Else():
                    m.next = "move on"
            with m.State("decode"):
                with m.If(outcome.valid & ~outcome.p.failed):
                    m.d.sync += [failed.bit_select(column, 1).eq(0), helped.eq(1)]
                    m.d.sync += self.edges.eq(self.edges.as_value() | edges.as_value())
                with m.If(outcome.valid):
                    m.next = "move on"
            with m.State("move on"):
                m.d.sync += [
                    column.eq(Mux(column == depth - 1, 0, column + 1)),
                    turns.eq(turns + 1),
                ]
                with m.If((turns == depth - 1) | (attempting & helped)):
                    m.next = "end of round"
                with m.Else():
                    m.next = "choose"
            with m.State("end of round"):
                m.d.sync += [turns.eq(0), helped.eq(0), attempting.eq(~helped)]
                with m.If(~failed.any() | (attempting & ~helped)):
                    m.next = "end"
                with m.Elif(helped):
                    m.d.sync += trellis.start_pass.eq(1)
                    m.next = "pass"
                with m.Else():
                    m.next = "choose"
            with m.State("end"):
                m.d.sync += self.rescued.valid.eq(1)
