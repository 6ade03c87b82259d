"""Broadcast DVB: bursts on the air, through the Forney interleaver."""

from dataclasses import fields

import numpy as np
import pytest

from irsfec.model import Decoded, DiagonalDecoder, InputError, Status, decode, encode
from irsfec.model.forney import PACKET, air_time, sent_at

# Packets for each burst: none is a hint for another burst's.
APART = 28
VALUES = {
    "random": lambda rng, sent: rng.integers(1, 256, sent.shape),
    "inverted": lambda rng, sent: 0xFF,
    "one bit": lambda rng, sent: 0x10,
    "dropout": lambda rng, sent: sent,
    "partly unchanged": lambda rng, sent: (
        rng.integers(1, 256, sent.shape) * (rng.random(sent.shape) < 0.6)
    ),
}


def random_packets(rng, count):
    return encode(PACKET, rng.integers(0, 256, (count, 188, 1), dtype=np.uint8))


def with_bursts(sent, rng, offsets, length, values="random"):
    """One burst for each APART packets, at each of `offsets` in turn."""
    starts = (np.arange(len(offsets)) * APART + 12) * 204 + offsets
    places = sent_at(starts[:, None] + np.arange(length))
    received = sent.copy()
    received[:, :, 0][places] ^= np.uint8(VALUES[values](rng, sent[:, :, 0][places]))
    return received


def joined(parts):
    names = [field.name for field in fields(Decoded) if field.name != "code"]
    return Decoded(PACKET, **{n: np.concatenate([getattr(p, n) for p in parts]) for n in names})


def decode_stream(received, engine="fast", cuts=()):
    stream = DiagonalDecoder(engine=engine)
    return joined([*map(stream.push, np.split(received, cuts)), stream.flush()])


