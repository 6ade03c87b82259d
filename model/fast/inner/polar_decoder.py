"""Min-sum successive cancellation, with one decoding path in each of 32 lanes.

The three decoders are one walk over the code's tree, and differ in what the lanes hold:
32 words, or 16 words with two candidates each (repetition blocks), or one word with a list
of up to 32 candidates. `schedule` flattens the walk into steps.

A node of `size` bits has its likelihoods in llr[size : 2 * size], and leaves its codeword in
the signs of bits[start : start + size]. When candidates change lanes nothing is copied:
`moved` says which lane each came from, and is applied to older values when they are read.
Likelihoods are negated samples, so that a sign bit is the code bit.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..jit import inline, kernel
from ..vector import lowest
from .lanes import (
    LANES,
    LARGEST,
    equal,
    lane_numbers,
    largest,
    less,
    load,
    maximum,
    minimum,
    permute,
    smallest,
    splat,
    store,
    where,
)

# What a source bit is, and so what is done at its leaf: it is zero; it is decided at once; it
# opens or closes a repetition block; the list follows both of its values.
FROZEN, DECIDE, OPEN, CLOSE, SPLIT = range(5)
# The steps between the leaves.
_LEFT, _RIGHT, _JOIN, _SHORTCUT = range(5, 9)
_HALF = LANES // 2
_SECOND_CANDIDATES = (1 << LANES) - (1 << _HALF)

Vectors = NDArray[np.int16]
Steps = NDArray[np.int64]


def schedule(kinds: Sequence[int], start: int = 0) -> list[tuple[int, int, int, int]]:
    """Steps (what, size, start, steps that a shortcut skips) for source bits of these kinds."""
    size, half, alike = len(kinds), len(kinds) // 2, set(kinds)
    if size == 1 or alike in ({FROZEN}, {DECIDE}):
        return [(kinds[0], size, start, 0)]
    steps = [
        (_LEFT, half, start, 0),
        *schedule(kinds[:half], start),
        (_RIGHT, half, start, 0),
        *schedule(kinds[half:], start + half),
        (_JOIN, half, start, 0),
    ]
    return [(_SHORTCUT, size, start, len(steps)), *steps] if alike == {SPLIT} else steps


@inline
def _negative(vector: Any) -> Any:
    return less(vector, splat(0))


@inline
def _magnitude(vector: Any) -> Any:
    return maximum(vector, splat(0) - vector)


@inline
def _split(metric: Any, belief: Any, listed: int) -> Any:
    """Keep the best candidates: while a doubted bit beats the worst, it takes that lane."""
    doubts, moved, flipped = metric + _magnitude(belief), lane_numbers(), 0
    while True:
        best, worst = smallest(doubts), largest(where(listed, metric, splat(0)))
        if best >= worst:
            break
        source = lowest(equal(doubts, splat(best)))
        worst_lanes = equal(metric, splat(worst)) & listed
        target = worst_lanes & -worst_lanes
        metric, moved = where(target, splat(best), metric), where(target, splat(source), moved)
        doubts = where(1 << source, splat(LARGEST), doubts)
        flipped |= target
    return metric, moved, permute(belief, moved) ^ where(flipped, splat(-1), splat(0))


@inline
def _list_is_settled(llr: Vectors, size: int, metric: Any, listed: int) -> Any:
    """Whether no doubt about any bit of this node could enter the list."""
    weakest = splat(LARGEST)
    for i in range(size):
        weakest = minimum(weakest, _magnitude(load(llr, size + i)))
    return smallest(metric + weakest) >= largest(where(listed, metric, splat(0)))


@inline
def _repeated_bit(metric: Any, belief: Any, closes: bool) -> Any:
    """The two candidates take the bit as 0 and as 1. At the block's end the better one stays."""
    zero, moved = splat(0), lane_numbers()
    penalty = maximum(where(_SECOND_CANDIDATES, belief, zero - belief), zero)
    bit = where(_SECOND_CANDIDATES, splat(-1), zero)
    if not closes:
        return penalty, moved, bit
    metric = metric + penalty
    first = moved & splat(_HALF - 1)
    second = first + splat(_HALF)
    moved = where(less(permute(metric, second), permute(metric, first)), second, first)
    return zero, moved, permute(bit, moved)


