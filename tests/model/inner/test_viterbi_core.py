"""The cores' Viterbi decoder in the models: what it finds by itself, and what it costs."""

import numpy as np
import pytest

from irsfec.flow.reference.transmitter import convolved
from irsfec.model import Convolutional
from irsfec.model.convolutional import RATES
from irsfec.model.fast.inner.viterbi_core import ViterbiStream
from irsfec.model.golden.inner import viterbi_core as golden
from irsfec.model.viterbi_core import ViterbiCore
from irsfec.sim.rtl.channel import through_channel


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
