"""A vector of 32 signed 16-bit lanes as a numba type, for the inner decoders.

An operation is an instruction or two with AVX-512, and several with identical results on any
other processor. `+` and `-` saturate. A *mask* is an integer with one bit a lane. In memory a
vector is one row of a C-ordered (rows, 32) int16 array.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

from ..instructions import LOOKUPS, Instruction
from ..vector import CHUNK, VECTOR, WORD, intrinsic, operation, shuffle

LANES = 32
LARGEST = 32767

_LANE = ir.IntType(16)
_VECTOR = ir.VectorType(_LANE, LANES)
_MASK = ir.IntType(LANES)
_PERMUTATION = Instruction("llvm.x86.avx512.permvar.hi.512", 64, {"+avx512bw"})


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="irsfec_lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, front_type: _LanesType) -> None:
        super().__init__(manager, front_type, _VECTOR)


_lanes = _LanesType()


def vectors(count: int) -> NDArray[np.int16]:
    """Zeroed room for `count` vectors, each within one cache line."""
    spare = np.zeros((count + 1) * LANES, dtype=np.int16)
    start = -spare.ctypes.data % (2 * LANES) // 2
    return spare[start : start + count * LANES].reshape(count, LANES)


def _lanewise(name: str) -> Any:
    return lambda builder, a, b: intrinsic(builder, f"llvm.{name}.v32i16", _VECTOR, a, b)


def _comparison(relation: str) -> Any:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        return builder.zext(builder.bitcast(builder.icmp_signed(relation, a, b), _MASK), WORD)

    return operation(types.int64)(emit)


def _reduction(name: str) -> Any:
    def emit(builder: Any, a: Any) -> Any:
        return builder.sext(intrinsic(builder, f"llvm.vector.reduce.{name}.v32i16", _LANE, a), WORD)

    return operation(types.int64)(emit)


def _zip(start: int) -> Any:
    order = [start + lane // 2 + lane % 2 * LANES for lane in range(LANES)]
    return operation(_lanes)(lambda builder, a, b: shuffle(builder, a, b, order))


def _define_operator(symbol: Any, emit: Any) -> None:
    type_callable(symbol)(lambda _: lambda a, b: _lanes if a == b == _lanes else None)
    lower_builtin(symbol, _lanes, _lanes)(lambda _, builder, call, values: emit(builder, *values))


_define_operator(operator.add, _lanewise("sadd.sat"))
_define_operator(operator.sub, _lanewise("ssub.sat"))
_define_operator(operator.mul, ir.IRBuilder.mul)
_define_operator(operator.xor, ir.IRBuilder.xor)
_define_operator(operator.and_, ir.IRBuilder.and_)

minimum, maximum = operation(_lanes)(_lanewise("smin")), operation(_lanes)(_lanewise("smax"))
#: Where nothing can overflow, these are faster than `+` and `-`.
wrapping_sum = operation(_lanes)(ir.IRBuilder.add)
wrapping_difference = operation(_lanes)(ir.IRBuilder.sub)
#: The mask of the lanes in which a < b, or a == b.
less, equal = _comparison("<"), _comparison("==")
#: The least or the greatest of a vector's lanes.
smallest, largest = _reduction("smin"), _reduction("smax")
#: a[0], b[0], a[1], b[1], ...: the first 32 of these, or the rest.
zip_low, zip_high = _zip(0), _zip(LANES // 2)


@operation(types.int64)
def zipped_less(
    builder: ir.IRBuilder, a: ir.Value, b: ir.Value, c: ir.Value, d: ir.Value
) -> ir.Value:
    """The 64 bits a[0] < b[0], c[0] < d[0], a[1] < b[1], c[1] < d[1], ..."""
    first, second = (
        builder.bitcast(builder.sext(builder.icmp_signed("<", *pair), _VECTOR), VECTOR)
        for pair in ((a, b), (c, d))
    )
    both = shuffle(builder, first, second, [i + i % 2 * VECTOR.count for i in range(VECTOR.count)])
    return builder.bitcast(builder.icmp_signed("<", both, VECTOR(None)), WORD)


@operation(_lanes)
def lane_numbers(builder: Any) -> Any:
    return _VECTOR(list(range(LANES)))


@operation(_lanes)
def splat(builder: Any, value: Any) -> Any:
    """`value` in every lane."""
    single = builder.insert_element(_VECTOR(None), builder.trunc(value, _LANE), WORD(0))
    return shuffle(builder, single, single, [0] * LANES)


@operation(_lanes)
def where(builder: Any, mask: Any, a: Any, b: Any) -> Any:
    chosen = builder.bitcast(builder.trunc(mask, _MASK), ir.VectorType(ir.IntType(1), LANES))
    return builder.select(chosen, a, b)


def _permute_at_once(builder: ir.IRBuilder, a: ir.Value, order: ir.Value) -> ir.Value:
    return intrinsic(builder, _PERMUTATION.name, _VECTOR, a, order)


def _permute_bytes(
    lookup: Instruction, builder: ir.IRBuilder, a: ir.Value, order: ir.Value
) -> ir.Value:
    """Each quarter of `a` is a table of its own, which gives zero for the bytes of the others."""
    doubled = builder.mul(order, _VECTOR([0x0202] * LANES))
    places = builder.bitcast(builder.add(doubled, _VECTOR([0x0100] * LANES)), VECTOR)
    table, result = builder.bitcast(a, VECTOR), VECTOR(None)
    for start in range(0, VECTOR.count, CHUNK):
        quarter = shuffle(builder, table, table, [start + i % CHUNK for i in range(VECTOR.count)])
        within = builder.sub(places, VECTOR([start] * VECTOR.count))
        inside = builder.icmp_unsigned("<", within, VECTOR([CHUNK] * VECTOR.count))
        picks = builder.select(inside, within, VECTOR([-1] * VECTOR.count))
        result = builder.or_(result, lookup.emit(builder, quarter, picks))
    return builder.bitcast(result, _VECTOR)


def _permute_with(lookup: Instruction) -> Any:
    return operation(_lanes)(lambda builder, a, order: _permute_bytes(lookup, builder, a, order))


def _permute_lane_by_lane(builder: ir.IRBuilder, a: ir.Value, order: ir.Value) -> ir.Value:
    result = _VECTOR(None)
    for lane in map(WORD, range(LANES)):
        value = builder.extract_element(a, builder.extract_element(order, lane))
        result = builder.insert_element(result, value, lane)
    return result


#: The ways to give lane i the value a[order[i]] that this CPU has, best first.
PERMUTES = {
    **({"avx512": operation(_lanes)(_permute_at_once)} if _PERMUTATION.usable else {}),
    **{name: _permute_with(lookup) for name, lookup in LOOKUPS.items() if lookup.usable},
    "portable": operation(_lanes)(_permute_lane_by_lane),
}
permute = next(iter(PERMUTES.values()))


def _address(builder: Any, rows: Any, row: Any) -> Any:
    return builder.gep(builder.bitcast(rows.data, _VECTOR.as_pointer()), [row])


@operation(_lanes)
def load(builder: Any, rows: Any, row: Any) -> Any:
    return builder.load(_address(builder, rows, row), align=2)


@operation(types.none)
def store(builder: Any, rows: Any, row: Any, vector: Any) -> Any:
    builder.store(vector, _address(builder, rows, row), align=2)
    return cgutils.voidptr_t(None)
