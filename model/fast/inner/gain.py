"""Kernels that bring soft symbols of any scale to the one that the Viterbi decoder is made for.

The gain follows the symbols' mean magnitude slowly, so that a fade stays weak. It follows at once
where they would otherwise be clipped, or be too small to decode. Only a zero becomes a zero.
"""

from functools import reduce

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numpy.typing import NDArray

from ...convolutional import AMPLITUDE
from ..jit import inline, kernel
from ..vector import (
    LANES,
    VECTOR,
    WORD,
    Vector,
    count_bits,
    intrinsic,
    lane_set,
    load,
    operation,
    shuffle,
    splat,
    store,
    vector_type,
)

__all__ = ["BLOCK", "scale_floats", "scale_integers"]

#: So many symbols share one gain.
BLOCK = 4 * LANES
#: The time constant of the gain, in blocks.
_SLOWNESS = 64
# The most that a block's mean magnitude may lie above and below `AMPLITUDE`, as factors.
_LOUDEST, _WEAKEST = 1.25, 4.0
_LARGEST = 127
# A float counts towards the mean with at most 2**4 times its block's geometric mean.
_OUTLIER_BITS = 4
_FRACTION_BITS = 10
_MANTISSA_BITS, _EXPONENT_BIAS, _NOT_FINITE = 23, 127, 0xFF
#: By a float's exponent field, the power of two that brings it near 1.
_INVERSE_POWERS = np.ldexp(np.float32(1), _EXPONENT_BIAS - np.arange(_NOT_FINITE))

_PAIRS = ir.VectorType(ir.IntType(16), LANES // 2)


def _magnitudes(builder: ir.IRBuilder, symbols: ir.Value) -> ir.Value:
    return intrinsic(builder, "llvm.abs.v64i8", VECTOR, symbols, cgutils.false_bit)


def _even_and_odd(builder: ir.IRBuilder, vector: ir.Value) -> tuple[ir.Value, ir.Value]:
    """The bytes, widened. Taking them in this order needs no shuffle."""
    pairs = builder.bitcast(vector, _PAIRS)
    return builder.and_(pairs, _in_pairs(0xFF)), builder.lshr(pairs, _in_pairs(8))


def _in_pairs(value: int) -> ir.Value:
    return _PAIRS([value] * _PAIRS.count)


@operation(types.int64)
def _total(builder: ir.IRBuilder, *vectors: ir.Value) -> ir.Value:
    """Of the magnitudes in up to seven vectors."""
    halves = (half for one in vectors for half in _even_and_odd(builder, _magnitudes(builder, one)))
    sums = reduce(builder.add, halves)
    return builder.zext(
        intrinsic(builder, "llvm.vector.reduce.add.v32i16", _PAIRS.element, sums), WORD
    )


@operation(vector_type)
def _scaled(builder: ir.IRBuilder, symbols: ir.Value, gain: ir.Value, most: ir.Value) -> ir.Value:
    """Each magnitude, up to those in `most`, times `gain` / 256, rounded up and clipped."""
    single = builder.insert_element(_PAIRS(None), builder.trunc(gain, _PAIRS.element), WORD(0))
    gains = shuffle(builder, single, single, [0] * _PAIRS.count)
    magnitudes = intrinsic(builder, "llvm.umin.v64i8", VECTOR, _magnitudes(builder, symbols), most)
    even, odd = (
        builder.add(builder.mul(half, gains), _in_pairs(255))
        for half in _even_and_odd(builder, magnitudes)
    )
    both = builder.or_(builder.lshr(even, _in_pairs(8)), builder.and_(odd, _in_pairs(0xFF00)))
    result = builder.bitcast(both, VECTOR)
    result = intrinsic(builder, "llvm.umin.v64i8", VECTOR, result, VECTOR([_LARGEST] * LANES))
    negative = builder.icmp_signed("<", symbols, VECTOR(None))
    return builder.select(negative, builder.neg(result), result)


@inline
def _followed(level: float, mean: float) -> float:
    """The magnitude that is to become `AMPLITUDE`, after a block of this mean magnitude."""
    if level == 0:
        return mean
    level += (mean - level) * (1 / _SLOWNESS)
    return min(max(level, mean * (1 / _LOUDEST)), mean * _WEAKEST)


@inline
def _measure(given: NDArray[np.int8], start: int, offset: Vector) -> tuple[int, int]:
    """A block's total magnitude, and how many of its symbols are not zero."""
    a, b = load(given, start) - offset, load(given, start + LANES) - offset
    c, d = load(given, start + 2 * LANES) - offset, load(given, start + 3 * LANES) - offset
    count = count_bits(lane_set(a)) + count_bits(lane_set(b))
    return _total(a, b, c, d), count + count_bits(lane_set(c)) + count_bits(lane_set(d))


@kernel
def scale_integers(
    given: NDArray[np.int8], zero: int, level: float, out: NDArray[np.int8]
) -> float:
    """Scale whole blocks in which the byte `zero` is 0. `level` is what the last call returned."""
    offset, gain, most = splat(zero), 0, 0
    # Each block is scaled a turn after it was measured, so that nothing waits for the divisions.
    for start in range(0, len(given) + BLOCK, BLOCK):
        due_gain, due_most = gain, splat(most)
        if start < len(given):
            total, count = _measure(given, start, offset)
            if count:
                level = _followed(level, total / count)
            magnitude = max(level, 1.0)
            gain = int(256 * AMPLITUDE / magnitude)
            most = min(int(magnitude * (_LARGEST / AMPLITUDE)) + 1, 128)
        if start:
            for index in range(start - BLOCK, start, LANES):
                store(out, index, _scaled(load(given, index) - offset, due_gain, due_most))
    return level


@kernel
def scale_floats(
    given: NDArray[np.float32], words: NDArray[np.uint32], level: float, out: NDArray[np.int8]
) -> float:
    """The same for blocks of finite floats, one to a row. `words` are their bits."""
    # The casts keep the lanes at 32 bits, which numba would widen.
    largest, outlier = np.float32(_LARGEST), np.float32(1 << _FRACTION_BITS + 1 + _OUTLIER_BITS)
    for block in range(len(given)):
        values, bits, scaled = given[block], words[block], out[block]
        exponents = count = total = np.int32(0)
        for index in range(BLOCK):
            exponent = np.int32(bits[index] >> _MANTISSA_BITS & _NOT_FINITE)
            exponents, count = np.int32(exponents + exponent), np.int32(count + (exponent != 0))
        # No float32 could hold the gain for the smallest symbols, so it is applied in two parts.
        coarse = _INVERSE_POWERS[exponents // max(int(count), 1)]
        if count:
            # Sums of integers are vectorized, and sums of floats are not.
            for index in range(BLOCK):
                size = abs(values[index]) * coarse * np.float32(1 << _FRACTION_BITS)
                total = np.int32(total + np.int32(min(size, outlier)))
            level = _followed(level, total / (count * (1 << _FRACTION_BITS) * float(coarse)))
        fine = np.float32(AMPLITUDE / (level * coarse) if level else 0)
        for index in range(BLOCK):
            value = values[index]
            size = min(abs(value) * coarse * fine, largest)
            rounded = np.int32(size)
            rounded = np.int32(rounded + (np.float32(rounded) < size))
            rounded = max(rounded, np.int32(value != 0))
            scaled[index] = np.int32(-rounded) if value < 0 else rounded
    return level
