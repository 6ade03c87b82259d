"""The convolutional encoder and its puncturing, on arrays."""

import numpy as np
from numpy.typing import NDArray

from ...convolutional import DELAYS, MEMORY, Convolutional

Bits = NDArray[np.uint8]
#: Soft symbols in the shape (bits, 2): A and B, not inverted, and 0 where nothing was sent.
Steps = NDArray[np.int8]


def encode(bits: Bits, before: Bits | None = None) -> Bits:
    """(..., n) bits to (..., n, 2) symbols A and B. `before` are earlier bits, or else zeros."""
    length = bits.shape[-1]
    history = np.zeros((*bits.shape[:-1], MEMORY + length), dtype=np.uint8)
    history[..., MEMORY:] = bits
    if before is not None:
        recent = before[..., -MEMORY:]
        history[..., MEMORY - recent.shape[-1] : MEMORY] = recent
    # Two bytes to a word, because numpy is slow at writing every other byte.
    both = np.zeros(bits.shape, dtype="<u2")
    for symbol, delays in enumerate(DELAYS):
        both |= convolve(history, delays) * np.uint16(1 << 8 * symbol)
    return both.view(np.uint8).reshape(*bits.shape, 2)


def convolve(history: Bits, delays: tuple[int, ...]) -> Bits:
    """One generator's symbols for all but the first six bits."""
    total = np.zeros_like(history[..., MEMORY:])
    for delay in delays:
        total ^= history[..., MEMORY - delay : history.shape[-1] - delay]
    return total


def puncture(code: Convolutional, coded: Bits) -> Bits:
    """(n, 2) symbols from the start of a period to the bits on the channel.

    They end before the first that belongs to a step beyond the last.
    """
    periods, rest = divmod(len(coded), code.bits)
    last = next(index for index, place in enumerate(code.places) if place >= 2 * rest)
    sent, flat = np.empty(periods * code.symbols + last, dtype=np.uint8), coded.reshape(-1)
    for index, (place, inverted) in enumerate(zip(code.places, code.inverted, strict=True)):
        target = sent[index :: code.symbols]
        np.bitwise_xor(flat[place :: 2 * code.bits][: len(target)], inverted, out=target)
    return sent


def depuncture(code: Convolutional, symbols: NDArray[np.int8]) -> Steps:
    """Soft symbols from the start of a period to steps. Erasures fill up the last period."""
    flat = np.zeros(-(-len(symbols) // code.symbols) * 2 * code.bits, dtype=np.int8)
    for index, (place, inverted) in enumerate(zip(code.places, code.inverted, strict=True)):
        values = symbols[index :: code.symbols]
        flat[place :: 2 * code.bits][: len(values)] = -values.clip(-127) if inverted else values
    return flat.reshape(-1, 2)
