"""The add-compare-select units of all 64 states, for either direction."""

from functools import cache
from itertools import product

from amaranth import C, Cat, Module, Mux, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....model.convolutional import DELAYS, MEMORY
from ...plumbing.registers import Register, delayed, named
from ...plumbing.streams import timed
from .layouts import METRIC_DELAY, STATES, TrellisPlan

#: Whether a branch has a 1 for A, for B, and as its data bit.
_Label = tuple[int, ...]


class Butterflies(wiring.Component):
    """Takes a step a clock, and gives its `metrics` and `decisions` METRIC_DELAY clocks later.

    `clear` takes the place of a step, and makes all metrics equal. A pin acts as a third symbol,
    which speaks for the data bit.
    """

    def __init__(self, plan: TrellisPlan) -> None:
        self._plan = plan
        super().__init__(
            {
                "i": In(timed(plan.branch_input)),
                "clear": In(1),
                "metrics": Out(plan.metrics),
                "decisions": Out(STATES),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        width, gains = self._plan.metric_bits, self._gains(m)

        # Clock 4: the gain of each pair of labels that some branch has in the two directions.
        backward = delayed(m, self.i.p.backward, 3, "backward")

        @cache
        def gain(ahead: _Label, behind: _Label) -> Value:
            name = "gain_" + "".join(map(str, ahead + behind))
            return delayed(m, Mux(backward, gains[behind], gains[ahead]), 1, name)

        # Clock 5: add, compare and select. A branch is its state and the bit that leaves, on top.
        stepping = delayed(m, self.i.valid, METRIC_DELAY - 1, "stepping", reset=True)
        clear = delayed(m, self.clear, METRIC_DELAY - 1, "clear")
        metrics = [Register(width, name=f"metric{state}") for state in range(STATES)]
        choices = []
        for state, metric in enumerate(metrics):
            zero, one = (
                named(m, (metrics[b >> 1] + gain(*self._labels(b)))[:width], f"path{b}")
                for b in (state, state + STATES)
            )
            choices.append(named(m, (zero - one)[width - 1], f"choice{state}"))
            with m.If(clear):
                m.d.sync += metric.eq(0)
            with m.Elif(stepping):
                m.d.sync += metric.eq(Mux(choices[-1], one, zero))
        m.d.comb += [
            self.metrics.eq(Cat(metrics)),
            self.decisions.eq(delayed(m, Cat(choices), 1, "decisions")),
        ]
        return m

    def _labels(self, branch: int) -> list[_Label]:
        """Forward and backward."""
        bits = [branch >> place & 1 for place in range(MEMORY + 1)]
        taps = (*DELAYS, range(1 + self._plan.trellis.nrzm))
        return [
            tuple(sum(by_delay[delay] for delay in delays) % 2 for delays in taps)
            for by_delay in (bits, bits[::-1])
        ]

    def _gains(self, m: Module) -> dict[_Label, Value]:
        """Clocks 1 to 3: what a branch with each label gains."""
        step, trellis = self.i.payload, self._plan.trellis
        shape = signed(trellis.soft_bits + 3)
        a, b = (delayed(m, step.symbols[index], 1, name) for index, name in enumerate("ab"))
        pin = Register(shape)
        m.d.sync += pin.eq(Mux(step.pinned, Mux(step.pin, trellis.pin_gain, -trellis.pin_gain), 0))
        late_pin = delayed(m, pin, 1, "pin")

        gains: dict[_Label, Value] = {}
        for sent, total in zip(product((0, 1), repeat=2), (C(0), b, a, a + b), strict=True):
            name = f"symbols_{sent[0]}{sent[1]}"
            symbols = delayed(m, total, 1, name)
            for bit in (0, 1):
                gains[*sent, bit] = Register(shape, name=f"{name}_{bit}")
                m.d.sync += gains[*sent, bit].eq(symbols + late_pin if bit else symbols)
        return gains
