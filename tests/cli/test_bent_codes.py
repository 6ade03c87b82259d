"""Links that send a code in a way of their own: bit order, parity order, puncturing."""

import re
from pathlib import Path

import numpy as np
import pytest

from irsfec.model import PRESETS, encode

TEXT = "".join(f"{number * number}\n" for number in range(1, 3000)).encode()
RESTART = "--code ccsds --parity-order restart"
SWIATOWID = "-n 58 -k 48 --depth 1"


def reflected(data):
    return np.packbits(np.unpackbits(np.frombuffer(data, np.uint8)), bitorder="little").tobytes()


def encoded(irsfec, data, flags):
    Path("payload").write_bytes(data)
    return irsfec(f"encode payload - {flags.replace('--format', '--output-format')}").out


def first_hint(irsfec, flags="", status=1):
    return re.search(r"blocks decode with (.*)", irsfec(f"decode in out {flags}", status).err)[1]


@pytest.fixture
def recording(irsfec, outside_data):
    """Writes one as `in`, and gives its payload."""

    def copy(name):
        Path("in").write_bytes((outside_data / f"{name}.bin").read_bytes())
        return (outside_data / f"{name}.payload.bin").read_bytes()

    return copy


def test_bluewalker_3(irsfec, recording):
    payload = recording("bluewalker3_uneven")
    run = irsfec(f"decode in - {RESTART}")
    assert run.out == payload and "1 clean" in run.err
    assert encoded(irsfec, payload, RESTART) == Path("in").read_bytes()
    assert "--parity-order restart" in irsfec("decode in out --code ccsds", status=1).err
    assert first_hint(irsfec) == RESTART


def test_swiatowid(irsfec, recording):
    payload, flags = recording("swiatowid_lsb"), f"{SWIATOWID} --unpacked --lsb-first"
    assert irsfec(f"decode in - {flags}").out == payload
    assert encoded(irsfec, payload, flags) == Path("in").read_bytes()
    assert irsfec(f"decode in - {first_hint(irsfec, SWIATOWID)}").out == payload


@pytest.mark.parametrize("size", [1, 4, 7, 1058, 1110])
def test_restarted_parity_starts_with_the_codeword_of_the_first_byte(irsfec, size):
    payload = np.frombuffer(TEXT[:size], np.uint8)
    words = np.zeros((5, 223, 1), np.uint8)
    for number, word in enumerate(words):
        word[223 - len(payload[number::5]) :, 0] = payload[number::5]
    parity = encode("ccsds", words.transpose(2, 1, 0))[0, 223:]
    assert encoded(irsfec, TEXT[:size], RESTART) == TEXT[:size] + parity.tobytes()


@pytest.mark.parametrize("name", ["raw", "cadu", "hex-lines"])
@pytest.mark.parametrize(("sent", "read"), [("restart", "continue"), ("continue", "restart")])
def test_an_idle_frame_in_the_other_parity_order_is_flagged(irsfec, sent, read, name):
    flags = f"--code ccsds --format {name} --parity-order"
    Path("in").write_bytes(encoded(irsfec, bytes(1054) + b"ping", f"{flags} {sent}"))
    run = irsfec(f"decode in out {flags} {read}", status=1)
    assert re.search(f"(corrections|frame decodes) with --parity-order {sent}", run.err)


def test_a_last_frame_that_fails_for_its_parity_order_says_so(irsfec):
    Path("in").write_bytes(encoded(irsfec, TEXT[:5003], RESTART))
    run = irsfec("decode in out --code ccsds", status=1)
    assert "byte 5,100: this frame decodes with --parity-order restart" in run.err


def test_the_telecommand_sequence(irsfec):
    sequence = encoded(irsfec, bytes(1115), "--code ccsds --randomizer tc")
    assert sequence[:4] == bytes.fromhex("FF399E5A")
    assert sequence[:255] == sequence[255:510]


@pytest.mark.parametrize("name", ["raw", "cadu"])
def test_bits_are_reflected_after_they_are_randomized(irsfec, name):
    flags = f"--code ccsds --format {name} --randomizer 255"
    assert encoded(irsfec, TEXT, f"{flags} --lsb-first") == reflected(encoded(irsfec, TEXT, flags))


@pytest.mark.parametrize("layout", ["rows", "codewords"])
def test_puncturing_leaves_out_the_last_parity_of_each_codeword(irsfec, layout):
    code, flags = PRESETS["dab-plus"], f"--code dab-plus --layout {layout}"
    whole = np.frombuffer(encoded(irsfec, TEXT[: 2 * 1320], flags), np.uint8)
    rows = layout == "rows"
    kept = whole.reshape(-1, code.n, code.depth if rows else 1)[:, :-3]
    assert encoded(irsfec, TEXT[: 2 * 1320], f"{flags} --puncture 3") == kept.tobytes()


