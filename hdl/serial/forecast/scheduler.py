"""Chooses the retries, as `model.golden.forecast` does: round by round, and column by column."""

from itertools import pairwise

from amaranth import C, Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...arithmetic.gf import lookup
from ...mode import BlockShape, mode_port
from ...plumbing.queues import OutputQueue
from ...plumbing.registers import Register, Timer, one_of
from ...plumbing.streams import timed
from ..layouts import block_layout, job_layout, number_shape, outcome_layout, verdict_layout
from ..plan import CHOICE_DELAY, Plan


def _token_layout(plan: Plan) -> data.StructLayout:
    """A block between its retries. The masks have a bit for each column."""
    return data.StructLayout(
        {
            "block": block_layout(plan),
            "number": number_shape(plan),
            "verdict": verdict_layout(plan),
            "laps": range(plan.retries + 1),
            "round": range(len(plan.rounds) + 1),
            # The columns that this round has still to come to.
            "ahead": plan.code.depth,
            # The column that is being retried, if `trying`.
            "tried": plan.code.depth,
            "trying": 1,
        }
    )


class RetryScheduler(wiring.Component):
    """Turns the verdicts of the first tries into final ones.

    Blocks go round in a carousel of `plan.lap` seats, which moves on once a turn. The block in
    front learns the outcome of its retry, and starts the next. Each stays for `plan.retries`
    laps whether it needs them or not, so the order is kept and no time depends on the errors.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        super().__init__(
            {
                "blocks": In(timed(block_layout(plan))),
                "i": In(stream.Signature(verdict_layout(plan))),
                "jobs": Out(timed(job_layout(plan))),
                "outcomes": In(timed(outcome_layout(plan))),
                "o": Out(stream.Signature(verdict_layout(plan))),
                **mode_port(plan.programmable),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, shape = self._plan, BlockShape(m, self, self._plan.code)
        m.submodules.waiting = waiting = OutputQueue(block_layout(plan), plan.slots)
        guards_edges = plan.config.guards_edges
        failures = OutputQueue(outcome_layout(plan) if guards_edges else 1, plan.lap)
        m.submodules.failures = failures
        m.submodules.finished = finished = OutputQueue(verdict_layout(plan), plan.slots)
        wiring.connect(m, wiring.flipped(self.blocks), waiting.i)
        wiring.connect(m, finished.o, wiring.flipped(self.o))
        m.d.comb += [
            failures.i.valid.eq(self.outcomes.valid),
            failures.i.payload.eq(
                self.outcomes.payload if guards_edges else self.outcomes.p.failed
            ),
        ]
        failed = failures.o.p.failed if guards_edges else failures.o.payload

        seats = [Register(_token_layout(plan), name=f"seat{s}") for s in range(plan.lap)]
        taken = Signal(plan.lap)
        front, returning = seats[0], seats[-1]
        step = self._steps(m, taken.any() | self.i.valid)

        # Step 0: move on, and take note of the outcome.
        with m.If(step[0]):
            m.d.comb += failures.o.ready.eq(taken[-1] & returning.trying)
            saved = Mux(returning.trying & ~failed, returning.tried, 0)
            m.d.sync += [behind.eq(before) for before, behind in pairwise(seats)]
            m.d.sync += [
                taken.eq(taken.rotate_left(1)),
                front.eq(returning),
                front.verdict.failed_columns.eq(returning.verdict.failed_columns & ~saved),
                front.verdict.rescued_columns.eq(returning.verdict.rescued_columns | saved),
                front.laps.eq(returning.laps + 1),
            ]
            if guards_edges:
                edges = Mux(returning.trying & ~failed, failures.o.p.edges, 0)
                m.d.sync += front.verdict.edges.eq(returning.verdict.edges.as_value() | edges)

        # Step 1: a block that has done its laps makes room for the next.
        leaving = Signal()
        boarding = Signal()
        last_lap = returning.laps == (shape.last_column if plan.programmable else plan.retries - 1)
        m.d.sync += [
            leaving.eq(step[0] & taken[-1] & last_lap),
            boarding.eq(step[0] & (~taken[-1] | last_lap)),
        ]
        m.d.comb += [
            finished.i.valid.eq(leaving),
            finished.i.payload.eq(front.verdict),
            self.i.ready.eq(boarding),
            waiting.o.ready.eq(boarding & self.i.valid),
        ]
        number = Signal(number_shape(plan))
        with m.If(waiting.o.ready):
            m.d.sync += number.eq(number + plan.code.depth)
        with m.If(boarding):
            m.d.sync += [
                taken[0].eq(self.i.valid),
                front.block.eq(waiting.o.payload),
                front.number.eq(number),
                front.verdict.eq(self.i.payload),
                front.laps.eq(0),
                front.round.eq(0),
                front.ahead.eq(-1),
            ]

        self._choose(m, step, front, shape)
        self._describe(m, front, shape)
        m.d.sync += self.jobs.valid.eq(step[-1] & taken[0] & front.trying)
        return m

    def _steps(self, m: Module, wanted: Value) -> Value:
        """Bit s is high s clocks into a turn. The carousel stands while it is empty."""
        step = Signal(CHOICE_DELAY)
        free = Signal(init=1)
        m.submodules.turn = timer = Timer(self._plan.turn - 2)
        m.d.comb += timer.start.eq(step[0])
        m.d.sync += [step.eq(Cat(free & wanted, step)), free.eq(timer.done | (free & ~wanted))]
        return step

    def _choose(self, m: Module, step: Value, front: data.View, shape: BlockShape) -> None:
        """Steps 2 to 5: the next failed column that has a decoded one beside it."""
        depth, failed = self._plan.code.depth, front.verdict.failed_columns
        promising = Register(depth)
        candidates = Register(depth)
        m.d.sync += promising.eq(failed & ~(shape.rotated(failed, +1) & shape.rotated(failed, -1)))
        if self._plan.programmable:
            # With half of the parity, no retry fits the budget.
            with m.If(self.mode.half_parity):
                m.d.sync += promising.eq(0)

        in_this_round = promising & front.ahead
        m.d.sync += candidates.eq(Mux(in_this_round.any(), in_this_round, promising))
        rounds_left = front.round != len(self._plan.rounds)
        with m.If(step[3] & ~in_this_round.any() & rounds_left):
            m.d.sync += front.round.eq(front.round + 1)

        ahead = Cat(candidates[:column].any() if column else C(0) for column in range(depth))
        with m.If(step[4]):
            m.d.sync += [
                front.ahead.eq(ahead),
                front.tried.eq(candidates & ~ahead),
                front.trying.eq(candidates.any() & rounds_left),
            ]

    def _describe(self, m: Module, front: data.View, shape: BlockShape) -> None:
        """Steps 5 and 6: the job."""
        plan, verdict = self._plan, front.verdict
        job = Register(job_layout(plan))
        numbers = (C(column, job.column.shape()) for column in range(plan.code.depth))
        m.d.sync += [
            job.column.eq(one_of(zip(front.tried, numbers, strict=True))),
            job.last_column.eq(shape.of_last_column(front.tried)),
            job.address.eq(front.block.origin + job.column),
            job.number.eq(front.number + job.column),
            job.hints.erasures.eq(lookup(plan.rounds, front.round, len(job.hints.erasures))),
        ]
        if plan.config.variable_length:
            m.d.sync += job.rows.eq(front.block.rows)

        at_once = ~(verdict.failed_columns | verdict.rescued_columns)
        for side, offset in (("before", -1), ("after", +1)):
            neighbour = shape.rotated(front.tried, offset)
            m.d.sync += [
                job.hints[side].first_try.eq((neighbour & at_once).any()),
                job.hints[side].retry.eq((neighbour & verdict.rescued_columns).any()),
            ]
        m.d.comb += self.jobs.payload.eq(job)
