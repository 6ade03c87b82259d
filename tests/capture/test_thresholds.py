"""Input on which one of `capture/thresholds.py` decides, where no other test needs it.

Each docstring names the thresholds without which its test fails.
"""

from dataclasses import replace

import numpy as np
import pytest

from irsfec import model
from irsfec.capture import Format, encode
from irsfec.capture.ambiguities import most_orderly, stronger_format
from irsfec.capture.batch import Batch, Result
from irsfec.capture.channels import ChannelCounts
from irsfec.capture.decoding.hard import SoftwareDecoder
from irsfec.capture.inner.interleaver import Deinterleaver
from irsfec.capture.inner.sending import Sender
from irsfec.capture.randomizers import sequence, shift_register
from irsfec.capture.reader import Reader
from irsfec.capture.receiver import Receiver
from irsfec.capture.stage import Chain
from irsfec.model import PRESETS, Code

CADUS = Format(Code.preset("ccsds", depth=4), "cadu")
RAW = Format(PRESETS["ccsds"])
DVB_S = replace(Format.of_link("dvb-s"), inner="1/2")
JUNK = np.random.default_rng(1).bytes(3000)


def encoded(form, payload):
    return b"".join(encode(form, payload))


def signs_of(data):
    return np.sign(np.frombuffer(data, np.int8))


def in_noise(form, signs, ebn0):
    deviation = (2 * float(form.channel_rate) * 10 ** (ebn0 / 10)) ** -0.5
    symbols = np.random.default_rng(0).normal(signs, deviation)
    return np.rint(32 * symbols).clip(-128, 127).astype(np.int8).tobytes()


def test_a_byte_gained_at_the_start_of_the_last_block_shows_in_the_length(send, receive):
    """It needs CUT."""
    sent, data = send(RAW, 4)
    assert receive(RAW, data[: 3 * 1275] + b"?" + data[3 * 1275 :]).good == sent[:3]


@pytest.mark.parametrize("lost", [100, 300])
def test_a_long_slip_among_frames_that_only_count_shows_in_their_header(receive, lost):
    """It needs SURE_HEADER."""
    sent = [b"\x40\x3f\x05" + bytes([number]) + JUNK[:1111] for number in range(12)]
    data = encoded(RAW, b"".join(sent))
    assert receive(RAW, (data[:4425] + data[4425 + lost :])[: 11 * 1275]).good == sent[:3]


def test_a_test_pattern_that_slips_by_bits_before_a_fade_is_flagged(receive):
    """It needs LEAST_ODD_MATCH. Each column is constant, and so a codeword under any shift."""
    payload = bytes.fromhex("deadbeef") * 223
    bits = np.unpackbits(np.frombuffer(encoded(CADUS, payload * 4), np.uint8))
    slipped = np.insert(bits, 8 * (3 * 1024 + 10), [0, 0, 0])
    assert receive(CADUS, np.packbits(slipped).tobytes() + JUNK).good == [payload] * 3


def test_a_long_slip_is_found_by_the_last_marker_before_a_fade(send, receive):
    """It needs STRAY_MARKER_ERRORS. That marker has two wrong bits, and so starts no frame."""
    sent, data = send(CADUS, 3, "repeated")
    damaged = data[:2052] + data[2072:] + bytes.fromhex("1acffd1c") + JUNK
    assert receive(CADUS, damaged).good == sent[:2]


def test_an_inversion_from_the_end_of_a_marker_to_near_the_next_is_flagged(send, receive):
    """It needs RUN_BITS. The inverted block decodes, and just one side of one edge is wrong."""
    sent, data = send(CADUS, 3)
    wire = np.frombuffer(data, np.uint8).copy()
    wire[1024 + 4 : 2048 - 10] ^= 0xFF
    assert receive(CADUS, wire.tobytes()).good == [sent[0], sent[2]]


def test_a_long_fade_is_not_decoded(send, receive, monkeypatch):
    """It needs LONGEST_LAPSE."""
    counts, decode = [], SoftwareDecoder.decode
    monkeypatch.setattr(
        SoftwareDecoder, "decode", lambda *given: counts.append(len(given[1])) or decode(*given)
    )
    sent, data = send(CADUS, 6)
    fade = np.random.default_rng(2).bytes(200 * 1024)
    assert receive(CADUS, data[: 3 * 1024] + fade + data[3 * 1024 :]).good == sent
    assert sum(counts) < 100


def test_reading_blocks_without_decoding_them_keeps_one_that_lost_its_marker(send):
    """It needs MOST_PROBED."""
    data = bytes(4) + send(CADUS, 4)[1][4:]
    batches = [item for item in Reader(CADUS, "").blocks([data]) if isinstance(item, Batch)]
    assert sum(map(len, batches)) == 4


def test_a_short_frame_with_a_pairing_of_its_own_is_noticed(send, receive):
    """It needs TESTS_PER_FRAME."""
    form = Format(Code(120, 88, depth=1), "cadu", soft="int8", inner="1/2")
    sent, data = send(form, 100)
    gaps = [16 * form.stride * (frame + end) for frame in range(3, 98, 5) for end in (0, 1)]
    signs = np.insert(signs_of(data), gaps, 0)
    assert receive(form, in_noise(form, signs, 6), effort=0).good == sent


