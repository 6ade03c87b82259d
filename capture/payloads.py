"""What a payload shows about its randomizer, where the code cannot tell."""

import numpy as np

from .bits import Bytes
from .thresholds import TELLING_PAYLOAD_BITS, TELLING_PAYLOAD_FACTOR, TELLING_STEPS

__all__ = ["is_more_orderly"]

#: The place of the frame counter's last byte, by the version number of a TM or AOS frame.
_COUNTERS = {0b00: 3, 0b01: 4}


def is_more_orderly(payloads: Bytes, others: Bytes) -> bool:
    """Whether `payloads` are clearly less like noise than `others`. Both are (frames, bytes).

    Compressed data is like noise, but then the headers of its transfer frames count up.
    """
    if _counts_up(payloads, others):
        return True
    needed = TELLING_PAYLOAD_FACTOR * _saved_bits(others) + TELLING_PAYLOAD_BITS
    return _saved_bits(payloads) > needed and not _counts_up(others, payloads)


def _counts_up(payloads: Bytes, others: Bytes) -> bool:
    counter = _counter_of(payloads)
    if counter is None or counter >= payloads.shape[1] or _counter_of(others) is not None:
        return False
    # A randomizer may leave a counter's steps as they are, but it never adds any.
    return _steps(payloads, counter) >= max(_steps(others, counter), TELLING_STEPS)


def _counter_of(payloads: Bytes) -> int | None:
    return _COUNTERS.get(int(payloads[0, 0]) >> 6) if payloads.size else None


def _steps(payloads: Bytes, counter: int) -> int:
    """How many frames count one further than the last one of their virtual channel."""
    frames = payloads[np.lexsort((payloads[:, 1], payloads[:, 0]))]
    same_channel = (frames[1:, :2] == frames[:-1, :2]).all(axis=1)
    return int(np.count_nonzero(same_channel & (np.diff(frames[:, counter]) == 1)))


def _saved_bits(data: Bytes) -> float:
    """The bits that an entropy code would save on single bytes, or on their differences."""
    saved = []
    for items in (data, np.diff(data)):
        counts = np.bincount(items.ravel())
        counts = counts[counts > 0]
        saved.append(float(counts @ np.log2(256 * counts / max(items.size, 1))))
    return max(saved)
