"""Non-systematic polar codes, plain, with repetition blocks, or with a CRC for list decoding."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import polar_design
from ..jit import known_answer
from ..known_answers import noise
from .convolutional import Bits
from .lanes import LANES, vectors
from .polar_decoder import CLOSE, DECIDE, FROZEN, OPEN, SPLIT, decode_words, schedule


class PolarCode:
    """A code of `length` bits for `data_bits`, designed for noise of this `deviation`.

    `crc` is a polynomial with its top bit, whose remainder takes the last carriers; 1 is none.
    """

    def __init__(
        self, length: int, data_bits: int, deviation: float, crc: int = 1, repeat: bool = False
    ) -> None:
        self.length, self.data_bits, self.crc_bits = length, data_bits, crc.bit_length() - 1
        means = polar_design.source_means(length, deviation)
        count = data_bits + self.crc_bits
        #: Pairs (carrier, copy).
        self.repetitions = polar_design.repetitions(means, count) if repeat else []
        #: The source bits that carry the data and then the CRC.
        self.carriers = polar_design.most_reliable(means, count, self.repetitions)
        self._remainders = _remainders(crc, count)
        # The CRC is linear, so it can be checked on the codeword without transforming back.
        checks = np.zeros(length, dtype=np.uint16)
        checks[self.carriers] = self._remainders
        self._checks = _transform(checks[::-1].copy())[::-1].astype(np.int16)
        self._plain_steps, self._list_steps = self._steps(DECIDE), self._steps(SPLIT)

    def _steps(self, carrier_kind: int) -> NDArray[np.int64]:
        kinds = np.full(self.length, FROZEN)
        kinds[self.carriers] = carrier_kind
        for pair in self.repetitions:
            kinds[list(pair)] = OPEN, CLOSE
        return np.array(schedule(kinds.tolist()), dtype=np.int64)

    def encode(self, data: Bits) -> Bits:
        """(data_bits, words) to (groups, length, 32), the last group filled with zero words."""
        # Eight words to a byte, so that one XOR encodes them all.
        packed = np.packbits(data, axis=1, bitorder="little")
        source = np.zeros((self.length, -(-data.shape[1] // LANES) * LANES // 8), dtype=np.uint8)
        source[self.carriers[: self.data_bits], : packed.shape[1]] = packed
        for bit in range(self.crc_bits):
            terms = self.carriers[self._remainders >> bit & 1 == 1]
            source[terms[-1]] = np.bitwise_xor.reduce(source[terms])
        for carrier, copy in self.repetitions:
            source[copy] = source[carrier]
        return _unpack(_transform(source).view(np.uint32).T).reshape(-1, self.length, LANES)

    def decode(
        self, samples: NDArray[np.int16], list_size: int = 1
    ) -> tuple[Bits, NDArray[np.bool_]]:
        """The data (data_bits, words), and the words whose CRC fails.

        The list is used only on words whose CRC fails after plain successive cancellation.
        """
        codewords = np.zeros((len(samples), self.length), dtype=np.uint32)
        pending = np.full(len(samples), (1 << LANES) - 1, dtype=np.uint32)
        scratch = vectors(2 * self.length), vectors(self.length), vectors(self.length)
        batch = self._checks, samples.reshape(-1, LANES), codewords, pending, scratch
        decode_words(self._plain_steps, LANES // 2 if self.repetitions else LANES, 1, *batch)
        if list_size > 1:
            decode_words(self._list_steps, 1, list_size, *batch)
        source = _transform(np.ascontiguousarray(codewords.T))
        return _unpack(source[self.carriers[: self.data_bits]]), _unpack(pending).view(np.bool_)


def _remainders(crc: int, count: int) -> NDArray[np.uint16]:
    """x^(count - 1), ..., x, 1 modulo `crc`."""
    remainders, power = [], 1
    for _ in range(count):
        power = min(power, power ^ crc)
        remainders.append(power)
        power <<= 1
    return np.array(remainders[::-1], dtype=np.uint16)


def _transform(source: NDArray[Any]) -> NDArray[Any]:
    """Arikan's transform along the first axis, in place. It is its own inverse."""
    for stage in range(len(source).bit_length() - 1):
        halves = source.reshape(1 << stage, 2, -1)
        halves[:, 0] ^= halves[:, 1]
    return source


def _unpack(masks: NDArray[np.uint32]) -> Bits:
    return np.unpackbits(np.ascontiguousarray(masks).view(np.uint8), axis=-1, bitorder="little")


def _corrects_samples() -> bool:
    code, data = PolarCode(128, 32, 1.0), noise(2, 32, LANES).astype(np.uint8)
    samples = 200 * code.encode(data).astype(np.int16) - 100
    samples[:, ::43] *= -1
    return np.array_equal(code.decode(samples)[0], data)


known_answer(decode_words.__module__, _corrects_samples)
