"""Verdicts, the report, the summary and the hints."""

from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest

from irsfec.model import PRESETS, Code, encode

DVB = PRESETS["dvb"]


def random_blocks(code, count):
    rng = np.random.default_rng(count)
    return encode(code, rng.integers(1, 256, (count, code.k, code.depth), np.uint8))


def noise(*shape):
    return np.random.default_rng(shape).integers(1, 256, shape, np.uint8)


def test_report_and_summary(irsfec, report):
    sent = random_blocks(DVB, 5)
    received = sent.copy()
    received[1, 7, 2] ^= 0b101
    received[2, 10:22] ^= noise(12, 16)
    received[3, range(16), range(16)] ^= 1
    received[4, :20, 5] ^= noise(20)
    received[4, 203, 0] ^= 1
    received.tofile("in")

    run = irsfec("decode in - --keep-parity --report report", status=1)
    sent[4, :, 5] = received[4, :, 5]
    assert run.out == sent.tobytes()
    assert "5 blocks: 1 clean, 3 corrected, 1 failed\n" in run.err
    assert "\n1 block needed collaborative decoding\n" in run.err
    assert "hint" not in run.err
    assert report().items() >= {"format": 1, "code": asdict(DVB), "decoder": "auto"}.items()
    burst_bits = int(np.bitwise_count(noise(12, 16)).sum())
    keys = ("status", "rows", "symbols", "bits", "failed_columns")
    assert report()["blocks"] == [
        dict(zip(keys, values, strict=True))
        for values in [
            ("clean", [], 0, 0, []),
            ("corrected", [7], 1, 2, []),
            ("corrected", list(range(10, 22)), 192, burst_bits, []),
            ("corrected", list(range(16)), 16, 16, []),
            ("failed", [203], 1, 1, [5]),
        ]
    ]
    assert report()["summary"]["only_collaborative"] == 1


def test_report_of_an_empty_file(irsfec, report):
    Path("in").touch()
    assert irsfec("decode in - --report report").out == b""
    assert report()["blocks"] == []


def test_says_when_auto_would_do_better(irsfec):
    received = random_blocks(DVB, 2)
    received[0, range(16), range(16)] ^= 1
    received[1] = noise(204, 16)
    received.tofile("in")
    run = irsfec("decode in out --decoder gauss-shift", status=1)
    assert "--decoder auto would decode 1 of the 2 failed blocks" in run.err


@pytest.mark.parametrize(
    ("decoder", "failed"), [("columns", [0]), ("auto", [0]), ("gauss-shift", list(range(16)))]
)
def test_a_correction_inside_the_fill_fails_and_is_undone(irsfec, report, decoder, failed):
    sent = random_blocks(DVB, 1)[0]
    received = sent.copy()
    received[50, [0, 1]] ^= 9
    received.ravel()[1:].tofile("in")

    run = irsfec(f"decode in - --keep-parity --decoder {decoder} --report report", status=1)
    sent[:, failed] = received[:, failed]
    assert run.out == sent.tobytes()[1:]
    assert report()["blocks"][0]["failed_columns"] == failed
    assert report()["blocks"][0]["symbols"] == (1 not in failed)


def test_auto_drops_a_collaborative_result_that_touches_the_fill(irsfec, report):
    received = random_blocks(DVB, 1)[0]
    received[20:31] ^= noise(11, 16)
    received.ravel()[1:].tofile("in")
    run = irsfec("decode in - --keep-parity --report report", status=1)
    assert run.out == received.tobytes()[1:]
    assert report()["blocks"][0]["failed_columns"] == list(range(16))


@pytest.mark.parametrize(("extra", "kept", "statuses"), [(100, 0, 2), (1000, 744, 3)])
def test_a_cut_off_capture_keeps_its_whole_blocks(irsfec, payload, report, extra, kept, statuses):
    data = payload(3 * 3008)
    Path("cut").write_bytes(irsfec("encode payload -").out[: 2 * 3264 + extra])
    run = irsfec("decode cut - --report report", status=1)
    assert run.out == data[: 2 * 3008 + kept]
    assert f"{extra:,} bytes left over" in run.err
    assert [b["status"] for b in report()["blocks"]] == ["clean", "clean", "failed"][:statuses]


