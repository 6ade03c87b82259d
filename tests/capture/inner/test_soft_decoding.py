"""Soft decoding of whole captures, in which the frames must be found."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest

from irsfec.capture import Format, Frame, decode
from irsfec.capture.verdicts.marked import CaduJudge
from irsfec.model import Code, InputError, Status
from irsfec.model.soft.frames import SoftDecoder

CCSDS = Code.preset("ccsds")
CADUS = Format(CCSDS, "cadu", soft="int8", inner="1/2")
DVB = replace(Format.of_link("dvb-s"), inner="1/2")


def frames_in(form, chunks, effort):
    return [event for event in decode(form, chunks, effort=effort) if isinstance(event, Frame)]


def good_payloads(frames):
    return [frame.payload for frame in frames if frame.status != Status.FAILED]


def split(payload, size):
    return [payload[start : start + size] for start in range(0, len(payload), size)]


def packets(count, rng):
    return [b"\x47\x00" + rng.bytes(186) for _ in range(count)]


@pytest.mark.parametrize(
    ("form", "ebn0", "sign"),
    [
        (CADUS, 1.75, 1),
        (CADUS, 1.75, -1),
        (replace(CADUS, nrzm=True, randomizer="131071", soft="float32"), 1.75, -1),
        (replace(CADUS, inner="3/4", code=Code.preset("ccsds-e8")), 3.0, 1),
        (replace(CADUS, inner=None, layout="codewords", marker=b"\x2d\xd4\x93"), 5.0, -1),
        (replace(CADUS, soft="none"), 3.7, 1),
        (Format.of_link("terra-db"), 1.8, 1),
        (Format(CCSDS, soft="uint8", randomizer="255"), 5.0, 1),
    ],
)
def test_weak_frames_are_saved(symbols_of, noisy, as_file, form, ebn0, sign):
    rng, size = np.random.default_rng(1), form.code.k * form.code.depth
    # A file without markers may end in a short block.
    payload = rng.bytes(12 * size - (0 if form.kind.marked else 100))
    data = as_file(form, sign * noisy(form, symbols_of(form, payload), ebn0, rng))
    assert len(good_payloads(frames_in(form, data, 0))) <= 8
    frames = frames_in(form, data, 2)
    assert good_payloads(frames) == split(payload, size)
    assert sum(frame.effort > 0 for frame in frames) >= 4


def test_weak_frames_stay_in_long_runs_and_are_each_tried_once(symbols_of, noisy, as_file):
    """Behind a frame that has failed, a look-alike of the marker would end the run."""
    rng = np.random.default_rng(4)
    data = as_file(CADUS, noisy(CADUS, symbols_of(CADUS, rng.bytes(200 * 1115)), 1.75, rng))
    with (
        patch.object(SoftDecoder, "decode", autospec=True, side_effect=SoftDecoder.decode) as tries,
        patch.object(CaduJudge, "push", autospec=True, side_effect=CaduJudge.push) as runs,
    ):
        frames = frames_in(CADUS, data, 1)
    failed_at_first = sum(frame.effort > 0 or frame.status == Status.FAILED for frame in frames)
    assert failed_at_first > 150
    assert tries.call_count == failed_at_first
    assert runs.call_count <= 5


def test_a_short_block_with_empty_codewords(symbols_of, noisy, as_file):
    form, rng = Format(CCSDS, layout="codewords", soft="int8"), np.random.default_rng(0)
    payload = rng.bytes(CCSDS.k)
    (frame,) = frames_in(form, as_file(form, noisy(form, symbols_of(form, payload), 4.6, rng)), 2)
    assert (frame.payload, frame.effort > 0) == (payload, True)


@pytest.mark.parametrize("randomizer", ["none", "255"])
@pytest.mark.parametrize("lost_bytes", [1, 4, 8])
def test_idle_frames_around_a_slip_are_never_wrong(
    symbols_of, noisy, as_file, randomizer, lost_bytes
):
    form = replace(CADUS, code=Code.preset("ccsds", depth=4), randomizer=randomizer)
    rng, sent = (
        np.random.default_rng(lost_bytes),
        [bytes([64, n]) + b"\x55" * 890 for n in range(12)],
    )
    symbols = noisy(form, symbols_of(form, b"".join(sent)), 1.85, rng)
    # Just after a marker, where the rest of the frame is a shifted codeword.
    start = 16 * (6 * form.stride + 5)
    data = as_file(form, np.delete(symbols, np.s_[start : start + 16 * lost_bytes]))
    good = good_payloads(frames_in(form, data, 2))
    assert set(good) <= set(sent)
    assert len(good) >= 10


@pytest.mark.slow
@pytest.mark.parametrize(("inner", "ebn0", "sign"), [("1/2", 1.5, -1), ("3/4", 2.7, 1)])
def test_dvb_packets_pin_their_neighbours(symbols_of, noisy, as_file, inner, ebn0, sign):
    form, rng = replace(DVB, inner=inner), np.random.default_rng(2)
    sent = packets(96, rng)
    data = as_file(form, sign * noisy(form, symbols_of(form, b"".join(sent)), ebn0, rng))
    assert len(good_payloads(frames_in(form, data, 0))) < 30
    frames = frames_in(form, data, 1)
    assert good_payloads(frames) == sent
    assert frames_in(form, split(data, 20_000), 1) == frames


def test_dvb_packets_around_a_slip_are_never_wrong(symbols_of, noisy, as_file):
    rng = np.random.default_rng(3)
    sent = packets(120, rng)
    symbols = noisy(DVB, symbols_of(DVB, b"".join(sent)), 1.7, rng)
    good = good_payloads(
        frames_in(DVB, as_file(DVB, np.delete(symbols, np.s_[200_000:200_048])), 2)
    )
    assert set(good) <= set(sent)
    assert len(good) >= 100


@pytest.mark.parametrize(
    ("form", "effort", "message"),
    [
        (CADUS, 6, "must be 0 to 5, not 6"),
        (CADUS, "3", "must be 0 to 5, not '3'"),
        (Format(CCSDS, "cadu"), 1, "give --soft or --inner"),
        (Format(CCSDS, soft="int8", inner="polar"), 1, "--inner polar is not built"),
        (Format(Code(20, 16), soft="int8"), 1, "at least 6 parity rows"),
    ],
)
def test_an_effort_is_refused_where_it_cannot_work(form, effort, message):
    with pytest.raises(InputError, match=message):
        decode(form, b"", effort=effort)


def test_inverted_packets_are_saved_as_upright_ones_are(symbols_of, noisy, as_file):
    form, rng = Format(Code.preset("dvb"), "ts204", soft="int8"), np.random.default_rng(4)
    sent = packets(100, rng)
    symbols = noisy(form, symbols_of(form, b"".join(sent)), 5.3, rng)
    assert len(good_payloads(frames_in(form, as_file(form, symbols), 0))) < 50
    upright, inverted = (
        good_payloads(frames_in(form, as_file(form, s * symbols), 1)) for s in (1, -1)
    )
    assert upright == inverted and set(upright) <= set(sent) and len(upright) > 90
