"""The Viterbi decoder, from a demodulator's soft symbols to bytes."""

from math import ceil

from amaranth import Elaboratable, Module, ResetInserter, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.viterbi_core import ViterbiCore
from ...model.wide_viterbi import WideCore
from ..mode import share_mode
from ..plumbing.gearbox import Gearbox
from ..plumbing.queues import Credit, OutputQueue
from ..plumbing.registers import delayed
from ..plumbing.streams import timed
from .depuncturer import Depuncturer, depuncturer_delay, queue_pairs
from .flushing import BeatFlusher, StepFlusher
from .layouts import bits_beat, channel_layout, rate_port, symbols_beat
from .level import LevelControl, level_delay
from .origins import SymbolOrigins, origins_port
from .search import PhaseSearch, search_delay
from .tap import StepTap, tapped_layout
from .traceback import Traceback
from .trellis import Trellis
from .wide.depuncturer import WideDepuncturer
from .wide.lanes import Lanes

#: The beats that a wide decoder can take before the first of them is counted as such.
_UNCOUNTED_BEATS = 4


def _gathers(core: ViterbiCore) -> bool:
    """Whether the search takes longer beats than the port does."""
    return core.beat_symbols != core.port.lanes


def _queue_bytes(core: ViterbiCore) -> int:
    """Half of them are for the bytes of symbols that are already under way."""
    if core.clock_bits == 1:
        return queue_pairs(core)
    return 128 if depuncturer_delay(core) else 32


def viterbi_latency(core: ViterbiCore) -> int:
    """From the first beat in to the first byte out."""
    levelling = level_delay(core.level_rules) * core.level_control
    holding = ((core.look_back + 1) * core.beat_symbols - 1) // core.port.lanes
    searching = BeatFlusher.delay * bool(core.look_back) + Gearbox.delay * _gathers(core)
    searching += search_delay(core) + depuncturer_delay(core) + StepFlusher.delay
    decoding = Trellis.delay + Traceback.delay if core.clock_bits == 1 else Lanes.delay
    waiting = 8 // core.clock_bits - 1 + core.delay
    return levelling + holding + searching + waiting + decoding + OutputQueue.delay


def viterbi_rest(core: ViterbiCore) -> int:
    """At most so many clocks after a stream's last beat, it is ready for the next stream."""
    clocks_per_beat = ceil(core.beat_symbols * core.code.ratio / core.clock_bits)
    return viterbi_latency(core) + core.look_back * (clocks_per_beat - 1) + 4 * queue_pairs(core)


