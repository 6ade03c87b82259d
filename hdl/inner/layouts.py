"""What the stages of the Viterbi decoder hand on."""

from amaranth import Cat, Mux, Value, signed
from amaranth.lib import data, wiring
from amaranth.utils import exact_log2

from ...model.viterbi_core import SEGMENT_BEATS, TIME_BITS, Reading, ViterbiCore
from ..arithmetic.gf import lookup
from ..mode import Number, mode_port

#: Of the two symbols of a step: whether each was 1, and whether it said anything at all.
SIGNS = data.StructLayout({"ones": 2, "known": 2})
#: The latest vote of the present choice: whether it `counts`, and is `against` it. It is `fresh`
#: if it counts and is this beat's. `same` says that a lane's symbol has kept its sign.
OWN_VOTE = data.StructLayout({"counts": 1, "against": 1, "fresh": 1, "same": 1})


def rate_port(core: ViterbiCore) -> dict[str, wiring.Member]:
    """The mode, for a decoder that has several rates."""
    return mode_port(len(core.rates) > 1)


def all_readings(core: ViterbiCore) -> tuple[Reading, ...]:
    """Every rate takes its symbols as the first few of these do."""
    return max((rate.readings for rate in core.rates), key=len)


def beat_places(core: ViterbiCore) -> range:
    """The places that a beat can have in the cycle."""
    return range(max(rate.cycle_beats for rate in core.rates))


def channel_layout(core: ViterbiCore) -> data.StructLayout:
    """The symbols that have been checked in one clock, and those of them that were wrong."""
    on_path, zeros = 2 * core.clock_bits, core.beat_symbols
    counts = {"symbols": range(on_path + zeros + 1), "errors": range(on_path + zeros // 2 + 1)}
    return data.StructLayout(counts)


def pair_beat(bits: int, symbols: int = 2) -> data.StructLayout:
    return data.StructLayout({"data": data.ArrayLayout(signed(bits), symbols), "last": 1})


def symbols_beat(core: ViterbiCore) -> data.StructLayout:
    """At the port."""
    return pair_beat(core.port_bits, core.port.lanes)


def votes_layout(core: ViterbiCore) -> data.StructLayout:
    """For each reading: whether its check counts, and whether that is odd."""
    return data.StructLayout(dict.fromkeys(("counts", "odd"), len(all_readings(core))))


def vote_value(counts: Value, against: Value) -> Value:
    """As +1, -1 or 0."""
    return Cat(counts, counts & against).as_signed()


def choice_layout(core: ViterbiCore) -> data.StructLayout:
    """How to read a beat. `reading` is one-hot, and `place` is the beat's in the cycle."""
    return data.StructLayout(
        {"reading": len(all_readings(core)), "odd": 1, "place": beat_places(core)}
    )


def first_choice(core: ViterbiCore) -> dict[str, int]:
    return {"reading": 1, "odd": core.starts_odd, "place": core.cycle_beats - 1}


def next_place(place: Value, last: Number) -> Value:
    return Mux(place == last, 0, place + 1)


def first_of(bits: Value) -> Value:
    """Only the lowest bit that is set."""
    return Cat(bit & ~bits[:number].any() for number, bit in enumerate(bits))


def segment_bits(core: ViterbiCore) -> int:
    """Enough to tell a switch that is overdue from one that is still to come."""
    return int(exact_log2(core.look_back // SEGMENT_BEATS)) + 2


def switch_layout(core: ViterbiCore) -> data.StructLayout:
    """A new choice, and the segment in which its lead began."""
    choice = {"reading": len(all_readings(core)), "odd": 1, "phase": beat_places(core)}
    return data.StructLayout({"onset": segment_bits(core), **choice})


def symbol_layout(core: ViterbiCore) -> data.StructLayout:
    """In this form, an inversion takes one gate."""
    return data.StructLayout({"magnitude": core.soft_bits - 1, "negative": 1})


def magnitudes(core: ViterbiCore) -> list[int]:
    """By the bits of a signed symbol. The lowest one has the magnitude of the highest."""
    values = [*range(core.largest + 1), *range(-core.largest - 1, 0)]
    return [min(abs(value), core.largest) for value in values]


def as_symbol(core: ViterbiCore, given: Value) -> Value:
    """A signed symbol in the `symbol_layout`."""
    return Cat(lookup(magnitudes(core), given.as_unsigned(), core.soft_bits - 1), given[-1])


def pair_layout(core: ViterbiCore) -> data.StructLayout:
    """A beat's symbols as they were sent, and its place in the cycle.

    For time tags, the earlier symbol lies `back` from the second one of the beat.
    """
    symbols = data.ArrayLayout(symbol_layout(core), core.beat_symbols)
    place = {"place": beat_places(core), "order": range(len(core.orders))}
    back = {"back": 3} if core.time_tags else {}
    return data.StructLayout({"symbols": symbols, **place, "last": 1, **back})


def cycle_layout(core: ViterbiCore) -> data.StructLayout:
    """A step's place in the cycle. The masks of the twins depend on it."""
    places = range(max(rate.cycle_steps for rate in core.rates))
    return data.StructLayout({"place": places, "order": range(len(core.orders))})


def step_layout(core: ViterbiCore) -> data.StructLayout:
    """A and B of each step in a clock.

    `last` is on a stream's last step, or on any with which its last byte may leave.
    """
    symbols = data.ArrayLayout(symbol_layout(core), 2 * core.clock_bits)
    pair = {"back": 3, "closes_pair": 1} if core.time_tags else {}
    return data.StructLayout({"symbols": symbols, "cycle": cycle_layout(core), "last": 1, **pair})


def origin_layout(core: ViterbiCore | None) -> data.StructLayout:
    """Where a byte's first bit came from: a bit's number, or that of its step's pair."""
    return data.StructLayout({"time": TIME_BITS, **({"cycle": cycle_layout(core)} if core else {})})


def decisions_layout(core: ViterbiCore) -> data.StructLayout:
    tags = {"cycle": cycle_layout(core), "last": 1}
    return data.StructLayout({"decisions": 64, "signs": SIGNS, **tags})


def bits_beat(core: ViterbiCore) -> data.StructLayout:
    """Eight decoded bits, the earliest highest, and the `cycle` of the step that they left with."""
    tags = {"last": 1, "cycle": cycle_layout(core)}
    return data.StructLayout({"data": data.ArrayLayout(8, 1), **tags})
