"""Decoding from a pipe: frames leave at once, and nothing that was received is lost."""

import fcntl
import json
import os
import resource
import select
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest

from irsfec.cli.main import main
from irsfec.model import fast
from irsfec.model.fast.soft import matching
from irsfec.sim.rtl import runner

PIPES = {name: subprocess.PIPE for name in ("stdin", "stdout", "stderr")}
OPTIONS = "--code ccsds --format cadu"


@pytest.fixture
def frames(irsfec, payload):
    # It leaves a process nothing to compile, and to tell of.
    irsfec("receive --prepare --link jpss-hrd --soft none --inner none")
    return payload(6 * 1115), irsfec("encode payload - --code ccsds --output-format cadu").out


def heed_signals():
    """A test run in the background inherits some as ignored."""
    for number in (signal.SIGINT, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)


def start(line):
    command = [sys.executable, "-m", "irsfec.cli", *line.split()]
    return subprocess.Popen(command, preexec_fn=heed_signals, **PIPES)


def feed(process, data):
    process.stdin.write(data)
    process.stdin.flush()


@pytest.mark.parametrize("jobs", [1, 4])
def test_a_frame_leaves_as_the_next_marker_arrives(frames, jobs):
    data, sent = frames
    with start(f"decode - - {OPTIONS} --jobs {jobs}") as process:
        feed(process, sent[:4])
        for index in range(5):
            feed(process, sent[4 + 1279 * index :][:1279])
            assert process.stdout.read(1115) == data[1115 * index :][:1115]
        process.kill()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_keeps_what_was_decoded(frames, number):
    data, sent = frames
    for name in ("out", "report.partial"):
        Path(name).write_text("earlier")
    with start(f"decode - out {OPTIONS} --report report") as process:
        # The message about the junk tells that all before it has been read.
        feed(process, sent[: 4 * 1279] + b"?" + sent[4 * 1279 : 5 * 1279 + 700])
        assert b"skipped 1 byte" in process.stderr.readline()
        process.send_signal(number)
        said = process.stderr.read().decode()
    assert process.returncode == 128 + number
    assert "5 blocks: 5 clean" in said
    assert "what was decoded is in out.partial and report.2.partial" in said
    assert Path("out.partial").read_bytes() == data[: 5 * 1115]
    report = json.loads(Path("report.2.partial").read_text())
    assert (len(report["blocks"]), report["summary"]["leftover_bytes"]) == (5, 696)
    assert Path("out").read_text() == Path("report.partial").read_text() == "earlier"


def test_bad_input_on_a_pipe_keeps_what_came_before(irsfec, payload):
    data = payload(3008)
    with start("decode - out --format hex --report -") as process:
        feed(process, irsfec("encode payload - --output-format hex").out)
        process.stdout.readline()
        feed(process, b"nonsense\n")
        assert b"line 205: 'nonsense' is not hexadecimal" in process.stderr.read()
    assert process.returncode == 2
    assert Path("out.partial").read_bytes() == data
    assert not Path("out").exists()


def test_a_signal_before_any_frame_leaves_nothing(irsfec):
    irsfec("receive --prepare --link jpss-hrd --soft none --inner none")
    with start(f"decode - out {OPTIONS}") as process:
        # More than a pipe holds, so the command is at work when this returns.
        feed(process, bytes(5 << 20))
        process.terminate()
        assert process.stderr.read() == b"irsfec: interrupted\n"
    assert (process.returncode, list(Path().iterdir())) == (143, [])


@pytest.fixture
def blocks(irsfec, payload):
    """Ten blocks, which fit into a pipe of any size."""
    data = payload(10 * 3008)
    Path("out").write_text("earlier")
    return data, irsfec("encode payload -").out


def before_each_call(monkeypatch, owner, name, *actions):
    """Does the next of `actions`, as long as there is one, and then what was asked."""
    original, waiting = getattr(owner, name), list(actions)

    def replacement(*arguments, **options):
        if waiting:
            waiting.pop(0)()
        return original(*arguments, **options)

    monkeypatch.setattr(owner, name, replacement)


def terminate():
    signal.raise_signal(signal.SIGTERM)


def ctrl_c():
    signal.raise_signal(signal.SIGINT)


def assert_kept(data):
    assert Path("out.partial").read_bytes() == data
    assert Path("out").read_text() == "earlier"
    assert not list(Path().glob(".*"))


