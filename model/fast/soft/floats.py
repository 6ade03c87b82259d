"""A vector of 32 single-precision numbers as a numba type: half of the trellis's states.

Each operation rounds as IEEE 754 says and none is fused, so all processors get the same results.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from ..vector import WORD, operation, shuffle

LANES = 32

VECTOR = ir.VectorType(ir.FloatType(), LANES)

#: In annotations, such a vector. It exists only in compiled code.
Floats = Any


class _FloatsType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="irsfec_floats")


@register_model(_FloatsType)
class _FloatsModel(models.PrimitiveModel):
    def __init__(self, manager: Any, front_type: _FloatsType) -> None:
        super().__init__(manager, front_type, VECTOR)


floats_type = _FloatsType()


def _define_operator(symbol: Any, emit: Any) -> None:
    type_callable(symbol)(lambda _: lambda a, b: floats_type if a == b == floats_type else None)
    lower_builtin(symbol, floats_type, floats_type)(
        lambda _, builder, call, values: emit(builder, *values)
    )


_define_operator(operator.add, ir.IRBuilder.fadd)
_define_operator(operator.mul, ir.IRBuilder.fmul)


def _shuffling(lanes: list[int]) -> Any:
    return operation(floats_type)(lambda builder, a, b: shuffle(builder, a, b, lanes))


#: a[0], b[0], a[1], b[1], ...: the first 32 of these, or the rest.
zip_low, zip_high = (
    _shuffling([start + lane // 2 + lane % 2 * LANES for lane in range(LANES)])
    for start in (0, LANES // 2)
)
#: The even or the odd lanes of a, then those of b.
evens, odds = (_shuffling(list(range(start, 2 * LANES, 2))) for start in (0, 1))


@operation(floats_type)
def reverse(builder: Any, vector: Any) -> Any:
    return shuffle(builder, vector, vector, list(reversed(range(LANES))))


def address(builder: Any, array: Any, index: Any, kind: Any) -> Any:
    return builder.gep(builder.bitcast(array.data, kind.as_pointer()), [index])


@operation(floats_type)
def load(builder: Any, array: Any, index: Any) -> Any:
    """array.reshape(-1, 32)[index]"""
    return builder.load(address(builder, array, index, VECTOR), align=4)


@operation(types.none)
def store(builder: Any, array: Any, index: Any, vector: Any) -> Any:
    builder.store(vector, address(builder, array, index, VECTOR), align=4)
    return cgutils.voidptr_t(None)


@operation(floats_type)
def splat(builder: Any, value: Any) -> Any:
    """A float32 in every lane."""
    single = builder.insert_element(VECTOR(None), value, WORD(0))
    return shuffle(builder, single, single, [0] * LANES)


def add_lanes(builder: Any, vector: Any) -> Any:
    while half := vector.type.count // 2:
        parts = (shuffle(builder, vector, vector, list(range(i, i + half))) for i in (0, half))
        vector = builder.fadd(*parts)
    return builder.extract_element(vector, WORD(0))


#: The sum of the lanes.
total = operation(types.float32)(add_lanes)
