"""Blocks without markers: shifts, junk at the end, and one frame a line."""

from dataclasses import replace

import numpy as np
import pytest

from irsfec.capture import Format, Frame, decode, encode
from irsfec.model import PRESETS, Code, InputError

CCSDS, G709, DVB = (Format(PRESETS[name]) for name in ("ccsds", "g709", "dvb"))
KINDS = ["random", "text", "headers"]


@pytest.fixture(params=[1000, 1 << 20], ids="chunks of {}".format)
def run(receive, request):
    return lambda form, data: receive(form, data, request.param)


def encoded(form, payload):
    return b"".join(encode(form, payload))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("count", [1, 2.3, 20])
def test_blocks_behind_a_header(run, send, kind, count):
    sent, data = send(G709, count, kind)
    found = run(G709, b"HEAD" + data)
    assert found.good == []
    assert "start 4 bytes later" in found.frames[0].cause
    assert run(replace(G709, skip=4), b"HEAD" + data).good == sent


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("layout", ["rows", "codewords"])
@pytest.mark.parametrize("change", [1, 3, -4, -20])
@pytest.mark.parametrize("place", [0, 10, 600, 1000])
def test_a_slip_flags_every_later_block(run, send, kind, layout, change, place):
    form = Format(Code.preset("ccsds", depth=4), layout=layout)
    sent, data = send(form, 9.5, kind)
    at = 3 * 1020 + place
    found = run(form, data[:at] + b"\xa5" * change + data[at - min(change, 0) :])
    assert found.good in (sent[:3], sent[:4])


@pytest.mark.parametrize("place", [20, 600, 1260])
@pytest.mark.parametrize("lost", [1, 3])
def test_a_loss_within_the_length_of_a_constant_header(run, send, place, lost):
    """Every later block is clean, and only the one that slipped shows it."""
    sent, data = send(CCSDS, 12, "headers")
    found = run(CCSDS, data[: 3 * 1275 + place] + data[3 * 1275 + place + lost :])
    assert found.good == sent[:3]


@pytest.mark.parametrize("change", [-700, -1, 1, 30, 700])
def test_a_slip_among_equal_frames_shows_in_how_they_start(run, send, change):
    sent, data = send(CCSDS, 12, "repeated")
    at = 3 * 1275 + 600
    found = run(CCSDS, data[:at] + b"\xa5" * change + data[at - min(change, 0) :])
    assert found.good == sent[:3]


@pytest.mark.parametrize("burst", [slice(3), slice(40), slice(-40, None), slice(300, 900)])
@pytest.mark.parametrize("index", [0, 5, 11])
@pytest.mark.parametrize("kind", ["repeated", "headers"])
def test_a_burst_among_equal_frames_is_no_slip(run, send, kind, index, burst):
    sent, data = send(CCSDS, 12, kind)
    blocks = np.frombuffer(data, np.uint8).reshape(12, -1).copy()
    blocks[index, burst] ^= np.random.default_rng(index).integers(1, 256, 1275, np.uint8)[burst]
    found = run(CCSDS, blocks.tobytes())
    assert (len(found.frames), found.failed) == (12, [index] if burst.start == 300 else [])
    assert set(found.good) <= set(sent)


def test_blocks_are_good_again_once_they_are_back_in_step(run, send):
    sent, data = send(CCSDS, 20)
    found = run(CCSDS, data[:4000] + b"??" + data[4000:16_000] + data[16_002:])
    assert found.good == sent[:3] + sent[13:]


@pytest.mark.slow
@pytest.mark.parametrize("kind", [*KINDS, "zeros"])
@pytest.mark.parametrize("share", [0.3, 1])
@pytest.mark.parametrize("edge", [slice(1), slice(4), slice(40), slice(-1, None), slice(-40, None)])
@pytest.mark.parametrize("form", [CCSDS, G709, DVB], ids=["ccsds", "g709", "dvb"])
def test_real_errors_at_the_edges_still_decode(run, send, form, edge, share, kind):
    sent, data = send(form, 30, kind)
    if kind == "zeros":
        sent, data = [bytes(len(sent[0]))] * 30, bytes(len(data))
    blocks, rng = np.frombuffer(data, np.uint8).reshape(30, -1).copy(), np.random.default_rng(3)
    errors = rng.integers(1, 256, blocks[:, edge].shape, np.uint8)
    blocks[:, edge] ^= errors * (rng.random((30, 1)) < share)
    assert run(form, blocks.tobytes()).good == sent


@pytest.mark.parametrize(("spoiled", "times"), [(600, [1, 2, 3, 4, 5, 6]), (0, [1, 2, 5, 5, 5, 6])])
def test_only_a_corrected_edge_makes_a_block_wait(send, spoiled, times):
    data, given = bytearray(send(CCSDS, 6)[1]), 0
    data[2 * 1275 + spoiled] ^= 1

    def blocks():
        nonlocal given
        for given in range(1, 7):
            yield data[1275 * (given - 1) : 1275 * given]

    assert [given for event in decode(CCSDS, blocks()) if isinstance(event, Frame)] == times


