"""Time the channels on one core, and rewrite the table in docs/error-rates.md."""

import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from publish import publish

from irsfec.model import PRESETS
from irsfec.model.fast.inner import terminated
from irsfec.model.fast.inner.polar import PolarCode
from irsfec.sim.link import awgn
from irsfec.sim.link.channels import Channel, noise_deviation
from irsfec.sim.link.frames import batch_frames, simulate
from irsfec.sim.link.task import Task

PAGE = Path(__file__).resolve().parents[1] / "docs" / "error-rates.md"
DVB = PRESETS["dvb"]
RUNS = 3
RUN_SECONDS = 0.2
#: Each channel at a point where its decoder has work to do.
CHAINS = (
    ("rows", 0.05, "gauss-shift"),
    ("symbols", 0.01, "auto"),
    ("bpsk", 6.8, "auto"),
    ("polar-sc", 3.0, "gauss"),
    ("polar-rep", 2.8, "gauss"),
    ("polar-scl", 2.1, "gauss-shift"),
    ("conv", 2.7, "columns"),
)


def calls_per_second(work: Callable[[], object]) -> float:
    """The best of a few runs, in this process's CPU time, after a call that compiles."""

    def run() -> float:
        start, calls = time.process_time(), 0
        while (spent := time.process_time() - start) < RUN_SECONDS:
            work()
            calls += 1
        return calls / spent

    work()
    return max(run() for _ in range(RUNS))


def rounded(rate: float, unit: str) -> str:
    return f"{float(f'{rate:.2g}'):,g} {unit}"


def whole_chains() -> Iterator[Sequence[str]]:
    frames = 4 * batch_frames(DVB)
    for channel, point, decoder in CHAINS:
        task = Task(DVB, Channel.named(channel), point, decoder)
        rate = frames * calls_per_second(partial(simulate, task, 0, frames))
        yield str(task), rounded(rate, "blocks/s")


def parts() -> Iterator[Sequence[str]]:
    rng, deviation, words = np.random.default_rng(0), noise_deviation(2.5, 1 / 2), 6400
    bits = rng.integers(0, 2, (128, words), dtype=np.uint8)
    rate = bits.size * calls_per_second(partial(awgn.transmit, bits, deviation, rng))
    yield "BPSK and Gaussian noise alone", rounded(rate / 1e6, "million samples/s")

    polar = PolarCode(256, 128, deviation)
    samples = awgn.transmit(polar.encode(bits), deviation, rng)
    rate = words * calls_per_second(partial(polar.decode, samples))
    yield "(256,128) successive cancellation alone", rounded(rate / 1e6, "million words/s")

    samples = awgn.transmit(terminated.encode(bits.reshape(32, -1)), deviation, rng)
    rate = bits.size * calls_per_second(partial(terminated.decode, samples))
    yield "Viterbi decoder alone", rounded(rate / 1e6, "Mbit/s")


if __name__ == "__main__":
    publish(PAGE, "speed", [("Work", "On one core"), *whole_chains(), *parts()])
