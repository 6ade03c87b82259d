"""Operations on many of a byte's cosets at once. Each has a float32 mass and a one-byte member.

They may read and write up to `SPARE` items beyond the cosets.
"""

from functools import reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from ..instructions import Instruction
from ..vector import BYTE, WORD, intrinsic, operation, read, shuffle, write

_WIDE = Instruction("llvm.x86.avx512.permvar.si.512", 64, {"+avx512f"})
_PERMUTATION = _WIDE if _WIDE.usable else Instruction("llvm.x86.avx2.permd", 32, {"+avx2"})

LANES = _PERMUTATION.width // 4
#: `heavier` looks at so many cosets.
COMPARED = SPARE = 64

_INTEGERS = ir.VectorType(ir.IntType(32), LANES)
_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_BYTES = ir.VectorType(BYTE, LANES)


def _in_every_lane(builder: ir.IRBuilder, value: ir.Value, lanes: int = LANES) -> ir.Value:
    single = builder.insert_element(ir.VectorType(value.type, lanes)(None), value, WORD(0))
    return shuffle(builder, single, single, [0] * lanes)


def _load(builder: ir.IRBuilder, array: Any, start: ir.Value) -> ir.Value:
    """Masses as their bits, and members widened to the same size."""
    address = builder.gep(array.data, [start])
    if array.data.type.pointee == BYTE:
        return builder.zext(read(builder, address, LANES), _INTEGERS)
    return builder.bitcast(read(builder, address, 4 * LANES), _INTEGERS)


def _permuted(builder: ir.IRBuilder, vector: ir.Value, order: ir.Value) -> ir.Value:
    """vector[order % LANES]"""
    return intrinsic(builder, _PERMUTATION.name, _INTEGERS, vector, order)


def _gathered(builder: ir.IRBuilder, array: Any, numbers: ir.Value) -> ir.Value:
    """array[numbers], with a load for each lane."""
    result = _INTEGERS(None)
    widened = builder.zext if array.data.type.pointee == BYTE else builder.bitcast
    for lane in map(WORD, range(LANES)):
        number = builder.zext(builder.extract_element(numbers, lane), WORD)
        item = widened(builder.load(builder.gep(array.data, [number])), _INTEGERS.element)
        result = builder.insert_element(result, item, lane)
    return result


def _picked(builder: ir.IRBuilder, array: Any, numbers: ir.Value) -> ir.Value:
    """array[numbers], where the numbers all lie in one aligned run of 2 * LANES."""
    if not _PERMUTATION.usable:
        return _gathered(builder, array, numbers)
    first = builder.zext(builder.extract_element(numbers, WORD(0)), WORD)
    first = builder.and_(first, WORD(-2 * LANES))
    low, high = (
        _permuted(builder, _load(builder, array, start), numbers)
        for start in (first, builder.add(first, WORD(LANES)))
    )
    half = builder.and_(numbers, _INTEGERS([LANES] * LANES))
    return builder.select(builder.icmp_unsigned("==", half, _INTEGERS(None)), low, high)


@operation(types.none)
def merge(
    builder: ir.IRBuilder,
    masses: Any,
    members: Any,
    merged_masses: Any,
    merged_members: Any,
    first: ir.Value,
    difference: ir.Value,
    top: ir.Value,
) -> ir.Value:
    """Make the merged cosets from number `first` on, out of those of the level before.

    The numbers of two cosets that merge differ by `difference`, whose highest bit is `top`.
    """
    firsts, differences, tops = (
        _in_every_lane(builder, builder.trunc(each, _INTEGERS.element))
        for each in (first, difference, top)
    )
    numbers = builder.add(firsts, _INTEGERS(list(range(LANES))))
    kept = builder.add(numbers, builder.and_(numbers, builder.neg(tops)))
    pair = kept, builder.xor(kept, differences)
    a, b = (builder.bitcast(_picked(builder, masses, each), _FLOATS) for each in pair)
    of_a, of_b = (_picked(builder, members, each) for each in pair)
    likelier = builder.select(builder.fcmp_ordered("<", a, b), of_b, of_a)
    write(builder, builder.gep(merged_masses.data, [first]), builder.fadd(a, b))
    write(builder, builder.gep(merged_members.data, [first]), builder.trunc(likelier, _BYTES))
    return cgutils.voidptr_t(None)


@operation(types.int64)
def heavier(builder: ir.IRBuilder, masses: Any, start: ir.Value, least: ir.Value) -> ir.Value:
    """An integer with a bit for each mass from `start` on, set where that is above `least`."""
    masses = read(builder, builder.gep(masses.data, [start]), 4 * COMPARED)
    masses = builder.bitcast(masses, ir.VectorType(_FLOATS.element, COMPARED))
    is_above = builder.fcmp_ordered(">", masses, _in_every_lane(builder, least, COMPARED))
    return builder.bitcast(is_above, WORD)


@operation(types.none)
def reorder(
    builder: ir.IRBuilder, masses: Any, first: ir.Value, source: Any, order: Any, offset: ir.Value
) -> ir.Value:
    """masses[i] = source[order[i] ^ offset] from i = `first` on. See `_picked` for the order."""
    offsets = _in_every_lane(builder, builder.trunc(offset, _INTEGERS.element))
    numbers = builder.xor(_load(builder, order, first), offsets)
    write(builder, builder.gep(masses.data, [first]), _picked(builder, source, numbers))
    return cgutils.voidptr_t(None)


@operation(types.int64)
def heaviest_of_all(builder: ir.IRBuilder, masses: Any) -> ir.Value:
    """The first of 256 masses that is the largest. Positive floats have the order of their bits."""
    parts = [_load(builder, masses, WORD(start)) for start in range(0, 256, LANES)]
    most = reduce(lambda a, b: builder.select(builder.icmp_signed(">", a, b), a, b), parts)
    largest = intrinsic(builder, f"llvm.vector.reduce.smax.v{LANES}i32", _INTEGERS.element, most)
    wide, found = ir.IntType(256), ir.IntType(256)(0)
    for index, part in enumerate(parts):
        same = builder.icmp_signed("==", part, _in_every_lane(builder, largest))
        bits = builder.zext(builder.bitcast(same, ir.IntType(LANES)), wide)
        found = builder.or_(found, builder.shl(bits, wide(index * LANES)))
    return builder.trunc(builder.cttz(found, cgutils.true_bit), WORD)
