"""A weak pass of Suomi NPP at its own pace, from a demodulator that cannot wait.

Rewrites a table in docs/live.md. Exits with an error if `receive` does worse than effort 0.
"""

import json
import os
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from publish import publish
from soft_files import Pass, irsfec

PAGE = Path(__file__).resolve().parents[1] / "docs" / "live.md"
LINK, BYTES_A_SECOND = "--link npp-hrd", 30e6
FRAMES, COPIES = 1200, 10
EBN0 = 1.8
PIPE_PIECE, DATAGRAM = 1 << 15, 8192
#: `decode` does not say when it is ready.
START_UP_SECONDS = 4


def paced(data: bytes, size: int) -> Iterator[memoryview]:
    start = time.monotonic()
    for at in range(0, len(data), size):
        if (early := start + at / BYTES_A_SECOND - time.monotonic()) > 0:
            time.sleep(early)
        yield memoryview(data)[at : at + size]


def into_a_pipe(process: subprocess.Popen[bytes], data: bytes) -> int:
    """Returns the bytes that the pipe had no room for."""
    assert process.stdin is not None
    os.set_blocking(pipe := process.stdin.fileno(), False)
    taken = 0
    for piece in paced(data, PIPE_PIECE):
        with suppress(BlockingIOError):
            taken += os.write(pipe, piece)
    return len(data) - taken


def as_datagrams(port: int) -> Callable[[subprocess.Popen[bytes], bytes], int]:
    def send(_: subprocess.Popen[bytes], data: bytes) -> int:
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            for piece in paced(data, DATAGRAM):
                sender.sendto(piece, ("127.0.0.1", port))
        return 0

    return send


def good_frames(report: Path) -> int:
    summary = json.loads(report.read_text())["summary"]
    report.unlink()
    return int(summary["clean"] + summary["corrected"])


def free_port() -> int:
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def main(folder: Path) -> int:
    sent, report, port = Pass(folder, LINK, FRAMES, 892), folder / "report", free_port()
    sent.add_noise(EBN0)
    sent.path.write_bytes(data := sent.path.read_bytes() * COPIES)
    options = f"{os.devnull} {LINK} --report {report}"
    rows = [[f"{FRAMES * COPIES:,} frames at {EBN0} dB", "Good frames", "Refused by the pipe, %"]]
    counts = []
    for effort in (0, 1):
        irsfec("decode", sent.path, options, "--effort", effort)
        counts.append(good_frames(report))
        rows.append([f"`decode` on a file, effort {effort}", f"{counts[-1]:,}", ""])
    runs = {
        "`decode` on a pipe, effort 1": ("decode -", into_a_pipe),
        "`receive` on a pipe, effort 1": ("receive -", into_a_pipe),
        "`receive` on a pipe, effort 5": ("receive --effort 5 -", into_a_pipe),
        "`receive` from UDP, effort 1": (
            f"receive --end-after 1 udp://:{port}",
            as_datagrams(port),
        ),
    }
    for name, (line, send) in runs.items():
        command = [sys.executable, "-m", "irsfec", *f"{line} {options}".split()]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
            time.sleep(START_UP_SECONDS)
            refused = send(process, data)
        counts.append(good_frames(report))
        share = f"{100 * refused / len(data):.1f}" if send is into_a_pipe else ""
        rows.append([name, f"{counts[-1]:,}", share])
    publish(PAGE, "keeping-up", rows)
    return int(min(counts[3:]) < counts[0])


if __name__ == "__main__":
    with TemporaryDirectory() as name:
        sys.exit(main(Path(name)))
