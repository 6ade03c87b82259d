"""Undoes what a demodulator leaves open: pairing, turns, swaps and the place in the puncturing."""

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model.viterbi_core import ViterbiCore
from ..arithmetic.gf import lookup
from ..plumbing.registers import Register, delayed, one_of, or_all
from ..plumbing.streams import timed
from .layouts import pair_layout, symbol_layout, symbols_beat
from .race import Race


class PhaseSearch(wiring.Component):
    """Gives a pair on `o` for each beat on `i`."""

    delay = 3

    def __init__(self, core: ViterbiCore) -> None:
        self._core = core
        ports = {"i": In(timed(symbols_beat(core))), "o": Out(timed(pair_layout(core)))}
        super().__init__({**ports, "locked": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core, symbol = self._core, symbol_layout(self._core)
        m.submodules.race = race = Race(core)

        # Clock 1: signs and magnitudes, the later symbol first.
        values = [*range(core.largest + 1), *range(-core.largest - 1, 0)]
        magnitudes = [min(abs(value), core.largest) for value in values]
        newest = Register(data.ArrayLayout(symbol, 2))
        reliable = Register(2)
        for index, given in enumerate(reversed(list(self.i.p.data))):
            bits = given.as_unsigned()
            m.d.sync += [
                newest[index].magnitude.eq(lookup(magnitudes, bits, core.soft_bits - 1)),
                newest[index].negative.eq(bits[-1]),
                reliable[index].eq(lookup([size >= core.reliable for size in magnitudes], bits, 1)),
            ]
        m.d.sync += race.beat.eq(self.i.valid)
        m.d.comb += [
            race.negative.eq(Cat(each.negative for each in newest)),
            race.reliable.eq(reliable),
            self.locked.eq(race.locked),
        ]

        # Clock 2: the symbols that any reading may take.
        reach = max(max(reading.sources) for reading in core.readings) + 1
        recent = Signal(data.ArrayLayout(symbol, reach))
        with m.If(race.beat):
            m.d.sync += recent.eq(Cat(newest, recent))

        # Clock 3: those that the present one takes.
        pair = Register(pair_layout(core))
        readings = list(zip(race.reading, core.readings, strict=True))
        order = or_all(chosen for chosen, reading in readings if reading.order)[: len(pair.order)]
        inverted = self._inversions(Cat(race.odd, order, race.place))
        for half, taken in enumerate(pair.symbols):
            selects = [
                or_all(chosen for chosen, reading in readings if reading.sources[half] == source)
                for source in range(reach)
            ]
            picked = one_of(zip(selects, recent, strict=True))
            m.d.sync += taken.eq(Cat(picked[:-1], picked[-1] ^ inverted[half]))
        m.d.sync += [pair.place.eq(race.place), pair.order.eq(order)]
        m.d.comb += [
            self.o.valid.eq(delayed(m, race.beat, 2, "paired", reset=True)),
            self.o.payload.eq(pair),
            self.o.p.last.eq(delayed(m, self.i.p.last, self.delay, "last")),
        ]
        return m

    def _inversions(self, choice: Value) -> Value:
        core = self._core
        table = [
            sum(core.inversions(order, odd)[2 * place + half] << half for half in range(2))
            for place in range(core.cycle_beats)
            for order in range(len(core.orders))
            for odd in (False, True)
        ]
        return lookup(table, choice, 2)
