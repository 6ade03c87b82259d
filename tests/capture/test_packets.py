"""DVB as broadcast, and files of 204-byte packets."""

from dataclasses import replace

import numpy as np
import pytest

from irsfec.capture import Format, Frame, decode, encode
from irsfec.capture.transport import disperse
from irsfec.model import PRESETS, InputError

DVB, TS204 = (Format(PRESETS["dvb"], name) for name in ("dvb", "ts204"))
JUNK = np.random.default_rng(1).bytes(9000)


@pytest.fixture(params=[333, 1 << 20], ids="chunks of {}".format)
def run(receive, request):
    return lambda data, form=DVB, decoder="auto": receive(form, data, request.param, decoder)


@pytest.fixture
def air(send):
    sent, data = send(DVB, 80)
    return sent, bytearray(data)


def as_bits(data):
    return np.unpackbits(np.frombuffer(data, np.uint8))


def spoiled(data, start, size):
    errors = np.random.default_rng(start).integers(1, 256, size, np.uint8)
    np.frombuffer(data, np.uint8)[start : start + size] ^= errors
    return data


def test_the_dispersal_sequence():
    added = disperse(np.zeros((9, 188), np.uint8), np.arange(9))
    assert added[0, :4].tobytes().hex() == "ff03f608"
    assert not added[1:8, 0].any()
    assert (added[8] == added[0]).all()


@pytest.mark.parametrize("count", [1, 7, 8, 30])
def test_every_packet_comes_back(run, send, count):
    sent, data = send(DVB, count)
    assert data[::204] == (b"\xb8GGGGGGG" * 6)[: count + 11]
    assert run(data).good == sent


