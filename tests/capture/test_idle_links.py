"""CADUs of a link that mostly idles: words like the marker, cuts, and markers that are gone."""

import numpy as np
import pytest

from irsfec.capture import Format, encode
from irsfec.capture.randomizers import sequence
from irsfec.model import PRESETS, Code

FORM = Format(PRESETS["ccsds"], "cadu")
STRIDE = 1279
NUMBERS = "".join(f"{number}\n" for number in range(1, 2001)).encode()
PAYLOADS = [NUMBERS[start : start + 1115] for start in range(0, len(NUMBERS), 1115)]
JUNK = np.random.default_rng(1).bytes(40_000)


@pytest.fixture(params=[301, 1 << 20], ids="chunks of {}".format)
def run(receive, request):
    return lambda data, form=FORM: receive(form, data, request.param)


def encoded(payload, form=FORM):
    return bytearray(b"".join(encode(form, payload)))


def inverted(data, start, stop=None):
    np.frombuffer(data, np.uint8)[start:stop] ^= 0xFF
    return data


def idle_with(word):
    return bytes(500) + bytes.fromhex(word) + bytes(611)


@pytest.mark.parametrize("word", ["4550f91a", "4550f915"])
def test_a_word_like_the_marker_does_not_take_the_lock(run, word):
    found = run(encoded(idle_with(word) * 50)[10:])
    assert (found.good, found.failed) == ([idle_with(word)] * 49, [])
    assert found.told("skipped") == ["byte 0: skipped 1,269 bytes before the first marker"]


@pytest.mark.parametrize("word", ["4550f91a", "4550f915"])
@pytest.mark.parametrize("count", [1, 2, 2.5])
def test_such_a_word_does_not_split_the_last_frame(run, word, count):
    payload = (idle_with(word) * 3)[: round(1115 * count)]
    found = run(encoded(payload))
    assert (b"".join(found.good), found.failed, found.notices) == (payload, [], [])


def test_a_slip_onto_such_a_word_does_not_hold_the_lock(run):
    data = encoded(idle_with("4550f915") * 20)
    found = run(data[: 5 * STRIDE + 600] + data[5 * STRIDE + 1104 :])
    assert (len(found.good), set(found.good), found.failed) == (19, {idle_with("4550f915")}, [5])


def test_without_a_randomizer_a_frame_read_from_such_a_word_decodes_and_still_loses(run):
    form = Format(PRESETS["ccsds"], "cadu", randomizer="none")
    payload = bytes(500) + form.marker + bytes(611)
    found = run(encoded(payload * 10, form)[10:], form)
    assert (found.good, found.failed) == ([payload] * 9, [])


@pytest.mark.parametrize("name", ["cadu", "raw"])
def test_no_cut_of_an_idle_frame_is_good(receive, name):
    form = Format(PRESETS["ccsds"], name)
    data = encoded(b"HEADER" + bytes(1109), form)
    sizes = [*range(4, len(data), 7), 600, *range(len(data) - 8, len(data))]
    assert [size for size in sizes if receive(form, data[:size]).good] == []
    found = receive(form, data[:600])
    (frame,) = found.frames
    assert frame.payload.startswith(b"HEADER") and "cut off" in frame.cause
    assert not any("--parity-order" in text for text in found.told("warning"))


def test_a_burst_of_inversion_that_starts_behind_a_marker(run, send):
    sent, data = send(FORM, 6)
    found = run(inverted(bytearray(data), 1283, 3000))
    assert (found.good, found.failed) == ([sent[0], *sent[3:]], [1, 2])


@pytest.mark.parametrize("kind", ["text", "random", "idle"])
def test_damage_to_a_marker_spares_the_frame_before_it(run, send, kind):
    sent, data = send(FORM, 8, kind)
    assert run(data[:3837] + data[3838:]).good == sent
    assert run(inverted(bytearray(data), 1280)).good == sent


@pytest.mark.parametrize("kind", ["random", "idle"])
@pytest.mark.parametrize("gained", [1, 2, 4])
def test_a_short_slip_is_found_by_a_damaged_marker(run, send, kind, gained):
    """Then the signal fades, so no better marker tells where the frames have moved."""
    form = Format(Code.preset("ccsds", depth=4), "cadu")
    sent, data = send(form, 5, kind)
    data = bytearray(data)
    data[4 * 1024 : 4 * 1024 + 4] = bytes.fromhex("1a66bd1d")
    data[3 * 1024 + 4 : 3 * 1024 + 10] = JUNK[: 6 + gained]
    assert set(run(data + JUNK[:3000], form).good) <= set(sent)


