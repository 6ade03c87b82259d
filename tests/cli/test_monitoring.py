"""What an operator sees: the status line, the frame log, and the picture of a pass."""

import json
import os
import re
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from irsfec.cli import status
from irsfec.cli.frame_history import Outcome, read_history
from irsfec.cli.pass_plot import plot_pass
from irsfec.model import fast

CADU = "--code ccsds --format cadu"
LINK = "--link jpss-hrd"


@pytest.fixture
def faded(irsfec, payload):
    """The file `in`. Of 12 frames, frame 2 has an error, 3 is lost, and 5 to 9 are missing."""
    payload(12 * 1115)
    sent = irsfec("encode payload - --code ccsds --output-format cadu").out
    frames = np.frombuffer(sent, np.uint8).reshape(12, -1).copy()
    noise = np.random.default_rng(0).integers(0, 256, frames.shape, np.uint8)
    frames[2, 600] ^= 1
    frames[3, 200:900] = noise[3, 200:900]
    frames[5:10] = noise[5:10]
    frames.tofile("in")
    return frames.tobytes()


def logged():
    return [json.loads(line) for line in Path("log").read_text().splitlines()]


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_the_frame_log_has_the_reports_blocks(irsfec, faded, report):
    Path("log").write_text("earlier")
    irsfec(f"decode in out {CADU} --report report --frame-log log", status=1)
    assert logged() == [{"block": n, **block} for n, block in enumerate(report()["blocks"])]
    assert [line["status"] for line in logged()[1:4]] == ["clean", "corrected", "failed"]
    assert "same file" in irsfec("decode in - --frame-log -", status=2).err


def test_a_live_frame_log_can_be_followed_and_is_added_to(irsfec, faded, pipe):
    Path("log").write_text("{}\n")

    def send():
        with pipe:
            pipe.write(faded[: 1279 + 4])
            wait_for(lambda: Path("log").read_text().count("\n") == 2)
            pipe.write(faded[1279 + 4 : 2 * 1279])

    start = time.time()
    with ThreadPoolExecutor() as pool:
        sending = pool.submit(send)
        irsfec(f"decode - out {CADU} --frame-log log")
        sending.result()
    earlier, first, second = logged()
    assert (earlier, first["block"], second["block"], second["offset"]) == ({}, 0, 1, 1279)
    assert start - 0.001 <= first["time"] <= second["time"] <= time.time() + 0.001


@pytest.fixture
def watch(irsfec, pipe, monkeypatch):
    """Runs a command on a pipe. Each step sends some bytes, and awaits a text in the status."""
    lines = []
    monkeypatch.setattr(status, "say", lines.append)

    def run(line, *steps, status=0):
        def send():
            seen = []
            with pipe:
                for data, text in steps:
                    lines.clear()
                    pipe.write(data)
                    wait_for(lambda text=text: lines and text in lines[-1])
                    seen.append(lines[-1])
            return seen

        with ThreadPoolExecutor() as pool:
            sending = pool.submit(send)
            irsfec(f"{line} --status-every 0.1", status)
            return sending.result()

    return run


def test_the_status_follows_a_pipe_also_while_it_is_silent(watch, faded, monkeypatch):
    monkeypatch.setattr(status, "_SILENT_SECONDS", 0.3)
    steps = (faded[: 4 * 1279 + 4], "3 good, 1 lost"), (b"", "no input for")
    assert "3 good, 1 lost" in watch(f"decode - out {CADU}", *steps, status=1)[1]


@pytest.fixture
def symbols(irsfec, payload):
    """Twelve frames as soft symbols at an Eb/N0, which are also left in the file `in`."""

    def received(ebn0, options=LINK):
        payload(12 * 1115)
        irsfec(f"encode payload sent {options}")
        irsfec(f"corrupt sent in {options} --ebn0 {ebn0}")
        return Path("in").read_bytes()

    return received


@pytest.mark.parametrize("jobs", [1, 2])
def test_the_status_follows_a_signal_that_comes_and_goes(watch, symbols, jobs):
    noise = np.random.default_rng(0).normal(0, 30, 200_000).astype(np.int8).tobytes()
    steps = (noise, "0.2 MB"), (symbols(4), "11 good"), (2 * noise, "0.8 MB")
    before, during, after = watch(f"decode - out {LINK} -j {jobs}", *steps)
    assert (
        before.startswith("0 good, 0 lost | no Viterbi lock, no frame lock") and "dB" not in before
    )
    assert "| Viterbi lock, frame lock |" in during
    error_rate, ebn0 = map(float, re.search(r"BER (.*)% \| Eb/N0 (.*) dB", during).groups())
    assert (error_rate, ebn0) == pytest.approx((6.9, 4), abs=0.4)
    assert after.startswith("12 good") and "no Viterbi lock, no frame lock" in after


