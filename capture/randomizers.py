"""The pseudo-random sequences of CCSDS 131.0-B and of DVB's energy dispersal."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ..model.sync import RANDOMIZERS
from .bits import Bytes
from .layout import Mask

__all__ = ["randomize", "randomize_from", "sequence", "shift_register"]


def shift_register(start: str, taps: Sequence[int], bits: int) -> Bytes:
    """The first `bits` of a linear recurrence, one to a byte."""
    found = np.array([int(bit) for bit in start], np.uint8)
    while len(found) < bits:
        # Squaring a polynomial over GF(2) doubles its taps, so ever more bits follow at once.
        spread = 1 << ((len(found) // max(taps)).bit_length() - 1)
        terms = [found[-tap * spread :][: min(taps) * spread] for tap in taps]
        found = np.append(found, np.bitwise_xor.reduce(terms))
    return found[:bits]


@lru_cache(maxsize=256)
def sequence(randomizer: str, size: int) -> Bytes:
    """What a randomizer adds to a frame of `size` bytes."""
    added = np.packbits(shift_register(*RANDOMIZERS[randomizer], 8 * size))
    added.flags.writeable = False
    return added


def randomize(frames: Bytes, randomizer: str) -> Bytes:
    """Add the sequence along the last axis. Doing so twice undoes it."""
    return frames if randomizer == "none" else frames ^ sequence(randomizer, frames.shape[-1])


def randomize_from(start: int | None, blocks: Bytes, fill: Mask | None = None) -> Bytes:
    """Add the sequence "255" to (blocks, rows, depth), from byte `start` of what each sends."""
    if start is None or not len(blocks):
        return blocks
    added = np.pad(sequence("255", blocks[0].size), (start, 0))
    if fill is None:
        return blocks ^ added[: blocks[0].size].reshape(blocks.shape[1:])
    sent = ~fill[:, : blocks.shape[1]]
    index = sent.reshape(len(blocks), -1).cumsum(axis=1).reshape(blocks.shape) - 1
    return np.asarray(blocks ^ added[index] * sent)
