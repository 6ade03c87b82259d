"""From the soft symbols of terminated packets to their bits."""

from amaranth import Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ....model.packet_viterbi import SETTLING_STEPS, STRETCH_STEPS
from ....model.viterbi_core import ViterbiCore
from ...plumbing.queues import Credit, OutputQueue
from ...plumbing.registers import delayed, named
from ..layouts import as_symbol, symbols_beat
from ..trellis import Trellis
from .layouts import ADDRESSES, BIT_BEAT, JOB
from .readout import Readout
from .survivors import SurvivorStore
from .tracer import Tracer

__all__ = ["PacketViterbi", "packet_latency"]

_JOBS = 32


def packet_latency(steps: int) -> int:
    """From the first beat of a packet of so many `steps` to its first bit, in an empty core."""
    traced = min(steps, SETTLING_STEPS + STRETCH_STEPS)
    choosing = 1 + Trellis.delay + SurvivorStore.delay + OutputQueue.delay
    return traced - 1 + choosing + (traced - 1) // 2 + Tracer.delay + Readout.delay


class PacketViterbi(wiring.Component):
    """Takes the two symbols of a step a beat, and gives a bit for each beat, the tail's too.

    Every packet starts in state 0, and must have returned there when it ends with `last`.
    `model/golden/inner/packet_viterbi.py` defines the result.
    """

    def __init__(self, core: ViterbiCore) -> None:
        self._core = core
        symbols, bits = stream.Signature(symbols_beat(core)), stream.Signature(BIT_BEAT)
        super().__init__({"i": In(symbols), "o": Out(bits)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core, code = self._core, self._core.code
        m.submodules.trellis = trellis = Trellis(core, terminated=True)
        m.submodules.store = store = SurvivorStore(core)
        m.submodules.jobs = jobs = OutputQueue(JOB, _JOBS)
        m.submodules.tracer = tracer = Tracer()
        m.submodules.readout = readout = Readout()

        taken = named(m, self.i.valid & self.i.ready, "taken")
        clear = Signal(init=1)
        m.d.sync += [clear.eq(0), trellis.i.valid.eq(taken)]
        m.d.comb += [
            trellis.clear.eq(clear),
            trellis.i.p.last.eq(delayed(m, self.i.p.last, 1, "last")),
        ]
        for given, place, inverted in zip(self.i.p.data, code.places, code.inverted, strict=True):
            symbol = as_symbol(core, given) ^ inverted << core.soft_bits - 1
            m.d.comb += trellis.i.p.symbols[place].eq(delayed(m, symbol, 1, "ab"[place]))

        wiring.connect(m, trellis.o, store.i)
        wiring.connect(m, store.jobs, jobs.i)
        wiring.connect(m, jobs.o, tracer.jobs)
        wiring.connect(m, store.ends, readout.ends)
        wiring.connect(m, tracer.o, readout.i)
        wiring.connect(m, readout.o, wiring.flipped(self.o))

        # One address stays free, to tell a full ring from an empty one.
        m.submodules.room = room = Credit(len(ADDRESSES) - 1)
        # The other jobs are the stretches of long packets.
        m.submodules.slots = slots = Credit(_JOBS - 2 * len(ADDRESSES) // STRETCH_STEPS - 1)
        second = Signal()
        with m.If(taken):
            m.d.sync += second.eq(~second & ~self.i.p.last)
        m.d.comb += [
            store.address.eq(tracer.address),
            tracer.earlier.eq(store.earlier),
            tracer.later.eq(store.later),
            readout.decided.eq(tracer.decided),
            room.take.eq(taken & ~second),
            room.give.eq(readout.freed),
            slots.take.eq(taken & self.i.p.last),
            slots.give.eq(jobs.o.valid & jobs.o.ready & jobs.o.p.final),
            self.i.ready.eq(room.available & slots.available),
        ]
        return m
