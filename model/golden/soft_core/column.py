"""One attempt on one column. A vector is an integer, with syndrome j in its byte j."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...code import Code
from ...soft_core.arrays import Bytes, Column
from ...soft_core.sizes import AttemptSizes
from ..grs import column_code
from .directions import Direction, ranked


class Reduced(NamedTuple):
    """After the elimination, bit i of a vector says whether pivot i was added to it.

    The bits above those of the pivots are its *rest*.
    """

    #: The direction of each stage that found a pivot.
    pivots: dict[int, Direction]
    candidates: list[tuple[Direction, int]]
    #: The column's own vector. None if it has a check that no direction can change.
    target: int | None


def attempt(search: AttemptSizes, code: Code, column: Column) -> Bytes | None:
    """The error of each row, or None if no sum is accepted."""
    directions = ranked(search, column)
    vectors = list(zip(directions, syndromes(code, directions), strict=True))
    chosen = match(search, eliminate(search, vectors, target_of(code, column.received)))
    if chosen is None:
        return None
    errors = np.zeros(code.n, np.uint8)
    for row, value in chosen:
        errors[row] ^= value
    return errors


def syndromes(code: Code, directions: Sequence[Direction]) -> list[int]:
    grs = column_code(code)
    values = grs.field([code.from_wire[direction.value] for direction in directions])
    products = grs.parity_check[:, [direction.row for direction in directions]] * values
    return [int.from_bytes(bytes(vector), "little") for vector in products.T.tolist()]


def target_of(code: Code, received: Bytes) -> int:
    target = 0
    for vector in syndromes(code, [Direction(*byte) for byte in enumerate(received.tolist())]):
        target ^= vector
    return target


def eliminate(
    search: AttemptSizes, vectors: Sequence[tuple[Direction, int]], target: int
) -> Reduced:
    """Stage i takes the first vector whose bit i is 1, and adds it to all others that have one.

    The sum's bit i would be 0, so that place is free to record the addition. Later pivots carry
    such records too, so in the end they count the pivots as they first came. This is Gauss-Jordan
    elimination in place.
    """
    pivots: dict[int, Direction] = {}
    stream = list(vectors)
    for stage in range(search.pivots):
        bit = 1 << stage
        first = next((index for index, (_, vector) in enumerate(stream) if vector & bit), None)
        if first is None:
            if target & bit:
                return Reduced(pivots, stream, None)
            continue
        pivots[stage], pivot = stream.pop(first)
        addend = pivot ^ bit
        stream = [(name, vector ^ addend if vector & bit else vector) for name, vector in stream]
        target ^= addend if target & bit else 0
    return Reduced(pivots, stream, target)


def match(search: AttemptSizes, reduced: Reduced) -> list[Direction] | None:
    """The first pair of candidates that cancels the target's rest, and the pivots that it uses.

    A slot of the table keeps only its cheapest candidate. A pair is still found unless both of
    its members are kept out, because each of them looks for the other.
    """
    if reduced.target is None:
        return None

    def slot(vector: int) -> int:
        return (vector >> search.pivots) % (1 << search.slot_bits)

    table = {slot(vector): (name, vector) for name, vector in reversed(reduced.candidates)}
    for name, vector in reduced.candidates:
        if found := table.get(slot(vector ^ reduced.target)):
            partner, total = found[0], found[1] ^ vector ^ reduced.target
            if total >> search.pivots == 0 and total.bit_count() <= search.most_used:
                used = [pivot for stage, pivot in reduced.pivots.items() if total >> stage & 1]
                return [name, partner, *used]
    return None