@inline
def _walk(steps: Steps, llr: Vectors, bits: Vectors, left_moves: Vectors, listed: int) -> Any:
    """Run the steps. Returns each lane's metric: the likelihood that it has gone against."""
    zero, moved = splat(0), lane_numbers()
    metric = where(1, zero, splat(LARGEST))
    index = np.uint64(0)
    while index < len(steps):
        what, size, start = steps[index, 0], steps[index, 1], steps[index, 2]
        if what == _LEFT:
            for i in range(size):
                a, b = load(llr, 2 * size + i), load(llr, 3 * size + i)
                store(llr, size + i, maximum(minimum(a, b), zero - maximum(a, b)))
        elif what == _RIGHT:
            store(left_moves, size, moved)
            for i in range(size):
                a = permute(load(llr, 2 * size + i), moved)
                b = permute(load(llr, 3 * size + i), moved)
                store(llr, size + i, where(_negative(load(bits, start + i)), b - a, b + a))
        elif what == _JOIN:
            for i in range(start, start + size):
                store(bits, i, permute(load(bits, i), moved) ^ load(bits, size + i))
            moved = permute(load(left_moves, size), moved)
        elif what == FROZEN:
            for i in range(size):
                metric = metric - minimum(load(llr, size + i), zero)
                store(bits, start + i, zero)
            moved = lane_numbers()
        elif what == SPLIT:
            metric, moved, bit = _split(metric, load(llr, 1), listed)
            store(bits, start, bit)
        elif what == OPEN or what == CLOSE:
            metric, moved, bit = _repeated_bit(metric, load(llr, 1), what == CLOSE)
            store(bits, start, bit)
        elif what == DECIDE or _list_is_settled(llr, size, metric, listed):
            for i in range(size):
                store(bits, start + i, load(llr, size + i))
            moved = lane_numbers()
            index += np.uint64(steps[index, 3])
        index += np.uint64(1)
    return metric


@inline
def _crc_holds(bits: Vectors, checks: NDArray[np.int16]) -> Any:
    remainder = splat(0)
    for i in range(len(checks)):
        remainder = where(_negative(load(bits, i)), remainder ^ splat(checks[i]), remainder)
    return equal(remainder, splat(0))


@kernel
def decode_words(
    steps: Steps,
    width: int,
    list_size: int,
    checks: NDArray[np.int16],
    samples: Vectors,
    codewords: NDArray[np.uint32],
    pending: NDArray[np.uint32],
    scratch: tuple[Vectors, Vectors, Vectors],
) -> None:
    """Decode the pending words, `width` in one walk, and leave pending those whose CRC fails.

    Words come in groups of 32: `samples` has a vector, and `codewords` a mask, for each group
    and code bit, and `pending` a mask for each group. `checks` is what each code bit adds to
    the CRC's remainder.
    """
    llr, bits, left_moves = scratch
    length, listed, words = len(checks), (1 << list_size) - 1, (1 << width) - 1
    for group in range(len(pending)):
        for first in range(0, LANES, width):
            chosen = words << first
            if not pending[group] & chosen:
                continue
            word_of_lane = (lane_numbers() & splat(width - 1)) + splat(first)
            for i in range(length):
                received = permute(load(samples, group * length + i), word_of_lane)
                store(llr, length + i, splat(0) - received)
            metric = _walk(steps, llr, bits, left_moves, listed)
            good = _crc_holds(bits, checks)
            # Without a list this is lane 0. With one, a valid CRC counts before the metric.
            finalists = good & listed or listed
            best = smallest(where(finalists, metric, splat(LARGEST)))
            winner = lowest(equal(metric, splat(best)) & finalists)
            for i in range(length):
                decided = _negative(load(bits, i)) >> winner << first
                codewords[group, i] = codewords[group, i] & ~chosen | decided & chosen
            pending[group] &= ~(good >> winner << first & chosen)
