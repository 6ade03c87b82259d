"""The add-compare-select units of all 64 states."""

from itertools import product

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model.convolutional import GENERATORS, MEMORY
from ...model.viterbi_core import ViterbiCore
from ..arithmetic.gf import lookup
from ..plumbing.registers import Register, delayed, named, one_of
from ..plumbing.streams import timed
from .layouts import decisions_layout, step_layout

STATES = 1 << MEMORY
#: Each gain has two registers with each of so many enables: one for each butterfly that needs it.
_ENABLES = STATES // 8


def branch_gains(m: Module, core: ViterbiCore, step: data.View) -> dict[str, Value]:
    """What each kind of branch gains, a clock after the `step`. It gains the symbols that are 1."""
    sizes = range(core.largest + 1)
    table = [sign * core.weight(size) for sign in (1, -1) for size in sizes]
    weight = signed(core.soft_bits + 1)
    a, b = (
        delayed(m, lookup(table, symbol.as_value(), weight.width).as_signed(), 1, name)
        for name, symbol in zip("ab", step.symbols, strict=True)
    )
    return {"a": a, "b": b, "both": a + b}


def branch_kind(branch: int) -> str:
    """Which of the `branch_gains` belongs to these seven bits, or nothing if they send no 1."""
    sent_a, sent_b = ((branch & taps).bit_count() % 2 for taps in GENERATORS)
    return ("", "a", "b", "both")[sent_a + 2 * sent_b]


class Trellis(wiring.Component):
    """Gives each step's decisions. `clear` makes all states equally likely.

    A quarter of the branches gain nothing, and need no adder. The metrics wrap around, and a
    difference's sign compares them. If the steps are `terminated`, each `last` ends in state 0.
    """

    delay = 3

    def __init__(self, core: ViterbiCore, terminated: bool = False) -> None:
        self._core, self._terminated = core, terminated
        ports = {"i": In(timed(step_layout(core))), "o": Out(timed(decisions_layout(core)))}
        super().__init__({**ports, "clear": In(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core, step, width = self._core, self.i.payload, self._core.metric_bits

        # Clocks 1 and 2: the gain of each kind of branch.
        # Synthesis would merge copies that are alike, so each has its own enable or first value.
        # Any enable will do that is high when a step arrives.
        arrived = Signal(_ENABLES)
        enables = Register(_ENABLES)
        m.d.sync += [
            arrived.eq(Cat(self.i.valid, arrived)),
            enables.eq(arrived | self.i.valid.replicate(_ENABLES)),
        ]
        stepping = arrived[1]
        gains = {
            kind: self._copies(m, named(m, gain, f"gain_{kind}"), enables)
            for kind, gain in branch_gains(m, core, step).items()
        }
        is_free = self._is_free(m, stepping) if self._terminated else None

        # Clock 3: add, compare and select. A state's seven bits with the oldest are its branch.
        metrics = [Register(width, name=f"metric{state}") for state in range(STATES)]
        choices = []
        for state, metric in enumerate(metrics):
            paths = []
            for branch in (2 * state, 2 * state + 1):
                path = metrics[branch % STATES]
                if copies := gains.get(branch_kind(branch)):
                    gain = copies[state // 2 % len(copies)]
                    path = named(m, (path + gain)[:width], f"path{branch}")
                paths.append(path)
            choice = (paths[0] - paths[1])[width - 1]
            choices.append(
                named(m, choice if is_free is None else choice & is_free, f"choice{state}")
            )
            with m.If(self.clear):
                m.d.sync += metric.eq(0)
            with m.Elif(stepping):
                # Of a multiplexer, synthesis would make an enable for state 0, which is slower.
                m.d.sync += metric.eq(one_of(zip((~choices[-1], choices[-1]), paths, strict=True)))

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

    def _copies(self, m: Module, gain: Signal, enables: Value) -> list[Signal]:
        """A register that fed adders all over the trellis would set the clock."""
        copies: list[Signal] = []
        for enable, init in product(enables, (0, -1)):
            copies.append(Register(gain.shape(), init=init, name=f"{gain.name}{len(copies)}"))
            with m.If(enable):
                m.d.sync += copies[-1].eq(gain)
        return copies

    def _is_free(self, m: Module, stepping: Value) -> Value:
        """Low in a packet's first six steps. Only paths from state 0 are left after those."""
        age = Signal(MEMORY)
        ending = delayed(m, self.i.p.last, 2, "ending")
        with m.If(stepping):
            m.d.sync += age.eq(Mux(ending, 0, Cat(1, age)))
        return age[-1]
