"""A live pass from its start to its end, and a decoder that keeps up with it."""

import os
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

from irsfec.cli.live.pace import effort_within, seconds_behind
from irsfec.cli.live.read_ahead import ReadAhead
from irsfec.cli.outputs import Sink
from irsfec.model import fast

RAW = "--link goes-hrit --output-format raw"


def test_the_file_grows_under_its_name_and_sigterm_is_the_end(station, goes, pipe, report):
    frames, symbols = goes

    def play():
        pipe.write(symbols)
        station.wait_for(lambda: Path("out").read_bytes() == b"".join(frames[:9]))

    said = station.run(f"- out {RAW} --report report", play).err
    assert Path("out").read_bytes() == b"".join(frames)
    assert "interrupted" not in said and report()["summary"]["clean"] == 10
    assert (report()["dropped_bytes"], report()["effort_lowered"]) == (0, False)
    assert sorted(os.listdir()) == ["out", "payload", "report"]


def test_a_pass_without_a_good_frame_has_status_1(station, pipe, report):
    noise = np.random.default_rng(0).normal(0, 30, 60_000).astype(np.int8).tobytes()
    said = station.run(f"- out {RAW} --report report", lambda: pipe.write(noise), status=1).err
    assert "has no CADU marker" in said and report()["blocks"] == []


def test_a_pass_with_some_good_frames_has_status_0(irsfec, goes):
    Path("in").write_bytes(goes[1][:40_000] + bytes(40_000) + goes[1][80_000:])
    assert "3 of 10 lost" in irsfec(f"receive in out {RAW}").err


def test_an_earlier_pass_is_never_overwritten(irsfec, goes):
    Path("in").write_bytes(goes[1])
    for name in ("pass.bin", "pass.2.bin", "pass.json"):
        Path(name).write_text("earlier")
    said = irsfec(f"receive in pass.bin {RAW} --report pass.json").err
    assert "pass.bin exists, so this pass goes to pass.3.bin" in said
    assert Path("pass.3.bin").read_bytes() == b"".join(goes[0]) and Path("pass.2.json").exists()
    assert {Path(name).read_text() for name in ("pass.bin", "pass.2.bin", "pass.json")} == {
        "earlier"
    }


def test_silence_can_end_a_pass(irsfec, goes, pipe):
    pipe.write(goes[1][:50_000])
    assert irsfec(f"receive - - {RAW} --end-after 0.1").out == b"".join(goes[0][:3])


def test_a_named_pipe_is_read_once_its_writer_comes(station, goes):
    os.mkfifo("in")
    run = station.run(f"in - {RAW}", lambda: Path("in").write_bytes(goes[1]), ends_itself=True)
    assert run.out == b"".join(goes[0])


def test_a_full_disk_costs_only_its_own_file(irsfec, goes, monkeypatch):
    def write(sink, data, original=Sink.write):
        if sink.name == "full":
            raise OSError(28, "No space left on device")
        original(sink, data)

    Path("in").write_bytes(goes[1])
    monkeypatch.setattr(Sink, "write", write)
    assert "full: No space left" in irsfec(f"receive in full out {RAW}", status=2).err
    assert Path("out").read_bytes() == b"".join(goes[0])


def test_a_pass_ends_with_its_last_sink(irsfec, goes, pipe):
    pipe.write(goes[1][:50_000])
    assert "/dev/full: No space left" in irsfec(f"receive - /dev/full {RAW}").err


def test_the_input_is_read_while_the_kernels_compile(irsfec, goes, pipe, monkeypatch):
    """The writer has more than any pipe holds, and compiling lasts until it is through."""
    frames, symbols = goes
    writer = threading.Thread(target=lambda: (pipe.write(20 * symbols), pipe.close()))
    monkeypatch.setattr("irsfec.cli.receiving.rehearse", lambda *_: (writer.start(), writer.join()))
    assert irsfec(f"receive - - {RAW}").out == 20 * b"".join(frames)


