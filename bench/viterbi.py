"""The Viterbi decoder against libfec's: bit error rates, and the speed of the whole command.

Rewrites two tables in docs/software-speed.md, and exits with an error if a target is missed.
"""

import os
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from ctypes import CDLL, c_size_t, c_void_p
from functools import cache, partial
from math import log
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from publish import publish
from software import PAGE, Cost, figure, run_command
from software_peers import build_with_libfec

from irsfec.capture import Format, encode
from irsfec.model import PRESETS, Convolutional
from irsfec.model.convolutional import AMPLITUDE, MEMORY
from irsfec.model.errors import ToolError
from irsfec.model.fast.inner import convolutional, viterbi
from irsfec.sim.link.channels import noise_deviation

LEAST_TIMES_LIBFEC = 13
MOST_LOSS_DB = 0.05
MOST_PEAK_BYTES = 400e6
LEAST_GAIN_OF_TWO_JOBS = 1.25

#: Each rate, and an Eb/N0 in dB of the convolutional code alone.
POINTS = [("1/2", 1.5), ("1/2", 2.5), ("2/3", 3.0), ("3/4", 3.5), ("5/6", 4.0), ("7/8", 4.5)]
#: Whole bytes, and whole periods of every puncturing. libfec decodes one such frame at a time.
FRAME_STEPS = 10_080
FRAMES = 1000
#: libfec also runs with this much less signal, for the slope of its curve.
SLOPE_DB = 0.25

CADUS = Format(PRESETS["ccsds"], "cadu")
OPTIONS = ["--code", "ccsds", "--format", "cadu", "--soft", "int8", "--inner", "1/2"]
EBN0 = 3.0
#: The signal's amplitude in the file.
LEVEL = 50
PIECE_FRAMES = 400
SIZE = 10**9
RUNS = 3

Rows = list[Sequence[str]]
Samples = NDArray[np.float32]


class Speed(NamedTuple):
    """In decoded bits for each second of CPU time, and of elapsed time."""

    by_cpu: float
    by_wall: float
    peak_bytes: float


