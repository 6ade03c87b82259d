"""Soft decoding through the whole command, which must find the frames by itself.

Rewrites two tables in docs/soft-decoding.md, and exits with an error if a target is missed.
"""

import io
import sys
from collections.abc import Iterator
from contextlib import redirect_stderr
from itertools import count, starmap
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
from publish import publish

from irsfec.cli.main import main

PAGE = Path(__file__).resolve().parents[1] / "docs" / "soft-decoding.md"
CADUS = "--code ccsds --format cadu --soft int8"
DVB = "--link dvb-s --inner 1/2"
CLASSIC = "--decoder columns --effort 0"


class Case(NamedTuple):
    name: str
    options: str
    depth: int
    ebn0: float
    frames: int
    most_lost: float


CASES = [
    Case("K = 7, depth 5", "--inner 1/2", 5, 1.7, 2000, 0.015),
    Case("K = 7, depth 4", "--inner 1/2", 4, 1.8, 2000, 0.01),
    Case("K = 7, depth 1", "--inner 1/2", 1, 2.1, 5000, 0.007),
    Case("No inner code, depth 1", "", 1, 5.0, 5000, 0.003),
]
DVB_PACKETS = 2000
#: Each with an Eb/N0 that is too low for it.
DVB_METHODS = {
    "Classic": (CLASSIC, 2.0),
    "Effort 0": ("--effort 0", 2.0),
    "1": ("--effort 1", 1.2),
    "2": ("--effort 2", 1.2),
}


def irsfec(*words: object) -> None:
    with redirect_stderr(io.StringIO()) as messages:
        status = main(" ".join(map(str, words)).split())
    if status > 1:
        sys.exit(messages.getvalue())


class Pass:
    """A file of soft symbols, and the payloads that were sent in it."""

    def __init__(self, folder: Path, options: str, frames: int, size: int) -> None:
        self.folder, self.options, self.path = folder, options, folder / "noisy"
        payloads = np.random.default_rng(frames).integers(0, 256, (frames, size), np.uint8)
        payloads[:, :2] = 0x47, 0  # So that they can be transport packets.
        payloads.tofile(folder / "payload")
        self._sent, self._size = {payload.tobytes() for payload in payloads}, size
        as_output = options.replace("--format", "--output-format")
        irsfec("encode", folder / "payload", folder / "sent", as_output)

    def add_noise(self, ebn0: float) -> None:
        irsfec("corrupt", self.folder / "sent", self.path, self.options, "--ebn0", ebn0)

    def lost(self, method: str, command: str = "decode") -> int:
        output = self.folder / "out"
        irsfec(command, self.path, output, self.options, method, "--drop-failed")
        good = {row.tobytes() for row in np.fromfile(output, np.uint8).reshape(-1, self._size)}
        if good - self._sent:
            sys.exit(f"{len(good - self._sent)} wrong frames with {self.options} {method}")
        return len(self._sent - good)


def frames_lost(folder: Path) -> Iterator[str]:
    rows = [["Link", "Eb/N0, dB", "Frames", "Classic loses", "Effort 1", "2", "3"]]
    for case in CASES:
        options = f"{CADUS} --depth {case.depth} {case.options}"
        sent = Pass(folder, options, case.frames, 223 * case.depth)
        sent.add_noise(case.ebn0)
        lost = [sent.lost(method) for method in (CLASSIC, *(f"--effort {e}" for e in (1, 2, 3)))]
        rows.append([case.name, str(case.ebn0), *(f"{n:,}" for n in (case.frames, *lost))])
        if lost[-1] > case.most_lost * case.frames:
            yield f"{case.most_lost:.1%} with {case.name}"
    publish(PAGE, "files", rows, timed=False)


def dvb_gain(folder: Path) -> None:
    sent = Pass(folder, DVB, DVB_PACKETS, 188)

    def needed(method: str, start: float) -> str:
        for step in count():
            sent.add_noise(ebn0 := round(start + 0.05 * step, 2))
            if sent.lost(method) <= DVB_PACKETS // 100:
                break
        return f"{ebn0:.2f}{'' if step else ' or less'}"

    needs = starmap(needed, DVB_METHODS.values())
    rows = [["DVB-S at rate 1/2", *DVB_METHODS], ["Eb/N0, dB", *needs]]
    publish(PAGE, "dvb", rows, timed=False)


if __name__ == "__main__":
    with TemporaryDirectory() as name:
        missed = list(frames_lost(Path(name)))
        dvb_gain(Path(name))
    if missed:
        sys.exit(f"missed: {'; '.join(missed)}")
