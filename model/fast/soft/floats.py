"""A vector of 32 single-precision numbers as a numba type: half of the trellis's states.

Each operation rounds as IEEE 754 says and none is fused, so all processors get the same results.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from ...convolutional import TAPS
from ..vector import WORD, operation, shuffle

LANES = 32
#: A step's weights are listed for a 0 that enters so many states, and then for a 1.
GROUP = 8

_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_STEP = ir.VectorType(ir.FloatType(), 2 * GROUP)

#: In annotations, such a vector. It exists only in compiled code.
Floats = Any


class _FloatsType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="irsfec_floats")


@register_model(_FloatsType)
class _FloatsModel(models.PrimitiveModel):
    def __init__(self, manager: Any, front_type: _FloatsType) -> None:
        super().__init__(manager, front_type, _VECTOR)


_floats = _FloatsType()


def _define_operator(symbol: Any, emit: Any) -> None:
    type_callable(symbol)(lambda _: lambda a, b: _floats if a == b == _floats else None)
    lower_builtin(symbol, _floats, _floats)(lambda _, builder, call, values: emit(builder, *values))


_define_operator(operator.add, ir.IRBuilder.fadd)
_define_operator(operator.mul, ir.IRBuilder.fmul)


def _shuffling(lanes: list[int]) -> Any:
    return operation(_floats)(lambda builder, a, b: shuffle(builder, a, b, lanes))


#: a[0], b[0], a[1], b[1], ...: the first 32 of these, or the rest.
zip_low, zip_high = (
    _shuffling([start + lane // 2 + lane % 2 * LANES for lane in range(LANES)])
    for start in (0, LANES // 2)
)
#: The even or the odd lanes of a, then those of b.
evens, odds = (_shuffling(list(range(start, 2 * LANES, 2))) for start in (0, 1))


@operation(_floats)
def reverse(builder: Any, vector: Any) -> Any:
    return shuffle(builder, vector, vector, list(reversed(range(LANES))))


def _address(builder: Any, array: Any, index: Any, kind: Any) -> Any:
    return builder.gep(builder.bitcast(array.data, kind.as_pointer()), [index])


@operation(_floats)
def load(builder: Any, array: Any, index: Any) -> Any:
    """array.reshape(-1, 32)[index]"""
    return builder.load(_address(builder, array, index, _VECTOR), align=4)


@operation(types.none)
def store(builder: Any, array: Any, index: Any, vector: Any) -> Any:
    builder.store(vector, _address(builder, array, index, _VECTOR), align=4)
    return cgutils.voidptr_t(None)


@operation(_floats)
def splat(builder: Any, value: Any) -> Any:
    """A float32 in every lane."""
    single = builder.insert_element(_VECTOR(None), value, WORD(0))
    return shuffle(builder, single, single, [0] * LANES)


def _total(builder: Any, vector: Any) -> Any:
    while half := vector.type.count // 2:
        parts = (shuffle(builder, vector, vector, list(range(i, i + half))) for i in (0, half))
        vector = builder.fadd(*parts)
    return builder.extract_element(vector, WORD(0))


#: The sum of the lanes.
total = operation(types.float32)(_total)


@operation(_floats)
def weigh(builder: Any, table: Any, a: Any, b: Any) -> Any:
    """table[0, a] * table[1, b], repeated. `table` has the shape (2, 256, 2 * GROUP)."""
    first, second = (
        builder.load(_address(builder, table, row, _STEP), align=4)
        for row in (a, builder.add(b, WORD(256)))
    )
    both = builder.fmul(first, second)
    return shuffle(builder, both, both, [lane % _STEP.count for lane in range(LANES)])


def sent(state: int, bit: int) -> list[int]:
    """The symbols A and B for a bit that enters a state. A state's bit 0 is the newest."""
    return [((state << 1 | bit) & taps).bit_count() & 1 for taps in TAPS]


def _branch_lane(state: int, bit: int) -> int:
    # Any four states in a row send all four pairs, and a shuffle is fastest within four lanes.
    four = range(state % GROUP & -4, (state % GROUP & -4) + 4)
    return GROUP * bit + next(each for each in four if sent(each, bit) == sent(state, bit))


def _branches(oldest: int, bit: int) -> Any:
    lanes = [_branch_lane(oldest * LANES + state, bit) for state in range(LANES)]
    return operation(_floats)(lambda builder, weights: shuffle(builder, weights, weights, lanes))


#: Given what `weigh` made: the weights of the branches on which a 0 or a 1 enters the low states,
#: 0 to 31, or the high ones.
low_0, low_1, high_0, high_1 = (_branches(oldest, bit) for oldest in (0, 1) for bit in (0, 1))


@operation(types.float32)
def follow_paths(builder: ir.IRBuilder, paths: Any, *vectors: ir.Value) -> ir.Value:
    """Fill `paths` with the weight of each way through some steps, and return their sum.

    The `vectors` are the low and high states before the steps, each step's weights, and the low
    and high states after them. A way's number is its first state, followed by the steps' bits.
    """
    low, high, *steps, low_after, high_after = vectors
    mass = _VECTOR(None)
    for index in range(2 << len(steps)):
        ways = range(index * LANES, (index + 1) * LANES)
        weight = shuffle(builder, low, high, [way >> len(steps) for way in ways])
        for taken, step in enumerate(steps, 1):
            branches = (divmod(way >> len(steps) - taken, 2) for way in ways)
            lanes = [_branch_lane(state % (2 * LANES), bit) for state, bit in branches]
            weight = builder.fmul(weight, shuffle(builder, step, step, lanes))
        weight = builder.fmul(weight, high_after if index % 2 else low_after)
        builder.store(weight, _address(builder, paths, WORD(index), _VECTOR), align=4)
        mass = builder.fadd(mass, weight)
    return _total(builder, mass)
