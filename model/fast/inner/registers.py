"""Writes LLVM code for bytes side by side, as many as fit one of the CPU's vector registers.

Unlike `vector.py`, this runs while a kernel is compiled. A Python loop over `Register`s therefore
becomes straight code, and a list of them stays in the CPU's registers. All of it is generic LLVM.
"""

from dataclasses import dataclass

from llvmlite import ir
from numba.core import cgutils

from ..instructions import cpu_has
from ..vector import BYTE, CHUNK, WORD, intrinsic, read, shuffle

LANES = 64 if cpu_has({"+avx512bw"}) else 32 if cpu_has({"+avx2"}) else 16

_BYTES = ir.VectorType(BYTE, LANES)
_SUMS = ir.VectorType(ir.IntType(16), LANES)

#: Numba's structure for an array, as `vector.operation` passes it.
Array = cgutils.Structure


@dataclass(frozen=True)
class Register:
    """Its arithmetic wraps. A *mask* has 0xFF in the lanes where something holds, and else 0."""

    builder: ir.IRBuilder
    value: ir.Value

    def _with(self, value: ir.Value) -> "Register":
        return Register(self.builder, value)

    def _intrinsic(self, name: str, other: "Register") -> "Register":
        name = f"llvm.{name}.v{LANES}i8"
        return self._with(intrinsic(self.builder, name, _BYTES, self.value, other.value))

    def _mask(self, relation: str, other: "Register") -> "Register":
        holds = self.builder.icmp_signed(relation, self.value, other.value)
        return self._with(self.builder.sext(holds, _BYTES))

    def __add__(self, other: "Register") -> "Register":
        return self._with(self.builder.add(self.value, other.value))

    def __sub__(self, other: "Register") -> "Register":
        return self._with(self.builder.sub(self.value, other.value))

    def __xor__(self, other: "Register") -> "Register":
        return self._with(self.builder.xor(self.value, other.value))

    def __lshift__(self, bits: int) -> "Register":
        return self._with(self.builder.shl(self.value, constant(self.builder, bits).value))

    def add_saturating(self, other: "Register") -> "Register":
        return self._intrinsic("uadd.sat", other)

    def minimum(self, other: "Register") -> "Register":
        return self._intrinsic("umin", other)

    def signed_maximum(self, other: "Register") -> "Register":
        return self._intrinsic("smax", other)

    def average(self, other: "Register") -> "Register":
        """Rounded up. LLVM makes one instruction of this."""
        builder, one = self.builder, _SUMS([1] * LANES)
        total = builder.add(builder.add(self.widened(), other.widened()), one)
        return self._with(builder.trunc(builder.lshr(total, one), _BYTES))

    def widened(self) -> ir.Value:
        return self.builder.zext(self.value, _SUMS)

    def equals(self, other: "Register") -> "Register":
        return self._mask("==", other)

    def negative(self) -> "Register":
        return self._mask("<", constant(self.builder, 0))

    def negated_where(self, mask: "Register") -> "Register":
        return (self ^ mask) - mask

    def choose(self, where_set: "Register", elsewhere: "Register") -> "Register":
        """By each lane's top bit."""
        chosen = self.builder.icmp_signed("<", self.value, _BYTES(None))
        return self._with(self.builder.select(chosen, where_set.value, elsewhere.value))

    def zipped(self, other: "Register", half: int) -> "Register":
        """Within each 16 lanes, the first or second eight of both registers in turn."""
        order = [
            lane // CHUNK * CHUNK + half * CHUNK // 2 + lane % CHUNK // 2 + lane % 2 * LANES
            for lane in range(LANES)
        ]
        return self._with(shuffle(self.builder, self.value, other.value, order))


def constant(builder: ir.IRBuilder, value: int) -> Register:
    return Register(builder, _BYTES([value] * LANES))


class Rows:
    """The rows of `array[index]`, where `array` has the shape (any, rows, LANES) and is aligned."""

    def __init__(self, builder: ir.IRBuilder, array: Array, index: ir.Value) -> None:
        self._builder = builder
        offset = builder.mul(index, builder.extract_value(array.strides, 0))
        self._start = builder.gep(builder.bitcast(array.data, BYTE.as_pointer()), [offset])

    def _address(self, row: int, kind: ir.Type) -> ir.Value:
        return self._builder.gep(self._builder.bitcast(self._start, kind.as_pointer()), [WORD(row)])

    def __getitem__(self, row: int) -> Register:
        return Register(self._builder, self._builder.load(self._address(row, _BYTES), align=LANES))

    def __setitem__(self, row: int, register: Register) -> None:
        self._builder.store(register.value, self._address(row, _BYTES), align=LANES)

    def accumulate(self, row: int, *terms: Register) -> None:
        """Add to a row of an array of uint16."""
        address = self._address(row, _SUMS)
        total = self._builder.load(address, align=LANES)
        for term in terms:
            total = self._builder.add(total, term.widened())
        self._builder.store(total, address, align=LANES)


def columns(builder: ir.IRBuilder, array: Array, first: ir.Value) -> list[Register]:
    """16 columns of an array of bytes that has a row for each lane."""
    start, stride = builder.gep(array.data, [first]), builder.extract_value(array.strides, 0)
    rows = [
        read(builder, builder.gep(start, [builder.mul(stride, WORD(lane))]), CHUNK)
        for lane in range(LANES)
    ]
    while len(rows) > CHUNK:
        both = list(range(2 * rows[0].type.count))
        pairs = [(row, row + CHUNK) for row in range(len(rows)) if not row & CHUNK]
        rows = [shuffle(builder, rows[low], rows[high], both) for low, high in pairs]
    # Four perfect shuffles transpose 16 by 16.
    block = [Register(builder, row) for row in rows]
    for _ in range(4):
        block = [block[row // 2].zipped(block[row // 2 + 8], row % 2) for row in range(CHUNK)]
    return block