@pytest.mark.parametrize("writer_ends", [False, True])
def test_ctrl_c_decodes_what_waits_in_the_pipe(irsfec, pipe, blocks, monkeypatch, writer_ends):
    data, sent = blocks

    def more_arrives():
        pipe.write(sent[3264:])
        ctrl_c()
        ctrl_c()  # As `timeout` repeats it.
        if writer_ends:
            pipe.close()

    pipe.write(sent[:3264])
    before_each_call(monkeypatch, fast, "decode", more_arrives)
    assert "10 blocks: 10 clean" in irsfec("decode - out", status=130).err
    assert_kept(data)


def test_a_signal_ends_an_input_that_never_pauses(irsfec, monkeypatch):
    before_each_call(monkeypatch, fast, "decode", terminate)
    irsfec("decode /dev/zero out", status=143)
    assert 0 < Path("out.partial").stat().st_size < 16 << 20


def test_a_second_ctrl_c_stops_at_once_and_keeps_the_rest(irsfec, pipe, blocks, monkeypatch):
    data, sent = blocks
    monkeypatch.setattr("irsfec.cli.signals._ECHO_SECONDS", 0)
    pipe.write(sent[:3264])
    before_each_call(
        monkeypatch, fast, "decode", lambda: (pipe.write(sent[3264:]), ctrl_c()), ctrl_c
    )
    irsfec("decode - out --report report", status=130)
    assert_kept(data[:3008])
    assert len(json.loads(Path("report.partial").read_text())["blocks"]) == 1


def test_a_second_ctrl_c_gives_up_only_the_soft_decoding(irsfec, pipe, payload, monkeypatch):
    data = payload(892 * 21)
    symbols = np.frombuffer(irsfec("encode payload - --link gk2a-lrit").out, np.int8).copy()
    # The first frame is hopeless, yet looks so sure that every attempt is made.
    symbols[200:8200] = symbols[100_000:108_000]
    pipe.write(symbols[:60_000].tobytes())
    monkeypatch.setattr("irsfec.cli.signals._ECHO_SECONDS", 0)
    attempts = []

    def interrupt():
        pipe.write(symbols[60_000:].tobytes())
        ctrl_c()
        ctrl_c()

    monkeypatch.setattr(matching, "search", lambda *_: attempts.append(1))
    before_each_call(monkeypatch, matching, "search", interrupt)
    irsfec("decode - out --link gk2a-lrit --effort 4 --output-format raw", status=130)
    assert Path("out.partial").read_bytes() == data[892:]
    assert len(attempts) == 1


@pytest.mark.parametrize("options", ["", "--link gk2a-lrit"])
def test_signals_end_a_run_whose_reader_has_stalled(irsfec, pipe, payload, monkeypatch, options):
    payload(892 * 30)
    pipe_is_read = threading.Thread(
        target=pipe.write, args=[irsfec(f"encode payload - {options}").out]
    )
    theirs, ours = os.pipe()
    fcntl.fcntl(ours, fcntl.F_SETPIPE_SZ, 4096)

    def terminate_once_it_is_full():
        select.select([theirs], [], [])
        while select.select([], [ours], [], 0)[1]:
            time.sleep(0.01)
        for _ in range(3):
            time.sleep(0.05)
            signal.pthread_kill(threading.main_thread().ident, signal.SIGTERM)

    (operator := threading.Thread(target=terminate_once_it_is_full)).start()
    pipe_is_read.start()
    with open(theirs, "rb"), open(ours, "w") as writer, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", writer)
        assert main(f"decode - - {options}".split()) == 143
        operator.join()


def test_a_writer_that_has_to_wait_is_warned_of(irsfec, pipe, payload, monkeypatch):
    data = payload(892 * 20)
    sent = irsfec("encode payload - --link gk2a-lrit").out
    monkeypatch.setattr("irsfec.cli.decoding._READ_AHEAD_BYTES", 50_000)
    writer = threading.Thread(target=lambda: (pipe.write(sent[60_000:]), pipe.close()))
    pipe.write(sent[:60_000])
    before_each_call(monkeypatch, fast, "decode", lambda: (writer.start(), writer.join()))
    run = irsfec("decode - - --link gk2a-lrit --output-format raw")
    assert run.out == data and run.err.count("use 'irsfec receive'") == 1


@pytest.mark.parametrize(
    ("source", "moment"), [("-", "fsync"), ("-", "replace"), ("sent", "replace")]
)
def test_a_late_signal_leaves_all_outputs_new(
    irsfec, pipe, blocks, report, monkeypatch, source, moment
):
    data, sent = blocks
    Path("sent").write_bytes(sent)
    Path("report").write_text("earlier")
    pipe.write(sent)
    pipe.close()
    before_each_call(monkeypatch, os, moment, terminate, terminate)
    irsfec(f"decode {source} out --report report")
    assert (Path("out").read_bytes(), len(report()["blocks"])) == (data, 10)


