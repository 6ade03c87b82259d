"""Gauss-Jordan elimination over GF(2) on the syndromes of the chosen directions.

A syndrome is 8 (n - k) bits in 64-bit words. The matrix holds each word of all its columns side
by side, so that a row operation vectorizes.
"""

import numpy as np
from llvmlite import ir
from numpy.typing import NDArray

from ...code import MAX_PARITY
from ...soft.plan import WATCHED
from ..jit import inline, step
from ..tables import MAX_ROWS, Record
from ..vector import VECTOR, WORD, load_at, lowest, operation, shuffle, store_at, vector_type

Words = NDArray[np.int64]

MOST_CHECKS = 8 * MAX_PARITY
_MOST_WORDS = MOST_CHECKS // 64
_WORDS = ir.VectorType(WORD, 8)

BASIS = np.dtype(
    [
        # The chosen directions' syndromes, then the unit vectors, which record the operations.
        ("matrix", np.int64, (_MOST_WORDS, 2 * MOST_CHECKS + 8)),
        ("selected", np.int64, (2 * MOST_CHECKS + 8,)),  # the columns that have the pivot
        ("unused", np.int64, (_MOST_WORDS,)),  # the checks that are no pivot
        ("syndrome", np.int64, (_MOST_WORDS,)),
        ("pivots", np.int64, (MOST_CHECKS,)),  # each direction's check, then the spare ones
        ("rows", np.int64, (MOST_CHECKS,)),
        ("directions", np.uint8, (MOST_CHECKS,)),
        ("levels", np.int64, (MAX_ROWS,)),  # how many directions each row has
        ("keys", np.int64, (MAX_ROWS,)),  # the price of its next one, with the jitter
        ("unit_signatures", np.int64, (MOST_CHECKS,)),
        ("byte_signatures", np.int64, (MAX_PARITY, 256)),
        ("signatures", np.int64, (8 * MAX_ROWS,)),  # [8 * row + bit]
    ]
)


@operation(vector_type)
def _each_word(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
    """`value` in all eight words of a vector."""
    single = builder.insert_element(_WORDS(None), value, WORD(0))
    return builder.bitcast(shuffle(builder, single, single, [0] * _WORDS.count), VECTOR)


@operation(vector_type)
def _nonzero_words(builder: ir.IRBuilder, vector: ir.Value) -> ir.Value:
    """Ones in the words that have any."""
    nonzero = builder.icmp_unsigned("!=", builder.bitcast(vector, _WORDS), _WORDS(None))
    return builder.bitcast(builder.sext(nonzero, _WORDS), VECTOR)


@inline
def image(images: Words, row: int, error: int) -> int:
    """A linear function of an error, from its values for each bit of each row."""
    total = 0
    for bit in range(8):
        total ^= images[np.uint64(8 * row + bit)] & -(error >> bit & 1)
    return total


@step
def eliminate(checks: Words, height: int, count: int, basis: Record) -> bool:
    """Reduce `count` directions to unit vectors, unless they are dependent."""
    matrix, selected, words = basis.matrix, basis.selected, len(checks)
    for word in range(words):
        basis.unused[word] = -1 if height >= 64 * (word + 1) else ~(-1 << height % 64)
        for i in range(count):
            matrix[word, i] = image(checks[word], basis.rows[i], basis.directions[i])
        for i in range(height):
            matrix[word, count + i] = (i // 64 == word) << i % 64
    highest = 0
    for i in range(height):
        home, free = -1, 0
        while not free:
            home += 1
            if home == words:
                return False
            free = basis.unused[home] & (matrix[home, i] if i < count else -1)
        bit = lowest(free)
        basis.pivots[i] = 64 * home + bit
        basis.unused[home] ^= 1 << bit
        if i < count:
            matrix[home, i] ^= 1 << bit
            highest = max(highest, basis.pivots[i])
            # The columns up to i are done with, so a vector may start among them. A unit vector
            # cannot change before its check is a pivot.
            rest, pivot = range((i + 1) & -8, count + highest + 1, 8), _each_word(1 << bit)
            line = matrix[home]
            for j in rest:
                store_at(selected, j, _nonzero_words(load_at(line, j) & pivot))
            for word in range(words):
                line, others = matrix[word], _each_word(matrix[word, i])
                for j in rest:
                    store_at(line, j, load_at(line, j) ^ load_at(selected, j) & others)
    return True


@step
def sign(check_bytes: NDArray[np.uint8], count: int, basis: Record) -> None:
    """A signature is a reduced syndrome's spare checks, and above them the last directions'."""
    m = check_bytes.shape[1]
    units, spare = basis.unit_signatures, 8 * m - count
    for i in range(8 * m):
        units[i] = 0
    for place in range(spare + min(WATCHED, count)):
        check = basis.pivots[count + place if place < spare else 8 * m - 1 - place]
        line, bit = basis.matrix[check // 64, count:], check % 64
        for i in range(8 * m):
            units[i] |= (line[i] >> bit & 1) << place
    for j in range(m):
        table = basis.byte_signatures[j]
        table[0] = 0
        for bit in range(8):
            unit = units[8 * j + bit]
            for value in range(1 << bit):
                table[np.uint64(value + (1 << bit))] = table[value] ^ unit


@step
def sign_row(check_bytes: NDArray[np.uint8], row: int, basis: Record) -> None:
    """Fill in the signatures of a row's bits. Only rows with candidates need them."""
    for i in range(np.uint64(8 * row), np.uint64(8 * row + 8)):
        signature = 0
        for j in range(check_bytes.shape[1]):
            signature ^= basis.byte_signatures[np.uint64(j), check_bytes[i, np.uint64(j)]]
        basis.signatures[i] = signature


@step
def find_syndrome(checks: Words, word: NDArray[np.uint8], basis: Record) -> None:
    for part in range(len(checks)):
        total, images = 0, checks[part]
        for row in range(len(word)):
            total ^= image(images, row, word[row])
        basis.syndrome[part] = total


@step
def signature_of(checks: Words, m: int, word: NDArray[np.uint8], basis: Record) -> int:
    find_syndrome(checks, word, basis)
    signature = 0
    for j in range(m):
        signature ^= basis.byte_signatures[j, basis.syndrome[j >> 3] >> 8 * (j & 7) & 0xFF]
    return signature


@step
def complete(
    checks: Words, height: int, count: int, basis: Record, word: NDArray[np.uint8]
) -> None:
    """Make a codeword of a `word` whose syndrome lies in the span of the directions."""
    find_syndrome(checks, word, basis)
    for part in range(len(checks)):
        reduced = 0
        for i in range(height):
            reduced ^= basis.matrix[part, count + i] & -(basis.syndrome[i >> 6] >> (i & 63) & 1)
        for i in range(count):
            if basis.pivots[i] >> 6 == part and reduced >> (basis.pivots[i] & 63) & 1:
                word[basis.rows[i]] ^= basis.directions[i]
