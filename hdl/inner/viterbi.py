"""The Viterbi decoder, from a demodulator's soft symbols to bytes."""

from amaranth import Module, ResetInserter, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.viterbi_core import ViterbiCore
from ..plumbing.queues import Credit, OutputQueue
from ..plumbing.registers import delayed
from ..plumbing.streams import timed
from .depuncturer import Depuncturer, depuncturer_delay, queue_pairs
from .flushing import BeatFlusher, StepFlusher
from .layouts import CHANNEL, bits_beat, symbols_beat
from .level import LevelControl, level_delay
from .origins import SymbolOrigins, origins_port
from .search import PhaseSearch, search_delay
from .tap import StepTap, tapped_layout
from .traceback import Traceback
from .trellis import Trellis


def viterbi_latency(core: ViterbiCore) -> int:
    """From the first beat in to the first byte out."""
    levelling = level_delay(core.level_rules) * core.level_control
    searching = (core.look_back and core.look_back + BeatFlusher.delay) + search_delay(core)
    decoding = depuncturer_delay(core) + StepFlusher.delay + Trellis.delay + Traceback.delay
    return levelling + searching + 7 + core.delay + decoding + OutputQueue.delay


def viterbi_rest(core: ViterbiCore) -> int:
    """At most so many clocks after a stream's last beat, it is ready for the next stream."""
    return viterbi_latency(core) + core.look_back * (core.code.bits > 1) + 4 * queue_pairs(core)


class Viterbi(wiring.Component):
    """Takes two soft symbols a beat, the earlier lowest, and decodes a bit a clock.

    `i.last` ends a stream: its bits are pushed out, and the decoder starts anew. With `counts`,
    `channel` tells how many symbols had the wrong sign. With time tags, it has `origins`.
    For a soft stage, it gives its `steps`.
    """

    def __init__(self, core: ViterbiCore, counts: bool = False) -> None:
        self._core, self._counts = core, counts
        super().__init__(
            {
                "i": In(stream.Signature(symbols_beat(core))),
                "o": Out(stream.Signature(bits_beat(core))),
                "locked": Out(1),
                **({"channel": Out(CHANNEL)} if counts else {}),
                **({"origins": Out(origins_port(core))} if core.time_tags else {}),
                **({"steps": Out(timed(tapped_layout(core)))} if core.keeps_steps else {}),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core = self._core
        restart = Signal(init=1)
        search, depuncturer, flusher = PhaseSearch(core), Depuncturer(core), StepFlusher(core)
        trellis, traceback = Trellis(core), Traceback(core, self._counts)
        restarted = ResetInserter(restart)
        m.submodules.search = restarted(search)
        m.submodules.depuncturer = restarted(depuncturer)
        m.submodules.flusher = restarted(flusher)
        m.submodules.trellis = restarted(trellis)
        m.submodules.traceback = restarted(traceback)
        m.submodules.queue = queue = OutputQueue(bits_beat(core), queue_pairs(core))
        # Half of the queue is for the bytes of symbols that are already under way.
        m.submodules.room = room = Credit(queue.depth // 2)

        beats = timed(symbols_beat(core)).create(path=("taken",))
        entering = taken = beats.valid
        has_room = Signal()
        m.d.comb += [taken.eq(self.i.valid & self.i.ready), beats.payload.eq(self.i.payload)]
        if core.level_control:
            m.submodules.level = level = LevelControl(core.level_rules)
            wiring.connect(m, beats, level.i)
            beats = level.o
        if core.look_back:
            m.submodules.beat_flusher = restarted(beat_flusher := BeatFlusher(core))
            wiring.connect(m, beats, beat_flusher.i)
            m.d.comb += beat_flusher.room.eq(has_room)
            beats, entering = beat_flusher.o, taken | beat_flusher.adding

        wiring.connect(m, beats, search.i)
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
        pairs_fit = self._pairs_fit(m, entering, depuncturer.freed | search.swallowed)
        m.d.comb += [
            has_room.eq(room.available & pairs_fit),
            self.i.ready.eq(has_room & ~ending),
            flusher.room.eq(room.available),
            # In a core as large as one with a soft stage, the metrics lie far from the control.
            trellis.clear.eq(delayed(m, restart, int(core.keeps_steps), "clearing")),
            room.take.eq(traceback.o.valid),
            room.give.eq(self.o.valid & self.o.ready),
            self.locked.eq(search.locked),
        ]
        if self._counts:
            self._count(m, search.o, traceback.channel)
        if core.keeps_steps:
            m.submodules.tap = restarted(tap := StepTap(core))
            wiring.connect(m, flusher.o, tap.i)
            wiring.connect(m, tap.o, wiring.flipped(self.steps))
        if core.time_tags:
            m.submodules.origins = origins = SymbolOrigins(core)
            wiring.connect(m, depuncturer.o, origins.steps)
            wiring.connect(m, origins.o, wiring.flipped(self.origins))
        return m

    def _pairs_fit(self, m: Module, entering: Value, leaving: Value) -> Value | int:
        if not depuncturer_delay(self._core):
            return 1
        m.submodules.pair_room = room = Credit(queue_pairs(self._core))
        m.d.comb += [room.take.eq(entering), room.give.eq(leaving)]
        return room.available

    def _count(self, m: Module, pairs: stream.Interface, checked: data.View) -> None:
        """A zero has no sign to check, and is as good as a coin. So every other one is wrong."""
        zeros = Signal(2)
        spare = Signal()
        halves = zeros + spare
        m.d.sync += [
            zeros.eq(sum(pairs.valid & (symbol.magnitude == 0) for symbol in pairs.p.symbols)),
            spare.eq(halves[0]),
            self.channel.symbols.eq(checked.symbols + zeros),
            self.channel.errors.eq(checked.errors + halves[1]),
        ]
