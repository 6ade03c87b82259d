import doctest
import subprocess
import sys

import numpy as np
import pytest

from irsfec import model
from irsfec.model import DECODERS, PRESETS, Code, InputError, Status, api, decode, encode

SMALL = Code(15, 9, depth=4, poly=0x13)
ZEROS = np.zeros((2, 15, 4), np.uint8)


def test_docstring_examples():
    result = doctest.testmod(api)
    assert result.attempted and not result.failed


def test_import_loads_no_heavy_library():
    script = (
        "import sys; from irsfec.model import *; "
        "print(sorted({'galois', 'numba'} & set(sys.modules)))"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert run.stdout == "[]\n"


def test_public_names():
    assert set(model.__all__) <= set(dir(model))
    assert not hasattr(model, "transcode")


@pytest.mark.parametrize("engine", ["fast", "golden"])
class TestBothEngines:
    def test_encode_answers_in_the_form_it_was_asked(self, engine):
        payload = np.random.default_rng(1).integers(0, 16, (2, 9, 4), dtype=np.uint8)
        blocks = encode(SMALL, payload, engine=engine)
        assert blocks.shape == (2, 15, 4)
        assert blocks.dtype == np.uint8
        assert np.array_equal(blocks[:, :9], payload)
        for given, expected in [
            (payload[1], blocks[1]),
            (payload.ravel(), blocks.ravel()),
            (payload.tolist(), blocks),
            (np.asfortranarray(payload, np.int64), blocks),
            (payload[::-1], blocks[::-1]),
        ]:
            assert np.array_equal(encode(SMALL, given, engine=engine), expected)
        for kind in (bytes, bytearray, memoryview):
            assert encode(SMALL, kind(payload.tobytes()), engine=engine) == blocks.tobytes()

    def test_result_tells_what_happened_to_each_block(self, engine):
        rng = np.random.default_rng(2)
        sent = encode("ccsds", rng.integers(0, 256, (3, 223, 5)), engine=engine)
        received = sent.copy()
        received[1, 7, [0, 3]] ^= np.uint8([0x81, 0x07])
        received[1, 254, 4] ^= 0x10
        received[2, :40, 2] ^= rng.integers(1, 256, 40, dtype=np.uint8)
        received[2, 100, 0] ^= 1
        result = decode("ccsds", received.tobytes(), engine=engine)
        assert result.status.tolist() == [Status.CLEAN, Status.CORRECTED, Status.FAILED]
        assert np.argwhere(result.rows).tolist() == [[1, 7], [1, 254], [2, 100]]
        assert result.symbols.tolist() == [0, 3, 1]
        assert result.bits.tolist() == [0, 6, 1]
        assert np.argwhere(result.failed_columns).tolist() == [[2, 2]]
        assert np.array_equal(result.payload[:2], sent[:2, :223])
        assert np.array_equal(result.blocks[2, :, 2], received[2, :, 2])

    @pytest.mark.parametrize("decoder", DECODERS)
    def test_inputs_are_neither_modified_nor_shared(self, engine, decoder):
        received = ZEROS.copy()
        received[0, 3] = 5
        erased = np.zeros((2, 15), bool)
        erased[0, 4] = decoder != "gauss-incremental"
        before = received.copy(), erased.copy()
        result = decode(SMALL, received, decoder, erased, engine=engine)
        assert not result.blocks.any()
        assert np.array_equal(received, before[0]) and np.array_equal(erased, before[1])
        assert not np.shares_memory(result.blocks, received)

    def test_empty_batch(self, engine):
        assert encode(SMALL, b"", engine=engine) == b""
        result = decode(SMALL, b"", erasures=[], engine=engine)
        assert result.payload.shape == (0, 9, 4)
        assert result.status.shape == (0,)

    def test_every_form_of_erasures(self, engine):
        rows = [0, 2, 5, 9, 13, 14]
        received = np.zeros((15, 4), np.uint8)
        received[rows] = np.random.default_rng(3).integers(1, 16, (6, 4))
        mask = np.isin(np.arange(15), rows)
        pairs = [(0, row) for row in rows]
        for erasures in (rows, rows * 2, set(rows), iter(pairs), np.array(pairs), mask, mask[None]):
            assert not decode(SMALL, received, erasures=erasures, engine=engine).blocks.any()
        assert decode(SMALL, received, engine=engine).blocks.any()

    def test_several_codes_live_in_one_process(self, engine):
        rng = np.random.default_rng(4)
        codes = [*PRESETS.values(), SMALL]
        sent = [
            encode(code, rng.integers(0, code.field.size, (code.k, code.depth)), engine=engine)
            for code in codes
        ]
        for code, block in zip(codes * 2, sent * 2, strict=True):
            received = block.copy()
            received[:3] ^= 9
            assert np.array_equal(decode(code, received, engine=engine).blocks[0], block)


@pytest.mark.slow
@pytest.mark.parametrize("decoder", ["gauss-shift", "mssrs"])
@pytest.mark.parametrize(
    ("code", "bad_rows"), [(Code.preset("dvb", depth=12), 14), (PRESETS["ccsds"], 26)], ids=str
)
@pytest.mark.parametrize(("engine", "count"), [("fast", 1000), ("golden", 50)])
def test_98_percent_of_random_rows_decode_at_the_radius(code, bad_rows, decoder, engine, count):
    rng = np.random.default_rng(5)
    sent = encode(code, rng.integers(0, 256, (count, code.k, code.depth)), engine=engine)
    received = sent.copy()
    for block in received:
        rows = rng.choice(code.n, bad_rows, replace=False)
        block[rows] ^= rng.integers(0, 256, (bad_rows, code.depth), dtype=np.uint8)
    result = decode(code, received, decoder, engine=engine)
    recovered = (result.blocks == sent).all(axis=(1, 2)) & (result.rows.sum(axis=1) == bad_rows)
    assert recovered.mean() >= 0.98


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"code": "dvd"}, "unknown code 'dvd'"),
        ({"code": (15, 9)}, "must be a Code"),
        ({"blocks": bytes(61)}, "multiple of 60 symbols"),
        ({"blocks": ZEROS.transpose(0, 2, 1)}, r"shape \(blocks, 15, 4\)"),
        ({"blocks": ZEROS[None]}, "shape"),
        ({"blocks": 7}, "shape"),
        ({"blocks": None}, "must hold integers"),
        ({"blocks": "text"}, "not text"),
        ({"blocks": ZEROS + 0.5}, "not float64"),
        ({"blocks": [[1, 2], [3]]}, "differ in length"),
        ({"blocks": bytes(59) + b"\x10"}, "symbol 59 of blocks is 16.* 0 to 15"),
        ({"blocks": ZEROS.astype(int) + 256}, "is 256"),
        ({"blocks": ZEROS.astype(int) - 1}, "is -1"),
        ({"decoder": "euclid"}, "the decoders are gauss, "),
        ({"engine": "fpga"}, "fast or golden"),
        ({"test_columns": -1}, "test_columns"),
        ({"test_columns": 1.5}, "test_columns"),
        ({"erasures": [(2, 0)]}, "block 2 does not exist"),
        ({"erasures": [(0, 15)]}, "row 15 does not exist"),
        ({"erasures": [(0, -1)]}, "row -1 does not exist"),
        ({"erasures": [(0, 1.5)]}, "must hold integers"),
        ({"erasures": [3, 4]}, "single block only"),
        ({"erasures": np.zeros(15, bool)}, r"shape \(2, 15\)"),
        ({"erasures": np.zeros((2, 15), int)}, "must be boolean"),
        ({"erasures": [(0, 1)], "decoder": "gauss-incremental"}, "takes no erasures"),
    ],
)
def test_decode_names_what_is_wrong(arguments, cause):
    with pytest.raises(InputError, match=cause):
        decode(**{"code": SMALL, "blocks": ZEROS, **arguments})


def test_encode_refuses_blocks_that_already_have_parity():
    with pytest.raises(InputError, match=r"payload must have the shape \(blocks, 9, 4\)"):
        encode(SMALL, ZEROS)
