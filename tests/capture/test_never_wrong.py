"""Whatever happens to a stream, a good frame was sent, and a frame that nothing hit is good."""

import signal
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np
import pytest

from irsfec.capture import Format, encode
from irsfec.capture.batch import Result
from irsfec.capture.decoding.effort import effort_for
from irsfec.capture.inner.sending import Sender
from irsfec.capture.layout import Layout
from irsfec.capture.receiver import Receiver
from irsfec.capture.text.erasures import ErasureList
from irsfec.model import PRESETS, Code, InputError

BYTE_PRESETS = [name for name, code in PRESETS.items() if not code.is_wide]
DAMAGE = ["slip", "insertion", "flip", "dropout", "junk", "noise"]
PAYLOADS = ["random", "text", "headers", "idle", "repeated", "zeros", "look-alikes"]
#: By the inner code's rate, an Eb/N0 at which many frames need soft decoding.
WEAK_EBN0 = {None: 5.9, "1/2": 2.3, "3/4": 3.5}


@dataclass
class Air:
    """A stream, and for each of its bits the place where it was sent, or -1 if it is spoiled."""

    bits: np.ndarray
    origins: np.ndarray
    flipped: np.ndarray
    log: list = field(default_factory=list)

    @classmethod
    def of(cls, data):
        bits = np.unpackbits(np.frombuffer(data, np.uint8))
        return cls(bits, np.arange(len(bits)), np.zeros(len(bits), np.uint8))

    @property
    def data(self):
        return np.packbits(self.bits ^ self.flipped).tobytes()

    def splice(self, start, stop, new=()):
        parts = (new, np.full(len(new), -1), np.zeros(len(new)))
        self.bits, self.origins, self.flipped = (
            np.concatenate([old[:start], part, old[stop:]]).astype(old.dtype)
            for old, part in zip((self.bits, self.origins, self.flipped), parts, strict=True)
        )

    def is_intact(self, start, stop):
        """Whether these sent bits arrived in one piece and in one polarity."""
        (places,) = np.nonzero((self.origins >= start) & (self.origins < stop))
        whole = len(places) == stop - start and np.ptp(places) == stop - start - 1
        return whole and not np.ptp(self.flipped[places])


