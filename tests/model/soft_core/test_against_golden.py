"""The kernels against the golden model, and that against plainer arithmetic."""

from itertools import product

import numpy as np
import pytest

from irsfec.model import Code, Convolutional
from irsfec.model.fast import soft_core as fast
from irsfec.model.golden import soft_core as golden
from irsfec.model.golden.inner.convolutional import encode
from irsfec.model.golden.soft_core.directions import Priced, cheapest_independent
from irsfec.model.golden.soft_core.trellis import byte_values
from irsfec.model.soft_core.arrays import Stretch
from irsfec.model.soft_core.rescue import column_of_bits
from irsfec.model.soft_core.sizes import AttemptSizes, SoftCore, Trellis
from irsfec.sim.link.soft_core import NoisyLink

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("code", "search", "ebn0", "count"),
    [
        (Code.preset("ccsds", depth=1), AttemptSizes(32, 1024, 16), 4.4, 12),
        (Code(60, 44), AttemptSizes(16, 1024, 12), 3.6, 30),
        # So small that slots are shared, stages find no pivot and wrong sums pass.
        (Code(12, 8), AttemptSizes(4, 32, 10, margin_bits=4), 2, 200),
    ],
)
def test_attempts(code, search, ebn0, count):
    link, rng, accepted = NoisyLink(SoftCore(code), ebn0), np.random.default_rng(1), 0
    for number, symbols in enumerate(link.soft_bits(link.blocks(count, rng), rng)):
        column = column_of_bits(link.core, symbols[:, 0])
        if number % 4 == 0:
            column.values[column.prices > 4] = 0
        errors = fast.attempt(search, code, column)
        np.testing.assert_equal(errors, golden.attempt(search, code, column))
        accepted += errors is not None
    assert count // 8 < accepted < count - count // 8


@pytest.mark.parametrize(
    ("rate", "nrzm", "soft_bits", "ebn0"),
    [
        ("1/2", False, 6, 2),
        ("1/2", True, 3, 2.5),
        pytest.param("7/8", True, 4, 4, marks=pytest.mark.soak),
    ],
)
def test_passes_and_prices(rate, nrzm, soft_bits, ebn0):
    core = SoftCore(Code(40, 24, 3), soft_bits, Convolutional(rate), nrzm)
    link, rng = NoisyLink(core, ebn0), np.random.default_rng(2)
    (sent,) = link.blocks(1, rng)
    frame = link.frame(sent, rng)
    frame.block, frame.failed = sent, np.array([True, False, True])
    given = core.trellis, frame.stretch()

    np.testing.assert_equal(fast.likeliest_bytes(*given), golden.likeliest_bytes(*given))
    for number in (0, 2):
        column = fast.priced_column(*given, number, 3)
        np.testing.assert_equal(column, golden.priced_column(*given, number, 3))
        assert np.count_nonzero(column.values) > core.code.n


def test_whole_frames():
    link, attempts = NoisyLink(SoftCore(Code(48, 16, 2), 6, Convolutional(), True), 4.6), 0
    for seed, sent in enumerate(link.blocks(4, np.random.default_rng(3))):
        frames = [link.frame(sent, np.random.default_rng(seed), by) for by in ("fast", "golden")]
        for frame in frames:
            frame.run()
        np.testing.assert_equal(*([f.block, f.failed, f.passes, f.attempts] for f in frames))
        attempts += frames[0].attempts
    assert attempts


@pytest.mark.parametrize("nrzm", [False, True])
def test_a_price_is_what_the_best_path_with_that_value_loses(nrzm):
    """With zeros all around, the paths that matter are few enough to list."""
    trellis, rng = Trellis(Convolutional(), nrzm, 6), np.random.default_rng(4)
    steps, start = np.zeros((trellis.window + 8 + trellis.traceback, 2), np.int8), trellis.window
    heard = steps[start + 3 : start + 11]
    heard[:] = rng.integers(-31, 32, heard.shape)
    best = {}
    for levels in product((0, 1), repeat=14):
        data = np.diff(levels[2:11]) % 2 if nrzm else levels[3:11]
        value, gain = np.packbits(data)[0], (heard * encode(levels)[6:]).sum()
        best[value] = max(gain, best.get(value, gain))

    no_pins = np.zeros(len(steps) // 8, np.uint8)
    late, early = byte_values(trellis, Stretch(steps, no_pins > 0, no_pins), 0)

    least = {value: max(best.values()) - gain for value, gain in best.items()}
    listed = {}
    for value, price in sorted(late + early, reverse=True):
        listed[value] = price
    assert all(price >= least[value] for value, price in listed.items())
    # With NRZ-M a value has two polarities, and a list may hold only the dearer one.
    exact = [value for value, price in listed.items() if price == least[value]]
    assert len(exact) > 64 if nrzm else len(exact) == len(listed) > 64


def test_the_chain_keeps_what_sorting_would():
    rng = np.random.default_rng(5)
    for count in [*range(1, 30), 128]:
        errors = list(map(Priced, rng.integers(256, size=count), rng.permutation(count)))
        span, expected = {0}, set()
        for error in sorted(errors, key=lambda error: error.price):
            if error.value not in span and error.price < 20:
                span |= {error.value ^ other for other in span}
                expected.add(error)

        assert {held for held in cheapest_independent(errors, 20) if held.value} == expected
