"""A numba type for 64 bytes side by side, and its operations.

All of these are generic LLVM, which splits them into the registers that the CPU has.
`^`, `&`, `+` and `-` work lane by lane. A comparison gives 0xFF where it holds and 0 elsewhere.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin, models, register_model, type_callable

LANES = 64
CHUNK = 16

BYTE = ir.IntType(8)
WORD = ir.IntType(64)
VECTOR = ir.VectorType(BYTE, LANES)

#: In annotations, a value of `vector_type`. It exists only in compiled code.
Vector = Any


class VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="irsfec_vector")


vector_type = VectorType()


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, front_type: VectorType) -> None:
        super().__init__(manager, front_type, VECTOR)


def operation(result: Any) -> Callable[[Callable[..., Any]], Any]:
    """Turn `emit(builder, *values)` into a function for compiled code that returns `result`.

    Integers reach `emit` as 64-bit words, and arrays as numba's array structures.
    """

    def decorate(emit: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
            _align_stack(builder.function)
            operands = zip(call.args, values, strict=True)
            return emit(builder, *(_operand(context, builder, *pair) for pair in operands))

        def stub() -> None: ...

        class Typing(AbstractTemplate):
            key = stub

            def generic(self, arguments: Any, keywords: Any) -> Any:
                return signature(result, *arguments)

        infer_global(stub, types.Function(Typing))
        lower_builtin(stub, types.VarArg(types.Any))(generate)
        stub.__name__, stub.__doc__ = emit.__name__, emit.__doc__
        return stub

    return decorate


def _align_stack(function: ir.Function) -> None:
    """Keep spilled registers within a page. One that lies across two is slow to store."""
    function.attributes.alignstack = LANES
    # llvmlite writes the alignment only beside another attribute, and this one is always true.
    function.attributes.add("nounwind")


def _operand(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.Array):
        return context.make_array(kind)(context, builder, value)
    if isinstance(kind, types.Integer):
        return context.cast(builder, value, kind, types.int64)
    return value


def intrinsic(builder: ir.IRBuilder, name: str, result: ir.Type, *values: ir.Value) -> ir.Value:
    """Emit a call of the LLVM intrinsic `name`, which returns the type `result`."""
    kind = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)


def shuffle(builder: Any, first: Any, second: Any, lanes: list[int]) -> Any:
    """Emit a vector of the given `lanes` of `first` followed by `second`."""
    indices = ir.Constant(ir.VectorType(ir.IntType(32), len(lanes)), lanes)
    return builder.shuffle_vector(first, second, indices)


def read(builder: Any, address: Any, size: int) -> Any:
    """Emit an unaligned load of `size` bytes."""
    return builder.load(builder.bitcast(address, ir.VectorType(BYTE, size).as_pointer()), align=1)


def row_address(builder: Any, rows: Any, row: Any) -> Any:
    stride = builder.extract_value(rows.strides, 0)
    return builder.gep(rows.data, [builder.mul(row, stride)])


def write(builder: Any, address: Any, value: Any) -> None:
    builder.store(value, builder.bitcast(address, value.type.as_pointer()), align=1)


def _nonzero(builder: Any, vector: Any) -> Any:
    return builder.icmp_unsigned("!=", vector, VECTOR(None))


def _define_operator(python_operators: tuple[Any, Any], instruction: str) -> None:
    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*values)

    def typing(_: Any) -> Any:
        return lambda a, b: vector_type if a == b == vector_type else None

    for python_operator in python_operators:
        type_callable(python_operator)(typing)
        lower_builtin(python_operator, vector_type, vector_type)(generate)


_define_operator((operator.xor, operator.ixor), "xor")
_define_operator((operator.and_, operator.iand), "and_")
_define_operator((operator.add, operator.iadd), "add")
_define_operator((operator.sub, operator.isub), "sub")


@operation(vector_type)
def splat(builder: Any, byte: Any) -> Any:
    """`byte` in every lane."""
    single = builder.insert_element(VECTOR(None), builder.trunc(byte, BYTE), WORD(0))
    return shuffle(builder, single, single, [0] * LANES)


@operation(vector_type)
def load(builder: Any, rows: Any, row: Any) -> Any:
    """rows[row, :64]"""
    return read(builder, row_address(builder, rows, row), LANES)


@operation(vector_type)
def load_shifted(builder: Any, rows: Any, row: Any) -> Any:
    """rows[row, 1:65]. The last lane comes from the next row, which must exist."""
    return read(builder, builder.gep(row_address(builder, rows, row), [WORD(1)]), LANES)


@operation(types.none)
def store(builder: Any, rows: Any, row: Any, vector: Any) -> Any:
    """rows[row, :64] = vector"""
    write(builder, row_address(builder, rows, row), vector)
    return cgutils.voidptr_t(None)


@operation(vector_type)
def load_at(builder: Any, array: Any, start: Any) -> Any:
    """The 64 bytes from array.flat[start] on."""
    return read(builder, builder.gep(array.data, [start]), LANES)


@operation(types.none)
def store_at(builder: Any, array: Any, start: Any, vector: Any) -> Any:
    """The inverse of `load_at`."""
    write(builder, builder.gep(array.data, [start]), vector)
    return cgutils.voidptr_t(None)


@operation(types.none)
def copy_chunk(builder: Any, target: Any, to: Any, source: Any, start: Any) -> Any:
    """target.flat[to : to + 16] = source.flat[start : start + 16]"""
    chunk = read(builder, builder.gep(source.data, [start]), CHUNK)
    write(builder, builder.gep(target.data, [to]), chunk)
    return cgutils.voidptr_t(None)


@operation(types.int64)
def lane(builder: Any, vector: Any, index: Any) -> Any:
    """vector[index]"""
    return builder.zext(builder.extract_element(vector, index), WORD)


@operation(vector_type)
def select(builder: Any, condition: Any, chosen: Any, other: Any) -> Any:
    """`chosen` in the lanes where `condition` is not zero, and `other` in the rest."""
    return builder.select(_nonzero(builder, condition), chosen, other)


@operation(vector_type)
def equal(builder: Any, a: Any, b: Any) -> Any:
    """a == b"""
    return builder.sext(builder.icmp_unsigned("==", a, b), VECTOR)


@operation(vector_type)
def at_most(builder: Any, a: Any, b: Any) -> Any:
    """a <= b, unsigned."""
    return builder.sext(builder.icmp_unsigned("<=", a, b), VECTOR)


@operation(types.int64)
def lane_set(builder: Any, vector: Any) -> Any:
    """An integer with one bit for each lane, set where that lane is not zero."""
    return builder.bitcast(_nonzero(builder, vector), WORD)


@operation(types.int64)
def lowest(builder: Any, lanes: Any) -> Any:
    """The first lane of a `lane_set` that is not empty."""
    return builder.cttz(lanes, cgutils.true_bit)


@operation(types.int64)
def count_bits(builder: Any, value: Any) -> Any:
    return builder.ctpop(value)
