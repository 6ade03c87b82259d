"""Symbols of 9 to 12 bits, against galois's own Reed-Solomon codes."""

import galois
import numpy as np
import pytest

from irsfec.model import PRESETS, Code, Forecast, InputError, Status, bounds, decode, encode
from irsfec.model.field import Field

KP4 = PRESETS["kp4"]


def random_code(rng, bits):
    polys = map(int, rng.permutation(np.arange(1 << bits, 2 << bits)))
    poly = next(poly for poly in polys if Field(poly).is_primitive)
    order, parity = (1 << bits) - 1, int(rng.integers(2, 40))
    n = int(rng.integers(parity + 1, order + 1))
    step = rng.choice([step for step in range(1, order) if np.gcd(step, order) == 1])
    return Code(n, n - parity, rng.integers(1, 4), poly, rng.integers(order), step)


def as_words(blocks):
    return blocks.swapaxes(1, 2).reshape(-1, blocks.shape[1])


@pytest.mark.slow
@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=[pytest.mark.soak] * (seed != 3)) for seed in range(12)]
)
def test_random_codes_agree_with_galois(seed):
    rng = np.random.default_rng(seed)
    code = random_code(rng, 12 - seed % 4)
    field, order = galois.GF(code.field.size, irreducible_poly=code.poly), code.field.size - 1
    beta = field(2) ** code.root_step
    peer = galois.ReedSolomon(
        order, order - code.parity, field=field, alpha=beta, c=code.first_root
    )
    sent = encode(code, rng.integers(code.field.size, size=(3, code.k, code.depth)))
    assert np.array_equal(peer.encode(field(as_words(sent[:, : code.k]))), as_words(sent))

    errors = np.zeros_like(sent)
    errors[:, : code.parity // 2] = rng.integers(1, order + 1, errors[:, : code.parity // 2].shape)
    received = sent ^ rng.permuted(errors, axis=1)
    words, counts = peer.decode(field(as_words(received)), output="codeword", errors=True)
    ours = decode(code, received, "columns")
    assert np.array_equal(as_words(ours.blocks), words)
    assert ours.symbols.sum() == counts.sum() > 0


def test_bytes_hold_each_symbol_with_its_low_byte_first():
    payload = np.arange(510, 1024)
    block = encode(KP4, payload.astype("<u2").tobytes())
    assert block[:4] == bytes.fromhex("fe01ff01")
    assert block == encode(KP4, payload).astype("<u2").tobytes()
    assert decode(KP4, block).payload.ravel().tolist() == payload.tolist()


@pytest.mark.parametrize(
    ("payload", "cause"),
    [
        (bytes(6) + b"\x00\x04" + bytes(1020), "symbol 3 of payload is 1024"),
        (np.r_[np.zeros(513, int), 70_000], "symbol 513 of payload is 70000"),
        (bytes(1027), "1027 bytes, but each symbol of this code takes two"),
    ],
    ids=["in bytes", "in an array", "half a symbol"],
)
def test_what_is_no_symbol_is_refused_with_its_position(payload, cause):
    with pytest.raises(InputError, match=cause):
        encode(KP4, payload)


@pytest.mark.parametrize("engine", ["fast", "golden"])
def test_forecasting_is_refused_by_name(engine):
    with pytest.raises(InputError, match="forecasting with symbols of 10 bits"):
        decode(KP4, np.zeros(544, int), forecast=True, engine=engine)
    assert not Forecast().plan(Code.preset("kp4", depth=4)).rounds


def test_counts_go_beyond_255():
    code = Code.preset("kp4", depth=36)
    received = np.zeros((1, code.n, code.depth), np.uint16)
    received[0, np.arange(540), np.arange(540) // 15] = 1023
    decoded = decode(code, received)
    assert decoded.status[0] == Status.CORRECTED
    assert (decoded.rows.sum(), decoded.symbols[0], decoded.bits[0]) == (540, 540, 5400)


def test_error_rates_of_the_longest_codes():
    code, rate = Code(4095, 4093, poly=0x1053), 1e-4
    expected = 1 - (1 - rate) ** 4095 - 4095 * rate * (1 - rate) ** 4094
    assert bounds.classic_frame_error_rate(code, rate) == pytest.approx(expected, rel=1e-9)
