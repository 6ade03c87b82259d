"""The cores' Viterbi decoder in the models: what it finds by itself, and what it costs."""

import numpy as np
import pytest

from irsfec.flow.reference.transmitter import convolved, soft_symbols, terminated
from irsfec.model import Convolutional
from irsfec.model.convolutional import RATES
from irsfec.model.fast.inner.packet_viterbi import decode_packet
from irsfec.model.fast.inner.viterbi_core import ViterbiStream
from irsfec.model.fast.inner.wide_viterbi import viterbi_stream
from irsfec.model.golden.inner import packet_viterbi, wide_viterbi
from irsfec.model.golden.inner import viterbi_core as golden
from irsfec.model.viterbi_core import ViterbiCore
from irsfec.model.wide_viterbi import WideCore
from irsfec.sim.link.channels import noise_deviation
from irsfec.sim.rtl.channel import through_channel
from irsfec.sim.rtl.parts import noisy_packets


@pytest.mark.parametrize(
    ("rate", "options"),
    [
        *((rate, {}) for rate in RATES),
        ("1/2", {"look_back": 512, "level_control": True}),
        ("2/3", {"look_back": 1024}),
    ],
)
def test_the_fast_model_is_the_golden_one_in_pieces_of_any_size(rate, options):
    rng = np.random.default_rng(RATES.index(rate))
    core = ViterbiCore(Convolutional(rate), 3 + RATES.index(rate) % 4, **options)
    data = b"".join(through_channel(core, rng.bytes(200), rng, damaged=True) for _ in range(3))
    pairs = np.frombuffer(data, np.int8).reshape(-1, 2)
    expected, stream = golden.decode(core, pairs.tolist()), ViterbiStream(core)
    first, second = stream.push(pairs[:777]), stream.push(pairs[777:], ends=True)
    assert first.data.tobytes() + second.data.tobytes() == expected.data
    assert [*first.tags, *second.tags] == [
        tag.order * core.cycle_steps + tag.place for tag in expected.tags
    ]
    times = [*first.origins[:, 0], *second.origins[:, 0]]
    assert times == [step.time for step in expected.origins]
    assert stream.counts.tolist() == [expected.symbols, expected.errors]


def test_the_counts_are_the_channels_errors():
    rng, core = np.random.default_rng(0), ViterbiCore(Convolutional())
    data = rng.integers(256, size=1000, dtype=np.uint8)
    sent = convolved(core.code, data)
    sent.ravel()[1000:15000:100] ^= 1
    stream = ViterbiStream(core)
    decoded = stream.push(8 * sent.astype(np.int8) - 4, ends=True).data
    assert np.array_equal(decoded[:-1], data[:-1]) and stream.counts[1] == 140


@pytest.mark.parametrize(
    ("rate", "bits", "size"),
    [
        ("1/2", 2, 600),
        ("5/6", 4, 200),
        *(pytest.param(rate, 4, 9000, marks=pytest.mark.soak) for rate in ("1/2", "2/3", "metop")),
    ],
)
def test_the_fast_model_of_several_bits_a_clock_is_the_golden_one(rate, bits, size):
    core = WideCore(Convolutional(rate), look_back=256 * (bits == 2), bits_per_clock=bits)
    rng, stream = np.random.default_rng(size), viterbi_stream(core)
    symbols = np.frombuffer(through_channel(core, rng.bytes(size), rng, damaged=True), np.int8)
    expected, beats = wide_viterbi.decode(core, symbols.tolist()), symbols.reshape(-1, 2 * bits)
    first, second = stream.push(beats[:-101]), stream.push(beats[-101:], ends=True)
    assert first.data.tobytes() + second.data.tobytes() == expected.data
    assert [*first.tags, *second.tags] == [
        tag.order * core.cycle_steps + tag.place for tag in expected.tags
    ]
    assert stream.counts.tolist() == [expected.symbols, expected.errors]


@pytest.mark.parametrize(("rate", "ebn0"), [("1/2", 2.5), ("7/8", 4.5)])
def test_four_bits_a_clock_make_hardly_more_errors_than_one(rate, ebn0):
    """At these points, 0.02 dB is 5 % more errors."""
    rng, narrow = np.random.default_rng(0), ViterbiCore(Convolutional(rate))
    data = rng.integers(256, size=70_000, dtype=np.uint8)
    sent, deviation = convolved(narrow.code, data), noise_deviation(ebn0, float(narrow.code.ratio))
    symbols = soft_symbols(narrow, sent, rng.normal(0, deviation, sent.shape))

    def errors(core):
        decoded = viterbi_stream(core).push(symbols.reshape(-1, core.port.lanes), ends=True).data
        return np.bitwise_count(decoded ^ data).sum()

    assert 500 < errors(WideCore(narrow.code, bits_per_clock=4)) < 1.03 * errors(narrow)


@pytest.mark.parametrize("order", ["A,B", "~B,A"])
def test_the_fast_model_of_packets_is_the_golden_one(order):
    core = ViterbiCore(Convolutional(order=order))
    for packet in noisy_packets(core, [1, 6, 24, 272, 273, 417], np.random.default_rng(0)):
        assert decode_packet(core, packet).tolist() == packet_viterbi.decode(core, packet.tolist())


def test_a_short_packet_gets_its_likeliest_bits():
    core, rng = ViterbiCore(Convolutional()), np.random.default_rng(1)
    messages = np.pad(np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], 1), [(0, 0), (0, 6)])
    words = np.array([terminated(core.code, bits).ravel() for bits in messages])
    for _ in range(50):
        symbols = rng.integers(-6, 7, (14, 2)).astype(np.int8)
        found = terminated(core.code, decode_packet(core, symbols)).ravel()
        assert found @ symbols.ravel() == (words @ symbols.ravel()).max()