def damaged(data, form, rng, kinds, events, *, cuts):
    """Half of the events fall near a frame's edge, where a cyclic code is fooled."""
    air, stride = Air.of(data), 8 * form.stride
    frames = len(air.bits) // stride
    reach = 8 * form.code.depth * form.code.parity // 2
    places = [
        int(rng.integers(1, frames - 1) * stride + rng.integers(-reach, reach))
        if rng.random() < 0.5
        else int(rng.integers(len(air.bits)))
        for _ in range(events)
    ]
    unit = 8 if form.name == "raw" or rng.random() < 0.7 else 1
    for place in sorted(places, reverse=True):
        kind, place = rng.choice(kinds), place // unit * unit
        size = unit * int(rng.choice([1, rng.integers(1, 12), rng.integers(1, 2 * stride // unit)]))
        junk = rng.integers(0, 2, size, np.uint8)
        hit = len(air.bits[place : place + size])
        if kind == "slip":
            air.splice(place, place + size)
        elif kind == "insertion":
            air.splice(place, place, junk * rng.integers(2))
        elif kind == "flip":
            air.flipped[place:] ^= 1
        elif kind == "dropout":
            air.splice(place, place + size, np.full(hit, rng.integers(2)))
        elif kind == "junk":
            air.splice(place, place + size, junk[:hit])
        else:
            wrong = rng.random(len(air.bits)) < 1e-3
            air.bits ^= wrong
            air.origins[wrong] = -1
        air.log.insert(0, f"{kind} of {size} bits at frame {place // stride} + {place % stride}")
    for end in cuts:
        if rng.random() < 0.3:
            size = unit * int(rng.integers(1, stride // unit))
            start = 0 if end == "start" else len(air.bits) - size
            air.splice(start, start + size)
            air.log.append(f"{size} bits cut off the {end}")
    return air


def any_cadu(rng):
    code = Code.preset(rng.choice(BYTE_PRESETS), depth=int(rng.choice([1, 2, 3, 4, 5, 8])))
    marker = rng.choice(["1acffc1d", "1acffc1d", "034776c7272895b0", "faf320"])
    randomizer = rng.choice(["255", "255", "131071"])
    return Format(code, "cadu", marker=bytes.fromhex(marker), randomizer=randomizer)


def any_packets(rng):
    return Format(PRESETS["dvb"], rng.choice(["dvb", "ts204"]))


def any_raw(rng):
    return Format(Code.preset(rng.choice(BYTE_PRESETS), depth=int(rng.choice([2, 4, 5, 16]))))


def bent(form, rng):
    randomizer = rng.choice([form.randomizer, "tc"]) if form.randomized else "none"
    puncture = int(rng.choice([0, 1, 2, form.code.parity // 4]))
    return replace(form, randomizer=randomizer, lsb_first=rng.random() < 0.5, puncture=puncture)


def any_bent_cadu(rng):
    return bent(any_cadu(rng), rng)


def any_bent_raw(rng):
    return bent(any_raw(rng), rng)


def is_untouched(air, form, index):
    """With the bits next to it, since an event just there may as well have been inside it."""
    stride = 8 * form.stride
    start, stop = index * stride, (index + (12 if form.name == "dvb" else 1)) * stride
    if form.name == "raw":
        # Nothing tells where blocks start again after a slip.
        return air.is_intact(0, stop + 8)
    if form.name == "dvb":
        # Just after other trouble, a flip shows only when two inverted sync bytes meet.
        start -= 2 * stride
    return air.is_intact(max(start - 8, 0), stop + 8)


@dataclass
class Outcome:
    sent: int = 0
    good: int = 0
    invented: list = field(default_factory=list)
    lost: list = field(default_factory=list)


def outcome_of(send, receive, any_form, seeds, decoder="auto"):
    outcome = Outcome()
    for seed in seeds:
        rng = np.random.default_rng(seed)
        form = any_form(rng)
        count, raw = {"dvb": 120, "ts204": 30}.get(form.name, 14), form.name == "raw"
        # Without markers, frames that share their edges can slip and leave no sign.
        kind = rng.choice(["random", "zeros"] if raw else PAYLOADS)
        sent, data = send(form, count, kind, seed)
        # Without a marker or a randomizer, nothing tells an inverted or constant block from data.
        kinds = ["slip", "insertion", "junk", "noise"] if raw else DAMAGE
        events, cuts = (1, ["end"]) if raw else (rng.integers(6), ["start", "end"])
        air = damaged(data, form, rng, kinds, events, cuts=cuts)
        try:
            with time_limit(120, f"seed {seed}"):
                run = receive(form, air.data, int(rng.choice([997, 1 << 20])), decoder)
        except InputError:
            run = receive(form, b"")
        story = f"seed {seed}, {form.flags}, {kind}, after {air.log}"
        warned = any("constant" in text for text in run.told("warning"))
        good = [frame for frame in run.frames if frame.status.name != "FAILED"]
        for frame in good:
            excused = (warned and len(set(frame.payload)) == 1) or is_all_there_is(form, frame, air)
            if frame.payload not in sent and not excused:
                outcome.invented.append(f"frame {frame.number} of {story}")
        found = {int(air.origins[8 * frame.offset + frame.bit]) for frame in good}
        for index in range(count):
            if index * 8 * form.stride not in found and is_untouched(air, form, index):
                outcome.lost.append(f"frame {index} of {story}")
        outcome.sent, outcome.good = outcome.sent + count, outcome.good + len(good)
    return outcome


def is_all_there_is(form, frame, air):
    """A capture may be cut to exactly what a shorter last payload is sent as."""
    if len(frame.payload) == form.code.k * form.code.depth:
        return False
    alone = Air.of(b"".join(encode(form, frame.payload))).bits[8 * form.marker_size :]
    there = np.unpackbits(np.frombuffer(air.data, np.uint8))[8 * frame.offset + frame.bit :]
    difference = there[8 * form.marker_size :][: len(alone)] ^ alone
    return not np.ptp(difference)


CASES = [(any_cadu, 0.75), (any_packets, 0.75), (any_raw, 0.6)]
CASES += [(any_bent_cadu, 0.75), (any_bent_raw, 0.6)]


@pytest.mark.slow
@pytest.mark.parametrize(("any_form", "least_share"), CASES)
def test_no_frame_is_invented_or_lost(send, receive, any_form, least_share):
    outcome = outcome_of(send, receive, any_form, range(400))
    assert (outcome.invented, outcome.lost) == ([], [])
    assert outcome.good > least_share * outcome.sent


@pytest.mark.parametrize(
    ("any_form", "seed"),
    [
        pytest.param(any_cadu, 760, id="two readings that each start inside the other"),
        pytest.param(any_cadu, 2448, id="a frame found from its end, with its marker aside"),
        pytest.param(any_cadu, 4600, id="a slip that the next frame undoes"),
        pytest.param(any_cadu, 6653, id="zeros that slip by bits before a fade"),
        pytest.param(any_cadu, 8101, id="zeros that lose nearly a whole frame"),
        pytest.param(any_raw, 562, id="a lost byte that shows as one error a block"),
        pytest.param(any_packets, 9515, id="a sync byte inside a good packet"),
    ],
)
def test_rare_streams(send, receive, any_form, seed):
    outcome = outcome_of(send, receive, any_form, [seed], "columns")
    assert (outcome.invented, outcome.lost) == ([], [])


@pytest.mark.soak
@pytest.mark.parametrize(("any_form", "least_share"), CASES)
def test_hardly_any_in_many_more_streams(send, receive, any_form, least_share):
    """So many include the damage that leaves no sign. `columns` keeps miscorrections out."""
    seeds = range(400, 10_400)
    outcome = outcome_of(send, receive, any_form, seeds, "columns")
    print(f"\nOf {outcome.sent:,} frames, {len(outcome.invented)} were invented:")
    print(*outcome.invented, f"and {len(outcome.lost)} were lost:", *outcome.lost, sep="\n")
    assert len(outcome.invented) <= len(seeds) // 1000
    assert len(outcome.lost) <= len(seeds) // 1000
    assert outcome.good > least_share * outcome.sent


@contextmanager
def time_limit(seconds, story):
    """In CPU time, so that a busy machine does not trip it."""

    def give_up(*_):
        pytest.fail(f"it did not end: {story}")

    before = signal.signal(signal.SIGVTALRM, give_up)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


def on_a_channel(air, form, rng):
    """The damaged bits as a file of `form`: upright or inverted, and in strong or weak noise."""
    bits = air.bits ^ air.flipped ^ rng.integers(2, dtype=np.uint8)
    if not form.has_symbols:
        return np.packbits(bits).tobytes()
    sender = Sender(replace(form, soft="int8"))
    levels = np.bitwise_xor.accumulate(bits) if form.nrzm else bits
    symbols = np.sign(np.append(sender.push(levels), sender.finish()).view(np.int8))
    rate = form.inner.rate if form.inner else None
    ebn0 = WEAK_EBN0[rate] + rng.choice([0, 3])
    deviation = (2 * float(form.channel_rate) * 10 ** (ebn0 / 10)) ** -0.5
    return np.rint(30 * rng.normal(symbols, deviation)).clip(-127, 127).astype(np.int8).tobytes()


def check_channel(send, seed):
    """How many frames were sent, and how many came back."""
    rng = np.random.default_rng(seed)
    name = str(rng.choice(["cadu", "cadu", "ts204", "dvb"]))
    code = Code.preset("ccsds" if name == "cadu" else "dvb", depth=int(rng.choice([1, 2, 4])))
    plain, count = Format(code, name), {"cadu": 10, "ts204": 30, "dvb": 60}[name]
    inner = [None, None, "1/2", "1/2", "3/4"][rng.integers(5)]
    soft = "int8" if inner or rng.integers(2) else "none"
    form = replace(plain, soft=soft, inner=inner, nrzm=soft != "none" and not rng.integers(3))
    sent, data = send(plain, count, rng.choice(["random", "headers", "idle"]), seed)
    air = damaged(data, plain, rng, DAMAGE, rng.integers(4), cuts=["start", "end"])
    # A quarter of the parity is erased in some of the first frames, whether or not they are bad.
    blocks = np.flatnonzero(rng.random(count // 2) < rng.choice([0, 0.5]))
    rows = (f"{b} {r}\n" for b in blocks for r in rng.permutation(code.n)[: code.parity // 4])
    erasures = ErasureList(["".join(rows).encode()], "", code.n) if len(blocks) else None
    data, step = on_a_channel(air, form, rng), int(rng.choice([4999, 1 << 20]))
    story = f"seed {seed}, {form.flags}, after {air.log}"
    receiver = Receiver(form, "columns", effort=effort_for(form, None), erasures=erasures)
    with time_limit(120, story):
        events = list(receiver.run(data[at : at + step] for at in range(0, len(data), step)))
    results = [event for event in events if isinstance(event, Result)]
    good = [
        payload.tobytes()
        for result in results
        for payload, is_good in zip(
            Layout.of(form).pack_short(result.payload, result.batch.fill), result.good, strict=True
        )
        if is_good
    ]
    assert set(good) <= set(sent), story
    return count, len(good)


@pytest.mark.parametrize(
    "seeds",
    [
        pytest.param(range(60), marks=pytest.mark.slow),
        pytest.param(range(60, 1000), marks=pytest.mark.soak),
    ],
    ids=["some", "many"],
)
def test_nor_with_soft_symbols_inner_codes_and_erasures(send, seeds):
    sent, good = np.sum([check_channel(send, seed) for seed in seeds], axis=0)
    assert good > 0.7 * sent
