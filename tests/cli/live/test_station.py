"""Whole stations: GNU Radio, an hour of GOES, and an installation of only the decoder."""

import json
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from itertools import product
from pathlib import Path

import numpy as np
import psutil
import pytest

pytestmark = pytest.mark.soak

ROOT = Path(__file__).parents[3]
IRSFEC = [sys.executable, "-m", "irsfec"]
HERE, LINK = "127.0.0.1", "--link goes-hrit"
SYMBOL_RATE, FRAME_SYMBOLS = 927_000, 16_384


def counted_frames(count):
    """AOS frames of one virtual channel. One in four is idle."""
    frames = np.random.default_rng(0).integers(0, 256, (count, 892), np.uint8)
    frames[::4] = 0
    frames[:, :3] = 0x40, 0x0D, 0
    frames[:, 3], frames[:, 4] = divmod(np.arange(count), 256)
    frames.tofile("payload")
    return [frame.tobytes() for frame in frames]


@contextmanager
def receiving(line):
    """A process that is ready for its pass, and ends with the `with` block at the latest."""
    command = [*IRSFEC, "receive", *line.split()]
    with open("said", "w") as said, subprocess.Popen(command, stderr=said) as process:
        try:
            while "ready to decode" not in Path("said").read_text():
                assert process.poll() is None, Path("said").read_text()
                time.sleep(0.05)
            yield process
        finally:
            process.kill()
            print(Path("said").read_text())


@pytest.mark.parametrize("scheme", ["tcp", "udp", "zmq"])
def test_gnu_radio_feeds_a_file_and_a_socket(irsfec, free_port, scheme):
    python = "/usr/bin/python3"
    if not shutil.which(python) or subprocess.call([python, "-c", "import gnuradio.network"]):
        pytest.skip("it needs GNU Radio 3.10, which is Debian's package gnuradio")
    sent = counted_frames(200)
    irsfec(f"encode payload sent {LINK}")
    port, served = (
        free_port(socket.SOCK_DGRAM if scheme == "udp" else socket.SOCK_STREAM),
        free_port(),
    )
    source = f"{scheme}://:{port}{'?header=sequence' * (scheme == 'udp')}"
    line = f"{source} out tcp://:{served} {LINK} --output-format raw --end-after 2"
    with receiving(line) as process, socket.create_connection((HERE, served), 120) as client:
        flowgraph = [python, ROOT / "examples/gnuradio_station.py", "sent", scheme, str(port)]
        subprocess.run(flowgraph, check=True, timeout=300)
        got = client.makefile("rb").read()
        assert process.wait(120) == 0
    assert got == Path("out").read_bytes()
    # The loops lock within a frame or two. ZeroMQ sends nothing until its subscriber is there.
    assert got in b"".join(sent) and len(got) >= 892 * (170 if scheme == "zmq" else 196)


def minute_with_fades(irsfec):
    """At 5 dB. It sinks slowly through the weakest signals into the noise, and drops out twice."""
    counted_frames(60 * SYMBOL_RATE // FRAME_SYMBOLS)
    signs = np.sign(np.frombuffer(irsfec(f"encode payload - {LINK}").out, np.int8))
    seconds = [0, 10, 11, 12, 13, 14, 15, 30, 30.001, 30.5, 30.501, 45, 45.001, 45.01, 45.011]
    ebn0 = [5, 5, 2, -2, -10, 1.5, 5, 5, -60, -60, 5, 5, -60, -60, 5]
    rng, parts = np.random.default_rng(1), []
    for second, part in enumerate(np.array_split(signs, 60)):
        level = np.interp(second + np.arange(len(part)) / len(part), seconds, ebn0)
        amplitude = np.sqrt(223 / 255 * 10 ** (level / 10))
        parts.append((20 * rng.normal(amplitude * part)).clip(-127, 127).astype(np.int8))
    return np.concatenate(parts).tobytes()


def test_an_hour_of_goes_with_fades(irsfec):
    """It comes as fast as its frames leave, so that the machine's speed does not matter."""
    minute, step, lead = minute_with_fades(irsfec), 1 << 19, 2 << 20
    line = f"decode - expected {LINK} --report expected.json"
    with subprocess.Popen([*IRSFEC, *line.split()], stdin=subprocess.PIPE) as decode:
        decode.stdin.writelines([minute] * 60)
    blocks = json.loads(Path("expected.json").read_text())["blocks"]
    offsets, memory = np.array([x["offset"] for x in blocks if x["status"] != "failed"]), []
    with socket.create_server((HERE, 0)) as server:
        source = f"tcp://:{server.getsockname()[1]}"
        with receiving(f"{source} out {LINK} --report report") as process:
            with server.accept()[0] as client:
                for turn, at in product(range(60), range(0, len(minute), step)):
                    due = np.searchsorted(offsets, turn * len(minute) + at - lead)
                    deadline = time.monotonic() + 60
                    while Path("out").stat().st_size < 1024 * due:
                        assert time.monotonic() < deadline, f"a frame of minute {turn} is lost"
                        time.sleep(0.002)
                    client.sendall(minute[at : at + step])
                    memory += [psutil.Process(process.pid).memory_info().rss / 1e6] * (not at)
            while "the connection has ended" not in Path("said").read_text():
                time.sleep(0.05)
            process.terminate()
            assert process.wait(120) == 0
    summary = json.loads(Path("report").read_text())["summary"]
    print(f"MB after each ten minutes: {np.round(memory[9::10])}, at most {max(memory):.0f}")
    assert summary["saved_at_effort"]["1"] > 100 and summary["missing"] > 1000
    assert summary["failed"] + summary["missing"] == summary["channels"][0]["missing"]
    assert subprocess.call(["cmp", "expected", "out"]) == 0
    assert np.median(memory[-10:]) < np.median(memory[5:15]) + 20


def test_the_manuals_recipe_installs_a_working_decoder(irsfec, tmp_path):
    page = (ROOT / "docs/live.md").read_text()
    recipe = re.search(r"(?s)## Installing only the decoder.*?```sh\n(.*?)```", page)[1]
    tracked = subprocess.check_output(["git", "ls-files"], cwd=ROOT, text=True).splitlines()
    for name in tracked:
        (tmp_path / "source" / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, tmp_path / "source" / name)
    script = recipe.replace("python3", sys.executable)
    subprocess.run(["bash", "-ec", script], cwd="source", check=True)
    frames = counted_frames(5)
    irsfec(f"encode payload sent {LINK}")
    line = f"source/station/bin/irsfec receive sent - {LINK} --output-format raw"
    assert subprocess.check_output(line.split()) == b"".join(frames)
    megabytes = int(subprocess.check_output(["du", "-s", "-B1000000", "source/station"]).split()[0])
    print(f"The installation takes {megabytes} MB")
    assert megabytes < 400
