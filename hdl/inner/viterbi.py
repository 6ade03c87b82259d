"""The Viterbi decoder, from a demodulator's soft symbols to bytes."""

from amaranth import Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.viterbi_core import ViterbiCore
from ..plumbing.queues import Credit, OutputQueue
from ..plumbing.registers import Register
from ..plumbing.streams import timed
from .depuncturer import QUEUE_PAIRS, Depuncturer, depuncturer_delay
from .layouts import CHANNEL, bits_beat, step_layout, symbols_beat
from .search import PhaseSearch
from .traceback import Traceback
from .trellis import Trellis

_QUEUE_BYTES = 16


def viterbi_latency(core: ViterbiCore) -> int:
    """From the first beat in to the first byte out."""
    stages = PhaseSearch.delay + depuncturer_delay(core) + 1 + Trellis.delay + Traceback.delay
    return 7 + core.delay + stages + OutputQueue.delay


class _Flusher(wiring.Component):
    """Passes steps on, and after the last one adds erasures while there is `room`."""

    def __init__(self, core: ViterbiCore) -> None:
        self._core = core
        steps = timed(step_layout(core))
        super().__init__({"i": In(steps), "room": In(1), "o": Out(steps)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core, step = self._core, Register(step_layout(self._core))
        flushing = Signal()
        left = Signal(range(-1, core.delay), init=core.delay - 2)
        with m.If(~flushing):
            m.d.sync += [
                self.o.valid.eq(self.i.valid),
                step.eq(self.i.payload),
                step.last.eq(0),
                flushing.eq(self.i.valid & self.i.p.last),
            ]
        with m.Else():
            m.d.sync += [self.o.valid.eq(self.room), step.symbols.eq(0), step.last.eq(left[-1])]
            with m.If(self.room):
                place = step.cycle.place
                m.d.sync += place.eq(Mux(place == core.cycle_steps - 1, 0, place + 1))
                with m.If(~left[-1]):
                    m.d.sync += left.eq(left - 1)
        m.d.comb += self.o.payload.eq(step)
        return m


class Viterbi(wiring.Component):
    """Takes two soft symbols a beat, the earlier lowest, and decodes a bit a clock.

    `i.last` ends a stream: its bits are pushed out, and the decoder starts anew. With `counts`,
    `channel` tells how many symbols had the wrong sign.
    """

    def __init__(self, core: ViterbiCore, counts: bool = False) -> None:
        self._core, self._counts = core, counts
        super().__init__(
            {
                "i": In(stream.Signature(symbols_beat(core))),
                "o": Out(stream.Signature(bits_beat(core))),
                "locked": Out(1),
                **({"channel": Out(CHANNEL)} if counts else {}),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core = self._core
        restart = Signal(init=1)
        search, depuncturer, flusher = PhaseSearch(core), Depuncturer(core), _Flusher(core)
        trellis, traceback = Trellis(core), Traceback(core, self._counts)
        restarted = ResetInserter(restart)
        m.submodules.search = restarted(search)
        m.submodules.depuncturer = restarted(depuncturer)
        m.submodules.flusher = restarted(flusher)
        m.submodules.trellis = restarted(trellis)
        m.submodules.traceback = restarted(traceback)
        m.submodules.queue = queue = OutputQueue(bits_beat(core), _QUEUE_BYTES)
        # Half of the queue is for the bytes of symbols that are already under way.
        m.submodules.room = room = Credit(_QUEUE_BYTES // 2)

        taken = self.i.valid & self.i.ready
        wiring.connect(m, search.o, depuncturer.i)
        wiring.connect(m, depuncturer.o, flusher.i)
        wiring.connect(m, flusher.o, trellis.i)
        wiring.connect(m, trellis.o, traceback.i)
        wiring.connect(m, traceback.o, queue.i)
        wiring.connect(m, queue.o, wiring.flipped(self.o))
        ending = Signal()
        m.d.sync += [
            restart.eq(traceback.o.valid & traceback.o.p.last),
            ending.eq((ending & ~restart) | (taken & self.i.p.last)),
        ]
        m.d.comb += [
            self.i.ready.eq(room.available & ~ending & self._pairs_fit(m, taken, depuncturer)),
            search.i.valid.eq(taken),
            search.i.payload.eq(self.i.payload),
            flusher.room.eq(room.available),
            trellis.clear.eq(restart),
            room.take.eq(traceback.o.valid),
            room.give.eq(self.o.valid & self.o.ready),
            self.locked.eq(search.locked),
        ]
        if self._counts:
            m.d.comb += self.channel.eq(traceback.channel)
        return m

    def _pairs_fit(self, m: Module, taken: Value, depuncturer: Depuncturer) -> Value | int:
        if not depuncturer_delay(self._core):
            return 1
        m.submodules.pair_room = room = Credit(QUEUE_PAIRS)
        m.d.comb += [room.take.eq(taken), room.give.eq(depuncturer.freed)]
        return room.available
