"""Frames of the convolutional code that start and end in state 0, decoded without rounding."""

import numpy as np
from numpy.typing import NDArray

from ...convolutional import DELAYS, MEMORY, TAPS
from ..jit import kernel, known_answer
from ..known_answers import noise
from .convolutional import Bits, convolve
from .lanes import (
    LANES,
    LARGEST,
    less,
    load,
    maximum,
    permute,
    splat,
    where,
    zip_high,
    zip_low,
)

# Metrics spread over 12,264 at most and grow by up to 1,022 a step.
_STEPS_BETWEEN_RESCALING = 16


def encode(bits: Bits) -> Bits:
    """(frames, length) bits to (frames, 2, length + 6): each frame ends in the zero state."""
    padded = np.pad(bits, ((0, 0), (MEMORY, MEMORY)))
    return np.stack([convolve(padded, delays) for delays in DELAYS], axis=1)


def decode(samples: NDArray[np.int16]) -> Bits:
    """The likeliest (frames, length) bits, traced back over the whole of each frame."""
    frames, _, steps = samples.shape
    bits = np.empty((frames, steps - MEMORY), dtype=np.uint8)
    _viterbi(samples, _branch_signs(), np.empty(steps, dtype=np.uint64), bits)
    return bits


def _branch_signs() -> NDArray[np.int16]:
    """What each output sends when a 0 enters states 0 to 31, whose bit 0 is the newest."""
    taps = np.array(TAPS)[:, np.newaxis]
    sent = np.bitwise_count(2 * np.arange(LANES) & taps) & 1
    return np.where(sent, 1, -1).astype(np.int16)


@kernel
def _viterbi(
    samples: NDArray[np.int16],
    signs: NDArray[np.int16],
    decisions: NDArray[np.uint64],
    bits: Bits,
) -> None:
    """All 64 states at once: `low` and `high` hold the metrics of states j and j + 32.

    Both lead to the states 2j and 2j + 1, and both generators tap the newest and the oldest
    bit, so the four branches between them differ in sign only.
    """
    first_signs, second_signs = load(signs, 0), load(signs, 1)
    for frame in range(len(samples)):
        high = splat(-LARGEST)
        low = where(1, splat(0), high)
        for step in range(len(decisions)):
            first, second = splat(samples[frame, 0, step]), splat(samples[frame, 1, step])
            branch = first_signs * first + second_signs * second
            even, odd = maximum(low + branch, high - branch), maximum(low - branch, high + branch)
            decisions[step] = less(low + branch, even) | less(low - branch, odd) << LANES
            low, high = zip_low(even, odd), zip_high(even, odd)
            if step % _STEPS_BETWEEN_RESCALING == 0:
                offset = permute(low, splat(0))
                low, high = low - offset, high - offset
        # `place` is the state turned right by one bit, which is where its decision is.
        place = np.int64(0)
        for step in range(len(decisions) - 1, MEMORY - 1, -1):
            oldest = np.int64(decisions[np.uint64(step)]) >> place & 1
            bits[frame, np.uint64(step - MEMORY)] = oldest
            place = (place & 1) << 5 | oldest << 4 | (place & 31) >> 1


def _corrects_samples() -> bool:
    bits = noise(2, 3, 200).astype(np.uint8)
    samples = 200 * encode(bits).astype(np.int16) - 100
    samples[:, 0, ::13] *= -1
    return np.array_equal(decode(samples), bits)


known_answer(__name__, _corrects_samples)
