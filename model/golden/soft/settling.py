"""The cheap loop of soft decoding: a Viterbi pass with pins, the classic decoder, and again."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...code import Code
from ...convolutional import MEMORY
from ...soft.plan import PIN_PENALTY
from ..codec import decode
from ..inner.convolutional import branch

Bytes = NDArray[np.uint8]

_STATES = 1 << MEMORY


def settle(
    code: Code,
    ratios: NDArray[np.int8],
    nrzm: bool,
    pins: NDArray[np.int16],
    places: NDArray[np.intp],
    added: Bytes,
    words: Bytes,
    known: NDArray[np.bool_],
) -> None:
    """Add to `words`, `known` and `pins` all codewords that the classic decoder comes to find."""
    sent, before = places >= 0, -1
    while True:
        pinned = sent & known[:, np.newaxis]
        pins[places[pinned]] = (words ^ added)[pinned]
        if known.all() or known.sum() == before:
            return
        before = known.sum()
        received = (likeliest_bytes(ratios, nrzm, pins)[places] ^ added) * sent
        for number in np.flatnonzero(~known):
            word = classic_word(code, received[number])
            if word is not None and not word[~sent[number]].any():
                words[number], known[number] = word, True


def classic_word(code: Code, received: Bytes) -> Bytes | None:
    """The codeword within half the distance of one column, if there is one."""
    decoded = decode(replace(code, depth=1), received.reshape(1, -1, 1), "columns")
    return None if decoded.failed_columns.any() else decoded.blocks.ravel()


def likeliest_bytes(ratios: NDArray[np.int8], nrzm: bool, pins: NDArray[np.int16]) -> Bytes:
    """The bytes of the best path, on which each bit that contradicts a pin costs a penalty."""
    # Of equal paths, the one wins whose older levels are zeros.
    oldest_last = sorted(range(_STATES), key=lambda state: f"{state:06b}"[::-1])
    metrics = dict.fromkeys(oldest_last, 0)
    survivors: list[dict[int, tuple[int, int]]] = []
    for time, pair in enumerate(ratios.tolist()):
        pin, reached = int(pins[time // 8]), dict[int, int]()
        survivors.append({})
        for state in oldest_last:
            for level in (0, 1):
                following, symbols = branch(state, level)
                bit = level ^ state >> MEMORY - 1 if nrzm else level
                metric = metrics[state] + sum(
                    (2 * s - 1) * r for s, r in zip(symbols, pair, strict=True)
                )
                metric -= PIN_PENALTY * (pin >= 0 and bit != pin >> 7 - time % 8 & 1)
                if following not in reached or metric > reached[following]:
                    reached[following], survivors[-1][following] = metric, (state, bit)
        metrics = reached
    state, bits = max(oldest_last, key=metrics.__getitem__), []
    for choices in reversed(survivors):
        state, bit = choices[state]
        bits.append(bit)
    return np.packbits(bits[::-1])
