"""From a column's polynomials to its errors and its outcome."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model.sync import Bursts
from ..arithmetic.basis import in_basis
from ..mode import BlockShape, mode_of, mode_port, steady
from ..plumbing.registers import Register, delayed
from ..plumbing.streams import timed
from ..rows.columns.schedule import SEARCH_DELAY
from ..rows.columns.search import Search
from .layouts import count_shape, error_layout, job_layout, outcome_layout, solution_layout
from .plan import Folding, Plan


class ChienForney(wiring.Component):
    """Searches the rows that were sent, from last to first, and gives an error for each.

    The `outcome` comes with the first row's error. The column fails unless all the locator's
    roots were found. `job` is sampled SEARCH_DELAY - 1 clocks after the `solution`.
    """

    def __init__(self, plan: Plan, folding: Folding) -> None:
        self._plan = plan
        self._degree = folding.degree
        super().__init__(
            {
                "solution": In(timed(solution_layout(folding))),
                "job": In(job_layout(plan)),
                "errors": Out(timed(error_layout(plan))),
                "outcome": Out(timed(outcome_layout(plan))),
                **mode_port(plan.programmable),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, code, solution = self._plan, self._plan.code, self.solution.payload
        m.submodules.search = search = Search(code, self._degree, tables=False)
        m.d.comb += [
            search.start.eq(self.solution.valid),
            search.polynomials.eq(solution.polynomials),
        ]

        shape = BlockShape(m, self, code)
        rows = self.job.rows if plan.config.variable_length else steady(m, shape.rows - 2, "rows")

        # These keep step with the search's results.
        job = Register(job_layout(plan))
        left = Register(count_shape(code.n))
        roots_due = Register(range(self._degree + 1))
        solvable = Register()
        dirty = Register()
        searching = Signal()
        opening = delayed(m, self.solution.valid, SEARCH_DELAY - 1, "opening", reset=True)
        m.d.sync += searching.eq(opening | (searching & ~left[-1]))
        with m.If(opening):
            m.d.sync += [
                job.eq(self.job),
                left.eq(rows),
                roots_due.eq(solution.polynomials.length),
                solvable.eq(solution.solvable),
                dirty.eq(solution.dirty),
            ]
        with m.Else():
            m.d.sync += [
                job.address.eq(job.address - shape.depth),
                left.eq(left - 1),
                roots_due.eq(roots_due - search.root),
            ]

        error = Register(error_layout(plan))
        outcome = Register(outcome_layout(plan))
        m.d.sync += [
            self.errors.valid.eq(searching),
            error.address.eq(job.address),
            error.value.eq(in_basis(code.to_wire, search.error, mode_of(self))),
            self.outcome.valid.eq(searching & left[-1]),
            outcome.failed.eq(~solvable | (roots_due != search.root)),
            outcome.dirty.eq(dirty),
            outcome.last_column.eq(job.last_column),
        ]
        if plan.retries:
            # The roots are found from the last row up, so those still due lie before this one.
            m.d.sync += [
                error.root.eq(search.root),
                error.entry.index.eq(roots_due - 1),
                error.entry.number.eq(job.number),
            ]
        if plan.config.guards_edges:
            self._watch_edges(m, opening, search.error.any(), error.value, outcome.edges)
        m.d.comb += [self.errors.payload.eq(error), self.outcome.payload.eq(outcome)]
        return m

    def _watch_edges(
        self, m: Module, opening: Value, changed: Value, error: Value, edges: data.View
    ) -> None:
        """The search comes to the tail first. A row's `error` follows a clock after `changed`."""
        rows, weak = Bursts.edge_rows(self._plan.code), Bursts.WEAK_BITS
        mode = mode_of(self)
        tail_rows: Value = -1
        if mode is not None:
            # An edge has a second row only at depth 1.
            rows, tail_rows = 2, Cat(1, steady(m, mode.depth == 1, "single_column"))
        opened = delayed(m, opening, 1, "opened")
        in_tail = Register(rows)
        tail = Register(2)
        found = Mux(in_tail[0], Cat(error[:weak].any(), error[weak:].any()), 0)
        m.d.sync += [
            in_tail.eq(Mux(opened, tail_rows, in_tail >> 1)),
            tail.eq(Mux(opened, 0, tail | found)),
            Cat(edges.weak_bits, edges.tail).eq(tail),
        ]
        earlier = delayed(m, changed, rows - 1, "changed")
        m.d.sync += edges.head.eq(changed | (earlier if mode is None else earlier & tail_rows[1]))