@pytest.mark.parametrize(
    ("options", "ebn0", "error_rate"),
    [("", 3, 0.0932), ("--inner 3/4", 5, 0.0208), ("--inner none --soft float32", 7.5, None)],
)
def test_the_report_measures_the_channel(irsfec, symbols, report, options, ebn0, error_rate):
    symbols(ebn0, f"{LINK} {options}")
    irsfec(f"decode in out {LINK} {options} --report report")
    blocks = report()["blocks"]
    assert [block["inner_lock"] for block in blocks] == [True] * 12
    assert [block["ebn0"] for block in blocks] == pytest.approx([ebn0] * 12, abs=0.3)
    rates = [block["channel_error_rate"] for block in blocks]
    assert rates == [error_rate and pytest.approx(error_rate, rel=0.2)] * 12


def test_the_effort_that_saved_a_frame_is_told(irsfec, payload, report, monkeypatch):
    def decode(*arguments, original=fast.decode):
        return replace(original(*arguments), effort=np.array([3, 0, 1, 3], np.uint8))

    payload(4 * 3008)
    irsfec("encode payload sent")
    irsfec("corrupt sent in --rows 12")
    monkeypatch.setattr(fast, "decode", decode)
    said = irsfec("decode in out --report report").err
    assert "3 blocks needed soft decoding: 1 at effort 1, 2 at effort 3" in said
    assert [block.get("effort") for block in report()["blocks"]] == [3, None, 1, 3]
    summary = report()["summary"]
    assert (summary["saved_at_effort"], summary["only_collaborative"]) == ({"1": 1, "3": 2}, 1)


@pytest.mark.parametrize("is_terminal", [False, True])
def test_only_a_terminal_gets_the_status_unasked(irsfec, faded, monkeypatch, is_terminal):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal, raising=False)
    assert (" good, " in irsfec(f"decode in out {CADU}", status=1).err) == is_terminal


def write_log(blocks):
    Path("log").write_text("".join(f"{json.dumps(block)}\n" for block in blocks))
    return Path("log")


def test_any_record_of_a_pass_gives_the_same_history(irsfec, faded, report):
    irsfec(f"decode in out {CADU} --report report --frame-log log", status=1)
    Path("indented").write_text(json.dumps(report(), indent=2))
    Path("one-line").write_text(json.dumps(report()))
    Path("cut").write_text(Path("report").read_text().rpartition("\n]")[0] + ',\n{"status": "cl')
    for name in ("report", "log", "indented", "one-line", "cut"):
        history = read_history(Path(name))
        assert history.slots[history.outcomes != Outcome.FAILED].tolist() == [0, 1, 2, 4, 10, 11]
        assert history.outcomes[1:4].tolist() == [Outcome.CLEAN, Outcome.CORRECTED, Outcome.FAILED]
        assert history.symbols[:3].tolist() == [0, 0, 1]


def test_a_long_pass_is_drawn_as_means(irsfec):
    def block(slot):
        fate = {"status": "failed"} if slot % 2 and slot < 100 else {"status": "corrected"}
        return {**fate, "offset": 10 * slot, "symbols": 6, "ebn0": slot, "effort": int(slot == 0)}

    history = read_history(write_log(map(block, [*range(200), *range(400, 600)])))
    signal, corrections, fates = plot_pass(history, "log").axes
    means = signal.patches[0].get_data().values
    assert means[:2].tolist() == [0.5, 2.5] and np.isnan(means[100:200]).all()
    assert np.nanmin(corrections.patches[0].get_data().values) == 6
    shares = {p.get_label(): p.get_data().values - p.get_data().baseline for p in fates.patches}
    assert {label: share[[0, 1, 50, 150]].tolist() for label, share in shares.items()} == {
        "corrected: 349": [0, 50, 100, 0],
        "saved by soft decoding: 1": [50, 0, 0, 0],
        "failed: 50": [50, 50, 0, 0],
        "no frame found: 200": [0, 0, 0, 100],
    }


def test_plot_draws_a_report_of_the_first_release(irsfec):
    stored = Path(__file__).parents[1] / "release" / "noisy.json"
    blocks = len(json.loads(stored.read_text())["blocks"])
    assert f"a pass of {blocks} frames" in irsfec(f"plot {stored} -o a.svg").err
    assert f"of {blocks} frames good" in Path("a.svg").read_text()


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ('{"format": 1, "blocks": []}', "", "has no frames"),
        ('{"fmax_mhz": 250}', "", "not a report"),
        ('{"blocks": [1]}', "", "not a report"),
        ('{"status": "fine"}', "", "not a report"),
        ('{"status": "clean", "ebn0": "high"}', "", "not a report"),
        ("{", "", "not a report"),
        ('{"status": "clean"}', "--survived", "not for a report"),
        ('{"status": "clean"}', "log", "only one file"),
        ('{"status": "clean"}', "-o log", "would overwrite"),
    ],
)
def test_plot_names_what_is_wrong_with_a_report(irsfec, text, options, cause):
    Path("log").write_text(text)
    assert cause in irsfec(f"plot log {options}", status=2).err
    assert os.listdir() == ["log"]
