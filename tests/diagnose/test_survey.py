"""Frames are found wherever they lie in a capture, in flat memory."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from irsfec import capture
from irsfec.capture import Format
from irsfec.diagnose import signs
from irsfec.diagnose.survey import EXCERPT_BYTES, Survey
from irsfec.model import Code

CCSDS = Code.preset("ccsds")
CADU = Format(CCSDS, "cadu")
NOISE = np.random.default_rng(1).bytes(5_000_000)
TEXT = "".join(f"{number}\n" for number in range(9000)).encode()


def sent(form, payload):
    return b"".join(capture.encode(form, payload))


def shifted(data, bits):
    return np.packbits(np.roll(np.unpackbits(np.frombuffer(data + b"\0", np.uint8)), bits))


def random_frames(form, count):
    size = form.code.k * form.code.depth
    frames = np.random.default_rng(2).integers(0, 256, (count, size), np.uint8)
    frames[:, 0] = 0x47 if form.code.n == 204 else frames[:, 0]
    return sent(form, frames.tobytes())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("form", "count", "place"),
    [
        (CADU, 1, 3 * EXCERPT_BYTES - 2),
        (replace(CADU, nrzm=True), 2, 4_000_000),
        (replace(CADU, unpacked=True), 3, 2_000_003),
        (replace(CADU, marker=bytes.fromhex("034776C7")), 10, 4_000_000),
        (Format(Code.preset("dvb"), "dvb"), 40, 4_000_000),
    ],
    ids=["one frame", "nrzm", "unpacked", "another marker", "dvb"],
)
def test_a_burst_in_noise(form, count, place):
    noise = np.frombuffer(NOISE, np.uint8) & (1 if form.unpacked else 0xFF)
    burst = shifted(random_frames(form, count), 0 if form.unpacked else 3)
    assert capture.find_formats([noise[:place], burst, noise[place:]]) == [form]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("blocks", "after"),
    [
        (lambda form: sent(form, TEXT[: 20 * 1115]), 3_000_000),
        pytest.param(lambda form: random_frames(form, 60), 0, marks=pytest.mark.soak),
        pytest.param(lambda form: random_frames(form, 1600), 700_000, marks=pytest.mark.soak),
    ],
    ids=["a burst of text", "at the end", "in the middle"],
)
def test_blocks_without_markers_are_found_in_step(blocks, after):
    form = Format(CCSDS)
    found = capture.find_formats([NOISE[:700_000], blocks(form), NOISE[:after]])
    assert found == [replace(form, skip=700_000 % form.stride)]


def test_bursts_at_uneven_distances():
    frames = np.frombuffer(random_frames(CADU, 4), np.uint8).reshape(4, -1)
    parts = [part for n, frame in enumerate(frames) for part in (NOISE[: 999 * n + 77], frame)]
    assert capture.find_formats(parts) == [CADU]


def test_hex_lines_behind_lines_of_noise():
    form = Format(replace(CCSDS, depth=1), "hex-lines")
    noise = NOISE[: 1200 * 255].hex("\n", -255) + "\n"
    assert form in capture.find_formats([noise.encode(), sent(form, TEXT)])


@pytest.mark.parametrize("bits", range(16))
def test_a_marker_at_every_bit_offset(bits):
    data = shifted(NOISE[:100] + CADU.marker + NOISE[:100], bits)
    for seen in (data, ~data):
        places = signs.markers(seen)
        assert len(places) and all(100 <= place < 106 for place in places)


@pytest.mark.parametrize("test", [signs.markers, signs.sync_bytes, signs.recurring_words])
@pytest.mark.parametrize("data", [NOISE, bytes(100_000), b"x"], ids=["noise", "zeros", "a byte"])
def test_no_signs_without_frames(test, data):
    assert not len(test(np.frombuffer(data, np.uint8)))


def excerpts(chunks, is_needed=lambda: True):
    survey = Survey(chunks, is_needed)
    survey.read_to_the_end()
    return survey.excerpts()


def test_stretches_are_true_to_the_input_however_it_is_cut():
    data = NOISE[:1_500_000] + random_frames(CADU, 9) + NOISE[:900_001]
    found = excerpts([data])
    assert found == excerpts(data[at : at + 7001] for at in range(0, len(data), 7001))
    assert all(data[offset : offset + len(part)] == part for offset, part, _ in found)


def test_the_middle_and_the_end_are_kept_without_any_sign():
    _, middle, end = excerpts([NOISE])
    assert len(NOISE) / 4 < middle.offset + len(middle.data) / 2 < 3 * len(NOISE) / 4
    assert end.offset + len(end.data) == len(NOISE)


def test_a_run_that_goes_well_keeps_only_the_start():
    assert excerpts([NOISE, NOISE], lambda: False) == [(0, NOISE[:EXCERPT_BYTES], True)]


def test_memory_is_flat():
    excerpts([NOISE])
    tracemalloc.start()
    excerpts(NOISE for _ in range(12))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20 * EXCERPT_BYTES
