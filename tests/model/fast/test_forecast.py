"""The kernels forecast exactly as the golden model does, miscorrections included."""

import numpy as np
import pytest

from irsfec.model import Code, Forecast, Status, fast, golden

CASES = {
    "ccsds": (Code.preset("ccsds"), Forecast()),
    "few retries": (Code.preset("ccsds", depth=8, n=90), Forecast(3)),
    "depth 2": (Code.preset("ccsds", depth=2, n=120), Forecast()),
    "odd parity": (Code(31, 16, 4, 0x25, first_root=30, root_step=7), Forecast(9, 0.01)),
    "4 bits": (Code(15, 5, 3, 0x13, first_root=1), Forecast(budget=1)),
    "shortened": (Code(13, 3, 5, 0x13, root_step=2), Forecast(6, 1)),
    "3 bits": (Code(7, 1, 3, 0xB, first_root=5, root_step=3), Forecast(budget=1)),
}


def bursty_blocks(code, rng, count):
    """Bursts on the wire, with each column's errors near its limit, and erasures in a third."""
    payload = rng.integers(0, code.field.size, (count, code.k, code.depth))
    blocks = fast.encode(code, payload)
    erased = np.zeros((count, code.n), bool)
    for block, mask in zip(blocks, erased, strict=True):
        if rng.random() < 1 / 3:
            mask[rng.choice(code.n, rng.integers(code.parity // 2 + 1))] = True
        hit = np.repeat(mask & (rng.random(code.n) < 0.8), code.depth)
        limit = (code.parity + mask.sum()) / 2 * code.depth * rng.uniform(0.9, 1.35)
        aligned = rng.random() < 0.3 and rng.integers(code.depth)
        while hit.sum() < min(limit, hit.size - code.depth):
            if aligned:
                start, length = rng.integers(code.n) * code.depth + aligned, code.depth
            else:
                start, length = rng.integers(-1, hit.size), rng.geometric(0.3)
            hit[max(start, 0) : start + length] = True
        errors = rng.integers(1, code.field.size, hit.size, dtype=np.uint8) * hit
        block ^= errors.reshape(block.shape)
    return blocks, erased


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("decoder", ["columns", "auto"])
@pytest.mark.parametrize("each", [5, pytest.param(150, marks=pytest.mark.soak)])
def test_against_golden(assert_same, name, decoder, each):
    code, forecast = CASES[name]
    blocks, erased = bursty_blocks(code, np.random.default_rng(1), 60 * each)
    found = fast.decode(code, blocks, decoder, erased, forecast=forecast)
    without_groups = fast.decode(code, blocks, "columns", erased, forecast=forecast)
    kinds = [found.rescued, found.rescued & erased.any(axis=1), found.status == Status.FAILED]
    assert all(kind.any() for kind in kinds)
    kinds.append(found.rescued & ~without_groups.rescued)
    # The golden model is slow, so it gets some of each outcome.
    chosen = np.unique(np.concatenate([np.flatnonzero(kind)[:each] for kind in kinds]))
    blocks, erased = blocks[chosen], erased[chosen]
    expected = golden.decode(code, blocks, decoder, erased, forecast=forecast)
    assert_same(fast.decode(code, blocks, decoder, erased, forecast=forecast), expected)
    assert np.array_equal(found.blocks[chosen], expected.blocks)


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("decoder", ["columns", "auto"])
def test_it_only_adds_codewords_to_what_decodes_without_it(name, decoder):
    code, forecast = CASES[name]
    blocks, erased = bursty_blocks(code, np.random.default_rng(2), 500)
    plain = fast.decode(code, blocks, decoder, erased)
    found = fast.decode(code, blocks, decoder, erased, forecast=forecast)
    assert not (found.failed_columns & ~plain.failed_columns).any()
    unchanged = (found.blocks == plain.blocks).all(axis=1)
    assert np.array_equal(unchanged, found.failed_columns == plain.failed_columns)
    is_codeword = (fast.encode(code, found.payload) == found.blocks).all(axis=1)
    assert (is_codeword | found.failed_columns).all()
    saved = (plain.status == Status.FAILED) & (found.status != Status.FAILED)
    assert saved.any() and np.array_equal(found.rescued, saved)