@pytest.mark.parametrize("rate", ["metop", "3/4"])
def test_coded_filler_before_the_frames_does_not_choose_among_twins(send, receive, rate):
    """It needs CONVINCING_MARKERS. Some word in the filler is always a little like the marker."""
    form, (sent, data) = replace(CADUS, soft="int8", inner=rate), send(CADUS, 6)
    filler, sender = np.random.default_rng(7000).bytes(7000), Sender(form)
    symbols = sender.push(np.unpackbits(np.frombuffer(filler + data, np.uint8)))
    assert receive(form, np.append(symbols, sender.finish()).tobytes(), effort=0).good == sent


def test_the_marker_in_another_phase_within_idle_frames_does_not_take_the_lock(receive):
    """It needs MOST_PHASE_RIVALS and PHASE_CHANGE_BITS. The word is exact, and comes first."""
    form = Format.of_link("sentinel-6")
    word = np.frombuffer(form.marker, np.uint8) ^ 0x55
    idle = bytes(500) + (word ^ sequence("255", 504)[500:]).tobytes() + bytes(611)
    assert receive(form, encoded(form, idle * 6)[1000:], effort=0).good == [idle] * 5


def test_the_80k_mode_keeps_its_place_in_a_deep_fade():
    """It needs BETTER_SYNC. The data must come out as it does between sync words without noise."""
    rng, word = np.random.default_rng(0), np.array([-10, -10, 10, -10, -10, 10, 10, 10])
    weak = rng.choice([-10, 10], (12_800, 80))
    weak[:, :8] = word
    weak = rng.normal(weak, 20).astype(np.int8)
    strong = weak.copy()
    strong[:, :8] = 5 * word
    found, expected = (
        np.concatenate(list(Chain(Deinterleaver()).data([each.ravel()]))) for each in (weak, strong)
    )
    assert np.array_equal(found, expected)


def test_packets_behind_a_long_fade_are_not_decoded_in_the_place_of_others(send, receive):
    """It needs LEAST_AGREEMENT. The fade outlasts the flywheel, so packet numbers skip it."""
    sent, data = send(DVB_S, 90)
    signs = signs_of(data)
    signs[33 * 16 * 204 : 58 * 16 * 204] = 0
    good = receive(DVB_S, in_noise(DVB_S, signs, 1.5), effort=1).good
    assert good == [packet for packet in sent if packet in good]
    assert len(good) > 30


def test_a_run_of_hopeless_packets_costs_few_soft_trials(send, receive, monkeypatch):
    """It needs SETTLED_PACKETS."""
    trials = []
    monkeypatch.setattr(
        "irsfec.capture.decoding.soft_packets.decode_passage", lambda *_: trials.append(1) or {}
    )
    found = receive(DVB_S, in_noise(DVB_S, signs_of(send(DVB_S, 60)[1]), 1.5), effort=1)
    assert len(found.failed) > 40
    assert 0 < len(trials) <= 3


def test_random_bytes_behind_a_constant_header_are_no_transfer_frames():
    """It needs LEAST_COUNTING_SHARE. Among so many, a few count on by one."""
    form, rng = Format(Code.preset("ccsds", depth=1), "cadu"), np.random.default_rng(3)
    data = encoded(form, b"".join(b"\x01\x02" + rng.bytes(221) for _ in range(2000)))
    counts = ChannelCounts(form)
    for event in Receiver(form).run([data]):
        if isinstance(event, Result):
            counts.add(event)
    assert counts.channels() == []


def test_one_block_of_small_symbols_is_no_evidence_of_a_stronger_code():
    """It needs CONVINCING_BITS. About one in a hundred has two more roots by chance."""
    code = Code(15, 11, depth=1, poly=0x13, first_root=1)
    blocks = model.encode(code, np.random.default_rng(0).integers(0, 16, (300, 11, 1)))
    assert not any(stronger_format(Format(code), block[np.newaxis]) for block in blocks)


@pytest.mark.parametrize("taps", [(5, 9), (9, 11), (14, 15)], ids=str)
def test_a_prbs_is_not_called_scrambled(taps):
    """It needs TELLING_PAYLOAD_BITS. Its bytes are spread more evenly than random ones."""
    payload = np.packbits(shift_register("1" * max(taps), taps, 8 * 8 * 892))
    assert most_orderly(CADUS, model.encode(CADUS.code, payload.reshape(8, 223, 4))) == CADUS


def test_a_frame_that_repeats_is_not_called_scrambled():
    """It needs TELLING_PAYLOAD_FACTOR. Repeats multiply what compression saves by chance."""
    for payload in np.random.default_rng(4).integers(0, 256, (30, 1, 223, 4)):
        assert most_orderly(CADUS, model.encode(CADUS.code, payload.repeat(8, axis=0))) == CADUS
