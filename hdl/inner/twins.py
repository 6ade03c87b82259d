"""Chooses among the twins of a punctured code, by the one in whose bits the marker shows."""

from functools import partial

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.modes import LARGEST
from ...model.sync import PacketSync, Sync
from ...model.viterbi_core import ViterbiCore, twin_patience
from ..arithmetic.gf import lookup
from ..dvb.search import SyncByteSearch
from ..mode import RateChoice, mode_of, share_mode, steady
from ..plumbing.queues import Credit, OutputQueue
from ..plumbing.registers import Register, delayed, one_of, or_all
from ..plumbing.streams import timed
from ..ports import BYTE_BEAT
from ..sync.search import MarkerSearch
from .layouts import bits_beat, first_of, rate_port

_QUEUE_BYTES = 16
_SEARCH_DELAY = 4


def most_twins(core: ViterbiCore) -> int:
    return max(len(rate.twin_masks) for rate in core.rates)


def _turns(core: ViterbiCore) -> int:
    """The clocks in which the twins share one search, or zero if each has its own.

    A search for a marker that can be set is twice as large as one for a fixed marker.
    """
    return most_twins(core) if len(core.rates) > 1 else 0


def twin_delay(core: ViterbiCore) -> int:
    return 2 + _turns(core) + _SEARCH_DELAY + 2 + OutputQueue.delay


def _masks(twin: int, slots: int, core: ViterbiCore) -> tuple[int, ...]:
    """A twin's masks, by the bits of a byte's `cycle`. One that this rate lacks has none."""
    masks, steps = core.twin_masks[twin if twin < len(core.twin_masks) else 0], core.cycle_steps
    orders = range(len(core.orders))
    return tuple(masks[order * steps + place % steps] for order in orders for place in range(slots))


class TwinChoice(wiring.Component):
    """Takes the present twin's mask off the bytes. `model/golden/inner/twins.py` has the rule.

    `nrzm` says whether the marker is sent in NRZ-M, which stays on the bytes. For a soft stage,
    `mask` goes with `o`, and is the end of what was taken off that byte.
    """

    def __init__(self, core: ViterbiCore, sync: Sync | PacketSync, stride: int) -> None:
        self._core, self._sync, self._stride = core, sync, stride
        super().__init__(
            {
                "i": In(stream.Signature(bits_beat(core))),
                "nrzm": In(1),
                "o": Out(stream.Signature(BYTE_BEAT)),
                **({"mask": Out(core.mask_bits)} if core.mask_bits else {}),
                **rate_port(core),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core, given = self._core, self.i.payload
        m.submodules.queue = queue = OutputQueue(BYTE_BEAT, _QUEUE_BYTES)
        m.submodules.room = room = Credit(_QUEUE_BYTES)
        wiring.connect(m, queue.o, wiring.flipped(self.o))
        resting = Signal(max(_turns(core) - 1, 0))
        m.d.sync += resting.eq(Cat(room.take, resting))
        m.d.comb += [
            self.i.ready.eq(room.available & ~resting.any() if len(resting) else room.available),
            room.take.eq(self.i.valid & self.i.ready),
            room.give.eq(self.o.valid & self.o.ready),
        ]

        # Clock 1: each twin's byte. Clocks 2 to 6: whether a marker ends in it.
        valid = delayed(m, room.take, 1, "valid", reset=True)
        last = delayed(m, given.last, 1, "last")
        by_rate, twins, plains = RateChoice(m, self, core), [], []
        for number in range(most_twins(core)):
            masks = partial(_masks, number, 1 << len(given.cycle.place))
            byte = given.data[0] ^ by_rate(masks, lambda t: lookup(t, given.cycle.as_value(), 8))
            twins.append(delayed(m, byte, 1, f"twin{number}"))
            plains.append(self._without_nrzm(m, number, valid, twins[-1]))
        hits = self._shared_search(m, plains) if _turns(core) else self._searches(m, plains)

        # Clock 7: the choice. Clock 8: its byte.
        lag = 1 + _turns(core) + _SEARCH_DELAY
        searched = delayed(m, valid, lag, "searched", reset=True)
        chosen = self._choose(m, searched, hits)
        late = [delayed(m, byte, lag + 1, f"late{number}") for number, byte in enumerate(twins)]
        m.d.comb += [
            queue.i.valid.eq(delayed(m, searched, 2, "ready", reset=True)),
            queue.i.p.data.eq(delayed(m, one_of(zip(chosen, late, strict=True)), 1, "byte")),
            queue.i.p.last.eq(delayed(m, last, lag + 2, "late_last")),
        ]
        if core.mask_bits:
            m.submodules.masks = kept = OutputQueue(core.mask_bits, _QUEUE_BYTES)
            m.d.comb += [
                kept.i.valid.eq(queue.i.valid),
                kept.i.payload.eq(queue.i.p.data[0] ^ delayed(m, late[0], 1, "unmasked")),
                kept.o.ready.eq(self.o.ready),
                self.mask.eq(kept.o.payload),
            ]
        return m

    def _without_nrzm(self, m: Module, number: int, valid: Value, byte: Value) -> stream.Interface:
        level = Signal(name=f"level{number}")
        with m.If(valid):
            m.d.sync += level.eq(byte[0])
        plain = timed(8).create(path=(f"plain{number}",))
        m.d.sync += plain.valid.eq(valid)
        m.d.sync += plain.payload.eq(byte ^ Mux(self.nrzm, Cat(byte[1:], level), 0))
        return plain

    def _searches(self, m: Module, plains: list[stream.Interface]) -> Value:
        sync, hits = self._sync, []
        for number, plain in enumerate(plains):
            search = MarkerSearch(sync) if isinstance(sync, Sync) else SyncByteSearch()
            m.submodules[f"search{number}"] = search
            wiring.connect(m, plain, search.i)
            hits.append(search.o.exact)
        return Cat(hits)

    def _shared_search(self, m: Module, plains: list[stream.Interface]) -> Value:
        assert isinstance(self._sync, Sync)
        m.submodules.search = search = MarkerSearch(self._sync, True, len(plains))
        share_mode(m, self, search)
        turns = [
            (
                delayed(m, plain.valid, n, f"turn{n}", reset=True),
                delayed(m, plain.payload, n, f"waiting{n}"),
            )
            for n, plain in enumerate(plains)
        ]
        m.d.sync += [
            search.i.valid.eq(or_all(is_due for is_due, _ in turns)),
            search.i.payload.eq(one_of(turns)),
        ]
        earlier = Register(len(plains) - 1)
        hits = Cat(earlier, search.o.exact)
        m.d.sync += earlier.eq(hits[1:])
        return Mux(delayed(m, turns[-1][0], 1 + _SEARCH_DELAY, "complete", reset=True), hits, 0)

    def _choose(self, m: Module, searched: Value, hits: Value) -> Signal:
        chosen = Signal(len(hits), init=1)
        patience = Signal(range(-1, twin_patience(self._stride)), init=-1)
        renewed, mode = twin_patience(self._stride) - 1, mode_of(self)
        if mode is not None:
            renewed = steady(m, mode.size + (renewed - LARGEST.n * LARGEST.depth), "renewed")
        with m.If((hits & chosen).any()):
            m.d.sync += patience.eq(renewed)
        with m.Elif(hits.any() & patience[-1]):
            m.d.sync += [chosen.eq(first_of(hits)), patience.eq(renewed)]
        with m.Elif(searched & ~patience[-1]):
            m.d.sync += patience.eq(patience - 1)
        return chosen
