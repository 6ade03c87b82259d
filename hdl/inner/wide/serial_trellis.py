"""A trellis that has eight clocks for each step, and takes a quarter of the LUTs."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....model.viterbi_core import ViterbiCore
from ...plumbing.registers import Register, delayed, named
from ...plumbing.streams import timed
from ..layouts import decisions_layout, step_layout
from ..trellis import STATES, branch_gains, branch_kind

__all__ = ["SerialTrellis"]


def _majority(a: Value, b: Value, c: Value) -> Value:
    return (a & b) | (c & (a | b))


class SerialTrellis(wiring.Component):
    """Gives the decisions of a `Trellis`, but only those. A reset clears its metrics.

    It adds and compares a bit a clock, the lowest first, so steps must be `core.metric_bits`
    clocks apart. Each state keeps both of its paths, and selects as they are read out again.
    """

    def __init__(self, core: ViterbiCore) -> None:
        self._core = core
        ports = {"i": In(timed(step_layout(core))), "o": Out(timed(decisions_layout(core)))}
        super().__init__(ports)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core, width = self._core, self._core.metric_bits

        # Clocks 1 and 2: the gains, which then leave a bit a clock.
        loading = delayed(m, self.i.valid, 1, "loading", reset=True)
        gains = {}
        for kind, gain in branch_gains(m, core, self.i.payload).items():
            bits = Register(gain.shape(), name=f"gain_{kind}")
            m.d.sync += bits.eq(Mux(loading, gain, bits >> 1))
            gains[kind] = bits[0]
        place = Signal(width)
        working = Signal()
        last = place[-1]
        m.d.sync += [place.eq(Cat(loading, place)), working.eq(loading | (working & ~last))]

        choices = Signal(STATES)
        paths = [Signal(width, name=f"path{branch}") for branch in range(2 * STATES)]
        metrics = [
            named(m, Mux(choice, paths[2 * state + 1][0], paths[2 * state][0]), f"metric{state}")
            for state, choice in enumerate(choices)
        ]
        for state, choice in enumerate(choices):
            sums = []
            for branch in (2 * state, 2 * state + 1):
                bit = metrics[branch % STATES]
                if kind := branch_kind(branch):
                    carry = self._carry(m, bit, gains[kind], working, last, f"carry{branch}")
                    bit = named(m, bit ^ gains[kind] ^ carry, f"sum{branch}")
                with m.If(working):
                    m.d.sync += paths[branch].eq(Cat(paths[branch][1:], bit))
                sums.append(bit)
            borrow = self._carry(m, ~sums[0], sums[1], working, last, f"borrow{state}")
            with m.If(last):
                m.d.sync += choice.eq(sums[0] ^ sums[1] ^ borrow)
        m.d.sync += self.o.valid.eq(last)
        m.d.comb += self.o.p.decisions.eq(choices)
        return m

    def _carry(
        self, m: Module, a: Value, b: Value, working: Value, last: Value, name: str
    ) -> Value:
        """The carry into the present bit of a + b."""
        carry = Register(name=name)
        m.d.sync += carry.eq(Mux(last | ~working, 0, _majority(a, b, carry)))
        return carry
