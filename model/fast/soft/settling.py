"""The cheap loop of soft decoding: a Viterbi pass with pins, the classic decoder, and again."""

from functools import cache
from threading import get_ident
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...code import Code
from ...convolutional import MEMORY, TAPS
from ...soft.plan import PIN_PENALTY
from .. import vector
from ..inner.lanes import (
    LANES,
    equal,
    largest,
    load,
    maximum,
    splat,
    vectors,
    wrapping_difference,
    wrapping_sum,
    zip_high,
    zip_low,
    zipped_less,
)
from ..jit import inline, kernel
from ..tables import Bytes, Holder
from .classic import correct_word, equipment

Pins = NDArray[np.int16]
Lanes = NDArray[np.int16]
Decisions = NDArray[np.int64]

# The rows of `_lanes`. The first two have the penalties of a pinned 0 and a pinned 1. Then come
# what the branches gain from each value of the first symbol, and from each of the second.
_FIRST_GAINS, _SECOND_GAINS = 2, 2 + 256


def settle(
    code: Code,
    ratios: NDArray[np.int8],
    nrzm: bool,
    pins: Pins,
    places: NDArray[np.intp],
    added: Bytes,
    words: Bytes,
    known: NDArray[np.bool_],
) -> None:
    """Add to `words`, `known` and `pins` all codewords that the classic decoder comes to find."""
    room = np.empty(len(ratios), np.int64), np.empty(len(pins), np.uint8)
    given = ratios, _lanes(nrzm), nrzm, pins, places, added, words, known
    _settle(*given, *room, *equipment(code, get_ident()))


def likeliest_bytes(ratios: NDArray[np.int8], nrzm: bool, pins: Pins) -> Bytes:
    """The result of one pass."""
    found = np.empty(len(pins), np.uint8)
    _viterbi(ratios, _lanes(nrzm), nrzm, pins, np.empty(len(ratios), np.int64), found)
    return found


@cache
def _lanes(nrzm: bool) -> Lanes:
    """A state's bit 0 is the newest. States j and j + 32 share their penalties and their gains."""
    states = np.arange(LANES)
    bits = (states ^ states >> 1 if nrzm else states) & 1
    taps = np.array(TAPS)[:, np.newaxis]
    signs = np.where(np.bitwise_count(2 * states & taps) & 1, 1, -1)
    gains = signs[:, np.newaxis] * np.arange(256).astype(np.int8)[:, np.newaxis]
    lanes = vectors(_SECOND_GAINS + 256)
    lanes[:] = np.vstack([PIN_PENALTY * bits, PIN_PENALTY * (1 - bits), *gains])
    return lanes


@inline
def _advance(
    ratios: NDArray[np.int8], lanes: Lanes, time: int, low: Any, high: Any, decisions: Decisions
) -> tuple[Any, Any]:
    """Add, compare and select. Bit j of a decision is the oldest level on the way to state j."""
    at = np.uint64(time)
    first = load(lanes, _FIRST_GAINS + np.uint8(ratios[at, 0]))
    gain = wrapping_sum(first, load(lanes, _SECOND_GAINS + np.uint8(ratios[at, 1])))
    low_even, high_even = wrapping_sum(low, gain), wrapping_difference(high, gain)
    low_odd, high_odd = wrapping_difference(low, gain), wrapping_sum(high, gain)
    decisions[at] = zipped_less(low_even, high_even, low_odd, high_odd)
    even, odd = maximum(low_even, high_even), maximum(low_odd, high_odd)
    return zip_low(even, odd), zip_high(even, odd)


@kernel
def _viterbi(
    ratios: NDArray[np.int8],
    lanes: Lanes,
    nrzm: bool,
    pins: Pins,
    decisions: Decisions,
    found: Bytes,
) -> None:
    """All 64 states at once: `low` and `high` hold the metrics of states j and j + 32."""
    low = high = splat(0)
    for byte in range(len(pins)):
        pin = np.int64(pins[byte])
        if pin < 0:
            for bit in range(8):
                low, high = _advance(ratios, lanes, 8 * byte + bit, low, high, decisions)
        else:
            for bit in range(8):
                low, high = _advance(ratios, lanes, 8 * byte + bit, low, high, decisions)
                penalty = load(lanes, pin >> 7 - bit & 1)
                low, high = low - penalty, high - penalty
        # The best metric moves by at most 1,536 in a byte, and the others stay within 9,000 of it.
        if byte % 8 == 7:
            best = splat(largest(maximum(low, high)))
            low, high = low - best, high - best
    best = splat(largest(maximum(low, high)))
    state = vector.lowest(equal(low, best) | equal(high, best) << LANES)
    for byte in range(len(pins) - 1, -1, -1):
        # The levels of this byte and of the five bits before it, the newest lowest.
        levels = 0
        for bit in range(8):
            levels |= state << bit
            oldest = decisions[np.uint64(8 * byte + 7 - bit)] >> state & 1
            state = state >> 1 | oldest << MEMORY - 1
        found[byte] = levels ^ levels >> 1 & -np.int64(nrzm)


@kernel
def _settle(
    ratios: NDArray[np.int8],
    lanes: Lanes,
    nrzm: bool,
    pins: Pins,
    places: NDArray[np.intp],
    added: Bytes,
    words: Bytes,
    known: NDArray[np.bool_],
    decisions: Decisions,
    found: Bytes,
    tables: Holder,
    syndromes: Bytes,
    no_erasures: Bytes,
    work: Holder,
) -> None:
    (columns, n), gained = places.shape, True
    while True:
        left = 0
        for column in range(columns):
            left += not known[column]
            for row in range(n if known[column] else 0):
                if places[column, row] >= 0:
                    pins[places[column, row]] = words[column, row] ^ added[column, row]
        if not left or not gained:
            return
        _viterbi(ratios, lanes, nrzm, pins, decisions, found)
        gained = False
        for column in range(columns):
            if known[column]:
                continue
            word, sent_in = words[column], places[column]
            for row in range(n):
                word[row] = found[sent_in[row]] ^ added[column, row] if sent_in[row] >= 0 else 0
            known[column] = correct_word(word, tables, syndromes, no_erasures, work)
            for row in range(n):
                known[column] &= sent_in[row] >= 0 or word[row] == 0
            gained |= known[column]
