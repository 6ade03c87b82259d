"""A vector of 32 single-precision numbers as a numba type: half of the trellis's states.

Each operation rounds as IEEE 754 says and none is fused, so all processors get the same results.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from ...convolutional import DELAYS, MEMORY
from ..vector import WORD, operation, shuffle

LANES = 32

_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_WEIGHTS = ir.VectorType(ir.FloatType(), 4)
_STEP = ir.VectorType(ir.FloatType(), 8)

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


@operation(types.float32)
def total(builder: Any, vector: Any) -> Any:
    """The sum of the lanes."""
    while half := vector.type.count // 2:
        parts = (shuffle(builder, vector, vector, list(range(i, i + half))) for i in (0, half))
        vector = builder.fadd(*parts)
    return builder.extract_element(vector, WORD(0))


@operation(types.none)
def weigh_step(builder: Any, weights: Any, step: Any, table: Any, a: Any, b: Any) -> Any:
    """weights[step] = table[0, a] * table[1, b], where `table` has the shape (2, 256, 8)."""
    first, second = (
        builder.load(_address(builder, table, row, _STEP), align=4)
        for row in (a, builder.add(b, WORD(256)))
    )
    builder.store(builder.fmul(first, second), _address(builder, weights, step, _STEP), align=4)
    return cgutils.voidptr_t(None)


def _branches(oldest: int, bit: int) -> Any:
    registers = (oldest << MEMORY | state << 1 | bit for state in range(LANES))
    sent = [[sum(r >> delay for delay in delays) & 1 for delays in DELAYS] for r in registers]

    def emit(builder: Any, weights: Any, step: Any) -> Any:
        index = builder.add(builder.add(step, step), WORD(bit))
        four = builder.load(_address(builder, weights, index, _WEIGHTS), align=4)
        return shuffle(builder, four, four, [2 * a + b for a, b in sent])

    return operation(_floats)(emit)


#: Given weights[step, bit, A, B] and a step: the weights of the branches on which a 0 or a 1
#: enters the low states, 0 to 31, or the high ones. A state's bit 0 is the newest.
low_0, low_1, high_0, high_1 = (_branches(oldest, bit) for oldest in (0, 1) for bit in (0, 1))
