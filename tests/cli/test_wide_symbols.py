"""Files of symbols that take two bytes."""

import csv
from pathlib import Path

import numpy as np
import pytest

from irsfec import capture
from irsfec.model import PRESETS, Code

KP4 = PRESETS["kp4"]


def write_payload(count, bits=10):
    data = np.random.default_rng(count).integers(1 << bits, size=count).astype("<u2").tobytes()
    Path("payload").write_bytes(data)
    return data


@pytest.fixture
def ethernet_codeword(irsfec, outside_data):
    """Writes it as `in.hex`, and gives its symbols."""
    text = (outside_data / "kp4_codeword.hex").read_text()
    Path("in.hex").write_text(text)
    return np.array([int(word, 16) for word in text.split()], "<u2")


@pytest.mark.parametrize(
    "command",
    ["decode", *(pytest.param(f"sim {core}", marks=pytest.mark.rtl) for core in ("--serial", ""))],
)
def test_an_ethernet_codeword_is_clean_and_comes_back_from_15_errors(
    irsfec, ethernet_codeword, report, command
):
    payload = ethernet_codeword[:514].tobytes()
    run = irsfec(f"{command} in.hex - --code kp4 --format hex")
    assert run.out == payload and "1 clean" in run.err
    irsfec("corrupt in.hex noisy --code kp4 --format hex --rows 15")
    assert irsfec(f"{command} noisy - --code kp4 --report report").out == payload
    assert report()["summary"]["symbols"] == 15
    irsfec("corrupt in.hex noisy --code kp4 --format hex --rows 16")
    assert (
        irsfec(f"{command} noisy - --code kp4", status=1).out == Path("noisy").read_bytes()[:1028]
    )


def test_encode_writes_that_codeword(irsfec, ethernet_codeword):
    Path("payload").write_bytes(ethernet_codeword[:514].tobytes())
    text = irsfec("encode payload - --code kp4 --output-format hex").out.decode()
    assert text == Path("in.hex").read_text().lower()


@pytest.mark.parametrize("name", ["raw", "hex", "hex-lines"])
@pytest.mark.parametrize(
    ("code", "bits"),
    [
        ("--code kr4", 10),
        ("--code kp4 --depth 3 --layout codewords --puncture 4", 10),
        ("--poly 0x211 -n 300 -k 284 --depth 4 --parity-order restart", 9),
        ("--poly 0x1053 -n 4095 -k 4075 --depth 1", 12),
    ],
)
def test_round_trip_with_errors_and_a_short_last_block(irsfec, code, bits, name):
    data = write_payload(9001, bits)
    irsfec(f"encode payload sent {code} --output-format {name}")
    irsfec(f"corrupt sent noisy {code} --format {name} --output-format {name} --rows 3")
    assert irsfec(f"decode noisy - {code} --format {name}").out == data


@pytest.mark.parametrize(
    ("data", "line", "cause"),
    [
        (bytes(6) + b"\x00\x04", "encode in out", "in, byte 6: 0x400 does not fit symbols of 10"),
        (bytes(2006) + b"\x00\x80", "decode in out --skip 2", "in, byte 2006: 0x8000 does not fit"),
        (bytes(7), "encode in out", "ends in half a symbol"),
        (b"3ff\n400", "decode in out --format hex", "line 2: '400' does not fit symbols of 10"),
        (b"001002", "decode in out --format hex", "each word is one symbol"),
        (b"", "decode in out --format cadu", "8 bits are needed for CADUs"),
        (b"", "decode in out --lsb-first", "8 bits are needed for --lsb-first"),
        (b"", "decode in out --prefix 2", "--prefix and --suffix with 10-bit symbols"),
        (b"", "decode in out --depth 2 --forecast", "forecasting with symbols of 10 bits"),
        (b"", "generate -o out --serial --sync", "--sync together with symbols of 10 bits"),
        (b"", "run in out --serial --board ulx3s-85f --simulate", "symbols wider than a byte"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(irsfec, data, line, cause):
    Path("in").write_bytes(data)
    assert cause in irsfec(f"{line} --code kp4", status=2).err
    assert not Path("out").exists()


def test_a_capture_cut_inside_a_symbol_keeps_its_whole_blocks(irsfec, report):
    data = write_payload(2 * 514)
    Path("cut").write_bytes(irsfec("encode payload - --code kp4").out + b"\x01\x00\x01")
    assert irsfec("decode cut - --code kp4 --report report", status=1).out == data
    assert report()["summary"]["leftover_bytes"] == 3


def test_the_api_takes_arrays_and_any_chunks():
    form, payload = capture.Format(KP4, skip=1), np.arange(1024, dtype=np.uint16)
    data = b"x" + b"".join(capture.encode(capture.Format(KP4), payload))
    frames = list(capture.decode(form, (data[at : at + 333] for at in range(0, len(data), 333))))
    assert b"".join(frame.payload for frame in frames) == payload.tobytes()
    assert [frame.offset for frame in frames] == [1, 1089]


@pytest.mark.parametrize("lost", [1, 2, 5])
def test_blocks_after_a_slip_are_flagged_although_they_decode(lost):
    form = capture.Format(Code(1023, 1003, 2, 0x409))
    payloads = np.random.default_rng(1).integers(1024, size=(8, 2006), dtype=np.uint16)
    data = b"".join(capture.encode(form, payloads))
    events = list(capture.decode(form, data[:9000] + data[9000 + 2 * lost :]))
    good = [e.payload for e in events if isinstance(e, capture.Frame) and e.status.name != "FAILED"]
    assert good == [payload.tobytes() for payload in payloads[:2]]
    assert any(f"start {lost} symbol" in str(event) for event in events)


@pytest.mark.parametrize(
    "flags",
    [
        "--code kr4",
        "--code kp4 --depth 2",
        "--code kp4 --format hex",
        "--code kr4 --format hex-lines",
    ],
)
def test_the_hint_names_the_code(irsfec, flags):
    write_payload(20 * 514)
    irsfec(f"encode payload in {flags.replace('--format', '--output-format')}")
    assert f" with {flags}\n" in irsfec("decode in out", status=1).err


@pytest.mark.parametrize(
    ("channel", "points"),
    [("symbols", "0.001,0.1"), ("bpsk", "12,1"), ("conv", "6,0"), ("polar-sc", "10,0")],
)
def test_error_rates(irsfec, channel, points):
    irsfec(f"fer --code kr4 --channel {channel} --points {points} --max-frames 64 -o counts")
    lost = [int(row["failures"]) for row in csv.DictReader(Path("counts").read_text().splitlines())]
    assert min(lost) == 0 and max(lost) > 20


@pytest.mark.rtl
def test_the_core_counts_more_than_255_rows(irsfec, report):
    code, data = "--poly 0x211 -n 300 -k 290 --depth 60", write_payload(290 * 60, bits=9)
    received = np.frombuffer(irsfec(f"encode payload - {code}").out, "<u2").reshape(300, 60).copy()
    received[np.arange(300), np.arange(300) // 5] ^= 511
    Path("in").write_bytes(received.tobytes())
    assert irsfec(f"sim in - {code} --serial --report report").out == data
    assert len(report()["blocks"][0]["rows"]) == 300


@pytest.mark.rtl
def test_the_encoder_core(irsfec):
    write_payload(3 * 514)
    sent = irsfec("encode payload - --code kp4").out
    assert irsfec("sim payload - --code kp4 --serial --only encoder").out == sent
