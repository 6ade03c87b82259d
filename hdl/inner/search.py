"""Undoes what a demodulator leaves open: pairing, turns, swaps and the place in the puncturing."""

from functools import partial
from operator import attrgetter

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model.viterbi_core import ViterbiCore
from ..arithmetic.gf import lookup
from ..mode import RateChoice, share_mode
from ..plumbing.registers import Register, delayed, one_of, or_all
from ..plumbing.streams import timed
from .checks import Checks
from .layouts import (
    all_readings,
    as_symbol,
    magnitudes,
    pair_beat,
    pair_layout,
    rate_port,
    symbol_layout,
)
from .leads import Leads
from .lock import LockDetector
from .look_back import LookBack
from .race import Race


def search_delay(core: ViterbiCore) -> int:
    """From a beat to the pair that it pushes out."""
    return 3 + LookBack.delay * bool(core.look_back)


def _inversions(core: ViterbiCore) -> tuple[int, ...]:
    """By a beat's place, its order and the sign of its checks: a mask of the symbols to invert."""
    width = core.beat_symbols
    return tuple(
        sum(core.inversions(order, odd)[width * place + at] << at for at in range(width))
        for place in range(core.cycle_beats)
        for order in range(len(core.orders))
        for odd in (False, True)
    )


def _reaches(core: ViterbiCore, symbol: Value, least: int) -> Value:
    return lookup([size >= least for size in magnitudes(core)], symbol.as_unsigned(), 1)


class PhaseSearch(wiring.Component):
    """Gives a pair on `o` for each beat on `i`, but for those `swallowed` by any look-back."""

    def __init__(self, core: ViterbiCore) -> None:
        self._core = core
        beats = timed(pair_beat(core.soft_bits, core.beat_symbols))
        ports = {"i": In(beats), "o": Out(timed(pair_layout(core)))}
        super().__init__({**ports, "locked": Out(1), "swallowed": Out(1), **rate_port(core)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core, symbol = self._core, symbol_layout(self._core)
        m.submodules.checks = checks = Checks(core)
        share_mode(m, self, checks)
        by_rate = RateChoice(m, self, core)

        # Clock 1: signs and magnitudes, the latest symbol first.
        newest = Register(data.ArrayLayout(symbol, core.beat_symbols))
        reliable = Register(core.beat_symbols)
        for age, given in enumerate(reversed(list(self.i.p.data))):
            counts = by_rate(attrgetter("reliable"), partial(_reaches, core, given))
            m.d.sync += [newest[age].eq(as_symbol(core, given)), reliable[age].eq(counts)]
        m.d.sync += checks.beat.eq(self.i.valid)
        m.d.comb += checks.negative.eq(Cat(each.negative for each in newest))
        m.d.comb += checks.reliable.eq(reliable)
        beat, symbols, choice = self._choose(m, checks, newest)

        # Clock 2: the symbols that any reading may take.
        reach = max(max(reading.sources) for reading in all_readings(core)) + 1
        recent = Signal(data.ArrayLayout(symbol, reach))
        with m.If(beat):
            m.d.sync += recent.eq(Cat(symbols, recent))

        # Clock 3: those that the present one takes.
        pair = Register(pair_layout(core))
        readings = list(zip(choice.reading, all_readings(core), strict=True))
        order = or_all(chosen for chosen, reading in readings if reading.order)[: len(pair.order)]
        index = Cat(choice.odd, order, choice.place)
        inverted = Value.cast(
            by_rate(_inversions, lambda table: lookup(table, index, core.beat_symbols))
        )
        for half, taken in enumerate(pair.symbols):
            selects = [
                or_all(chosen for chosen, reading in readings if reading.sources[half] == source)
                for source in range(reach)
            ]
            picked = one_of(zip(selects, recent, strict=True))
            m.d.sync += taken.eq(Cat(picked[:-1], picked[-1] ^ inverted[half]))
        m.d.sync += [pair.place.eq(choice.place), pair.order.eq(order)]
        if core.time_tags:
            m.d.sync += pair.back.eq(one_of((chosen, max(r.sources)) for chosen, r in readings))
        m.d.comb += [
            self.o.valid.eq(delayed(m, beat, 2, "paired", reset=True)),
            self.o.payload.eq(pair),
            self.o.p.last.eq(delayed(m, self.i.p.last, search_delay(core), "last")),
        ]
        return m

    def _choose(
        self, m: Module, checks: Checks, newest: data.View
    ) -> tuple[Value, data.View, data.View]:
        """Gives when a beat is to be read, its symbols, and from a clock later how."""
        core = self._core
        m.submodules.lock = lock = LockDetector(core)
        chooser = Leads(core) if core.look_back else Race(core)
        m.submodules["leads" if core.look_back else "race"] = chooser
        share_mode(m, self, lock, chooser)
        m.d.comb += [
            lock.beat.eq(checks.beat),
            lock.own.eq(checks.own),
            self.locked.eq(lock.locked),
            chooser.beat.eq(checks.beat),
            chooser.votes.eq(checks.votes),
            checks.choice.eq(chooser.choice),
        ]
        if not core.look_back:
            return checks.beat, newest, chooser.choice

        m.submodules.look_back = held = LookBack(core)
        share_mode(m, self, held)
        wiring.connect(m, chooser.switches, held.switches)
        m.d.comb += [
            chooser.own.eq(checks.own),
            chooser.constant.eq(lock.constant),
            held.i.valid.eq(checks.beat),
            held.i.payload.eq(newest),
            self.swallowed.eq(held.swallowed),
        ]
        return held.o.valid, held.o.payload, held.choice
