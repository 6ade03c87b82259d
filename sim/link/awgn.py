"""BPSK over white Gaussian noise, as a fine converter would sample it.

A sample is the odd integer nearest to AMPLITUDE * (+-1 + noise). Its sign is therefore exact,
and the rounding adds 1/12,288 of the signal's power as noise: under 0.001 dB at these rates.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from ...model.fast.jit import inline, kernel

AMPLITUDE = 64
#: Noise beyond seven amplitudes is clipped to this, which keeps the decoders within 16 bits.
NOISE_LIMIT = 7 * AMPLITUDE - 1
_CELLS = 1 << 16


def transmit(
    bits: NDArray[np.uint8], deviation: float, rng: np.random.Generator
) -> NDArray[np.int16]:
    """One sample for each bit, positive where 1 is the likelier."""
    draws = np.empty(-(-bits.size // 4), dtype=np.uint64)
    samples = draws.view(np.int16)[: bits.size]
    seed = np.uint64(rng.bit_generator.random_raw())
    _sample(bits.ravel(), seed, *_inverse_distribution(deviation), draws, samples)
    return samples.reshape(bits.shape)


@lru_cache(maxsize=8)
def _inverse_distribution(deviation: float) -> tuple[NDArray[np.int16], NDArray[np.float64]]:
    """A guide to the noise value by 16 random bits, and the distribution function, in cells.

    Most cells lie within one noise value and hold it. The others, the tails among them, hold
    an even number: twice the index of their first value.
    """
    values = np.arange(-NOISE_LIMIT, NOISE_LIMIT + 1, 2)
    ends = ndtr((values + 1) / (AMPLITUDE * deviation)) * _CELLS
    ends[-1] = np.inf
    cells = np.arange(_CELLS)
    first = np.searchsorted(ends, cells, side="right")
    return np.where(ends[first] >= cells + 1, values[first], 2 * first).astype(np.int16), ends


@inline
def _splitmix64(seed: np.uint64, index: int) -> np.uint64:
    """Any word of the SplitMix64 sequence. Unlike numpy's generators, it vectorizes."""
    word = seed + np.uint64(index + 1) * np.uint64(0x9E3779B97F4A7C15)
    word = (word ^ word >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ word >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return word ^ word >> np.uint64(31)


@kernel
def _sample(
    bits: NDArray[np.uint8],
    seed: np.uint64,
    guide: NDArray[np.int16],
    ends: NDArray[np.float64],
    draws: NDArray[np.uint64],
    samples: NDArray[np.int16],
) -> None:
    """Invert the distribution function. `draws` is the memory of `samples`, four to a word."""
    for i in range(len(draws)):
        draws[i] = _splitmix64(seed, i)
    for i in range(len(samples)):
        cell = np.uint16(samples[i])
        noise = guide[cell]
        if not noise & 1:
            index, position = noise // 2, cell + _splitmix64(seed, len(draws) + i) / 2.0**64
            while ends[index] <= position:
                index += 1
            noise = 2 * index - NOISE_LIMIT
        samples[i] = noise
    # Apart from the loop above, so that it vectorizes. Stored counts rest on the noise's sign.
    for i in range(len(samples)):
        samples[i] = 2 * AMPLITUDE * bits[i] - AMPLITUDE - samples[i]
