"""A user who knows nothing about a capture gets the command that decodes it."""

import re
from pathlib import Path

import numpy as np
import pytest

TEXT = "".join(f"{number * number}\n" for number in range(1, 3000)).encode()


def decoded_as_hinted(irsfec):
    """The first hint is to decode `in` with no failure."""
    hinted = re.search(r"the first blocks decode with (.*)", irsfec("decode in out", status=1).err)
    return hinted[1], irsfec(f"decode in - {hinted[1]}").out


def shifted(data, bits=11):
    stream = np.unpackbits(np.frombuffer(data, np.uint8))
    return np.packbits(np.append(np.zeros(bits, np.uint8), stream)).tobytes()


@pytest.mark.slow
@pytest.mark.parametrize(
    "flags",
    [
        "--code ccsds --depth 4 --format cadu",
        "--code ccsds --depth 8 --format cadu --no-randomizer",
        "--code ccsds --depth 2 --basis conventional --format cadu --randomizer 131071 --nrzm",
        "--code ccsds --depth 4 -n 252 --format cadu",
        "--code ccsds-e8 --format cadu --unpacked --nrzm",
        "--code ccsds --format cadu --marker 034776C7272895B0",
        "--code dab-plus --format cadu --marker EB90 --no-randomizer",
    ],
)
def test_cadus(irsfec, flags):
    Path("payload").write_bytes(TEXT)
    data = irsfec(f"encode payload - {flags.replace('--format', '--output-format')}").out
    Path("in").write_bytes(bytes(11) + data if "unpacked" in flags else shifted(data))
    assert decoded_as_hinted(irsfec) == (flags, TEXT)


@pytest.mark.parametrize("flags", ["--format dvb", "--format dvb --unpacked", "--format ts204"])
def test_packets(irsfec, flags):
    packets = b"".join(b"G" + TEXT[start : start + 187] for start in range(0, 18_700, 187))
    Path("payload").write_bytes(packets)
    data = irsfec(f"encode payload - {flags.replace('--format', '--output-format')}").out
    Path("in").write_bytes(shifted(data) if flags == "--format dvb" else bytes(11) + data)
    assert decoded_as_hinted(irsfec) == (f"--code dvb {flags}", packets)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "size", "skip", "prefix", "suffix"),
    [
        ("--code dvb", 3264, 100, 0, 0),
        ("--code ccsds --randomizer 131071", 1275, 700, 0, 0),
        ("--code g709", 4080, 0, 8, 2),
    ],
)
def test_bytes_to_ignore(irsfec, code, size, skip, prefix, suffix):
    Path("payload").write_bytes(TEXT)
    data, junk = irsfec(f"encode payload - {code}").out, np.random.default_rng(1).bytes
    frames = (
        junk(prefix) + data[at : at + size] + junk(suffix) for at in range(0, len(data), size)
    )
    Path("in").write_bytes(junk(skip) + b"".join(frames))
    assert decoded_as_hinted(irsfec)[1] == TEXT


def test_hex_lines(irsfec):
    messages = [TEXT[100 * line :][: 30 + 7 * line] for line in range(20)]
    Path("payload").write_text("".join(f"{message.hex()}\n" for message in messages))
    code = "--code ccsds --depth 1"
    irsfec(f"encode payload in {code} --format hex-lines --output-format hex-lines")
    assert decoded_as_hinted(irsfec) == (f"{code} --format hex-lines", b"".join(messages))
    assert "--format hex-lines" in irsfec(f"decode in out {code} --format hex", status=2).err


def test_a_refusal_comes_with_a_hint(irsfec):
    Path("payload").write_bytes(TEXT)
    irsfec("encode payload in --code ccsds --output-format cadu --unpacked")
    refusal = irsfec("decode in out --code ccsds --format cadu", status=2).err
    assert refusal.endswith("decode with --code ccsds --format cadu --unpacked\n")


def test_a_pass_behind_noise(irsfec):
    Path("payload").write_bytes(TEXT)
    data = irsfec("encode payload - --code ccsds --output-format cadu").out
    Path("in").write_bytes(np.random.default_rng(1).bytes(600_000) + data)
    hint = re.search(r"near byte ([\d,]+) decode with (.*)", irsfec("decode in out", status=1).err)
    assert 0 < int(hint[1].replace(",", "")) - 600_000 < len(data)
    assert irsfec(f"decode in - {hint[2]}").out == TEXT


def test_a_file_is_read_on_after_a_refusal(irsfec):
    Path("payload").write_bytes(TEXT)
    data = irsfec("encode payload - --code ccsds --output-format cadu").out
    Path("in").write_bytes(np.random.default_rng(1).bytes(3_000_000) + data)
    refusal = irsfec("decode in out --code ccsds --format cadu --unpacked", status=2).err
    assert refusal.endswith("decode with --code ccsds --format cadu\n")


@pytest.mark.parametrize("decoder", ["auto", "columns"])
def test_dvb_with_another_first_root(irsfec, outside_data, decoder):
    line = f"decode {outside_data}/dvb_gnuradio.bin out --format dvb --decoder {decoder}"
    run = irsfec(f"{line} --first-root 1", status=1)
    assert run.err.endswith("hint: the first blocks decode with --code dvb --format dvb\n")
