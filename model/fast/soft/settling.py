"""The cheap loop of soft decoding: a Viterbi pass with pins, the classic decoder, and again."""

from functools import cache, lru_cache
from threading import get_ident
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...code import Code
from ...convolutional import DELAYS, MEMORY
from ...soft.plan import PIN_PENALTY
from .. import vector
from ..columns import WORK, decode_lanes
from ..corrections import Corrections, unchanged
from ..inner.lanes import LANES, equal, largest, less, load, maximum, splat, zip_high, zip_low
from ..jit import inline, kernel, step
from ..matrix import dot
from ..tables import Bytes, Record, new_record, tables_for

Pins = NDArray[np.int16]
Lanes = NDArray[np.int16]
Masks = NDArray[np.uint32]

# The rows of `_lanes`. The first two have the penalties of a pinned 0 and a pinned 1.
_FIRST_SIGNS, _SECOND_SIGNS = 2, 3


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
    room = _room(get_ident(), code.n, len(places), len(pins))
    given = ratios, _lanes(nrzm), nrzm, pins, places, added, words, known
    _settle(tables_for(code), code.parity, *given, *room)


def likeliest_bytes(ratios: NDArray[np.int8], nrzm: bool, pins: Pins) -> Bytes:
    """The result of one pass."""
    found = np.empty(len(pins), np.uint8)
    _viterbi(ratios, _lanes(nrzm), nrzm, pins, np.empty(2 * len(ratios), np.uint32), found)
    return found


@cache
def _lanes(nrzm: bool) -> Lanes:
    """A state's bit 0 is the newest. States j and j + 32 share their penalties and their signs."""
    states = np.arange(LANES)
    bits = (states ^ states >> 1 if nrzm else states) & 1
    taps = np.array([[sum(1 << delay for delay in delays)] for delays in DELAYS])
    signs = np.where(np.bitwise_count(2 * states & taps) & 1, 1, -1)
    return np.array([PIN_PENALTY * bits, PIN_PENALTY * (1 - bits), *signs], np.int16)


@lru_cache(maxsize=64)
def _room(
    thread: int, n: int, codewords: int, size: int
) -> tuple[Masks, Bytes, Bytes, Record, tuple[NDArray[Any], ...]]:
    """Each thread's working memory."""
    decisions, found = np.empty(16 * size, np.uint32), np.empty(size, np.uint8)
    # Numba takes far longer to find the type of a named tuple than that of a plain one.
    result = tuple(unchanged(np.zeros((1, n, codewords), np.uint8)))
    return decisions, found, np.zeros((n, vector.LANES), np.uint8), new_record(WORK), result


@inline
def _advance(
    ratios: NDArray[np.int8], lanes: Lanes, time: int, low: Any, high: Any, decisions: Masks
) -> tuple[Any, Any]:
    """Add, compare and select. The decisions of the even states come before those of the odd."""
    at = np.uint64(time)
    first, second = splat(ratios[at, 0]), splat(ratios[at, 1])
    branch = load(lanes, _FIRST_SIGNS) * first + load(lanes, _SECOND_SIGNS) * second
    even, odd = maximum(low + branch, high - branch), maximum(low - branch, high + branch)
    decisions[at + at] = less(low + branch, even)
    decisions[at + at + np.uint64(1)] = less(low - branch, odd)
    return zip_low(even, odd), zip_high(even, odd)


@kernel
def _viterbi(
    ratios: NDArray[np.int8],
    lanes: Lanes,
    nrzm: bool,
    pins: Pins,
    decisions: Masks,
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
    words = decisions.view(np.int64)
    for byte in range(len(pins) - 1, -1, -1):
        # The levels of this byte and of the six bits before it, the newest lowest.
        levels = state
        for bit in range(8):
            decided = words[np.uint64(8 * byte + 7 - bit)] >> (levels >> bit & 1) * LANES
            levels |= (decided >> (levels >> bit + 1 & LANES - 1) & 1) << bit + MEMORY
        found[byte], state = levels ^ levels >> 1 & -np.int64(nrzm), levels >> 8


@step
def _decode_columns(tables: Record, m: int, tile: Bytes, work: Record, result: Corrections) -> None:
    """Decode the one block of `result` in place. `tile` has a copy with a lane for each column."""
    _, n, columns = result.blocks.shape
    for j in range(m):
        vector.store(work.syndromes, j, dot(tables, tables.check_matrix[j], tile, range(n)))
        vector.store(work.locator, j + 1, vector.splat(0))
    vector.store(work.locator, 0, vector.splat(tables.one))
    for column in range(columns):
        work.column[column] = column
    decode_lanes(tables, work, m, columns, result)


@kernel
def _settle(
    tables: Record,
    m: int,
    ratios: NDArray[np.int8],
    lanes: Lanes,
    nrzm: bool,
    pins: Pins,
    places: NDArray[np.intp],
    added: Bytes,
    words: Bytes,
    known: NDArray[np.bool_],
    decisions: Masks,
    found: Bytes,
    tile: Bytes,
    work: Record,
    arrays: tuple[NDArray[Any], ...],
) -> None:
    result = Corrections(*arrays)
    (columns, n), block, gained = places.shape, result.blocks[0], True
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
        for column in range(columns):
            for row in range(n):
                place = places[column, row]
                is_open = place >= 0 and not known[column]
                value = found[place] ^ added[column, row] if is_open else 0
                tile[row, column] = block[row, column] = value
        _decode_columns(tables, m, tile, work, result)
        gained = False
        for column in range(columns):
            if not known[column] and not result.failed_columns[0, column]:
                known[column] = True
                for row in range(n):
                    words[column, row] = block[row, column]
                    known[column] &= places[column, row] >= 0 or block[row, column] == 0
                gained |= known[column]