def libfec_decode(library: CDLL, symbols: NDArray[np.uint8]) -> NDArray[np.uint8]:
    packed = np.zeros((len(symbols), FRAME_STEPS // 8), np.uint8)
    pointers = (c_void_p(array.ctypes.data) for array in (symbols, packed))
    library.decode_all(*pointers, c_size_t(len(symbols)), c_size_t(FRAME_STEPS))
    return packed


def as_int8(samples: Samples) -> NDArray[np.int8]:
    return np.rint(samples).clip(-127, 127).astype(np.int8)


def as_uint8(samples: Samples) -> NDArray[np.uint8]:
    return (samples + 128).clip(0, 255).astype(np.uint8)


def received(code: Convolutional, bits: NDArray[np.uint8], ebn0: float) -> Samples:
    """(frames, steps, 2), with 0 where nothing is sent. The noise is the same at any Eb/N0."""
    samples = np.random.default_rng(2).standard_normal((*bits.shape, 2), dtype=np.float32)
    samples *= noise_deviation(ebn0, code.ratio)
    samples += 2 * convolutional.encode(bits).view(np.int8) - 1
    samples *= AMPLITUDE / abs(samples).mean()
    samples.reshape(-1, 2 * code.bits)[:] *= np.isin(range(2 * code.bits), code.places)
    return samples


def terminated_frames(count: int) -> NDArray[np.uint8]:
    bits = np.random.default_rng(1).integers(0, 2, (count, FRAME_STEPS - MEMORY), dtype=np.uint8)
    return np.pad(bits, ((0, 0), (0, MEMORY)))


def error_rates(library: CDLL, rows: Rows) -> Iterator[str]:
    """Add a row for each point, and yield the targets that are missed."""
    bits = terminated_frames(FRAMES)

    def error_rate(packed: NDArray[np.uint8]) -> float:
        found = np.unpackbits(packed.reshape(FRAMES, -1), axis=1)
        return float((found != bits)[:, :-MEMORY].mean())

    for rate, ebn0 in POINTS:
        code = Convolutional(rate)
        samples, weaker = (received(code, bits, level) for level in (ebn0, ebn0 - SLOPE_DB))
        ours = error_rate(viterbi.decode(code, as_int8(samples).reshape(-1, 2)).packed)
        theirs, worse = (error_rate(libfec_decode(library, as_uint8(x))) for x in (samples, weaker))
        loss = SLOPE_DB * log(ours / theirs) / log(worse / theirs)
        rows.append([rate, f"{ebn0}", f"{ours:.2e}", f"{theirs:.2e}", f"{loss:.3f}"])
        if not loss <= MOST_LOSS_DB:
            yield f"{MOST_LOSS_DB} dB of libfec at rate {rate} and {ebn0} dB"


def best_rate(work: Callable[[], object], bits: int) -> float:
    """Bits for each second of CPU time."""
    seconds = []
    for _ in range(3 * RUNS):
        start = time.process_time()
        work()
        seconds.append(time.process_time() - start)
    return bits / min(seconds)


@cache
def noisy_piece() -> tuple[bytes, bytes]:
    """A payload, and its soft symbols, which can follow one another without end."""
    code, inner, rng = CADUS.code, Convolutional("1/2", "A,~B"), np.random.default_rng(3)
    payload = rng.bytes(PIECE_FRAMES * code.k * code.depth)
    bits = np.unpackbits(np.frombuffer(b"".join(encode(CADUS, [payload])), np.uint8))
    sent = convolutional.puncture(inner, convolutional.encode(bits, before=bits))
    noise = rng.normal(0, noise_deviation(EBN0, code.k / code.n / 2), len(sent))
    return payload, as_int8(LEVEL * (2.0 * sent - 1 + noise)).tobytes()


def whole_command(
    folder: Path, size: int, *options: str, gap: bool = False, **variables: str
) -> Speed:
    """Over `size` bytes of frames, or of noise in a `gap`, between two pieces of frames.

    A file with little between them gives the start-up time, and must give the right payload.
    """
    payload, piece = noisy_piece()
    noise = as_int8(np.random.default_rng(4).normal(0, LEVEL, len(piece))).tobytes()
    path, output = folder / "pass.s", folder / "payload.bin"

    def decode(target: object) -> Cost:
        return run_command("decode", path, target, *OPTIONS, *options, status=int(gap), **variables)

    def best(between: int) -> Cost:
        with path.open("wb") as file:
            file.writelines([piece, *[noise if gap else piece] * between, piece])
        # A timed run writes no file, because it would wait for the disk.
        wall, cpu, peak = zip(*(decode(os.devnull) for _ in range(RUNS)), strict=True)
        return Cost(min(wall), min(cpu), max(peak))

    start_up = best(1)
    decode(output)
    if output.read_bytes().count(payload) != 3 - gap:
        raise ToolError("the command gave a wrong payload")
    pieces = size // len(piece)
    whole = best(1 + pieces)
    bits = pieces * len(piece) / 2
    wall, cpu = whole.wall - start_up.wall, whole.cpu - start_up.cpu
    return Speed(bits / cpu, bits / wall, whole.peak_bytes)


def speeds(library: CDLL, folder: Path, rows: Rows) -> Iterator[str]:
    """Add a row for each way to decode, and yield the targets that are missed."""
    command = partial(whole_command, folder)
    samples = received(Convolutional(), terminated_frames(400), EBN0)
    steps, symbols = as_int8(samples).reshape(-1, 2), as_uint8(samples)
    libfec_rate = partial(best_rate, partial(libfec_decode, library, symbols), len(steps))
    before, one, two = libfec_rate(), command(SIZE), command(SIZE, "--jobs", "2")
    theirs = max(before, libfec_rate())
    alone = best_rate(partial(viterbi.decode, Convolutional(), steps), len(steps))

    def add(name: str, rate: float, peak_bytes: float = 0) -> None:
        memory = f"{peak_bytes / 1e6:.0f}" if peak_bytes else ""
        rows.append([name, figure(rate / 1e6), f"{rate / theirs:.1f}", memory])

    add("libfec's Viterbi decoder alone", theirs)
    add("Our Viterbi decoder alone", alone)
    add("**The whole command**", one.by_cpu, one.peak_bytes)
    add("With `--jobs 2`, by elapsed time", two.by_wall, two.peak_bytes)
    others = {
        "With the portable kernels": command(SIZE // 4, NUMBA_CPU_NAME="generic"),
        "On pure noise": command(SIZE // 8, gap=True),
        "On pure noise, with `--inner auto`": command(SIZE // 16, "--inner", "auto", gap=True),
    }
    for name, speed in others.items():
        add(name, speed.by_cpu, speed.peak_bytes)
    if one.by_cpu < LEAST_TIMES_LIBFEC * theirs:
        yield f"{LEAST_TIMES_LIBFEC} times libfec"
    if max(speed.peak_bytes for speed in (one, two, *others.values())) > MOST_PEAK_BYTES:
        yield f"{MOST_PEAK_BYTES / 1e6:.0f} MB of memory"
    if (os.cpu_count() or 1) > 1 and two.by_wall < LEAST_GAIN_OF_TWO_JOBS * one.by_wall:
        yield f"{LEAST_GAIN_OF_TWO_JOBS} times the speed with two jobs"


def main() -> None:
    errors: Rows = [["Rate", "Eb/N0, dB", "irsfec", "libfec", "Loss, dB"]]
    rates: Rows = [["Decoder", "Mbit/s", "Times libfec", "Peak memory, MB"]]
    try:
        with TemporaryDirectory() as name:
            library = build_with_libfec("libfec_viterbi", Path(name))
            missed = [*speeds(library, Path(name), rates), *error_rates(library, errors)]
    except ToolError as error:
        sys.exit(str(error))
    publish(PAGE, "viterbi", rates)
    publish(PAGE, "viterbi-errors", errors, timed=False)
    if missed:
        sys.exit(f"Missed: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
