"""One burst in each frame: in a block as it is sent, or on the air of broadcast DVB.

For DVB a frame is a stretch of the stream, and its columns are consecutive packets.
"""

import numpy as np
from numpy.typing import NDArray

from ...model import forney
from ...model.code import Code
from ...model.diagonal import DiagonalDecoder
from ...model.result import Decoded
from .corruption import Blocks

__all__ = ["block_burst", "decode_broadcast", "forney_burst"]


def block_burst(code: Code, blocks: Blocks, length: int, rng: np.random.Generator) -> Blocks:
    """A copy of `blocks` with `length` wrong symbols in a row, anywhere within each."""
    starts = rng.integers(0, code.n * code.depth - length, (len(blocks), 1), endpoint=True)
    return _spoil(code, blocks, *np.divmod(starts + np.arange(length), code.depth), rng)


def forney_burst(code: Code, blocks: Blocks, length: int, rng: np.random.Generator) -> Blocks:
    """The same on the air. The burst starts anywhere within the time of the twelfth packet."""
    starts = (forney.BRANCHES - 1) * code.n + rng.integers(0, code.n, (len(blocks), 1))
    packets, rows = forney.sent_at(starts + np.arange(length))
    return _spoil(code, blocks, rows, packets, rng)


def decode_broadcast(code: Code, received: Blocks) -> Decoded:
    """Each frame as a stream of its own. Clean packets between them keep them apart."""
    packets = np.zeros((len(received), code.depth + forney.SPAN, code.n), np.uint8)
    packets[:, : code.depth] = received.swapaxes(1, 2)
    stream = DiagonalDecoder()
    parts = stream.push(packets.reshape(-1, code.n)), stream.flush()
    corrected = np.concatenate([part.blocks for part in parts]).reshape(packets.shape)
    failed = np.concatenate([part.failed_columns for part in parts]).reshape(packets.shape[:2])
    blocks = corrected[:, : code.depth].swapaxes(1, 2)
    return Decoded.from_change(code, received, blocks, failed[:, : code.depth])


def _spoil(
    code: Code,
    blocks: Blocks,
    rows: NDArray[np.intp],
    columns: NDArray[np.intp],
    rng: np.random.Generator,
) -> Blocks:
    received = blocks.copy()
    errors = rng.integers(1, code.field.size, rows.shape, dtype=code.dtype)
    received[np.arange(len(blocks))[:, None], rows, columns] ^= errors
    return received
