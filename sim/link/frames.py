"""Simulates a task's frames: random payload, encoder, channel, decoder."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from ...model import fast
from ...model.code import Code
from ...model.result import Decoded, Status
from ...model.soft.frames import SoftDecoder, Symbols
from .bursts import decode_broadcast
from .channels import row_bits
from .corruption import Blocks
from .task import Counts, Task
from .transport import make_link, sample, soft_frame

__all__ = ["batch_frames", "counts_of", "replay", "simulate", "soft_batch"]

# Enough to hide Python's overhead, and few enough that the samples stay in the cache.
_BATCH_BITS = 1 << 20
_MOST_BATCH_FRAMES = 4096


def batch_frames(code: Code) -> int:
    """Frames are drawn in batches of this many, each batch from a seed of its own."""
    fitting = max(_BATCH_BITS // (code.n * row_bits(code)), 8)
    return min(1 << fitting.bit_length() - 1, _MOST_BATCH_FRAMES)


def simulate(task: Task, start: int, stop: int) -> NDArray[np.int32]:
    """One row of `Counts` for each of the frames `start` to `stop`."""
    # Once glibc has seen a block this large freed, it stops returning the batches' memory to
    # the system, and faulting it in again would take a third of the time.
    np.empty(30 << 20, dtype=np.uint8)
    size = batch_frames(task.code)
    batches = [_count(task, index) for index in range(start // size, -(-stop // size))]
    return np.concatenate(batches)[start % size :][: stop - start]


def replay(task: Task, frames: Sequence[int]) -> Iterator[tuple[Blocks, list[int]]]:
    """For each of these frames, the block that reached the decoder and its erased rows."""
    size = batch_frames(task.code)
    for index, members in groupby(frames, lambda frame: frame // size):
        _, received, erased = _transmit(task, index)
        for place in (frame % size for frame in members):
            yield received[place], [] if erased is None else np.flatnonzero(erased[place]).tolist()


def soft_batch(task: Task, batch: int) -> tuple[Blocks, Blocks, Symbols]:
    """A batch as it was sent, as it arrives, and its soft symbols."""
    sent, rng = _draw(task, batch)
    received, samples = sample(task.code, task.channel, task.point, sent, rng)
    return sent, received, lambda i: soft_frame(task.code, task.channel, samples[i])


def _transmit(task: Task, batch: int) -> tuple[Blocks, Blocks, NDArray[np.bool_] | None]:
    sent, rng = _draw(task, batch)
    return sent, *make_link(task.code, task.channel, task.point)(sent, rng)


def _draw(task: Task, batch: int) -> tuple[Blocks, np.random.Generator]:
    code, rng = task.code, np.random.default_rng([task.entropy, batch])
    shape = (batch_frames(code), code.k, code.depth)
    # A batch is a multiple of eight frames, so whole random words fill it.
    words = int(np.prod(shape)) * code.symbol_bytes // 8
    payload = rng.bit_generator.random_raw(words).view(code.dtype)
    return fast.encode(code, payload.reshape(shape) & (code.field.size - 1)), rng


def _count(task: Task, batch: int) -> NDArray[np.int32]:
    if task.effort:
        (sent, received, symbols), erased = soft_batch(task, batch), None
    else:
        sent, received, erased = _transmit(task, batch)
    if task.channel.name == "dvb-burst" and task.decoder == "auto":
        decoded = decode_broadcast(task.code, received)
    else:
        decoded = fast.decode(task.code, received, task.decoder, erased, forecast=task.forecast)
    if task.effort:
        decoded = SoftDecoder(task.effort).rescue(received, decoded, symbols)
    return counts_of(decoded, sent, received, erased)


def counts_of(
    decoded: Decoded, sent: Blocks, received: Blocks, erased: NDArray[np.bool_] | None = None
) -> NDArray[np.int32]:
    """One row of `Counts` for each block."""
    failed = decoded.status == Status.FAILED
    residue = decoded.blocks ^ sent
    wrong = residue.max(axis=(1, 2)) > 0
    bit_errors = np.zeros(len(sent), dtype=np.int32)
    bit_errors[wrong] = np.bitwise_count(residue[wrong, : decoded.code.k]).sum(axis=(1, 2))
    row_symbols = np.einsum("brc->br", (received != sent).view(np.uint8))
    if erased is None:
        erased = np.zeros(row_symbols.shape, dtype=bool)
    columns = {
        "frames": np.ones(len(sent), dtype=np.int32),
        "failures": failed,
        "miscorrections": wrong & ~failed,
        "bit_errors": bit_errors,
        "bad_rows": ((row_symbols > 0) | erased).sum(axis=1),
        "erased_rows": erased.sum(axis=1),
        "bad_symbols": row_symbols.sum(axis=1, dtype=np.int32),
    }
    return np.stack([columns[name] for name in Counts._fields], axis=1, dtype=np.int32)
