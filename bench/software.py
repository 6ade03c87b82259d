"""Measure the software decoders, and rewrite the tables in docs/software-speed.md."""

import os
import subprocess
import sys
import time
from argparse import ArgumentParser
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import software_peers as peers
from numpy.typing import NDArray
from publish import publish

from irsfec.model import PRESETS, Code, fast
from irsfec.model.errors import ToolError
from irsfec.sim.link.corruption import bad_rows

PAGE = Path(__file__).resolve().parents[1] / "docs" / "software-speed.md"
DVB = PRESETS["dvb"]
BATCH_BYTES = 1000 * DVB.n * DVB.depth
RUNS = 9
WIDE_TARGET = 3

# A child's peak memory starts from its parent's, so a small process stands in between.
MEASURE_CHILD = """
import resource, subprocess, sys, time
start = time.perf_counter()
status = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak)
sys.exit(status)
"""

Blocks = NDArray[np.integer]


class Cost(NamedTuple):
    wall: float
    cpu: float
    peak_bytes: float


def encoded_batch(code: Code) -> Blocks:
    shape = (BATCH_BYTES // (code.n * code.depth), code.k, code.depth)
    return fast.encode(
        code, np.random.default_rng(1).integers(0, code.field.size, shape, code.dtype)
    )


def with_bad_rows(code: Code, sent: Blocks, count: int) -> Blocks:
    return bad_rows(code, sent, count, np.random.default_rng(2))


def with_scattered_errors(sent: Blocks, count: int) -> Blocks:
    rng = np.random.default_rng(3)
    errors = np.zeros_like(sent)
    errors[:, :count] = rng.integers(1, 256, errors[:, :count].shape)
    return sent ^ rng.permuted(errors, axis=1)


def best_rate(work: Callable[[Blocks], Blocks], given: Blocks, expected: Blocks) -> float:
    """Millions of coded symbols per second of CPU time. Every run must give the right answer."""
    seconds = []
    for _ in range(RUNS):
        fresh = given.copy()
        start = time.process_time()
        found = work(fresh)
        seconds.append(time.process_time() - start)
        if not np.array_equal(found, expected):
            raise ToolError(f"{work} gave a wrong result")
    return expected.size / min(seconds) / 1e6


def encoding_rate(code: Code, sent: Blocks) -> float:
    return best_rate(partial(fast.encode, code), sent[:, : code.k], sent)


def decoding_rate(code: Code, decoder: str, received: Blocks, sent: Blocks) -> float:
    return best_rate(lambda blocks: fast.decode(code, blocks, decoder).blocks, received, sent)


def peer_rates(peer: peers.Peer, sent: Blocks, cases: Iterable[Blocks]) -> list[float]:
    def codewords(blocks: Blocks) -> Blocks:
        return blocks[: peer.blocks].swapaxes(1, 2).reshape(-1, DVB.n)

    without_parity = codewords(sent) * (np.arange(DVB.n) < DVB.k)
    rates = [best_rate(peer.decode, codewords(case), codewords(sent)) for case in cases]
    return [*rates, best_rate(peer.encode, without_parity, codewords(sent))]


def libraries(folder: Path) -> list[Sequence[str]]:
    sent = encoded_batch(DVB)
    cases = [sent, with_bad_rows(DVB, sent, 8), with_scattered_errors(sent, 8)]
    libfec = peers.libfec(DVB, folder)
    ours = [*(decoding_rate(DVB, "auto", case, sent) for case in cases), encoding_rate(DVB, sent)]
    rates = {"irsfec, `auto`": ours}
    for peer in (libfec, peers.galois(DVB), peers.reedsolo(DVB)):
        rates[peer.name] = peer_rates(peer, sent, cases)
    multiples = np.divide(ours, rates[libfec.name])
    return [
        ["MB/s", "Clean", "8 bad rows", "8 scattered errors in each column", "Encoding"],
        *([name, *map(figure, row)] for name, row in rates.items()),
        ["**irsfec / libfec**", *(f"**{multiple:.0f} times**" for multiple in multiples)],
    ]


def wide(folder: Path) -> list[Sequence[str]]:
    code = PRESETS["kp4"]
    sent, libfec = encoded_batch(code), peers.libfec(code, folder)
    cases = [sent, with_bad_rows(code, sent, code.parity // 2)]
    ours = [*(decoding_rate(code, "auto", case, sent) for case in cases), encoding_rate(code, sent)]
    clean, spoiled = (case[: libfec.blocks, :, 0].astype(np.int32) for case in cases)
    payload = clean * (np.arange(code.n) < code.k)
    runs = [(libfec.decode, clean), (libfec.decode, spoiled), (libfec.encode, payload)]
    theirs = [best_rate(work, given, clean) for work, given in runs]
    multiples = np.divide(ours, theirs)
    if multiples[1] < WIDE_TARGET:
        raise ToolError(
            f"kp4 decodes {multiples[1]:.1f} times as fast as libfec, not {WIDE_TARGET}"
        )
    return [
        ["Million symbols/s", "Clean", "15 errors", "Encoding"],
        ["irsfec, `auto`", *map(figure, ours)],
        [libfec.name, *map(figure, theirs)],
        ["**irsfec / libfec**", *(f"**{multiple:.1f} times**" for multiple in multiples)],
    ]


def codes(folder: Path) -> list[Sequence[str]]:
    rows: list[Sequence[str]] = [
        ["MB/s", "Clean", "t bad rows", "f", "f bad rows", "The same, `gauss-shift`", "Encoding"]
    ]
    shallow = [("dvb", 1), ("ccsds", 1), ("ccsds", 4)]
    named = {f"`{name}`": code for name, code in PRESETS.items() if not code.is_wide}
    named |= {f"`{name}`, depth {depth}": Code.preset(name, depth=depth) for name, depth in shallow}
    for name, code in named.items():
        sent = encoded_batch(code)
        most = reliable_radius(code)
        half, full = (with_bad_rows(code, sent, count) for count in (code.parity // 2, most))
        rates = [decoding_rate(code, "auto", case, sent) for case in (sent, half, full)]
        rates += [decoding_rate(code, "gauss-shift", full, sent), encoding_rate(code, sent)]
        rows.append([name, *map(figure, rates[:2]), str(most), *map(figure, rates[2:])])
    return rows


def reliable_radius(code: Code) -> int:
    """At the full radius a few blocks in a thousand may fail, and every run is checked."""
    return max(code.radius("gauss-shift") - 1, code.parity // 2)


def run_command(*arguments: object, status: int = 0, **variables: str) -> Cost:
    command = [sys.executable, "-m", "irsfec.cli", *map(str, arguments)]
    run = subprocess.run(
        [sys.executable, "-c", MEASURE_CHILD, *command],
        env=os.environ | variables,
        capture_output=True,
        text=True,
    )
    if run.returncode != status:
        raise ToolError(f"{' '.join(command)} failed:\n{run.stderr}")
    return Cost(*map(float, run.stdout.split()))


def costs(folder: Path) -> list[Sequence[str]]:
    return [
        ["Run", "Elapsed, s", "CPU, s", "Peak memory, MB"],
        *(
            [name, f"{cost.wall:.2f}", f"{cost.cpu:.2f}", f"{cost.peak_bytes / 1e6:.0f}"]
            for name, cost in (startup(folder) | files(folder)).items()
        ),
    ]


def startup(folder: Path) -> dict[str, Cost]:
    small = folder / "small.bin"
    with_bad_rows(DVB, encoded_batch(DVB)[:10], 15).tofile(small)
    decode = partial(
        run_command, "decode", small, folder / "small.out", NUMBA_CACHE_DIR=str(folder / "cache")
    )
    return {
        "`--help`": min(run_command("--help") for _ in range(RUNS)),
        "10 blocks, first run": decode(),
        "10 blocks, later": min(decode() for _ in range(RUNS)),
    }


def files(folder: Path) -> dict[str, Cost]:
    large, report = folder / "large.bin", folder / "report.json"
    batch = with_bad_rows(DVB, encoded_batch(DVB), 15)
    fast.decode(DVB, batch)  # Fill the cache.
    with large.open("wb") as file:
        while file.tell() < 10**9:
            file.write(batch.data)
    options = {
        "1 GB": [],
        "1 GB, `--jobs 2`": ["--jobs", 2],
        "1 GB, `--report`": ["--report", report],
    }
    return {name: run_command("decode", large, "-", *flags) for name, flags in options.items()}


def figure(rate: float) -> str:
    return f"{rate:,.0f}" if rate >= 10 else f"{rate:.2g}"


def main() -> None:
    tables = {table.__name__: table for table in (libraries, wide, codes, costs)}
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=tables, default=tables, help="these tables")
    for name in parser.parse_args().only:
        print(f"Measuring {name}...", file=sys.stderr)
        try:
            with TemporaryDirectory() as folder:
                publish(PAGE, name, tables[name](Path(folder)))
        except ToolError as error:
            sys.exit(str(error))


if __name__ == "__main__":
    main()
