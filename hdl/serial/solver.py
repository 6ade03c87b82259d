"""The key-equation solver of `columns.solver`, folded onto a few lanes, and with erasures.

With m = n - k and d the locator's highest degree, after r iterations m + d + 1 cells hold

    locator(x) * (S(x) + x^(m + d)) / x^r.

An iteration takes several clocks, its phases. In phase j, lane l works on cell j * lanes + l, so
the cell above is always in the next lane, and the cells circle through plain shift registers.
An erasure with locator X takes one of the first iterations, which multiplies by 1 + X x.

With half of the parity, the first m / 4 iterations only move the cells down to the first root, as
erasures with X = 0 would. The last m / 4 are left out. That leaves the locator times x^(m / 4),
which is just what lets the search keep the constants of the full code.
"""

from itertools import pairwise

from amaranth import C, Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..arithmetic.gf import apply_matrix, bit_matrix, matrix_layout
from ..mode import mode_of, mode_port, share_mode, steady
from ..plumbing.registers import Register, delayed, one_of
from ..plumbing.streams import timed
from .layouts import count_shape, solution_layout
from .plan import Folding
from .syndromes import syndromes_layout


class BerlekampMasseyControl(wiring.Component):
    """Counts phases and iterations, and decides what each iteration does.

    The iterations follow a load that is as long as one of them. `discrepancy` and `erasures` are
    sampled two clocks before an iteration. The verdict holds from `done` until the next `start`.
    """

    def __init__(self, folding: Folding) -> None:
        self._folding = folding
        code = folding.code
        super().__init__(
            {
                "start": In(1),
                "discrepancy": In(code.symbol_bits),
                "erasures": In(stream.Signature(code.symbol_bits)),
                "phase": Out(folding.phases),
                "loading": Out(1),
                "erasing": Out(1),
                "growing": Out(1),
                "by_discrepancy": Out(matrix_layout(code.field), init=[]),
                "by_kept_discrepancy": Out(matrix_layout(code.field), init=[]),
                "done": Out(1),
                "length": Out(range(code.parity + 1)),
                "solvable": Out(1),
                "dirty": Out(1),
                **mode_port(folding.programmable),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code, field = self._folding.code, self._folding.code.field

        # `step` is the last clock before an iteration.
        left = Register(count_shape(code.parity + 1))
        step = Signal()
        stop = Signal()
        m.d.sync += [
            self.phase.eq(Cat(self.start | step, self.phase)),
            step.eq(self.phase[-2] & ~left[-1]),
            stop.eq(self.phase[-2] & left[-1]),
            self.loading.eq(self.start | (self.loading & ~step)),
        ]
        m.d.comb += self.done.eq(delayed(m, stop, 2, "stopped", reset=True))

        # The iterations and erasures so far, less twice the recurrence's length.
        slack = Register(signed(code.parity.bit_length() + 1))
        # What the slack would come to if the length stayed zero.
        checks = Register(range(2 * code.parity + 1))
        factor = Register(code.symbol_bits)
        nonzero = Register()
        will_erase = Register()
        will_grow = Register()
        m.d.sync += [
            factor.eq(Mux(self.erasures.valid, self.erasures.payload, self.discrepancy)),
            nonzero.eq(self.discrepancy.any()),
            will_erase.eq(self.erasures.valid),
            will_grow.eq(self.discrepancy.any() & ~slack[-1] & ~self.erasures.valid),
        ]
        m.d.comb += self.erasures.ready.eq(step & will_erase)

        parity, iterations, mode = code.parity, code.parity - 1, mode_of(self)
        if mode is not None:
            parity = steady(m, Mux(mode.half_parity, code.parity // 2, code.parity), "parity")
            iterations = Mux(mode.half_parity, 3 * code.parity // 4 - 1, code.parity - 1)
            with m.If(mode.half_parity & (left >= code.parity // 2)):
                m.d.sync += [factor.eq(0), nonzero.eq(0), will_erase.eq(1), will_grow.eq(0)]

        growing = Register()
        erasing = Register()
        dirty = Register()
        with m.If(self.start):
            m.d.sync += [left.eq(iterations), slack.eq(0), checks.eq(code.parity), dirty.eq(0)]
        with m.Elif(step):
            m.d.sync += [left.eq(left - 1), dirty.eq(dirty | nonzero)]
            with m.If(will_erase):
                m.d.sync += checks.eq(checks + 1)
            with m.Else():
                m.d.sync += slack.eq(Mux(will_grow, ~slack, slack + 1))

        by_discrepancy = Register(matrix_layout(field))
        by_kept_discrepancy = Register(matrix_layout(field))
        with m.If(step):
            m.d.sync += [
                by_discrepancy.eq(bit_matrix(field, factor)),
                growing.eq(will_grow),
                erasing.eq(will_erase),
            ]
        with m.If(self.loading):
            m.d.sync += by_kept_discrepancy.eq(bit_matrix(field, C(1, field.bits)))
        with m.Elif(step & growing):
            m.d.sync += by_kept_discrepancy.eq(by_discrepancy)

        # An erasure that is still waiting at the end is one more than n - k.
        solvable = Register()
        length = Register(range(code.parity + 1))
        with m.If(stop):
            m.d.sync += solvable.eq(~slack[-1] & ~will_erase)
        all_checks = checks if self._folding.erasures else parity
        m.d.sync += length.eq((all_checks - slack) >> 1)
        m.d.comb += [
            self.growing.eq(growing),
            self.erasing.eq(erasing),
            self.by_discrepancy.eq(by_discrepancy),
            self.by_kept_discrepancy.eq(by_kept_discrepancy),
            self.length.eq(length),
            self.solvable.eq(solvable),
            self.dirty.eq(dirty),
        ]
        return m


class KeyEquationSolver(wiring.Component):
    """Answers `syndromes` after `folding.solver_delay` clocks, having taken all of `erasures`.

    The polynomials are there for that clock alone, and the rest until the next syndromes.
    """

    def __init__(self, folding: Folding) -> None:
        self._folding = folding
        super().__init__(
            {
                "syndromes": In(timed(syndromes_layout(folding.code))),
                "erasures": In(stream.Signature(folding.code.symbol_bits)),
                "o": Out(timed(solution_layout(folding))),
                **mode_port(folding.programmable),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        folding = self._folding
        row = data.ArrayLayout(folding.code.symbol_bits, folding.lanes)
        m.submodules.control = control = BerlekampMasseyControl(folding)
        share_mode(m, self, control)

        # cells[a] left the adders a clocks ago. The operands are two clocks from the adders.
        cells = [Register(row, name=f"cells{age}") for age in range(folding.phases)]
        m.d.sync += [older.eq(newer) for newer, older in pairwise(cells)]
        kept = Signal(row)
        above_the_lanes = Register(folding.code.symbol_bits)
        m.d.sync += above_the_lanes.eq(Mux(control.phase[-2], 0, cells[-4][0]))
        lowered = data.View(row, Cat(cells[-2][1:], above_the_lanes))

        m.d.comb += [
            control.start.eq(self.syndromes.valid),
            control.discrepancy.eq(cells[-4][0]),
        ]
        if folding.erasures:
            wiring.connect(m, wiring.flipped(self.erasures), control.erasures)

        # First stage: the products.
        scaled = Register(row)
        correction = Register(row)
        for lane in range(folding.lanes):
            m.d.sync += [
                scaled[lane].eq(apply_matrix(control.by_kept_discrepancy, lowered[lane])),
                correction[lane].eq(apply_matrix(control.by_discrepancy, kept[lane])),
            ]

        # Second stage: cancel the discrepancy, or take in a new column.
        loading = delayed(m, control.loading, 1, "loading")
        incoming = self._incoming(m, control.phase)
        m.d.sync += cells[0].eq(Mux(loading, incoming, scaled.as_value() ^ correction.as_value()))

        # The cells as they were when the recurrence last grew, or after the last erasure.
        grown = delayed(m, Mux(control.growing, lowered, kept), 2, "grown")
        restarting = delayed(m, control.loading | control.erasing, 2, "restarting")
        m.d.comb += kept.eq(
            delayed(m, Mux(restarting, cells[0], grown), folding.phases - 2, "kept")
        )

        # At the end, every phase has a place of its own in the shift registers.
        result = [cell for phase in reversed(cells) for cell in phase]
        polynomials = self.o.p.polynomials
        m.d.comb += [
            self.o.valid.eq(control.done),
            polynomials.evaluator.eq(Cat(result[: folding.degree])),
            polynomials.locator.eq(Cat(result[folding.degree : 2 * folding.degree + 1])),
            polynomials.length.eq(control.length),
            self.o.p.solvable.eq(control.solvable),
            self.o.p.dirty.eq(control.dirty),
        ]
        return m

    def _incoming(self, m: Module, phase: Value) -> data.View:
        """The first value of the cells whose phase it was one clock ago."""
        folding, bits = self._folding, self._folding.code.symbol_bits
        first = [*self.syndromes.payload, *[C(0, bits)] * folding.degree, C(1, bits)]
        incoming = Register(data.ArrayLayout(bits, folding.lanes))
        for lane, cell in enumerate(incoming):
            m.d.sync += cell.eq(one_of(zip(phase, first[lane :: folding.lanes], strict=False)))
        return incoming
