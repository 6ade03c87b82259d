"""Finding CADUs, and what becomes of those that were disturbed."""

from dataclasses import replace

import numpy as np
import pytest

from irsfec.capture import Format, Frame, decode, encode
from irsfec.capture.randomizers import sequence
from irsfec.model import Code, InputError, Status

FORM = Format(Code.preset("ccsds", depth=4), "cadu")
STRIDE = 1024
JUNK = np.random.default_rng(1).bytes(5000)


@pytest.fixture(params=[61, 1 << 20], ids="chunks of {}".format)
def run(receive, request):
    return lambda data, form=FORM: receive(form, data, request.param)


@pytest.fixture
def stream(send):
    sent, data = send(FORM, 12)
    return sent, bytearray(data)


def inverted(data):
    return bytes(byte ^ 0xFF for byte in data)


def as_bits(data):
    return np.unpackbits(np.frombuffer(data, np.uint8))


def without(sent, *indices):
    return [payload for index, payload in enumerate(sent) if index not in indices]


@pytest.mark.parametrize(("name", "start"), [("255", "ff480ec09a"), ("131071", "1c71b91ba9")])
def test_the_randomizers(name, start):
    period, bits = int(name), as_bits(sequence(name, 2 * int(name) // 8 + 8))
    assert sequence(name, 5).tobytes().hex() == start
    assert (bits[:period] == bits[period : 2 * period]).all()
    assert bits[:period].sum() == (period + 1) // 2


@pytest.mark.parametrize("offset", range(8))
@pytest.mark.parametrize("polarity", [0, 1])
def test_any_offset_and_polarity(run, stream, offset, polarity):
    sent, data = stream
    bits = np.append(as_bits(JUNK)[: 800 + offset], as_bits(data)) ^ polarity
    found = run(np.packbits(bits).tobytes())
    assert found.good == sent
    assert [(f.offset, f.bit) for f in found.frames] == [
        (100 + STRIDE * i, offset) for i in range(12)
    ]


@pytest.mark.parametrize("unpacked", [False, True])
@pytest.mark.parametrize("polarity", [0, 1])
def test_nrzm_and_one_bit_a_byte(run, stream, unpacked, polarity):
    sent, data = stream
    levels = np.cumsum(np.append([0, 1, 1], as_bits(data))).astype(np.uint8) & 1 ^ polarity
    line = levels if unpacked else np.packbits(levels)
    found = run(line.tobytes(), replace(FORM, nrzm=True, unpacked=unpacked))
    assert found.good == sent
    assert (found.frames[0].offset, found.frames[0].bit) == ((3, 0) if unpacked else (0, 3))


@pytest.mark.parametrize("marker", ["eb90", "faf320", "352ef853", "034776c7272895b0"])
@pytest.mark.parametrize("randomizer", ["none", "255", "131071"])
def test_other_markers_and_randomizers(run, send, marker, randomizer):
    form = replace(FORM, marker=bytes.fromhex(marker), randomizer=randomizer)
    sent, data = send(form, 5.5)
    assert data.startswith(form.marker)
    bits = np.append(as_bits(JUNK)[:3003], as_bits(data))
    assert run(np.packbits(bits).tobytes(), form).good == sent


def test_skip_prefix_and_suffix(run, stream):
    sent, data = stream
    frames = (data[start : start + STRIDE] for start in range(0, len(data), STRIDE))
    padded = FORM.marker * 3 + b"".join(b"time" + frame + b"ok" for frame in frames)
    found = run(padded, replace(FORM, skip=12, prefix=4, suffix=2))
    assert (found.good, found.told("skipped", "gap"), found.frames[0].offset) == (sent, [], 16)


@pytest.mark.parametrize("wrong_bits", [{0: 4}, {1: 16}, {4: 7, 5: 8}, {11: 8}, {3: 20, 6: 20}])
def test_damaged_markers(run, stream, wrong_bits):
    sent, data = stream
    for index, count in wrong_bits.items():
        marker = int.from_bytes(FORM.marker) ^ (1 << count) - 1
        data[index * STRIDE : index * STRIDE + 4] = marker.to_bytes(4)
    found = run(data)
    assert (found.good, found.told("skipped", "gap", "slip")) == (sent, [])


@pytest.mark.parametrize("junk", [b"\0", JUNK, JUNK[:20] + FORM.marker + JUNK[:33]], ids=len)
def test_leading_junk(run, stream, junk):
    found = run(junk + stream[1])
    assert (found.good, found.failed) == (stream[0], [])
    assert "before the first marker" in found.told("skipped")[0]


@pytest.mark.parametrize("place", [4, 10, 500, 1020])
@pytest.mark.parametrize("bits", [-480, -8, -1, 1, 8, 32, 3000])
def test_a_slip_costs_at_most_its_frame(run, stream, place, bits):
    sent, data = stream
    at, stream_bits = 8 * (5 * STRIDE + min(place, STRIDE + bits // 8)), as_bits(data)
    parts = [stream_bits[:at], as_bits(JUNK)[: max(bits, 0)], stream_bits[at - min(bits, 0) :]]
    found = run(np.packbits(np.concatenate(parts)).tobytes())
    assert found.good in (sent, without(sent, 5))
    assert len(found.frames) == 12


@pytest.mark.parametrize("kind", ["random", "text"])
@pytest.mark.parametrize("place", [0, 1, 2, 3, 4, 5, 10, 500, 1000, 1023])
def test_a_flip_costs_at_most_one_frame(run, send, kind, place):
    sent, data = send(FORM, 8, kind)
    at = 3 * STRIDE + place
    found = run(data[:at] + inverted(data[at:]))
    assert found.good in (sent, without(sent, 2), without(sent, 3))
    assert len(found.told("slip")) == 1


@pytest.mark.parametrize("index", [0, 1, 5, 7])
def test_the_payload_tells_an_inverted_frame_from_an_inverted_marker(run, send, index):
    sent, data = send(FORM, 8, "text")
    start, stop = index * STRIDE, (index + 1) * STRIDE
    whole = run(data[:start] + inverted(data[start:stop]) + data[stop:])
    assert whole.good == (sent if index else sent[1:])
    if index < 7:
        marker = run(data[:start] + inverted(data[start : start + 4]) + data[start + 4 :])
        assert marker.good == without(sent, index)


def test_two_flips_or_two_slips_in_one_frame(run, stream):
    sent, data = stream
    start, stop = 5 * STRIDE + 14, 6 * STRIDE - 10
    for middle in (inverted(data[start:stop]), b"?" + data[start : stop - 1]):
        found = run(data[:start] + middle + data[stop:])
        assert (found.good, found.failed) == (without(sent, 5), [5])


@pytest.mark.parametrize("pattern", [b"\0", b"\xff", b"\x55", b"\xde\xad\xbe\xef", b"abc"])
@pytest.mark.parametrize("kept", [0, 4, 20])
def test_a_constant_frame_is_flagged_and_passed_on(run, stream, pattern, kept):
    sent, data = stream
    data[5 * STRIDE + kept : 6 * STRIDE] = (pattern * STRIDE)[kept:STRIDE]
    found = run(data)
    assert (found.good, found.failed) == (without(sent, 5), [5])
    assert "constant" in found.frames[5].cause
    received = np.frombuffer(data, np.uint8)[5 * STRIDE + 4 :][:892] ^ sequence("255", 892)
    assert found.frames[5].payload == received.tobytes()


@pytest.mark.parametrize("randomizer", ["none", "255"])
def test_a_payload_of_zeros_is_still_data(run, randomizer):
    form = replace(FORM, randomizer=randomizer)
    found = run(b"".join(encode(form, bytes(3000))), form)
    assert b"".join(found.good) == bytes(3000)
    assert any("dropout" in text for text in found.told("warning")) == (randomizer == "none")


def test_real_errors_at_the_edges_of_every_frame(run, stream):
    sent, data = stream
    frames = np.frombuffer(data, np.uint8).reshape(12, STRIDE)
    errors = np.random.default_rng(2).integers(1, 256, (2, 12, 8), np.uint8)
    frames[:, 4:12] ^= errors[0]
    frames[:, -8:] ^= errors[1]
    assert run(data).good == sent


def test_frames_alone_in_noise_keep_their_errors_corrected(run, stream):
    sent, data = stream
    data[4::STRIDE] = bytes(byte ^ 0x5A for byte in data[4::STRIDE])
    found = run(b"".join(data[i : i + STRIDE] + JUNK[:333] for i in range(0, len(data), STRIDE)))
    assert (found.good, len(found.told("skipped"))) == (sent, 12)


def test_a_lost_marker_costs_its_frame(run, stream):
    sent, data = stream
    found = run(data[: 5 * STRIDE] + data[5 * STRIDE + 10 :])
    assert (found.good, found.failed) == (without(sent, 5), [])
    assert found.told("gap") == ["byte 5,120: skipped 1,014 bytes and resynchronized at block 5"]


@pytest.mark.parametrize(("before", "after", "gaps"), [(0, 300, 0), (0, 600, 1), (700, 600, 0)])
def test_much_junk_at_the_end_is_a_gap(run, stream, before, after, gaps):
    found = run(JUNK[:before] + stream[1] + JUNK[:after])
    assert (found.good, len(found.told("gap"))) == (stream[0], gaps)


def test_a_marker_inside_the_data_is_data(run):
    form, payload = replace(FORM, randomizer="none"), (JUNK[:96] + FORM.marker) * 40
    assert b"".join(run(b"".join(encode(form, payload)), form).good) == payload


def test_no_marker_is_refused(run):
    with pytest.raises(InputError, match="no CADU marker 1ACFFC1D"):
        run(JUNK)


@pytest.mark.parametrize("unpacked", [False, True])
def test_a_frame_leaves_as_the_next_marker_arrives(stream, unpacked):
    bits, given = np.append(np.ones(3, np.uint8), as_bits(stream[1][: 4 * STRIDE])), 0
    line, bits_a_byte = (bits, 1) if unpacked else (np.packbits(bits), 8)

    def bytes_one_by_one():
        nonlocal given
        for given in range(1, len(line) + 1):
            yield line[given - 1 : given].tobytes()

    events = decode(replace(FORM, unpacked=unpacked), bytes_one_by_one())
    times = [given for event in events if isinstance(event, Frame) and event.status == Status.CLEAN]
    marker_ends = [-(-(3 + 8 * STRIDE * frame + 32) // bits_a_byte) for frame in (1, 2, 3)]
    assert times == [*marker_ends, len(line)]


@pytest.mark.parametrize("change", [-30, -10, -2, 1, 10])
@pytest.mark.parametrize("damaged", [[4], [4, 5, 6]], ids=str)
@pytest.mark.parametrize("wrong_bits", [6, 10, 14])
def test_a_slip_behind_a_marker_is_found_by_a_later_one(run, stream, change, damaged, wrong_bits):
    """From the old place, every later frame decodes too, to a shifted block."""
    sent, data = stream
    for index in damaged:
        wrong = np.random.default_rng([index, wrong_bits]).permutation(32)[:wrong_bits]
        marker = int.from_bytes(FORM.marker) ^ int((1 << wrong).sum())
        data[index * STRIDE : index * STRIDE + 4] = marker.to_bytes(4)
    start = 3 * STRIDE + 4
    data[start : start - min(change, 0)] = JUNK[: max(change, 0)]
    # Where its marker is no better than noise, frame 4 may be the one that slipped.
    in_doubt = wrong_bits > 10 or len(damaged) > 1
    assert run(data).good in [without(sent, 3), *[without(sent, 3, 4)] * in_doubt]


@pytest.mark.parametrize("ends", [0, 1, 8])
def test_a_zeroed_frame_is_flagged_where_the_payload_is_randomized(run, send, ends):
    terra = replace(FORM, randomizer="none", randomized_from=6)
    sent, data = send(terra, 6)
    data = data[: 3 * STRIDE + 4 + ends] + bytes(1020 - 2 * ends) + data[4 * STRIDE - ends :]
    found = run(data, terra)
    assert (found.good, found.failed) == (without(sent, 3), [3])
    assert run(b"".join(encode(terra, bytes(3))), terra).good == [bytes(3)]