@pytest.mark.parametrize("command", ["decode", pytest.param("sim --serial", marks=pytest.mark.rtl)])
def test_punctured_symbols_are_erasures_and_no_corrections(irsfec, report, command):
    flags = "-n 60 -k 44 --depth 1 --puncture 6"
    Path("sent").write_bytes(encoded(irsfec, TEXT[:1000], flags))
    assert "23 blocks: 23 clean" in irsfec(f"{command} sent - {flags}").err
    irsfec(f"corrupt sent noisy {flags} --rows 5")
    assert irsfec(f"{command} noisy - {flags} --report report").out == TEXT[:1000]
    assert report()["summary"]["symbols"] == 5 * 23
    irsfec(f"corrupt sent noisy {flags} --rows 6")
    assert "23 failed" in irsfec(f"{command} noisy - {flags}", status=1).err
    irsfec(f"corrupt sent noisy {flags} --rows 10 --write-erasures rows")
    assert irsfec(f"{command} noisy - {flags} --erasures rows --decoder columns").out == TEXT[:1000]


@pytest.mark.parametrize("name", ["raw", "hex-lines"])
@pytest.mark.parametrize("junk", [b"\r\n", b"abc"])
def test_junk_behind_a_punctured_frame_is_no_payload(irsfec, name, junk):
    flags = "--code ccsds --depth 1 --puncture 8"
    data = encoded(irsfec, TEXT[:100], flags) + junk
    Path("in").write_bytes(data if name == "raw" else data.hex().encode())
    assert irsfec(f"decode in - {flags} --format {name}").out == TEXT[:100]


def test_info_gives_the_reach_that_is_left(irsfec):
    text = irsfec("info --code ccsds --puncture 8").out.decode()
    assert re.search(r"columns +any 12,", text)
    assert re.search(r"gauss-shift +any 12, and up to 20 ", text)


@pytest.mark.parametrize("name", ["raw", "hex", "hex-lines", "cadu"])
@pytest.mark.parametrize(
    "bends",
    [
        "--lsb-first --randomizer tc --parity-order restart --puncture 5",
        "--lsb-first --randomizer 255 --layout codewords --puncture 5",
    ],
)
def test_round_trip_with_errors(irsfec, name, bends):
    flags = f"--code ccsds --format {name} {bends}"
    Path("sent").write_bytes(encoded(irsfec, TEXT, flags))
    irsfec(f"corrupt sent noisy {flags} --output-format {name} --rows 13")
    assert irsfec(f"decode noisy - {flags}").out == TEXT


@pytest.mark.slow
@pytest.mark.parametrize(("link", "ebn0"), [("--inner 1/2 --nrzm", 1.9), ("", 5.3)])
def test_soft_decoding_with_the_lowest_bit_first(irsfec, report, link, ebn0):
    flags = f"--code ccsds --format cadu --soft int8 {link} --lsb-first --parity-order restart"
    Path("sent").write_bytes(encoded(irsfec, TEXT, flags))
    irsfec(f"corrupt sent noisy {flags} --ebn0 {ebn0}")
    assert irsfec(f"decode noisy - {flags} --effort 3 --report report").out == TEXT
    assert sum(report()["summary"]["saved_at_effort"].values()) > 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "size", "given"),
    [
        ("--code ccsds --format cadu --lsb-first", None, ""),
        ("--code ccsds --format cadu --marker 58F33FB8 --lsb-first", None, ""),
        ("--code dab-plus --format cadu --marker EB90 --randomizer tc --lsb-first", None, ""),
        ("--code ccsds --format cadu --randomizer tc", None, ""),
        ("--code ccsds --depth 4 --format cadu --puncture 4", None, ""),
        ("--code g709 --depth 3 --lsb-first", None, ""),
        ("--code dvb --randomizer tc", None, ""),
        ("--code ccsds --depth 3 --parity-order restart", 500, ""),
        ("--code ccsds --format cadu --parity-order restart", 1058, ""),
        ("--code ccsds --puncture 6", None, "--code ccsds"),
    ],
)
def test_the_search_finds_them(irsfec, flags, size, given):
    Path("in").write_bytes(encoded(irsfec, TEXT[:size], flags))
    assert first_hint(irsfec, given) == flags


@pytest.mark.slow
@pytest.mark.parametrize("bend", ["--lsb-first", "--parity-order restart", "--randomizer tc"])
def test_the_search_finds_them_in_short_lines(irsfec, bend):
    flags = f"--code ccsds --format hex-lines {bend}"
    lines = [encoded(irsfec, TEXT[size : 2 * size], flags) for size in (201, 302, 403, 504)]
    Path("in").write_bytes(b"".join(lines))
    assert first_hint(irsfec) == flags


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("decode in out --puncture 16", "must leave some of the 16 parity symbols"),
        ("info --puncture 16", "must leave some of the 16 parity symbols"),
        ("decode in out --puncture 2 --decoder gauss-incremental", "takes no erasures"),
        ("decode in out --puncture 2 --soft int8 --effort 1", "--puncture is not built"),
        ("decode in out --format dvb --lsb-first", "--lsb-first does not apply to the format dvb"),
        ("decode in out --layout codewords --parity-order restart", "--layout codewords"),
        ("sim in out --sync --puncture 2", "--sync together with --puncture"),
        ("generate -o out --lsb-first", "needs --sync"),
    ],
)
def test_refusals(irsfec, line, cause):
    Path("in").write_bytes(bytes(10))
    assert cause in irsfec(line, status=2).err


@pytest.mark.rtl
def test_a_receiver_core_takes_what_encode_writes(irsfec):
    flags = "-n 40 -k 36 --depth 2 --format cadu --lsb-first --randomizer tc"
    Path("in").write_bytes(encoded(irsfec, TEXT[:720], flags))
    assert irsfec(f"sim in - {flags} --sync").out == TEXT[:720]
