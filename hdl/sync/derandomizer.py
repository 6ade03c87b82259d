"""The last stage of the front end: the randomizer's sequence, and the guard against dropouts."""

from dataclasses import replace

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.sync import Sync
from ..mode import mode_port, share_mode
from ..plumbing.registers import Register, delayed
from ..plumbing.streams import timed
from .dropouts import DropoutGuard
from .layouts import FRAME_BYTE
from .plan import SyncPlan
from .scrambler import randomizer_bytes


class Derandomizer(wiring.Component):
    """A frame that is not `trusted`, or is constant, leaves without `last`: it is misframed."""

    delay = 2

    def __init__(self, plan: SyncPlan) -> None:
        """With line switches, the input `randomizer` is a place in `RANDOMIZERS`."""
        self._plan = plan
        ports = {"i": In(timed(FRAME_BYTE)), "trusted": In(1), "o": Out(timed(FRAME_BYTE))}
        ports |= mode_port(plan.programmable)
        super().__init__(ports | ({"randomizer": In(2)} if plan.line_switches else {}))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        ending, sync = self.i.valid & self.i.p.last, self._plan.sync
        if self._plan.programmable:
            added = self._chosen_sequence(m, self.mode.randomizer, ending)
            m.submodules.dropouts = guard = DropoutGuard()
            share_mode(m, self, guard)
            wiring.connect(m, wiring.flipped(self.i), guard.i)
            lively = guard.lively
        elif self._plan.line_switches:
            added = self._chosen_sequence(m, self.randomizer, ending)
            changed = self._changes(m, ending)
            lines = (replace(sync, randomizer=name) for name in ("255", "none"))
            enough = (self._are_enough(m, changed, ending, line) for line in lines)
            lively = Mux(self.randomizer, *enough)
        else:
            added = randomizer_bytes(m, sync.randomizer, self.i.valid, ending)
            lively = self._are_enough(m, self._changes(m, ending), ending, sync)
        plain = (self.i.p.data[::-1] if sync.lsb_first else self.i.p.data) ^ added
        closing = delayed(m, self.i.p.last & self.trusted, self.delay, "closing")
        m.d.comb += [
            self.o.valid.eq(delayed(m, self.i.valid, self.delay, "valid", reset=True)),
            self.o.p.data.eq(delayed(m, plain, self.delay, "plain")),
            self.o.p.last.eq(closing & lively),
        ]
        return m

    def _chosen_sequence(self, m: Module, randomizer: Value, ending: Value) -> Value:
        short, long = (randomizer_bytes(m, n, self.i.valid, ending) for n in ("255", "131071"))
        return Mux(randomizer[1], long, Mux(randomizer[0], short, 0))

    def _changes(self, m: Module, ending: Value) -> Value:
        """Pulses for each byte that differs from the one that a dropout would repeat."""
        apart = self._plan.idle_rows * self._plan.code.depth
        row = Register(8 * apart)
        filled = Signal(apart)
        with m.If(self.i.valid):
            m.d.sync += [row.eq(Cat(self.i.p.data, row)), filled.eq(Cat(1, filled))]
        with m.If(ending):
            m.d.sync += filled.eq(0)

        changed = Signal()
        m.d.sync += changed.eq(self.i.valid & filled[-1] & (self.i.p.data != row[-8:]))
        return changed

    def _are_enough(self, m: Module, changed: Value, ending: Value, sync: Sync) -> Value:
        fewest = sync.fewest_changes(self._plan.code, self._plan.idle_rows)
        wanting = Signal(range(-1, fewest), init=fewest - 1)
        with m.If(delayed(m, ending, self.delay, "ended", reset=True)):
            m.d.sync += wanting.eq(wanting.init)
        with m.Elif(changed & ~wanting[-1]):
            m.d.sync += wanting.eq(wanting - 1)
        return wanting[-1]
