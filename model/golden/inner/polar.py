"""Polar codes from their definition: Arikan's transform, and successive cancellation with a list.

The source bits that carry nothing are 0. The `carriers` hold the data and then its CRC. In each
pair (carrier, copy) of `repetitions`, the copy repeats the carrier.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]


@cache
def generator(length: int) -> Integers:
    """Source bits times this matrix are the codeword."""
    if length == 1:
        return np.ones((1, 1), dtype=np.int64)
    return np.kron([[1, 0], [1, 1]], generator(length // 2))


def remainder(bits: Iterable[int], polynomial: int) -> int:
    value = 0
    for bit in bits:
        value = value << 1 | int(bit)
        if value.bit_length() == polynomial.bit_length():
            value ^= polynomial
    return value


def beliefs(samples: Integers, sources: Integers) -> Integers:
    """For each path of earlier source bits, how much speaks for a 1 next, by the min-sum rule."""
    half = samples.shape[1] // 2
    if not half:
        return samples[:, 0]
    a, b = samples[:, :half], samples[:, half:]
    if sources.shape[1] < half:
        return beliefs(-np.sign(a) * np.sign(b) * np.minimum(abs(a), abs(b)), sources)
    left = sources[:, :half] @ generator(half) % 2
    return beliefs(b + (1 - 2 * left) * a, sources[:, half:])


@dataclass(frozen=True)
class Polar:
    """`crc` is a polynomial with its top bit; 1 is none."""

    length: int
    carriers: Sequence[int]
    repetitions: Sequence[tuple[int, int]] = ()
    crc: int = 1

    @property
    def crc_bits(self) -> int:
        return self.crc.bit_length() - 1

    def encode(self, data: Sequence[int]) -> list[int]:
        check = remainder([*data, *[0] * self.crc_bits], self.crc)
        source = np.zeros(self.length, dtype=np.int64)
        source[self.carriers] = [*data, *(check >> i & 1 for i in reversed(range(self.crc_bits)))]
        for carrier, copy in self.repetitions:
            source[copy] = source[carrier]
        return list(source @ generator(self.length) % 2)

    def decode(self, samples: Integers, list_size: int = 1) -> tuple[list[int], bool]:
        """The data, and whether its CRC fails. The list is tried only if it fails without."""
        data_bits = len(self.carriers) - self.crc_bits
        for size in dict.fromkeys((1, list_size)):
            paths = self._paths(samples, size)
            for path in paths:
                if not remainder(path, self.crc):
                    return path[:data_bits].tolist(), False
        return paths[0][:data_bits].tolist(), True

    def _paths(self, samples: Integers, list_size: int) -> Integers:
        """The carriers of each surviving path, best first."""
        sources, costs = np.zeros((1, 0), dtype=np.int64), np.zeros(1)
        copies = {copy: carrier for carrier, copy in self.repetitions}
        for index in range(self.length):
            belief = beliefs(np.tile(samples, (len(sources), 1)), sources)
            parents = np.arange(len(sources))
            # Between a carrier and its copy, both values of the carrier stay, and no others.
            in_block = any(carrier < index < copy for carrier, copy in self.repetitions)
            if index not in self.carriers:
                bits = sources[:, copies[index]] if index in copies else 0 * parents
            elif in_block:
                bits = (belief > 0).astype(np.int64)
            else:
                parents, bits = np.tile(parents, 2), np.repeat([0, 1], len(parents))
            costs = costs[parents] + np.maximum((1 - 2 * bits) * belief[parents], 0)
            room = 2 if in_block or index in copies.values() else list_size
            kept = np.argsort(costs, kind="stable")[:room]
            sources, costs = np.column_stack([sources[parents], bits])[kept], costs[kept]
        return sources[:, self.carriers]
