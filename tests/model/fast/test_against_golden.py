"""The kernels give the golden model's results, failures and miscorrections included."""

from dataclasses import fields

import numpy as np
import pytest

from irsfec.model import DECODERS, PRESETS, Code, Decoded, Status, fast, golden

CODES = {
    **PRESETS,
    "depth 1": Code.preset("dvb", n=60, depth=1),
    "one check": Code(9, 8, 3),
    "largest": Code(255, 191, 64),
    "3 bits": Code(7, 2, 2, 0xB, first_root=5, root_step=3),
    "4 bits": Code(13, 7, 4, 0x13, first_root=1),
    "5 bits": Code(31, 24, 33, 0x25, first_root=30, root_step=7),
    "6 bits": Code(63, 1, 3, 0x43, root_step=5),
    "7 bits": Code(65, 56, 17, 0x89, first_root=3),
    "9 bits": Code(300, 291, 5, 0x211, first_root=510, root_step=5),
    "11 bits": Code(70, 37, 2, 0x805, first_root=1, root_step=3),
    "12 bits": Code(4095, 4089, 3, 0x1053, first_root=2000, root_step=11),
}
POLYS = (0xB, 0xD, 0x13, 0x19, 0x25, 0x43, 0x89, 0x11D, 0x187, 0x211, 0x409, 0x805, 0x1053)


def assert_same(found, expected):
    for name in (field.name for field in fields(Decoded) if field.name != "code"):
        np.testing.assert_array_equal(
            getattr(found, name), getattr(expected, name), err_msg=name, strict=True
        )


def random_symbols(code, rng, *shape):
    return rng.integers(0, code.field.size, shape, dtype=code.dtype)


def error_rows(code, rng, count, kind):
    rows = random_symbols(code, rng, count, code.depth)
    if kind == "equal":
        return rows[:1]
    if kind == "sparse":
        return rows * (rng.random(rows.shape) < 0.4)
    if kind == "one column":
        return rows * (np.arange(code.depth) == rng.integers(code.depth))
    return rows


def damaged_blocks(code, rng, repeats, with_erasures):
    """Every kind of error at each edge of a decoder's reach, and beyond it."""
    m = code.parity
    erased_counts = {1, m // 2, m - 1, m, m + 1} if with_erasures else {0}
    cases = []
    for e in sorted(erased_counts):
        left = max(m - e, 0)
        radius = code.depth * left // (code.depth + 1)
        for f in sorted({0, left // 2, left // 2 + 1, radius, radius + 1}):
            kinds = ["random", "equal", "sparse", "one column"]
            cases += [(e, f, kind) for kind in (rng.choice(kinds, 1) if e else kinds)]
    cases *= repeats
    blocks = fast.encode(code, random_symbols(code, rng, len(cases), code.k, code.depth))
    erasures = np.zeros(blocks.shape[:2], bool)
    for block, erased, (e, f, kind) in zip(blocks, erasures, cases, strict=True):
        rows = rng.permutation(code.n)[: e + f]
        erased[rows[:e]] = True
        bad = rows[rng.choice([0, e // 2, e]) :]  # An erased row may be intact.
        block[bad] ^= error_rows(code, rng, len(bad), kind)
    order = rng.permutation(len(cases))
    return blocks[order], erasures[order]


def compare_decoders(code, rng, repeats, decoders=DECODERS):
    """Return the statuses that came up."""
    seen = set()
    for with_erasures in (False, True):
        blocks, erasures = damaged_blocks(code, rng, repeats, with_erasures)
        for decoder in decoders:
            if not (with_erasures and decoder == "gauss-incremental"):
                found = fast.decode(code, blocks, decoder, erasures)
                assert_same(found, golden.decode(code, blocks, decoder, erasures))
                seen.update(found.status.tolist())
    return seen


def random_code(rng):
    poly = int(rng.choice(POLYS))
    order = (1 << poly.bit_length() - 1) - 1
    n = int(rng.integers(2, order + 1))
    k = n - int(rng.integers(1, min(n, 65)))
    step = rng.choice([s for s in range(1, order) if np.gcd(s, order) == 1])
    basis = "dual" if poly == 0x187 else "conventional"
    return Code(n, k, rng.integers(1, 65), poly, rng.integers(order), step, basis)


@pytest.mark.parametrize("name", CODES)
def test_encode(name):
    code = CODES[name]
    # More than two vectors of columns, and the last one partly filled.
    payload = random_symbols(
        code, np.random.default_rng(1), 131 // code.depth + 1, code.k, code.depth
    )
    np.testing.assert_array_equal(
        fast.encode(code, payload), golden.encode(code, payload), strict=True
    )


@pytest.mark.parametrize("name", CODES)
def test_decode(name):
    code = CODES[name]
    # The golden model takes long over many checks, and its own tests tie the other decoders in.
    decoders = DECODERS if code.parity <= 16 else ("gauss-shift", "auto")
    seen = compare_decoders(code, np.random.default_rng(2), 1, decoders)
    assert seen == set(Status)


@pytest.mark.parametrize("decoder", ["gauss", "gauss-shift", "columns", "auto"])
@pytest.mark.parametrize("count", [200, pytest.param(3000, marks=pytest.mark.soak)])
def test_garbage_in_a_tiny_field(decoder, count):
    """Here gaps, ambiguous locators, unsent roots and miscorrections are all common."""
    code = Code(6, 2, 2, 0xB)
    rng = np.random.default_rng(3)
    blocks = random_symbols(code, rng, count, code.n, code.depth)
    blocks *= rng.random(blocks.shape) < 0.6
    erasures = rng.random(blocks.shape[:2]) < 0.1
    found = fast.decode(code, blocks, decoder, erasures)
    assert_same(found, golden.decode(code, blocks, decoder, erasures))
    assert set(found.status) >= {Status.CORRECTED, Status.FAILED}


@pytest.mark.parametrize("test_columns", [0, 1, 100])
def test_incremental_with_any_number_of_test_columns(test_columns):
    code = CODES["4 bits"]
    blocks, _ = damaged_blocks(code, np.random.default_rng(4), 1, with_erasures=False)
    assert_same(
        fast.decode(code, blocks, "gauss-incremental", test_columns=test_columns),
        golden.decode(code, blocks, "gauss-incremental", test_columns=test_columns),
    )


@pytest.mark.parametrize("name", CODES)
def test_a_block_does_not_depend_on_its_batch(name):
    """Blocks share vectors and scratch memory."""
    code = CODES[name]
    blocks, erasures = damaged_blocks(code, np.random.default_rng(5), 4, with_erasures=True)
    for decoder in ("gauss-shift", "auto"):
        batch = fast.decode(code, blocks, decoder, erasures)
        for i in range(len(blocks)):
            alone = fast.decode(code, blocks[i : i + 1], decoder, erasures[i : i + 1])
            assert np.array_equal(alone.blocks[0], batch.blocks[i])
            assert np.array_equal(alone.failed_columns[0], batch.failed_columns[i])


@pytest.mark.soak
@pytest.mark.parametrize("seed", range(30))
def test_random_codes(seed):
    rng = np.random.default_rng(seed)
    assert Status.FAILED in compare_decoders(random_code(rng), rng, 1)
