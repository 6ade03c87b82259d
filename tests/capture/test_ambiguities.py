"""Other parameters that fit are named, and only if the data really speaks for them."""

from dataclasses import replace

import numpy as np
import pytest

from irsfec import capture
from irsfec.capture import Format, Notice
from irsfec.capture.ambiguities import stronger_format
from irsfec.capture.evidence import evidence
from irsfec.capture.randomizers import sequence, shift_register
from irsfec.model import PRESETS, Code, decode, encode

CCSDS = PRESETS["ccsds"]
CODES = [
    *PRESETS.values(),
    *(replace(CCSDS, depth=depth) for depth in (1, 2, 3, 4, 8)),
    replace(CCSDS, depth=4, basis="conventional"),
    Code.preset("ccsds", depth=1, n=252),
    Code.preset("ccsds-e8", depth=1),
    Code(255, 239, first_root=1),
    Code(255, 251, depth=3, first_root=18),
    Code(255, 253, depth=2, first_root=1),
    Code(255, 191, poly=0x187, first_root=33),
    Code(63, 59, depth=7, poly=0x43, first_root=1),
    Code(15, 13, depth=4, poly=0x13, first_root=1),
    Code(7, 5, depth=2, poly=0xB, first_root=1),
]


def warnings(form, data):
    events = capture.decode(form, data)
    return " ".join(e.text for e in events if isinstance(e, Notice) and e.kind == "warning")


def sent(form, payload):
    return b"".join(capture.encode(form, payload))


def dull_payloads(rng, size):
    """Eight frames of each kind."""
    yield np.zeros((8, size), np.uint8)
    yield np.repeat(rng.integers(0, 256, (8, 1), np.uint8), size, axis=1)
    yield np.resize(np.frombuffer(b"ab\n", np.uint8), (8, size))
    yield np.resize(np.arange(256, dtype=np.uint8), (8, size))
    for period in (2, 3, 4, 5, 7, 9, 15, 17, 51, 85):
        pattern = rng.integers(0, 256, period, np.uint8)
        yield np.resize(pattern, (8, size))
        yield np.tile(np.resize(pattern, size), (8, 1))
    for taps in ((1, 3, 5, 8), (4, 5, 6, 8), (3, 4), (6, 7)):
        yield np.tile(np.packbits(shift_register("1" * max(taps), taps, 8 * size)), (8, 1))
    for fill in (0, 0x55, rng.integers(0, 256, (8, 1)), sequence("255", size)):
        idle = np.broadcast_to(fill, (8, size)).astype(np.uint8)
        idle[:, :6] = rng.integers(0, 256, 6)
        yield idle.copy()
        idle[:, 4] = np.arange(8)
        yield idle


@pytest.mark.parametrize("code", CODES, ids=repr)
def test_no_stronger_code_fits_dull_payloads(code):
    rng = np.random.default_rng(code.k * code.depth)
    for payload in dull_payloads(rng, code.k * code.depth):
        symbols = payload.astype(code.dtype) & (code.field.size - 1)
        blocks = encode(code, symbols.reshape(8, code.k, code.depth))
        for randomizer in ("none", "255")[: 1 + (code.symbol_bits == 8)]:
            for count in (1, 8):
                assert stronger_format(Format(code, randomizer=randomizer), blocks[:count]) is None


@pytest.mark.soak
def test_no_stronger_code_fits_dull_payloads_in_random_codes():
    rng = np.random.default_rng(1)
    for _ in range(200):
        poly = int(rng.choice([0x11D, 0x187, 0x187, 0x89, 0x43, 0x25, 0x13, 0xB]))
        order = (1 << poly.bit_length() - 1) - 1
        n = order if rng.random() < 0.7 else rng.integers(order // 2 + 1, order)
        k, depth = n - rng.integers(1, min(n // 2, 40) + 1), rng.integers(1, 9)
        if k * depth >= 6:
            test_no_stronger_code_fits_dull_payloads(Code(n, k, depth, poly, rng.integers(order)))


@pytest.mark.parametrize("payload", [bytes(1115), b"ab\n" * 4000], ids=["zeros", "yes ab"])
@pytest.mark.parametrize("name", ["raw", "cadu"])
def test_a_right_decode_does_not_warn_of_a_stronger_code(name, payload):
    form = Format(CCSDS, name)
    assert "stronger" not in warnings(form, sent(form, payload))


@pytest.mark.parametrize(
    ("true", "weaker"),
    [
        (CCSDS, PRESETS["ccsds-e8"]),
        (PRESETS["dvb"], Code(204, 190, depth=16, first_root=2)),
        (Code(63, 55, 4, 0x43), Code(63, 59, 4, 0x43, first_root=1)),
    ],
    ids=str,
)
def test_a_stronger_code_that_is_real(true, weaker):
    rng = np.random.default_rng(1)
    payload = rng.integers(0, true.field.size, (8, true.k, true.depth))
    payload[1:] = 0  # One frame of data among idle ones is enough.
    assert stronger_format(Format(weaker), encode(true, payload)) == Format(true)


@pytest.mark.parametrize("pattern", [b"U", b"no\n", b"12345", sequence("255", 255).tobytes()])
def test_a_periodic_file_is_a_codeword_but_no_evidence(pattern):
    code = replace(CCSDS, depth=4)
    decoded = decode(code, pattern * (1020 // len(pattern)))
    assert not decoded.status.any()
    assert not evidence(decoded).any()


@pytest.mark.parametrize("header", ["40 05 00 00 {:02x} 00", "0a 12 {0:02x} {0:02x} 18 00"])
def test_frame_counters_show_a_derandomized_file(header):
    rng = np.random.default_rng(1)
    payload = b"".join(bytes.fromhex(header.format(n)) + rng.bytes(886) for n in range(7, 15))
    on_air = Format(replace(CCSDS, depth=4), "cadu")
    stored = replace(on_air, randomizer="none")
    assert "try --randomizer none (SatDump" in warnings(on_air, sent(stored, payload))
    assert "try --randomizer 255" in warnings(stored, sent(on_air, payload))
    for form in (on_air, stored):
        assert "scrambled" not in warnings(form, sent(form, payload))
        assert capture.find_formats(sent(form, payload)) == [form]


@pytest.mark.parametrize(
    ("file", "basis"), [("snpp_i4.bin", "dual"), ("meteor_i4_soft.truth.bin", "conventional")]
)
def test_real_frames_as_satdump_stores_them(outside_data, file, basis):
    form = Format(replace(CCSDS, depth=4, basis=basis), "cadu")
    blocks = np.fromfile(outside_data / file, np.uint8).reshape(-1, 1020)
    for first in range(0, len(blocks) - 8, 8):
        stored = b"".join(form.marker + block.tobytes() for block in blocks[first : first + 8])
        assert "SatDump" in warnings(form, stored)
        assert "scrambled" not in warnings(replace(form, randomizer="none"), stored)
