"""Finding a marker that nobody has named, as bits that recur a frame apart."""

from collections.abc import Iterator
from itertools import islice, product

import numpy as np
from numpy.typing import NDArray

from ..capture.bits import Bytes
from ..capture.evidence import evidence
from ..capture.form import Format
from ..capture.layout import Layout
from ..capture.line import reflect
from ..capture.randomizers import randomize
from ..model import fast
from ..model.code import Code
from ..model.sync import MARKER_BYTES
from .candidates import COMMON_DEPTHS, families, randomizers_for, variants

__all__ = ["formats_with_any_marker"]

_FEWEST_FRAMES, _MOST_FRAMES = 4, 9
# The most places that are tried as a marker. Constant headers give many, and idle frames more.
_MOST_STARTS = 128


def formats_with_any_marker(given: Code, data: bytes) -> Iterator[Format]:
    symbols = np.frombuffer(data, np.uint8)
    for family, size in product(families(given), MARKER_BYTES):
        depths = dict.fromkeys([family.depth, *COMMON_DEPTHS]) if family.symbol_bits == 8 else ()
        for code in variants(family, depth=depths):
            stride = size + code.n * code.depth
            count = min(len(data) // stride, _MOST_FRAMES)
            if count >= _FEWEST_FRAMES:
                first = (len(data) - count * stride) // 2
                frames = symbols[first : first + count * stride].reshape(count, stride)
                yield from _best_readings(code, size, frames)


def _best_readings(code: Code, size: int, frames: Bytes) -> Iterator[Format]:
    """For each randomizer, the marker behind which the blocks have the fewest errors."""
    starts = list(islice(_constant_starts(frames, 8 * size), _MOST_STARTS))
    if not starts:
        return
    stride, bits = frames.shape[1], np.unpackbits(frames)
    cut = np.stack([np.packbits(bits[start:][: 16 * stride]).reshape(2, -1) for start in starts])
    # The stream may be inverted. Where the code cannot tell, it is taken as it is.
    cut = np.concatenate([cut, ~cut])
    for lsb_first, randomizer in product((False, True), randomizers_for(code)):
        seen = reflect(cut) if lsb_first else cut
        blocks = Layout(code).unpack(
            randomize(seen[..., size:].reshape(2 * len(cut), -1), randomizer)
        )
        scores = evidence(fast.decode(code, blocks, "columns")).reshape(-1, 2).sum(axis=1)
        if scores.any():
            marker = seen[scores.argmax(), 0, :size].tobytes()
            yield Format(code, "cadu", marker=marker, randomizer=randomizer, lsb_first=lsb_first)


def _constant_starts(frames: Bytes, width: int) -> Iterator[int]:
    """The places at which `width` bits are the same in all frames, or in one half of them."""
    halves = [frames] if len(frames) < 2 * _FEWEST_FRAMES else np.array_split(frames, 2)
    for part in halves:
        varying = np.bitwise_or.reduce(part[1:] ^ part[0])
        if not varying.all():
            ones = _ones_from_each_bit(part[0], width)
            # A dropout is the same in every frame too.
            is_word = (ones > 0) & (ones < width)
            yield from np.flatnonzero(is_word & (_ones_from_each_bit(varying, width) == 0)).tolist()


def _ones_from_each_bit(frame: Bytes, width: int) -> NDArray[np.int64]:
    """For each bit of a frame, the count of ones in the `width` bits from there, wrapping round."""
    bits = np.unpackbits(np.append(frame, frame[: width // 8]))
    counts = np.append(0, np.cumsum(bits, dtype=np.int64))
    return np.asarray(counts[width:-1] - counts[: -width - 1])