@pytest.mark.parametrize("junk", [b"\n", b"\r\n", b"x", b"junk", b"\0the end\n"])
@pytest.mark.parametrize("size", [6, 900, 2229])
@pytest.mark.parametrize(
    "form",
    [CCSDS, replace(CCSDS, name="cadu", randomizer="255"), replace(CCSDS, layout="codewords")],
    ids=["raw", "cadu", "codewords"],
)
def test_junk_after_a_short_block_is_cut_off_or_warned_of(run, form, size, junk):
    payload = np.random.default_rng(size).bytes(size)
    found = run(form, encoded(form, payload) + junk)
    as_parity = junk.startswith(b"\0") and not form.randomized
    if as_parity and size == 2229:
        # The zero completes a whole, clean block, and the rest of the junk is too short for one.
        assert [len(good) for good in found.good] == [1115, 1115]
        assert (found.frames[-1].symbols, found.told("skipped", "flagged")) == (0, [])
    elif as_parity or (size == 2229 and junk not in (b"\n", b"\r\n")):
        # A zero is as good as parity, and one byte in a whole block could be an error.
        assert any("too long" in text for text in found.told("warning"))
    else:
        assert b"".join(found.good) == payload
        assert "junk after the last block" in found.told("skipped")[0]


def test_zeros_after_a_short_block_cannot_be_told_from_data(run):
    found = run(DVB, encoded(DVB, bytes(range(1, 100))) + bytes(3))
    assert "ends in 3 zero bytes" in found.told("warning")[0]


@pytest.mark.parametrize("form", [DVB, CCSDS], ids=["dvb", "ccsds"])
def test_parity_that_ends_in_zero_by_chance_raises_no_doubt(run, form):
    payloads = ["".join(f"{n}\n" for n in range(1, count)).encode() for count in range(2, 300)]
    payloads += [np.random.default_rng(size).bytes(size) for size in range(100, 700)]
    chosen = [payload for payload in payloads if encoded(form, payload).endswith(b"\0")]
    assert len(chosen) > 1
    for payload in chosen:
        found = run(form, encoded(form, payload))
        assert (found.good, found.notices) == ([payload], [])


def test_an_error_in_the_last_byte_is_no_junk(run):
    for payload in (b"ends with zero\0", bytes(range(1, 100))):
        data = bytearray(encoded(DVB, payload))
        data[-1] ^= 0x55
        assert run(DVB, data).good == [payload]


def test_a_short_block_that_starts_with_the_end_of_another(run, send):
    assert run(DVB, bytes(range(100)) + send(DVB, 2.5)[1]).good == []


def test_a_short_block_that_gained_a_byte_near_its_start(run):
    data = encoded(DVB, bytes(range(1, 200)))
    assert run(DVB, data[:10] + b"?" + data[10:]).good == []
    assert "may start too early" in run(DVB, b"?" + data).told("warning")[0]


@pytest.mark.parametrize("randomizer", ["255", "131071"])
def test_a_randomizer_without_markers(run, send, randomizer):
    sent, data = send(replace(CCSDS, randomizer=randomizer), 3.5)
    assert run(replace(CCSDS, randomizer=randomizer), data).good == sent
    assert run(CCSDS, data).good == []


def test_prefix_and_suffix(run, send):
    sent, data = send(G709, 3.5)
    records = (b"time" + data[start : start + 4080] + b"ok" for start in range(0, len(data), 4080))
    found = run(replace(G709, prefix=4, suffix=2), b"".join(records))
    assert (found.good, found.frames[1].offset) == (sent, 4090)


LINES = Format(Code.preset("ccsds", depth=1), "hex-lines")
MESSAGES = [np.random.default_rng(size).bytes(size) for size in (223, 40, 1, 100, 223)]


def lines_of(form):
    return b"".join(encoded(form, message) for message in MESSAGES)


def test_each_line_is_shortened_to_its_length(run):
    lines = lines_of(LINES).splitlines()
    assert [len(line) // 2 for line in lines] == [255, 72, 33, 132, 255]
    lines[1] = b"ffff" + lines[1][4:]
    lines[3] += b"0d0a  # the radio's line end"
    found = run(LINES, b"# a pass\r\n\r\n" + b"\r\n".join(lines))
    assert (found.good, [frame.symbols for frame in found.frames]) == (MESSAGES, [0, 2, 0, 0, 0])


def test_lines_are_not_run_together(run):
    with pytest.raises(InputError, match=r"line 2: .* needs --format hex-lines"):
        run(replace(LINES, name="hex"), lines_of(LINES))


@pytest.mark.parametrize(("size", "problem"), [(32, "too short"), (256, "longer than a block")])
def test_a_line_that_is_no_frame(run, size, problem):
    with pytest.raises(InputError, match=f"line 6: a frame of {size} bytes is {problem}"):
        run(LINES, lines_of(LINES) + b"ab" * size)