def no_space():
    raise OSError(28, "No space left on device")


@pytest.mark.parametrize(
    "line", ["decode sent out --report other", "corrupt sent out --rows 1 --write-erasures other"]
)
def test_a_disk_that_fills_last_leaves_all_outputs_old(irsfec, blocks, monkeypatch, line):
    Path("sent").write_bytes(blocks[1])
    Path("other").write_text("earlier")
    before_each_call(monkeypatch, os, "fsync", lambda: None, no_space)
    assert "other: No space left" in irsfec(line, status=2).err
    assert Path("out").read_text() == Path("other").read_text() == "earlier"
    assert sorted(os.listdir()) == ["other", "out", "payload", "sent"]


def test_a_full_disk_keeps_all_that_fitted(irsfec, pipe, blocks):
    data, sent = blocks
    pipe.write(sent)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    command = [sys.executable, "-m", "irsfec", "decode", "-", "out"]
    run = subprocess.run(
        command,
        stdin=sys.stdin,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, limits[1])),
        capture_output=True,
        text=True,
    )
    assert run.returncode == 2 and "out: File too large" in run.stderr
    assert "what was decoded is in out.partial" in run.stderr
    assert_kept(data[:10_000])


def test_a_report_that_fails_does_not_end_the_pass(irsfec, pipe, blocks):
    data, sent = blocks
    pipe.write(sent)
    pipe.close()
    said = irsfec("decode - out --report /dev/full", status=2).err
    assert said.count("/dev/full: No space left on device; decoding goes on") == 1
    assert_kept(data)


@pytest.mark.parametrize(("call", "status"), [("decode", 3), ("read", 2), ("fsync", 2)])
def test_any_failure_keeps_what_came_before(irsfec, pipe, blocks, monkeypatch, call, status):
    data, sent = blocks

    def fail():
        raise MemoryError if call == "decode" else OSError(5, "Input/output error")

    def more_arrives():
        if call == "decode":
            pipe.write(sent[:3264])
        else:
            before_each_call(monkeypatch, os, call, fail)
        pipe.close()

    pipe.write(sent)
    before_each_call(monkeypatch, fast, "decode", more_arrives, fail)
    assert "what was decoded is in out.partial" in irsfec("decode - out", status=status).err
    assert_kept(data)


def test_frames_that_cannot_take_a_name_are_not_deleted(irsfec, pipe, blocks, monkeypatch):
    data, sent = blocks
    pipe.write(sent)
    pipe.close()
    before_each_call(monkeypatch, os, "replace", no_space, no_space)
    said = irsfec("decode - out", status=2).err
    (draft,) = Path().glob(".out.*.part")
    assert draft.read_bytes() == data and draft.name in said


COMMANDS = ["encode {} {}", "corrupt {} {} --rows 2", "decode {} {} --keep-parity"]


@pytest.mark.parametrize("line", COMMANDS)
def test_a_non_blocking_input_is_waited_for(irsfec, pipe, blocks, line):
    sent = blocks[1]
    Path("sent").write_bytes(sent)

    def trickle():
        for part in (sent[:5000], sent[5000:]):
            time.sleep(0.12)
            pipe.write(part)
        pipe.close()

    expected = irsfec(line.format("sent", "-")).out
    os.set_blocking(sys.stdin.fileno(), False)
    (writer := threading.Thread(target=trickle)).start()
    assert irsfec(line.format("-", "-")).out == expected
    writer.join()


@pytest.mark.parametrize("line", COMMANDS)
def test_a_non_blocking_output_is_waited_for(irsfec, blocks, monkeypatch, line):
    Path("sent").write_bytes(10 * blocks[1])
    irsfec(line.format("sent", "out"))
    theirs, ours = os.pipe()
    os.set_blocking(ours, False)
    taken = []
    with open(theirs, "rb") as reader:
        (thread := threading.Timer(0.1, lambda: taken.append(reader.read()))).start()
        with open(ours, "w") as writer, monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", writer)
            assert main(line.format("sent", "-").split()) == 0
        thread.join()
    assert taken == [Path("out").read_bytes()]


@pytest.mark.rtl
def test_sim_keeps_a_pass_that_is_stopped_while_it_builds(irsfec, pipe, payload, monkeypatch):
    tiny = "--poly 0xb -n 7 -k 3 --depth 2"
    data = payload(60, symbol_bits=3)
    Path("out").write_text("earlier")
    pipe.write(irsfec(f"encode payload - {tiny}").out)
    before_each_call(monkeypatch, runner, "build_harness", terminate)
    irsfec(f"sim - out {tiny}", status=143)
    assert_kept(data)