class Viterbi(wiring.Component):
    """Takes two soft symbols a beat for each bit that it decodes in a clock, the earliest lowest.

    `i.last` ends a stream: its bits are pushed out, and the decoder starts anew. With `counts`,
    `channel` tells how many symbols had the wrong sign. With time tags, it has `origins`.
    For a soft stage, it gives its `steps`. With several rates, it takes up a new mode while it is
    empty and told to `renew`.
    """

    def __init__(self, core: ViterbiCore, counts: bool = False) -> None:
        self._core, self._counts = core, counts
        super().__init__(
            {
                "i": In(stream.Signature(symbols_beat(core))),
                "o": Out(stream.Signature(bits_beat(core))),
                "locked": Out(1),
                **({"channel": Out(channel_layout(core))} if counts else {}),
                **({"origins": Out(origins_port(core))} if core.time_tags else {}),
                **({"steps": Out(timed(tapped_layout(core)))} if core.keeps_steps else {}),
                **({"renew": In(1), **rate_port(core)} if len(core.rates) > 1 else {}),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core = self._core
        restart = Signal(init=1)
        search, flusher = PhaseSearch(core), StepFlusher(core)
        depuncturer = WideDepuncturer(core) if isinstance(core, WideCore) else Depuncturer(core)
        restarted = ResetInserter(restart)
        m.submodules.search = restarted(search)
        m.submodules.depuncturer = restarted(depuncturer)
        m.submodules.flusher = restarted(flusher)
        m.submodules.queue = queue = OutputQueue(bits_beat(core), _queue_bytes(core))
        m.submodules.room = room = Credit(queue.depth // 2)
        share_mode(m, self, search, depuncturer, flusher)

        taken, has_room = Signal(), Signal()
        m.d.comb += taken.eq(self.i.valid & self.i.ready)
        entering = self._feed(m, taken, has_room, restart, search.i)
        wiring.connect(m, search.o, depuncturer.i)
        wiring.connect(m, depuncturer.o, flusher.i)
        decoder = self._decode(m, flusher.o, restart)
        wiring.connect(m, decoder.o, queue.i)
        wiring.connect(m, queue.o, wiring.flipped(self.o))
        ending = Signal()
        m.d.sync += [
            restart.eq(decoder.o.valid & decoder.o.p.last),
            ending.eq((ending & ~restart) | (taken & self.i.p.last)),
        ]
        if len(core.rates) > 1:
            with m.If(self.renew):
                m.d.sync += restart.eq(1)
        pairs_fit = self._pairs_fit(m, entering, depuncturer.freed | search.swallowed)
        m.d.comb += [
            has_room.eq(room.available & pairs_fit),
            self.i.ready.eq(has_room & ~ending),
            flusher.room.eq(room.available),
            room.take.eq(decoder.o.valid),
            room.give.eq(self.o.valid & self.o.ready),
            self.locked.eq(search.locked),
        ]
        if self._counts:
            self._count(m, search.o, decoder.channel)
        if core.keeps_steps:
            m.submodules.tap = restarted(tap := StepTap(core))
            wiring.connect(m, flusher.o, tap.i)
            wiring.connect(m, tap.o, wiring.flipped(self.steps))
        if core.time_tags:
            m.submodules.origins = self._renewed(origins := SymbolOrigins(core))
            wiring.connect(m, depuncturer.o, origins.steps)
            wiring.connect(m, origins.o, wiring.flipped(self.origins))
        return m

    def _renewed(self, part: wiring.Component) -> Elaboratable:
        """A part that lives on from stream to stream, but not into a new mode."""
        return ResetInserter(self.renew)(part) if len(self._core.rates) > 1 else part

    def _feed(
        self, m: Module, taken: Value, has_room: Value, restart: Value, search: stream.Interface
    ) -> Value:
        """Brings the beats that are `taken` to the `search`. Pulses for each that is on its way."""
        core, restarted = self._core, ResetInserter(restart)
        beats = timed(symbols_beat(core)).create(path=("beats",))
        entering = taken
        m.d.comb += [beats.valid.eq(taken), beats.payload.eq(self.i.payload)]
        if core.level_control:
            m.submodules.level = self._renewed(level := LevelControl(core.level_rules))
            wiring.connect(m, beats, level.i)
            beats = level.o
        if core.look_back:
            m.submodules.beat_flusher = restarted(beat_flusher := BeatFlusher(core))
            wiring.connect(m, beats, beat_flusher.i)
            m.d.comb += beat_flusher.room.eq(has_room)
            beats, entering = beat_flusher.o, taken | beat_flusher.adding
        if _gathers(core):
            gearbox = Gearbox(signed(core.soft_bits), core.port.lanes, core.beat_symbols)
            m.submodules.gearbox = restarted(gearbox)
            m.d.comb += [gearbox.i.valid.eq(beats.valid), gearbox.i.payload.eq(beats.payload)]
            beats, entering = gearbox.o, gearbox.o.valid
        wiring.connect(m, beats, search)
        return entering

    def _decode(self, m: Module, steps: stream.Interface, restart: Value) -> wiring.Component:
        """Adds what turns the `steps` into bytes, and gives the part that those leave."""
        core, restarted = self._core, ResetInserter(restart)
        # In a large core, the metrics lie far from the control.
        clear = delayed(m, restart, int(core.keeps_steps or core.clock_bits > 1), "clearing")
        if isinstance(core, WideCore):
            m.submodules.lanes = restarted(lanes := Lanes(core, self._counts))
            wiring.connect(m, steps, lanes.i)
            m.d.comb += lanes.clear.eq(clear)
            return lanes
        m.submodules.trellis = restarted(trellis := Trellis(core))
        m.submodules.traceback = restarted(traceback := Traceback(core, self._counts))
        wiring.connect(m, steps, trellis.i)
        wiring.connect(m, trellis.o, traceback.i)
        m.d.comb += trellis.clear.eq(clear)
        return traceback

    def _pairs_fit(self, m: Module, entering: Value, leaving: Value) -> Value | int:
        if not depuncturer_delay(self._core):
            return 1
        m.submodules.pair_room = room = Credit(
            queue_pairs(self._core) - _UNCOUNTED_BEATS * _gathers(self._core)
        )
        m.d.comb += [room.take.eq(entering), room.give.eq(leaving)]
        return room.available

    def _count(self, m: Module, pairs: stream.Interface, checked: data.View) -> None:
        """A zero has no sign to check, and is as good as a coin. So every other one is wrong."""
        zeros = Signal(range(self._core.beat_symbols + 1))
        spare = Signal()
        halves = zeros + spare
        m.d.sync += [
            zeros.eq(sum(pairs.valid & (symbol.magnitude == 0) for symbol in pairs.p.symbols)),
            spare.eq(halves[0]),
            self.channel.symbols.eq(checked.symbols + zeros),
            self.channel.errors.eq(checked.errors + halves[1:]),
        ]