def rough_stream(rng, count):
    """Bursts of all kinds and lengths, close enough to overlap, and stray errors."""
    sent = random_packets(rng, count)
    air = np.zeros((count + 11) * 204, np.uint8)
    for start in rng.integers(0, len(air), count // 14):
        burst = air[start : start + rng.choice([60, 99, 120, 144, 156, 163, 190])]
        burst[:] = VALUES[rng.choice(["random", "inverted", "partly unchanged"])](rng, burst)
    air[rng.integers(0, len(air), count // 3)] = 1
    errors = np.stack([air[air_time(packet, np.arange(204))] for packet in range(count)])
    return sent, sent ^ errors[:, :, None]


def test_the_interleaver_is_that_of_gnu_radio(outside_data):
    air = np.fromfile(outside_data / "dvb_gnuradio.bin", np.uint8)
    packets = np.stack([air[air_time(packet, np.arange(204))] for packet in range(301)])
    result = decode(PACKET, packets[:, :, None], "columns")
    assert (result.status == Status.CLEAN).all() and set(packets[:, 0]) == {0x47, 0xB8}


@pytest.mark.slow
@pytest.mark.parametrize("values", VALUES)
def test_every_burst_of_up_to_156_bytes_at_every_offset(values):
    rng = np.random.default_rng(1)
    sent = random_packets(rng, 204 * APART)
    miscorrected_alone = 0
    for length in range(96, 157):
        received = with_bursts(sent, rng, np.arange(204), length, values)
        alone, result = decode(PACKET, received, "columns"), decode_stream(received)
        failed = alone.status == Status.FAILED
        assert length > 96 or not failed.any()
        assert np.array_equal(result.rescued, failed)
        assert np.array_equal(result.blocks, np.where(failed[:, None, None], sent, alone.blocks))
        miscorrected_alone += (result.blocks != sent).any(axis=(1, 2)).sum()
    assert failed.sum() > 500 and miscorrected_alone <= 2


def test_two_bursts_in_the_same_packets_are_decoded_together():
    rng = np.random.default_rng(2)
    sent, offsets = random_packets(rng, 100 * APART), rng.integers(0, 204, 100)
    received = with_bursts(with_bursts(sent, rng, offsets, 60), rng, offsets + 300, 60)
    result = decode_stream(received)
    assert result.rescued.sum() > 800 and np.array_equal(result.blocks, sent)


@pytest.mark.parametrize(("length", "strays"), [(92, 3), (116, 2), (140, 1)])
def test_a_packet_may_have_errors_outside_the_burst(length, strays):
    rng = np.random.default_rng(3)
    sent = random_packets(rng, 20 * APART)
    received = with_bursts(sent, rng, np.arange(20), length, "inverted")
    received[7::APART, 200 : 200 + strays] ^= 9
    result = decode_stream(received)
    assert result.rescued[7::APART].all() and np.array_equal(result.blocks, sent)


@pytest.mark.parametrize("engine", ["fast", "golden"])
@pytest.mark.parametrize(("witnesses", "saved"), [(11, False), (12, True)])
def test_13_wrong_bytes_in_a_lone_packet_need_witnesses(engine, witnesses, saved):
    received = random_packets(np.random.default_rng(4), 25)
    received[12, 5:161:12] ^= 0x77
    received[11, 6 : 6 + 12 * witnesses : 12] ^= 1
    assert decode_stream(received, engine).rescued[12] == saved


def test_longer_bursts_are_flagged_and_left_unchanged():
    rng = np.random.default_rng(5)
    sent = random_packets(rng, 204 * APART)
    for length in (160, 168, 180, 250, 1000):
        received = with_bursts(sent, rng, np.arange(204), length)
        result = decode_stream(received)
        failed = result.failed_columns[:, None]
        assert np.array_equal(result.blocks, np.where(failed, received, sent))
        assert failed.any() == (length > 160)


def test_packets_with_equal_errors_do_not_vouch_for_each_other():
    """An inverted run gives many packets the same errors, which another burst's rows may fit."""
    rng = np.random.default_rng(9)
    sent, offsets = random_packets(rng, 500 * APART), rng.integers(0, 204, 500)
    for length in (108, 120, 132, 144):
        received = with_bursts(sent, rng, offsets, 190, "inverted")
        received = with_bursts(received, rng, offsets + rng.integers(204, 900, 500), length)
        result = decode_stream(received)
        assert result.rescued.any()
        assert np.array_equal(result.blocks[result.rescued], sent[result.rescued])


@pytest.mark.parametrize("count", [150, pytest.param(4000, marks=pytest.mark.soak)])
def test_the_kernels_match_the_golden_model(assert_same, count):
    _, received = rough_stream(np.random.default_rng(6), count)
    found = decode_stream(received)
    assert_same(found, decode_stream(received, "golden", cuts=[40, 41, 90]))
    assert found.rescued.sum() > count / 10 and found.failed_columns.sum() > count / 20


@pytest.mark.parametrize("size", [1, 5, 12, 13, 100])
def test_batches_do_not_matter_and_the_delay_is_bounded(assert_same, size):
    _, received = rough_stream(np.random.default_rng(7), 600)
    stream, parts, returned = DiagonalDecoder(), [], 0
    for start in range(0, 600, size):
        batch = received[start : start + size].copy()
        parts.append(joined([part := stream.push(batch, decode(PACKET, batch, "columns"))]))
        batch[:] = part.blocks[:] = 0  # The caller may reuse its arrays.
        returned += len(part.status)
        assert min(start + size, 600) - returned <= DiagonalDecoder.DELAY
    assert_same(joined([*parts, stream.flush()]), decode_stream(received))


def test_good_packets_are_not_delayed_and_a_flush_starts_afresh():
    rng, stream = np.random.default_rng(8), DiagonalDecoder()
    packets = random_packets(rng, 3)
    packets[1, 6:150:12] ^= 1
    assert stream.push(packets[:, :, 0]).status.tolist() == [Status.CLEAN]
    assert stream.flush().rescued.tolist() == [True, False]
    assert len(stream.push(b"").status) == len(stream.flush().status) == 0
    packets[1] = packets[2]
    packets[1, 6:102:12] ^= 1
    assert stream.push(packets.tobytes()).status.tolist() == [0, Status.CORRECTED, 0]


def test_bad_arguments():
    with pytest.raises(InputError, match="multiple of 204"):
        DiagonalDecoder().push(bytes(188))
    with pytest.raises(InputError, match="these 2 packets"):
        DiagonalDecoder().push(bytes(408), decode(PACKET, bytes(204)))
    with pytest.raises(InputError, match="engine must be"):
        DiagonalDecoder(engine="rtl")
