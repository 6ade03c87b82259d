"""The add-compare-select units of all 64 states."""

from amaranth import Cat, Module, Mux, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.convolutional import GENERATORS, MEMORY
from ...model.viterbi_core import ViterbiCore
from ..arithmetic.gf import lookup
from ..plumbing.registers import Register, delayed, named
from ..plumbing.streams import timed
from .layouts import decisions_layout, step_layout

_STATES = 1 << MEMORY


class Trellis(wiring.Component):
    """Gives each step's decisions. `clear` makes all states equally likely.

    A branch gains the symbols for which it sends a 1. So a quarter of the branches gain nothing,
    and need no adder. The metrics wrap around, and a difference's sign compares them.
    """

    delay = 3

    def __init__(self, core: ViterbiCore) -> None:
        self._core = core
        ports = {"i": In(timed(step_layout(core))), "o": Out(timed(decisions_layout(core)))}
        super().__init__({**ports, "clear": In(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core, step, width = self._core, self.i.payload, self._core.metric_bits

        # Clock 1: the symbols' weights.
        sizes = range(core.largest + 1)
        table = [sign * core.weight(size) for sign in (1, -1) for size in sizes]
        weight = signed(core.soft_bits + 1)
        a, b = (
            delayed(m, lookup(table, symbol.as_value(), weight.width).as_signed(), 1, name)
            for name, symbol in zip("ab", step.symbols, strict=True)
        )

        # Clock 2: the gain of each kind of branch. Half of the states subtract a loss instead,
        # which halves the registers' fan-out. Synthesis would merge plain copies.
        kinds = {(1, 0): ("a", a), (0, 1): ("b", b), (1, 1): ("both", a + b)}
        gains, losses = {}, {}
        for kind, (name, gain) in kinds.items():
            gains[kind] = delayed(m, gain, 1, f"gain_{name}")
            losses[kind] = delayed(m, -gain, 1, f"loss_{name}")
        stepping = delayed(m, self.i.valid, 2, "stepping", reset=True)

        # Clock 3: add, compare and select. A state's seven bits with the oldest are its branch.
        metrics = [Register(width, name=f"metric{state}") for state in range(_STATES)]
        choices = []
        for state, metric in enumerate(metrics):
            paths = []
            for branch in (2 * state, 2 * state + 1):
                sent_a, sent_b = ((branch & taps).bit_count() % 2 for taps in GENERATORS)
                kind, path = (sent_a, sent_b), metrics[branch % _STATES]
                if kind in gains:
                    path = path - losses[kind] if state & _STATES // 4 else path + gains[kind]
                    path = named(m, path[:width], f"path{branch}")
                paths.append(path)
            choices.append(named(m, (paths[0] - paths[1])[width - 1], f"choice{state}"))
            with m.If(self.clear):
                m.d.sync += metric.eq(0)
            with m.Elif(stepping):
                m.d.sync += metric.eq(Mux(choices[-1], paths[1], paths[0]))

        ones = Cat(~symbol.negative for symbol in step.symbols)
        known = Cat(symbol.magnitude.any() for symbol in step.symbols)
        m.d.comb += [
            self.o.valid.eq(delayed(m, stepping, 1, "decided", reset=True)),
            self.o.p.decisions.eq(delayed(m, Cat(choices), 1, "decisions")),
            self.o.p.signs.eq(delayed(m, Cat(ones, known), self.delay, "signs")),
            self.o.p.cycle.eq(delayed(m, step.cycle, self.delay, "cycle")),
            self.o.p.last.eq(delayed(m, step.last, self.delay, "last")),
        ]
        return m
