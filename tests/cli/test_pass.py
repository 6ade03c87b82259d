"""What is told of a whole pass: the frames that are missing, their times, and its end."""

import json
from pathlib import Path

import numpy as np
import pytest

from irsfec.cli.frame_history import read_history
from irsfec.cli.pass_plot import plot_pass

CADU, GOES = "--code ccsds --depth 4 --format cadu", "--link goes-hrit"


def aos(spacecraft, channel, counter):
    return (1 << 38 | spacecraft << 30 | channel << 24 | counter % (1 << 24)).to_bytes(5)


def tm(spacecraft, channel, counter):
    flag = counter % 2  # Whether the frame has an operational control field.
    return (spacecraft << 4 | channel << 1 | flag).to_bytes(2) + bytes([0, counter % 256, 0])


def write_payload(headers):
    rng = np.random.default_rng(0)
    Path("payload").write_bytes(b"".join(header + rng.bytes(887) for header in headers))


@pytest.fixture
def channels(irsfec, report, monkeypatch):
    """The counts for frames with these headers, which are the same in any batches."""

    def count(headers):
        write_payload(headers)
        irsfec("encode payload in --code ccsds --depth 4 --output-format cadu")
        irsfec(f"decode in out {CADU} --report report")
        found = report()["summary"]["channels"]
        monkeypatch.setattr("irsfec.cli.streams._LARGEST_CHUNK_BYTES", 3000)
        monkeypatch.setattr("irsfec.capture.channels._COUNTED_AT_ONCE", 3)
        irsfec(f"decode in out {CADU} --report report")
        assert report()["summary"]["channels"] == found
        return [tuple(channel.values()) for channel in found]

    return count


def test_a_fade_counts_with_all_its_frames(irsfec, report):
    write_payload(aos(7, n % 2, n // 2) for n in range(200))
    symbols = np.frombuffer(irsfec(f"encode payload - {GOES}").out, np.int8).copy()
    symbols[60 * 16384 + 5000 : 111 * 16384 - 3000] = 0
    noise = np.random.default_rng(1).normal(0, 15, len(symbols))
    (symbols + noise).astype(np.int8).tofile("in")
    said = irsfec(f"decode in out {GOES} --report report", status=1).err
    assert "with room for 50; that makes 51 of 200 lost" in said
    assert (
        "spacecraft 7, virtual channel 0: 74 transfer frames, "
        "and 26 missing by their counters: 30 to 55" in said
    )
    summary = report()["summary"]
    assert (summary["failed"], summary["missing"]) == (1, 50)
    counts = [
        [each[key] for key in ("channel", "frames", "missing")] for each in summary["channels"]
    ]
    assert counts == [[0, 74, 26], [1, 75, 25]]
    assert "149 of 200 frames good" in plot_pass(read_history(Path("report")), "").get_suptitle()


def test_aos_counters_wrap_and_fill_frames_have_none(channels):
    counters = [-3, -2, 1, 2, 3, 3, 9_000_000, 9_000_001]
    headers = [each for n in counters for each in (aos(157, 16, n), aos(157, 63, 0))]
    assert channels(headers) == [(157, 16, 8, 2, [[0xFFFFFF, 0]], 2), (157, 63, 8, 0, [], 0)]


def test_tm_counters_wrap_and_a_long_leap_is_not_counted(channels):
    headers = [tm(1023, 5, n) for n in (254, 255, 256, 259, 260, 400, 401)] + [tm(2, 0, 9)]
    assert channels(headers) == [(2, 0, 1, 0, [], 0), (1023, 5, 7, 2, [[1, 2]], 1)]


def test_other_payloads_have_no_channels(channels):
    rng = np.random.default_rng(2)
    assert channels([b"\x01\x02" + rng.bytes(3) for _ in range(300)]) == []


@pytest.mark.parametrize(
    ("options", "frame_seconds"),
    [
        (GOES, 16384 / 927_000),
        (f"{GOES} --soft float32 --symbol-rate 1e3", 16.384),
        ("--link npp-hrd", 8192 / 15e6),
        ("--link npp-hrd --soft none --inner none", 8192 / 15e6),
        ("--link aqua-db", 4096 / 7.5e6),
    ],
)
def test_each_frame_has_its_time(irsfec, payload, report, options, frame_seconds):
    payload(892 * 4)
    irsfec(f"encode payload in {options.partition(' --symbol-rate')[0]}")
    start = "--start-time 2001-09-09T03:46:40+02:00"
    irsfec(f"decode in out {options} {start} --report report --frame-log log")
    times = [block["time"] - 1e9 for block in report()["blocks"]]
    assert times == pytest.approx(frame_seconds * np.arange(4), abs=2e-6)
    assert json.loads(Path("log").read_text().splitlines()[3])["time"] - 1e9 == times[3]


@pytest.mark.parametrize("start", ["1000000000", "2001-09-09T01:46:40", "2001-09-09T01:46:40Z"])
def test_a_start_time_is_in_utc(irsfec, payload, report, start):
    payload(892)
    irsfec(f"encode payload in {GOES}")
    irsfec(f"decode in out {GOES} --start-time {start} --report report")
    assert report()["blocks"][0]["time"] == 1e9


def test_a_time_needs_a_rate(irsfec):
    assert "needs --symbol-rate" in irsfec("decode in out --link dvb-s --start-time 0", 2).err
    assert "seconds since 1970" in irsfec("decode in out --start-time 1/2/2025", 2).err


@pytest.mark.parametrize("command", ["decode", "receive"])
def test_an_empty_pass_is_no_success(irsfec, report, command):
    Path("in").touch()
    irsfec(f"{command} in out {GOES} --report report", status=1)
    assert report()["blocks"] == []


@pytest.mark.parametrize(("command", "status"), [("decode", 2), ("receive", 1)])
@pytest.mark.parametrize("link", ["goes-hrit", "dvb-s"])
def test_pure_noise_has_a_report(irsfec, report, monkeypatch, command, status, link):
    monkeypatch.setattr("irsfec.diagnose.hints.search", lambda *_: None)
    np.random.default_rng(0).normal(0, 30, 200_000).astype(np.int8).tofile("in")
    Path("out").write_text("earlier")
    said = irsfec(f"{command} in out --link {link} --report report", status).err
    assert "looks like noise" in said and "--format raw" not in said
    assert (report()["blocks"], Path("out").read_text()) == ([], "earlier")


def test_a_second_recording_is_not_taken_for_out(irsfec, payload):
    payload(892)
    for name in ("p1.s", "p2.s"):
        irsfec(f"encode payload {name} {GOES}")
    assert "give --force" in irsfec(f"decode p1.s p2.s {GOES}", status=2).err
    assert Path("p2.s").read_bytes() == Path("p1.s").read_bytes()
    irsfec(f"decode p1.s p2.s {GOES} --force")
    assert Path("p2.s").stat().st_size == 1024


def test_kiss_escapes_its_own_bytes(irsfec):
    Path("payload").write_bytes(b"\x01\xc0\xdb\xdc" + b"\xdb\xdd")
    irsfec("encode payload in -n 12 -k 4 --depth 1")
    written = irsfec("decode in - -n 12 -k 4 --depth 1 --output-format kiss").out
    assert written.hex(" ") == "c0 00 01 db dc db dd dc c0 c0 00 db dd dd c0"
