"""The speed of soft decoding, against that of libfec's Viterbi decoder alone.

Rewrites a table in docs/soft-decoding.md, and exits with an error if a target is missed.
"""

import os
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
from publish import publish
from soft_files import CADUS, PAGE, Pass, irsfec
from software import run_command
from software_peers import build_with_libfec
from viterbi import FRAME_STEPS, libfec_decode

from irsfec.model.soft.effort import DEFAULT_EFFORT

OPTIONS = f"{CADUS} --inner 1/2"
FRAME_BITS = 8 * (4 + 1275)
#: Where a frame is quick, it takes more of them to outweigh the command's start-up.
FRAMES, MORE_FRAMES, QUICK_FROM = 200, 2000, 1.7
RUNS = 3
#: At the default effort: each Eb/N0, and the least share of libfec's speed. -10 dB is noise.
#: A good signal is for viterbi.py, since so few frames would take less time than the start-up.
LEAST = {2.0: 1, 1.7: 1, **dict.fromkeys((1.5, 1.4, 1.3, 1.2, 1.0, 0.5, -10), 1 / 7)}
#: At effort 3, in libfec's times for a frame.
MOST_FOR_A_LOST_FRAME = 70
LEAST_GAIN_OF_TWO_JOBS = 1.3
MOST_GROWTH_OF_MEMORY = 1.15


def seconds(work: Callable[[], object], clock: Callable[[], float] = time.process_time) -> float:
    start = clock()
    work()
    return clock() - start


def add_noise(sent: Pass, ebn0: float) -> None:
    """The first two frames stay clean, so that even a file of noise is not refused."""
    sent.add_noise(ebn0)
    with sent.path.open("r+b") as noisy, (sent.folder / "sent").open("rb") as clean:
        noisy.write(clean.read(2 * 2 * FRAME_BITS))


def decode(sent: Pass, *options: object) -> None:
    # If most frames fail, the command ends by looking for other options. That takes the same
    # few seconds for a file of any length.
    with patch("irsfec.cli.summary.hints", return_value=[]):
        irsfec("decode", sent.path, os.devnull, OPTIONS, *options)


def speeds(folder: Path, peer: Callable[[], object]) -> Iterator[str]:
    """libfec and irsfec take turns, so that a busy machine slows both."""
    columns = [["Times libfec's speed at Eb/N0", *(f"Effort {effort}" for effort in (1, 2, 3))]]
    for ebn0, least in LEAST.items():
        frames = MORE_FRAMES if ebn0 >= QUICK_FROM else FRAMES
        add_noise(sent := Pass(folder, OPTIONS, frames, 1115), ebn0)
        shares = {}
        for effort in (1, 2, 3):
            ours = partial(decode, sent, "--effort", effort)
            turns = [(seconds(peer), seconds(ours)) for _ in range(RUNS if effort == 1 else 1)]
            theirs, spent = np.min(turns, axis=0)
            shares[effort] = theirs / (FRAMES * FRAME_STEPS) / (spent / (frames * FRAME_BITS))
        columns.append(
            [f"{ebn0:g} dB", *(f"{share:#.2g}".rstrip(".") for share in shares.values())]
        )
        if shares[DEFAULT_EFFORT] < least:
            yield f"{least:.2g} times libfec at {ebn0} dB"
        if shares[3] < 1 / MOST_FOR_A_LOST_FRAME:
            yield f"{MOST_FOR_A_LOST_FRAME} times libfec's time at {ebn0} dB"
    publish(PAGE, "speed", list(zip(*columns, strict=True)))


def scaling(sent: Pass) -> Iterator[str]:
    sent.add_noise(1.5)
    one, two = (
        min(
            seconds(partial(decode, sent, "--effort 3 -j", jobs), time.monotonic)
            for _ in range(RUNS)
        )
        for jobs in (1, 2)
    )
    peaks, piece = [], sent.path.read_bytes()
    for copies in (4, 16):
        sent.path.write_bytes(piece * copies)
        cost = run_command("decode", sent.path, os.devnull, *OPTIONS.split(), status=1)
        peaks.append(cost.peak_bytes)
    rows = [
        ["At 1.5 dB", "Measured"],
        ["Gain of `--jobs 2` at effort 3", f"{one / two:.1f}"],
        [
            f"Peak memory for {4 * FRAMES:,} and {16 * FRAMES:,} frames, MB",
            " and ".join(f"{peak / 1e6:.0f}" for peak in peaks),
        ],
    ]
    publish(PAGE, "scaling", rows, timed=False)
    if (os.cpu_count() or 1) > 1 and one < LEAST_GAIN_OF_TWO_JOBS * two:
        yield f"{LEAST_GAIN_OF_TWO_JOBS} times the speed with two jobs"
    if peaks[1] > MOST_GROWTH_OF_MEMORY * peaks[0]:
        yield "flat memory"


if __name__ == "__main__":
    with TemporaryDirectory() as name:
        library = build_with_libfec("libfec_viterbi", Path(name))
        symbols = np.random.default_rng(0).integers(0, 256, (FRAMES, FRAME_STEPS, 2), np.uint8)
        weak = Pass(Path(name), OPTIONS, FRAMES, 1115)
        weak.add_noise(1.5)
        decode(weak)  # Loads the kernels.
        missed = [*scaling(weak), *speeds(Path(name), partial(libfec_decode, library, symbols))]
    if missed:
        sys.exit(f"missed: {'; '.join(missed)}")