@pytest.mark.parametrize("polarity", [0, 1])
@pytest.mark.parametrize("start", [1, 1000, 5 * 1632 + 3, 7 * 1632])
def test_a_capture_may_start_anywhere(run, air, start, polarity):
    sent, data = air
    found = run(np.packbits(as_bits(data)[start:] ^ polarity).tobytes())
    first = -(-start // 1632)
    assert (found.good, found.failed) == (sent[first:], [])
    assert (found.frames[0].offset, found.frames[0].bit) == divmod(first * 1632 - start, 8)


def test_one_bit_a_byte(run, air):
    assert run(as_bits(air[1])[5:].tobytes(), replace(DVB, unpacked=True)).good == air[0][1:]


def test_wrong_sync_bytes_cost_nothing(run, air):
    sent, data = air
    for frame in (0, 15, 16, 17, 24, 40, 42, 90):
        data[204 * frame] ^= 0xFF if frame > 20 else 0x11
    assert run(data).good == sent


def test_failed_packets_carry_the_error_bit(run, air):
    sent, data = air
    found = run(spoiled(data, 30 * 204, 1000))
    assert found.failed == list(range(19, 35))
    assert [f.number for f in found.frames if f.payload[1] & 0x80] == found.failed
    assert {frame.payload[0] for frame in found.frames} == {0x47}
    assert found.good == sent[:19] + sent[35:]


@pytest.mark.parametrize(("decoder", "longest"), [("columns", 96), ("auto", 156)])
@pytest.mark.parametrize("start", [6000, 6100, 6190])
def test_the_longest_burst(run, air, decoder, longest, start):
    sent, data = air
    assert run(spoiled(data.copy(), start, longest), DVB, decoder).good == sent
    assert run(spoiled(data, start, longest + 40), DVB, decoder).failed


@pytest.mark.parametrize("lost", [1, 8, 204 * 8, 3 * 204 * 8, 3 * 204 * 8 + 5, -3, -800])
def test_lock_and_dispersal_return_after_a_slip(run, air, lost):
    sent, data = air
    bits, at = as_bits(data), 8 * (40 * 204 + 90)
    parts = [bits[:at], as_bits(JUNK)[: max(-lost, 0)], bits[at + max(lost, 0) :]]
    found = run(np.packbits(np.concatenate(parts)).tobytes())
    assert set(sent[:29] + sent[45:]) <= set(found.good) <= set(sent)


@pytest.mark.parametrize("frame", range(40, 48))
def test_a_flip_costs_the_packets_of_one_frame(run, air, frame):
    sent, data = air
    np.frombuffer(data, np.uint8)[frame * 204 + 5 :] ^= 0xFF
    found = run(data, DVB, "columns")
    assert set(sent[: frame - 11] + sent[frame + 1 :]) <= set(found.good) <= set(sent)
    assert len(found.frames) == 80


def test_a_long_dropout_is_no_run_of_good_packets(run, air):
    sent, data = air
    data[30 * 204 : 50 * 204] = bytes(20 * 204)
    found = run(data)
    assert (found.good, found.failed) == (sent[:19] + sent[50:], list(range(19, 50)))
    assert "without a sync byte" in found.frames[35].cause


def test_a_packet_leaves_with_the_sync_byte_after_its_last_frame(air):
    given = 0

    def frames_and_a_byte():
        nonlocal given
        yield air[1][:1]
        for given in range(1, 92):
            yield air[1][204 * given - 203 : 204 * given + 1]

    times = [given for event in decode(DVB, frames_and_a_byte()) if isinstance(event, Frame)]
    assert times == list(range(12, 92))


@pytest.mark.parametrize("count", [1, 2, 20])
def test_packet_files(run, send, count):
    sent, data = send(TS204, count)
    found = run(JUNK[:77] + data, TS204)
    assert (found.good, found.frames[0].offset, found.failed) == (sent, 77, [])


@pytest.mark.parametrize("change", [-190, -100, -1, 1, 50, 204, 6000])
@pytest.mark.parametrize("place", [0, 10])
def test_packet_files_lock_again(run, send, change, place):
    sent, data = send(TS204, 20)
    for packet in (17, 9, 7):
        at = 204 * packet + place
        data = data[:at] + JUNK[: max(change, 0)] + data[at - min(change, 0) :]
    hit = {sent[packet] for packet in (7, 9, 17)} if place or change < 0 else set()
    assert [payload for payload in run(data, TS204).good if payload not in hit] == [
        payload for payload in sent if payload not in hit
    ]


def test_a_pid_that_looks_like_a_sync_byte(run):
    packets = [b"G\x00G" + JUNK[start : start + 185] for start in range(30)]
    data = bytearray(b"".join(encode(TS204, b"".join(packets))))
    found = run(spoiled(spoiled(data, 204 + 50, 40), 50, 40)[1:], TS204)
    assert (found.good, found.failed) == (packets[2:], [0])


def test_a_slip_onto_a_byte_that_recurs_does_not_hold_the_lock(run):
    packet = b"G\x1f" + JUNK[:50] + b"G" + JUNK[50:185]
    data = b"".join(encode(TS204, packet * 30))
    found = run(data[: 10 * 204 + 100] + data[10 * 204 + 152 :], TS204)
    assert (len(found.good), set(found.good), found.failed) == (29, {packet}, [10])


def test_idle_packets_are_not_read_from_a_byte_inside_them(run):
    packet = b"G" + bytes(99) + b"G" + bytes(87)
    assert run(b"".join(encode(TS204, packet * 20))[10:], TS204).good == [packet] * 19


def test_packets_with_time_stamps(run, send):
    sent, data = send(TS204, 20)
    stamped = b"".join(b"time" + data[start : start + 204] for start in range(0, len(data), 204))
    found = run(stamped, replace(TS204, prefix=4))
    assert (found.good, found.notices) == (sent, [])


@pytest.mark.parametrize("form", [DVB, TS204])
def test_noise_is_refused(run, form):
    with pytest.raises(InputError, match="no sync byte 47"):
        run(JUNK, form)


@pytest.mark.parametrize(
    ("payload", "problem"),
    [(b"G" * 188 + b"H" * 188, "packet 1 starts with 48"), (b"G" * 200, "packet 1 has 12 bytes")],
)
def test_only_a_transport_stream_is_encoded(payload, problem):
    with pytest.raises(InputError, match=problem):
        list(encode(DVB, payload))
