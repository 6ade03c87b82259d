import io
import sys
from pathlib import Path

import numpy as np
import pytest

from irsfec.capture import threads
from irsfec.cli import streams
from irsfec.model import DECODERS, Code, encode

SMALL = "-n 12 -k 6 --depth 3"
NARROW = "--poly 0x13 -n 15 -k 9 --depth 4"


@pytest.mark.parametrize("layout", ["rows", "codewords"])
@pytest.mark.parametrize("form", ["raw", "hex", "cadu"])
def test_every_length(irsfec, payload, layout, form):
    options = f"{SMALL} --layout {layout}"
    for size in range(2 * 6 * 3 + 2):
        data = payload(size)
        irsfec(f"encode payload sent {options} --output-format {form}")
        irsfec(f"corrupt sent noisy {options} --format {form} --output-format {form} --rows 3")
        run = irsfec(f"decode noisy - {options} --format {form}")
        assert run.out == data
        assert " 0 clean" in run.err


@pytest.mark.parametrize("decoder", DECODERS)
def test_every_decoder(irsfec, payload, decoder):
    data = payload(10_000)
    irsfec("encode payload sent")
    irsfec("corrupt sent noisy --rows 8")
    assert irsfec(f"decode noisy - --decoder {decoder}").out == data


def test_a_short_block_leaves_out_leading_zeros(irsfec, payload):
    data = payload(4)
    whole = encode(Code(12, 6, 3), bytes(14) + data)
    assert irsfec(f"encode payload - {SMALL}").out == whole[14:]


def test_a_short_codeword_leaves_out_leading_zeros(irsfec, payload):
    data, single = payload(8), Code(12, 6)
    expected = encode(single, data[:6]) + encode(single, bytes(4) + data[6:])[4:]
    assert irsfec(f"encode payload - {SMALL} --layout codewords").out == expected


@pytest.mark.parametrize("form", ["raw", "hex", "cadu"])
@pytest.mark.parametrize("jobs", [1, 3])
def test_batches_do_not_show(irsfec, payload, monkeypatch, form, jobs):
    data = payload(3000)
    irsfec(f"encode payload sent {SMALL}")
    irsfec(f"corrupt sent noisy {SMALL} --rows 5 --write-erasures list --output-format {form}")
    decode = f"decode noisy out {SMALL} --format {form} --erasures list --report -"
    at_once = irsfec(decode)

    monkeypatch.setattr(streams, "_LARGEST_CHUNK_BYTES", 101)
    monkeypatch.setattr(threads, "_LEAST_SHARE_BYTES", 1)
    assert irsfec(f"{decode} --jobs {jobs}") == at_once
    assert Path("out").read_bytes() == data
    assert irsfec(f"encode payload - {SMALL} --jobs {jobs}").out == Path("sent").read_bytes()


def test_standard_input(irsfec, payload, monkeypatch):
    data = passed = payload(7000)
    for command in ("encode - -", "corrupt - - --rows 12", "decode - -"):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(passed)))
        passed = irsfec(command).out
    assert passed == data


def test_keep_parity_and_cadu_output_hold_whole_blocks(irsfec, payload):
    payload(4000)
    irsfec("encode payload sent")
    irsfec("corrupt sent noisy --rows 5")
    assert irsfec("decode noisy - --keep-parity").out == Path("sent").read_bytes()
    framed = irsfec("encode payload - --output-format cadu").out
    assert irsfec("decode noisy - --output-format cadu").out == framed


def test_narrow_symbols_take_a_byte_each(irsfec, payload):
    data = payload(100, symbol_bits=4)
    irsfec(f"encode payload sent {NARROW}")
    irsfec(f"corrupt sent noisy {NARROW} --rows 3")
    assert max(Path("noisy").read_bytes()) == 15
    assert irsfec(f"decode noisy - {NARROW}").out == data