def test_a_backlog_lowers_the_effort_but_not_below_what_effort_0_gives(
    station, irsfec, payload, pipe, report, monkeypatch
):
    payload(892 * 100)
    irsfec("encode payload sent --link goes-hrit")
    irsfec("corrupt sent weak --link goes-hrit --ebn0 1.8")
    weak = Path("weak").read_bytes()
    Path("weak").write_bytes(3 * weak)
    least, most = (len(irsfec(f"decode weak - {RAW} --effort {e}", 1).out) // 892 for e in (0, 1))
    written, decode = threading.Event(), fast.decode

    def play():
        monkeypatch.setattr(fast, "decode", lambda *a, **k: written.wait() and decode(*a, **k))
        pipe.write(3 * weak)
        written.set()
        station.wait_for(lambda: Path("out").stat().st_size >= 892 * least)

    said = station.run(f"- out {RAW} --buffer 5 --report report", play).err
    assert (
        "lowering the effort to 0 while there is a backlog" in said and report()["effort_lowered"]
    )
    assert least < Path("out").stat().st_size // 892 < most


def test_the_effort_falls_with_the_delay_and_is_0_in_a_half_full_buffer():
    assert [effort_within(behind, 0) for behind in (0, 1.9, 2.1, 3.9, 4.1)] == [5, 5, 1, 1, 0]
    assert [effort_within(0, fullness) for fullness in (0.49, 0.5, 1)] == [5, 0, 0]
    assert seconds_behind(0.5, 1000, 8000) == 4


@pytest.mark.parametrize("can_wait", [True, False])
def test_a_full_buffer_takes_no_more_until_it_is_half_empty(can_wait):
    class Source:
        chunks, has_ended = iter([bytes([n]) * 10 for n in range(30)]), threading.Event()

        def read(self, seconds):
            return next(self.chunks, None) or (self.has_ended.set() or b"")

    Source.can_wait, source, is_full = can_wait, Source(), threading.Event()
    ahead = ReadAhead(source, 100, lambda: False, is_full.set)
    assert (is_full if can_wait else source.has_ended).wait(120) and ahead.waiting == 100
    taken = b"".join(iter(lambda: ahead.take(7), None))
    assert taken == b"".join(bytes([n]) * 10 for n in range(30 if can_wait else 10))
    assert ahead.dropped == 300 - len(taken)


# It fails where a kernel is compiled or loaded once the pass has begun. Only the decoder's own
# libraries can be imported.
WATCHED = """
import sys
for name in "amaranth filelock galois jinja2 matplotlib platformdirs scipy serial".split():
    sys.modules[name] = None
from irsfec.cli import main, pipeline
from irsfec.model.fast.jit import _PackageCache
run, late = pipeline.Pipeline.run, []

def watched(*arguments):
    load = _PackageCache.load_overload
    _PackageCache.load_overload = lambda self, *given: late.append(self) or load(self, *given)
    run(*arguments)
    _PackageCache.load_overload = load

pipeline.Pipeline.run = watched
sys.exit(main.main(sys.argv[1:]) or late or 0)
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("link", "ebn0"),
    [
        ("goes-hrit", 1.7),
        ("metop-ahrpt --soft float32", 2.9),
        ("dvb-s --inner 3/4", 2.6),
        ("aqua-db", 6),
        ("meteor-m2-x-80k", 2.2),
    ],
)
def test_all_is_compiled_before_the_pass(irsfec, link, ebn0):
    rng = np.random.default_rng(0)
    data = rng.integers(0, 256, (300, 188), np.uint8)
    data[:, :2] = 0x47, 0
    data.tofile("payload")
    irsfec(f"encode payload sent --link {link}")
    irsfec(f"corrupt sent weak --link {link} --ebn0 {ebn0}")
    weak = np.fromfile("weak", "<f4" if "float32" in link else np.int8)
    noise = rng.permutation(weak)
    np.concatenate([noise, noise, weak, noise[:50_001], -weak]).tofile("in")
    line = f"receive in out --effort 2 --report report --link {link.removesuffix(' --inner 3/4')}"
    run = subprocess.run([sys.executable, "-c", WATCHED, *line.split()], capture_output=True)
    assert run.returncode == 0, run.stderr.decode()
    assert b"at effort 1" in run.stderr


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ("--poly 0xb -n 7 -k 3 --depth 2", "hex"),
        ("--code kp4", "raw"),
        ("--code ccsds --depth 1 --puncture 4 --lsb-first", "hex-lines"),
        ("--depth 2 --layout codewords --soft uint8", "raw"),
        ("-n 12 -k 10 --depth 1 --marker 2DD4 --unpacked", "cadu"),
        ("--nrzm", "ts204"),
    ],
)
def test_it_takes_the_formats_of_decode(irsfec, options, name):
    symbols = [0x47, 1] if name == "ts204" else [5, 1]
    Path("payload").write_bytes(data := bytes(symbols * 94 * 9))
    irsfec(f"encode payload in {options} --output-format {name}")
    assert irsfec(f"receive in - {options} --format {name}").out == data