def test_a_marker_that_lost_a_byte_is_told_of(run):
    data = encoded(NUMBERS)
    found = run(data[:3837] + data[3838:])
    assert found.good == PAYLOADS
    assert found.told("slip") == ["byte 3,837: the marker of block 3 lost 1 byte"]


@pytest.mark.parametrize("zeroed", [[0], [1, 2], [0, 1, 2, 3, 4, 5], [2, 3, 4, 5, 6, 7]], ids=str)
def test_frames_that_decode_need_no_marker(run, zeroed):
    data = encoded(NUMBERS)
    for index in zeroed:
        data[index * STRIDE : index * STRIDE + 4] = bytes(4)
    found = run(data)
    assert (found.good, found.notices) == (PAYLOADS, [])


def test_frames_without_markers_are_found_on_both_sides_of_a_fade(run, send):
    sent, data = send(FORM, 50)
    data = bytearray(data)
    data[5 * STRIDE : 9 * STRIDE] = JUNK[: 4 * STRIDE]
    data[12 * STRIDE : 42 * STRIDE] = JUNK[: 30 * STRIDE]
    for index in (4, 9, 10, 11, 42, 43):
        data[index * STRIDE : index * STRIDE + 4] = JUNK[:4]
    found = run(JUNK[:777] + data)
    assert (found.good, found.failed) == (sent[:5] + sent[9:12] + sent[42:], [])
    assert len(found.told("gap")) == 2


@pytest.mark.parametrize("phase", [1, 100])
def test_the_randomizers_sequence_between_passes_is_no_frame(run, send, phase):
    form = Format(Code.preset("ccsds", depth=4), "cadu")
    sent, data = send(form, 3)
    filler = sequence("255", 6000)[phase:].tobytes()
    found = run(filler + data + filler, form)
    assert (found.good, found.failed) == (sent, [])


@pytest.mark.parametrize("gap", [1, 8, 24])
def test_spare_bits_between_frames_cost_none(run, send, gap):
    form = Format(Code.preset("ccsds", depth=1), "cadu")
    sent, data = send(form, 40, "idle")
    frames = np.unpackbits(np.frombuffer(data, np.uint8)).reshape(40, -1)
    # The worst filler is what a frame that gained bits at its start would have pushed out.
    spaced = np.hstack([frames, frames[:, 32 : 32 + gap]])
    assert run(np.packbits(spaced).tobytes(), form).good == sent


def test_a_lone_short_marker_is_confirmed_by_its_frame(run):
    form = Format(Code(64, 48), "cadu", marker=b"\x2d\xd4", randomizer="none")
    noise = np.unpackbits(np.frombuffer(JUNK, np.uint8))
    frame = np.unpackbits(np.frombuffer(encoded(NUMBERS[:48], form), np.uint8))
    found = run(np.packbits(np.insert(noise, 200_003, frame)).tobytes(), form)
    assert (found.good, found.failed) == ([NUMBERS[:48]], [])


def test_a_lone_frame_at_the_start_needs_no_confirmation(run):
    form = Format(Code(64, 48), "cadu", marker=b"\x2d\xd4", randomizer="none")
    assert run(encoded(bytes(20), form), form).good == [bytes(20)]
    assert run(form.marker + JUNK[:100], form).failed == [0]


def test_a_real_lone_frame_off_the_byte_boundaries(run, outside_data):
    code = Code(64, 48, first_root=1)
    form = Format(code, "cadu", marker=b"\x2d\xd4", randomizer="none", unpacked=True)
    found = run((outside_data / "at03.bin").read_bytes(), form)
    assert found.good == [(outside_data / "at03.payload.bin").read_bytes()]


@pytest.mark.parametrize("depth", [4, 5])
def test_nothing_but_markers_gives_no_more_than_went_in(receive, depth):
    data = FORM.marker * 100_000
    found = receive(Format(Code.preset("ccsds", depth=depth), "cadu"), data)
    assert found.good == []
    assert sum(len(frame.payload) for frame in found.frames) < len(data)
