"""Full-size codes: the stages, the limits, and the cases that the paper's method gets wrong."""

import numpy as np
import pytest

from irsfec.model import DECODERS, PRESETS, Code, InputError, Status, golden

DVB = PRESETS["dvb"]
WITH_ERASURES = [name for name in DECODERS if name != "gauss-incremental"]


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.mark.parametrize("decoder", DECODERS)
@pytest.mark.parametrize("code", PRESETS.values(), ids=PRESETS)
def test_presets_decode_to_their_radius_and_flag_one_row_more(
    code, decoder, rng, codewords, row_errors
):
    radius = code.radius(decoder)
    sent = codewords(code, rng, 3)
    received = sent.copy()
    ends = [0, code.n - 1]
    inner = rng.permutation(np.arange(1, code.n - 1))
    for block, f in ((1, radius), (2, radius + 1)):
        errors = row_errors(code, rng, [*ends, *inner][:f], rank=min(f, code.depth))
        received[block] ^= np.array(code.to_wire, code.dtype)[errors]
    result = golden.decode(code, received, decoder)
    assert result.status.tolist() == [Status.CLEAN, Status.CORRECTED, Status.FAILED]
    assert np.array_equal(result.blocks[:2], sent[:2])
    failed = result.failed_columns[2]
    assert np.array_equal(result.blocks[2][:, failed], received[2][:, failed])


@pytest.mark.parametrize("poly", [0xB, 0x13, 0x25, 0x43, 0x89, 0x11D])
def test_every_symbol_width(poly, rng, codewords, row_errors):
    n = (1 << poly.bit_length() - 1) - 1
    code = Code(n, n - 4, depth=3, poly=poly, first_root=1)
    sent = codewords(code, rng)
    received = sent ^ row_errors(code, rng, [0, 2, n - 1], rank=3)
    assert np.array_equal(golden.decode(code, received, "gauss").blocks, sent)


def test_the_largest_code(rng, codewords, row_errors):
    code = Code(255, 191, depth=64)
    sent = codewords(code, rng)
    received = sent ^ row_errors(code, rng, rng.choice(255, 63, replace=False))
    assert np.array_equal(golden.decode(code, received, "auto").blocks, sent)


def test_trace_shows_every_stage_in_the_conventional_basis(rng, codewords, row_errors):
    code = PRESETS["ccsds"]
    field = golden.galois_field(code.poly)
    rows = [0, 17, 254]
    errors = row_errors(code, rng, rows)
    received = codewords(code, rng)[0] ^ np.array(code.to_wire, np.uint8)[errors]
    trace = golden.trace(code, received, "gauss")

    points = field([code.beta_power(code.n - 1 - row) for row in rows])
    for j in (0, 1, code.parity - 1):
        terms = field(errors[rows]) * points[:, None] ** (code.first_root + j)
        assert trace.syndromes[j].tolist() == terms.sum(axis=0).tolist()
    assert trace.reduced.shape == (32, 3)
    assert np.array_equal(trace.reduced[:3], np.eye(3))
    assert trace.locator.tolist() == [*trace.reduced[3], 1]
    assert not np.count_nonzero(
        (field(trace.locator) * points[:, None] ** np.arange(4)).sum(axis=1)
    )
    assert trace.rows.tolist() == rows
    assert np.array_equal(trace.errors, errors[rows])
    assert not trace.failed


def test_trace_takes_one_block():
    with pytest.raises(InputError, match="one block, not 2"):
        golden.trace(DVB, np.zeros((2, 204, 16), np.uint8))


def test_two_bad_bytes_in_one_column_are_no_false_success(rng):
    # S has rank 1, and the locator of degree 1 from its first two rows usually has a root.
    received = np.zeros((30, 204, 16), np.uint8)
    for block in received:
        block[rng.choice(204, 2, replace=False), 5] = rng.integers(1, 256, 2)
    for decoder in ("gauss", "gauss-incremental"):
        assert (golden.decode(DVB, received, decoder).status == Status.FAILED).all()
    assert not golden.decode(DVB, received, "gauss-shift").blocks.any()


@pytest.mark.parametrize("decoder", ["gauss-shift", "mssrs", "columns"])
@pytest.mark.parametrize("zeros", [1, 4, 7])
def test_leading_zero_syndromes(decoder, zeros):
    # A codeword of a weaker code has as many zero syndromes as that code has parity rows.
    received = np.zeros((204, 16), np.uint8)
    received[50 : 51 + zeros, 3] = Code(204, 204 - zeros).generator
    trace = golden.trace(DVB, received, decoder)
    assert not trace.syndromes[:zeros].any()
    assert not trace.corrected.any()


@pytest.mark.parametrize("decoder", DECODERS)
def test_a_root_in_the_shortened_part_fails(decoder):
    payload = np.zeros((1, 239, 16), np.uint8)
    payload[0, 50] = 1
    received = golden.encode(PRESETS["g709"], payload)[:, 51:]
    result = golden.decode(DVB, received, decoder)
    assert result.failed_columns.all()
    assert np.array_equal(result.blocks, received)


@pytest.mark.parametrize("test_columns", [0, 2, 15, 100])
def test_incremental_finds_errors_beyond_its_test_columns(test_columns):
    received = np.zeros((1, 204, 16), np.uint8)
    received[0, [3, 90, 200], [15, 9, 12]] = 1
    result = golden.decode(DVB, received, "gauss-incremental", test_columns=test_columns)
    assert not result.blocks.any()


@pytest.mark.parametrize("decoder", WITH_ERASURES)
@pytest.mark.parametrize("count", [15, 16, 17, 204])
@pytest.mark.parametrize("intact", [False, True])
def test_the_limit_on_erasures(decoder, count, intact, rng, codewords, row_errors):
    sent = codewords(DVB, rng)
    rows = rng.choice(204, count, replace=False)
    received = sent if intact else sent ^ row_errors(DVB, rng, rows)
    result = golden.decode(DVB, received, decoder, rows)
    if count <= (16 if decoder in ("columns", "auto") else 15):
        assert result.status[0] == (Status.CLEAN if intact else Status.CORRECTED)
        assert np.array_equal(result.blocks, sent)
    else:
        assert result.failed_columns.all()
        assert np.array_equal(result.blocks, received)


def test_auto_keeps_the_columns_that_decode_when_neither_method_succeeds(rng):
    received = np.zeros((1, 204, 16), np.uint8)
    received[0, :20, 4] = rng.integers(1, 256, 20)
    received[0, 100:108, 9] = 1
    result = golden.decode(DVB, received, "auto")
    assert np.flatnonzero(result.failed_columns).tolist() == [4]
    assert np.flatnonzero(result.rows).tolist() == list(range(100, 108))
