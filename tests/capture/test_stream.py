"""A capture that is pushed piece by piece."""

import gc
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from irsfec.capture import Format, Frame, Stream, decode
from irsfec.capture.receiver import Receiver
from irsfec.model import Code, InputError

CADUS = Format(Code.preset("ccsds", depth=4), "cadu")
GOES = Format.of_link("goes-hrit")


def pushed(stream, data, size):
    return [stream.push(data[start : start + size]) for start in range(0, len(data), size)]


def frames_in(events):
    return [event for event in events if isinstance(event, Frame)]


@pytest.fixture
def clock(monkeypatch):
    """The time that a stream sees, which stands still until a test moves it."""
    now = [0.0]
    monkeypatch.setattr("irsfec.capture.stream.monotonic", lambda: now[0])
    return now


@pytest.mark.parametrize(
    "form",
    [CADUS, GOES, Format.of_link("dvb-s"), replace(CADUS, name="raw"), replace(CADUS, name="hex")],
    ids=lambda form: form.flags,
)
@pytest.mark.parametrize("size", [97, 1316, 1 << 30])
def test_it_gives_what_decode_yields(send, form, size):
    sent, data = send(form, 30)
    data = data[:-300] if form.kind.text else data[:9000] + data[9003:-300]
    stream = Stream(form)
    events = [event for part in [*pushed(stream, data, size), stream.flush()] for event in part]
    expected = list(decode(form, data))
    assert frames_in(events) == frames_in(expected) != []
    assert set(events) == set(expected)
    assert sum(frame.payload in sent for frame in frames_in(events)) >= 8


def test_a_burst_of_small_pieces_takes_few_passes(send, clock, monkeypatch):
    sizes, push = [], Receiver.push
    monkeypatch.setattr(Receiver, "push", lambda self, c: sizes.append(len(c)) or push(self, c))
    sent, data = send(CADUS, 8000)
    stream = Stream(CADUS)
    parts = pushed(stream, data, 1316)
    assert frames_in(parts[0]) and len(sizes) < 30 and max(sizes) < 1_100_000
    events = [event for part in [*parts, stream.flush()] for event in part]
    assert [frame.payload for frame in frames_in(events)] == sent


@pytest.mark.parametrize("pause", ["time passes", "an empty push", "no delay"])
def test_gathered_pieces_do_not_wait_for_long(send, clock, pause):
    _, data = send(CADUS, 100)
    stream = Stream(CADUS, max_delay=0 if pause == "no delay" else 0.05)
    events = [event for part in pushed(stream, data[:-100], 1316) for event in part]
    assert (len(frames_in(events)) == 99) == (pause == "no delay")
    clock[0] += 0.05 * (pause == "time passes")
    events += stream.push(data[-100:-99] if pause == "time passes" else b"")
    assert len(frames_in(events)) == 99


def test_frames_tell_of_the_channel(send):
    clean = np.frombuffer(send(GOES, 10)[1], np.int8)
    deviation = (2 * float(GOES.channel_rate) * 10**0.4) ** -0.5
    noisy = np.sign(clean) + np.random.default_rng(1).normal(0, deviation, len(clean))
    stream = Stream(replace(GOES, soft="float32"))
    frames = frames_in(stream.push(noisy.astype(np.float32)) + stream.flush())
    assert [frame.inner_lock for frame in frames] == [True] * 10
    assert [frame.ebn0 for frame in frames] == pytest.approx([4] * 10, abs=0.3)
    rates = [frame.channel_error_rate for frame in frames]
    assert np.mean(rates) == pytest.approx(np.mean(noisy * clean < 0), rel=0.05)
    hard = frames_in(decode(CADUS, send(CADUS, 1)[1]))[0]
    assert (hard.ebn0, hard.channel_error_rate, hard.inner_lock) == (None, None, None)


@pytest.mark.parametrize("form", [GOES, Format.of_link("dvb-s")], ids=["cadus", "packets"])
def test_memory_stays_flat_through_frames_and_noise(send, form):
    data = send(form, 400_000 // (16 * form.stride))[1]
    data += np.random.default_rng(0).normal(0, 30, 400_000).clip(-127, 127).astype("i1").tobytes()
    stream, held = Stream(form, effort=0, max_delay=0), []
    pushed(stream, data * 2, 100_000)
    tracemalloc.start()
    for _ in range(3):
        pushed(stream, data * 4, 100_000)
        gc.collect()
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[-1] - held[0] < len(data)


def test_misuse_is_named():
    stream = Stream(CADUS)
    with pytest.raises(InputError, match="chunk must be bytes, not str"):
        stream.push("1acffc1d")
    assert stream.flush() == stream.flush() == []
    with pytest.raises(InputError, match="has ended"):
        stream.push(b"x")
    with pytest.raises(InputError, match="max_delay must be"):
        Stream(CADUS, max_delay=-1)
