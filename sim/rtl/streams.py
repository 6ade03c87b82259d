"""Streams of CADUs with every kind of damage that the front end must survive."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from ...capture.randomizers import randomize
from ...model import fast
from ...model.code import Code
from ...model.sync import RIVAL_SPACING, Bursts, Sync

__all__ = [
    "DAMAGES",
    "damaged_stream",
    "idle_stream",
    "rivalled_stream",
    "tidy_stream",
    "unmarked_stream",
]

Bits = NDArray[np.uint8]
Random = np.random.Generator


def _noise(rng: Random, most: int) -> Bits:
    """Short runs and whole bytes are as likely as any other length."""
    lengths = [rng.integers(1, 9), 8 * rng.integers(1, 5), rng.integers(1, most + 1)]
    return rng.integers(2, size=int(rng.choice(lengths)), dtype=np.uint8)


def _place(cadu: Bits, rng: Random) -> int:
    """Anywhere, and often near an end, where a shifted block is nearly a codeword."""
    near = int(rng.integers(100))
    return int(rng.choice([near, len(cadu) - near, int(rng.integers(len(cadu)))]))


def _spoil_marker(cadu: Bits, sync: Sync, rng: Random) -> Bits:
    tolerate, spoiled = sync.tolerances, cadu.copy()
    count = rng.choice([tolerate.confirmed, tolerate.expected]) + rng.integers(2)
    spoiled[rng.choice(sync.width, count, replace=False)] ^= 1
    return spoiled


def _invert(cadu: Bits, sync: Sync, rng: Random) -> Bits:
    return _spoil_marker(cadu, sync, rng) ^ np.uint8(1) if rng.integers(2) else cadu ^ np.uint8(1)


def _lose(cadu: Bits, sync: Sync, rng: Random) -> Bits:
    start = _place(cadu, rng)
    return np.delete(cadu, np.s_[start : start + len(_noise(rng, len(cadu)))])


def _drop_out(cadu: Bits, sync: Sync, rng: Random) -> Bits:
    start = int(rng.choice([0, sync.width, sync.width + 8]))
    return np.append(cadu[:start], np.full(len(cadu) - start, rng.integers(2), np.uint8))


def _mimic(cadu: Bits, sync: Sync, rng: Random) -> Bits:
    """A marker in the data, often near where the front end starts to look for one."""
    places = [sync.width + rng.integers(220, 240), rng.integers(sync.width, len(cadu))]
    start = min(rng.choice(places), len(cadu) - sync.width)
    return np.concatenate([cadu[:start], cadu[: sync.width], cadu[start + sync.width :]])


DAMAGES: dict[str, Callable[[Bits, Sync, Random], Bits]] = {
    "marker errors": _spoil_marker,
    "loss": _lose,
    "insertion": lambda cadu, _, rng: np.insert(cadu, _place(cadu, rng), _noise(rng, len(cadu))),
    "junk": lambda cadu, _, rng: np.append(cadu, _noise(rng, 3 * len(cadu))),
    "inverted CADU": _invert,
    "flip": lambda cadu, _, rng: cadu ^ (np.arange(len(cadu)) >= _place(cadu, rng)),
    "dropout": _drop_out,
    "marker in the data": _mimic,
}


def _cadus(sync: Sync, blocks: NDArray[np.uint8]) -> list[Bits]:
    frames = randomize(blocks.reshape(len(blocks), -1), sync.randomizer)
    marker, order = np.frombuffer(sync.marker, np.uint8), sync.bit_order
    return [np.unpackbits(np.append(marker, frame), bitorder=order) for frame in frames]


def _on_the_line(sync: Sync, parts: Sequence[Bits]) -> bytes:
    bits = np.concatenate(parts).astype(np.uint8)
    return np.packbits(np.bitwise_xor.accumulate(bits) if sync.nrzm else bits).tobytes()


def tidy_stream(sync: Sync, blocks: NDArray[np.uint8]) -> bytes:
    return _on_the_line(sync, _cadus(sync, blocks))


def idle_stream(code: Code, sync: Sync, rng: Random, frames: int) -> bytes:
    """Equal frames that show a marker in their payload. The stream starts after the real one."""
    size, marker = code.k * code.depth, np.frombuffer(sync.marker, np.uint8)
    wire = rng.integers(256, size=(1, size), dtype=np.uint8)
    start = rng.integers(max(size - len(marker), 1))
    wire[0, start : start + len(marker)] = marker[:size]
    payload = randomize(wire, sync.randomizer).reshape(1, code.k, code.depth)
    first, *others = _cadus(sync, fast.encode(code, payload.repeat(frames, axis=0)))
    return _on_the_line(sync, [first[sync.width :], *others])


def unmarked_stream(sync: Sync, blocks: NDArray[np.uint8], rng: Random) -> bytes:
    """Frames in step, with runs of up to four lost markers, so that they leave in bunches."""
    cadus, first = _cadus(sync, blocks), 2
    while first < len(cadus):
        lost = cadus[first : first + rng.integers(1, Bursts.MOST_HELD + 2)]
        for cadu in lost:
            cadu[: sync.width] = rng.integers(2, size=sync.width)
        first += len(lost) + int(rng.integers(1, 4))
    return _on_the_line(sync, cadus)


def rivalled_stream(code: Code, sync: Sync, rng: Random, frames: int) -> bytes:
    """Markers that are never in step, and as close together as a lock can move to them."""
    marker, stride = np.frombuffer(sync.line_marker, np.uint8), sync.stride(code)
    # Each is the last one before the marker that is due after the one before it.
    starts = np.arange(frames) * (stride // 2 + rng.integers(1, RIVAL_SPACING + 2))
    data = rng.integers(256, size=starts[-1] + stride, dtype=np.uint8)
    data[starts[:, np.newaxis] + np.arange(len(marker))] = marker
    return _on_the_line(sync, [np.unpackbits(data)])


def damaged_stream(
    code: Code, sync: Sync, blocks: NDArray[np.uint8], rng: Random, kinds: Sequence[str] = ()
) -> bytes:
    """About half of the CADUs suffer one of `kinds`, by default any. A flip lasts."""
    parts, inverted = [_noise(rng, 8 * sync.stride(code))], int(rng.integers(2))
    for cadu in _cadus(sync, blocks):
        kind = rng.choice(list(kinds or DAMAGES)) if rng.integers(2) else None
        parts.append((DAMAGES[kind](cadu, sync, rng) if kind else cadu) ^ np.uint8(inverted))
        inverted ^= int(kind == "flip")
    return _on_the_line(sync, parts)
