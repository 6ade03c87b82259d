"""Energy dispersal, for the transmitter and for the receiver."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.forney import DISPERSAL, GROUP, GROUP_SYNC, ORDINARY_SYNC, PACKET, TRANSPORT_ERROR
from ...model.sync import PacketSync
from ..arithmetic.sequences import eight_later
from ..plumbing.registers import Register
from ..plumbing.streams import registered
from ..ports import BYTE_BEAT


def _sequence(m: Module, taking: Value, opens_group: Value) -> Value:
    """What to add to the byte that is being taken, unless that is a sync byte."""
    start, taps = DISPERSAL
    past = Signal(len(start), init=int(start[::-1], 2))
    following = eight_later(past, taps)
    with m.If(taking):
        m.d.sync += past.eq(Mux(opens_group, past.init, following))
    return following[-8:][::-1]


class Disperser(wiring.Component):
    """Counts packets of 188 bytes. Whatever their first byte is, it becomes the right sync byte."""

    def __init__(self) -> None:
        beats = stream.Signature(BYTE_BEAT)
        super().__init__({"i": In(beats), "o": Out(beats)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        taking, beat = registered(m, self.i, self.o)
        left = Signal(range(-1, PACKET.k), init=-1)
        place = Signal(range(GROUP))
        is_sync = left[-1]
        added = _sequence(m, taking, is_sync & (place == 0))
        with m.If(taking):
            m.d.sync += [left.eq(left - 1), beat.data.eq(self.i.p.data[0] ^ added), beat.last.eq(0)]
            with m.If(is_sync):
                m.d.sync += [left.eq(PACKET.k - 2), place.eq(place + 1)]
                m.d.sync += beat.data.eq(Mux(place, ORDINARY_SYNC, GROUP_SYNC))
        return m


class Dispersal(wiring.Component):
    """From decoded payloads to transport packets. `model/golden/packets.py` has the rules.

    `firsts` has a flag for each packet, which says that it is the first of a lock.
    """

    delay = 1

    def __init__(self, beat: data.StructLayout) -> None:
        beats = stream.Signature(beat)
        super().__init__({"i": In(beats), "firsts": In(stream.Signature(1)), "o": Out(beats)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        byte, status = self.i.p.data[0], self.i.p.status
        is_sync = Signal(init=1)
        is_second = Signal()
        place = Signal(range(GROUP))
        failures = Signal(range(PacketSync.FAILURES_TO_DOUBT + 1))
        known = Signal()
        started = Signal()
        flagged = Register()

        # What the sync byte tells.
        opens_group = is_sync & ~status.failed & (byte == GROUP_SYNC)
        ordinary = ~status.failed & (byte == ORDINARY_SYNC)
        same_lock = ~self.firsts.payload
        doubted = failures == PacketSync.FAILURES_TO_DOUBT
        still_known = known & same_lock & ~doubted & ~(ordinary & (place == 0))
        passing = opens_group | (started & (same_lock | ~is_sync))
        flagging = Mux(is_sync, ~status.failed & ~opens_group & ~(ordinary & still_known), flagged)

        taking, beat = registered(m, self.i, self.o, keep=passing)
        m.d.comb += self.firsts.ready.eq(taking & is_sync)
        with m.If(taking & is_sync):
            m.d.sync += [
                place.eq(Mux(opens_group, 1, place + 1)),
                failures.eq(Mux(opens_group | ordinary, 0, failures + ~doubted)),
                known.eq(opens_group | still_known),
                started.eq(passing),
                flagged.eq(flagging),
            ]

        added = _sequence(m, taking, opens_group | (is_sync & (place == 0)))
        error_bit = Mux(is_second & (status.failed | flagged), TRANSPORT_ERROR, 0)
        with m.If(taking):
            m.d.sync += [
                is_sync.eq(self.i.p.last),
                is_second.eq(is_sync),
                beat.eq(self.i.payload),
                beat.data.eq(Mux(is_sync, ORDINARY_SYNC, (byte ^ added) | error_bit)),
            ]
            with m.If(flagging):
                verdict = {"failed": 1, "misframed": 1, "failed_columns": 1}
                m.d.sync += beat.status.eq(beat.status.shape().const(verdict))
        return m