@pytest.mark.parametrize("command", ["encode", "decode", "corrupt --rows 1"])
def test_a_byte_too_wide_is_refused_by_position(irsfec, monkeypatch, command):
    monkeypatch.setattr(streams, "_LARGEST_CHUNK_BYTES", 50)
    Path("wide").write_bytes(bytes(123) + b"\x10")
    assert "wide, byte 123: 0x10" in irsfec(f"{command} wide out {NARROW}", status=2).err
    assert not Path("out").exists()


def test_corrupt_is_seeded_and_exact(irsfec, payload):
    payload(3 * 3008 + 160)
    irsfec("encode payload sent")
    first, again, other = (irsfec(f"corrupt sent - --rows 9 --seed {s}").out for s in (1, 1, 2))
    assert first == again != other
    changed = np.frombuffer(first, np.uint8) != np.fromfile("sent", np.uint8)
    bad_rows = np.flatnonzero(changed.reshape(-1, 16).any(axis=1))
    assert np.bincount(bad_rows // 204).tolist() == [9, 9, 9, 9]


@pytest.mark.parametrize(("option", "unit"), [("--row-rate", 16), ("--symbol-rate", 1)])
def test_corrupt_rates(irsfec, payload, option, unit):
    payload(50 * 3008)
    irsfec("encode payload sent")
    noisy = np.frombuffer(irsfec(f"corrupt sent - {option} 0.1").out, np.uint8)
    changed = (noisy != np.fromfile("sent", np.uint8)).reshape(-1, unit).any(axis=1)
    assert changed.mean() == pytest.approx(0.1, abs=0.015)


@pytest.mark.parametrize("layout", ["rows", "codewords"])
def test_corrupt_keeps_the_length_of_any_file(irsfec, payload, layout):
    for size in range(36, 73):
        data = payload(size)
        assert irsfec(f"corrupt payload - {SMALL} --layout {layout} --rows 0").out == data


@pytest.mark.parametrize(
    "link", ["--unpacked", "--nrzm", "--randomizer 131071", "--nrzm --unpacked --randomizer 255"]
)
@pytest.mark.parametrize("form", ["raw", "hex", "cadu"])
def test_what_encode_writes_decode_reads(irsfec, payload, monkeypatch, form, link):
    monkeypatch.setattr(streams, "_LARGEST_CHUNK_BYTES", 101)
    data = payload(1000)
    irsfec(f"encode payload sent {SMALL} {link} --output-format {form}")
    assert irsfec(f"decode sent - {SMALL} {link} --format {form}").out == data


def test_the_output_layout(irsfec, payload):
    data = payload(18 + 11)
    irsfec(f"encode payload sent {SMALL} --output-layout codewords")
    first = encode(Code(12, 6, 3), np.frombuffer(data[:18], np.uint8).reshape(6, 3))
    assert Path("sent").read_bytes()[:36] == first.T.tobytes()
    assert irsfec(f"decode sent - {SMALL} --layout codewords --output-layout rows").out == data


def test_a_transport_stream_with_errors(irsfec):
    packets = b"".join(b"G" + bytes([index]) * 187 for index in range(40))
    Path("payload").write_bytes(packets)
    irsfec("encode payload sent --output-format dvb")
    irsfec("corrupt sent noisy --format dvb --output-format dvb --rows 8")
    run = irsfec("decode noisy - --format dvb")
    assert (run.out, run.err.splitlines()[0]) == (
        packets,
        "40 blocks: 0 clean, 40 corrected, 0 failed",
    )
    assert (
        irsfec("decode noisy - --format dvb --output-format dvb").out == Path("sent").read_bytes()
    )

    burst = np.fromfile("sent", np.uint8)
    burst[4000:4150] ^= 0x3C
    burst.tofile("noisy")
    hint = "--decoder auto would decode 11 of the 11 failed"
    assert hint in irsfec("decode noisy out --format dvb --decoder columns", status=1).err