@pytest.mark.parametrize(("size", "cut"), [(3 * 204, False), (3 * 204 + 50, True)])
def test_bad_packets_are_cut_off_only_if_one_is_short(irsfec, size, cut):
    np.append(np.zeros(3264, np.uint8), noise(size)).tofile("in")
    assert ("cut off" in irsfec("decode in out --layout codewords", status=1).err) == cut


def test_a_cut_cyclic_block_is_not_taken_for_a_short_one(irsfec, report):
    random_blocks(PRESETS["g709"], 2).ravel()[:-32].tofile("in")
    irsfec("decode in out --code g709 --report report", status=1)
    assert [block["status"] for block in report()["blocks"]] == ["clean", "failed"]


def test_erasures_reach_n_minus_k(irsfec, payload):
    data = payload(7000)
    irsfec("encode payload sent")
    irsfec("corrupt sent noisy --rows 16 --write-erasures list")
    irsfec("decode noisy out", status=1)
    run = irsfec("decode noisy - --erasures list")
    assert run.out == data
    assert "needed" not in run.err


def test_erasing_the_fill_costs_nothing(irsfec, payload):
    data = payload(160)
    irsfec("encode payload sent")
    Path("list").write_text("".join(f"0 {row}\n" for row in range(100)))
    assert irsfec("decode sent - --erasures list").out == data


def test_an_erasure_beyond_the_input_is_refused(irsfec):
    random_blocks(DVB, 2).tofile("in")
    Path("list").write_text("0 1\n2 5\n")
    run = irsfec("decode in out --erasures list", status=2)
    assert "list, line 2: there is no block 2" in run.err
    assert not Path("out").exists()


def test_a_cadu_that_slipped_is_never_reported_good(irsfec, report):
    """Shifted by a row, this block is within reach of another codeword."""
    code = Code.preset("ccsds", depth=4)
    sent = random_blocks(code, 5)
    sent[:, : code.k].tofile("payload")
    frames = irsfec("encode payload - --code ccsds --depth 4 --output-format cadu").out
    Path("in").write_bytes(frames[:2060] + frames[2064:])

    run = irsfec("decode in - --code ccsds --depth 4 --format cadu --report report", status=1)
    assert "block 2 lost 4 bytes; resynchronized" in run.err
    assert [b["status"] for b in report()["blocks"]] == ["clean"] * 2 + ["failed"] + ["clean"] * 2
    decoded = np.frombuffer(run.out, np.uint8).reshape(5, code.k, 4)
    assert (decoded == sent[:, : code.k])[[0, 1, 3, 4]].all()


@pytest.mark.parametrize(("junk", "status"), [(20, 0), (2000, 1)])
def test_a_gap_that_could_hide_a_cadu_is_not_all_well(irsfec, payload, junk, status):
    data = payload(4 * 3008)
    frames = irsfec("encode payload - --output-format cadu").out
    Path("in").write_bytes(bytes(5000) + frames[:6536] + bytes(junk) + frames[6536:] + bytes(5000))
    run = irsfec("decode in - --format cadu", status)
    assert run.out == data
    assert f"skipped {junk:,} bytes and resynchronized at block 2" in run.err


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "rows", "size"),
    [
        ("--code dab-plus", 9, 20_000),
        ("--code dvb --depth 23", 15, 20_000),
        ("--code dvb --first-root 77", 3, 20_000),
        ("--code g709 --depth 7 --first-root 1", 8, 20_000),
        ("--code ccsds-e8 --basis conventional", 2, 20_000),
        ("--code ccsds", 2, 300),
    ],
)
def test_hints_name_the_flags_that_fit(irsfec, payload, flags, rows, size):
    payload(size)
    irsfec(f"encode payload sent {flags}")
    irsfec(f"corrupt sent noisy {flags} --rows {rows}")
    assert f"decode with {flags}\n" in irsfec("decode noisy out", status=1).err


def test_hints_notice_hex(irsfec, payload):
    payload(9000)
    irsfec("encode payload sent --output-format hex")
    assert "decode with --code dvb --format hex\n" in irsfec("decode sent out", status=1).err


@pytest.mark.slow
@pytest.mark.parametrize("flags", ["", "-n 255 -k 251 --depth 32"])
def test_noise_fits_nothing(irsfec, payload, flags):
    payload(60_000)
    run = irsfec(f"decode payload out {flags}", status=1)
    assert "hint: no other preset" in run.err
    assert "decode with" not in run.err
