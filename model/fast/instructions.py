"""The instructions that generic LLVM does not reach, and which of them the CPU has."""

from typing import NamedTuple

from llvmlite import ir
from numba import config
from numba.core.registry import cpu_target

from .vector import BYTE, CHUNK, LANES, WORD, intrinsic, shuffle


def cpu_has(needs: set[str]) -> bool:
    """Whether numba's target CPU has these features, or is of this family.

    A CPU that the user calls "generic" is of no family, and so gets the portable kernels.
    """
    triple, _, features = cpu_target.target_context.codegen().magic_tuple()
    family = triple.split("-")[0].replace("aarch64", "arm64")
    is_generic = config.CPU_NAME == "generic"  # type: ignore[attr-defined]
    return needs <= {*features.split(","), "" if is_generic else family}


class Instruction(NamedTuple):
    name: str
    #: In bytes.
    width: int
    needs: set[str]

    @property
    def usable(self) -> bool:
        return cpu_has(self.needs)

    def emit(self, builder: ir.IRBuilder, a: ir.Value, b: ir.Value, *rest: ir.Value) -> ir.Value:
        """Apply it to two whole vectors, one register at a time."""
        register = ir.VectorType(BYTE, self.width)
        parts = []
        for start in range(0, LANES, self.width):
            lanes = list(range(start, start + self.width))
            operands = [shuffle(builder, x, x, lanes) for x in (a, b)]
            parts.append(intrinsic(builder, self.name, register, *operands, *rest))
        while len(parts) > 1:
            both = list(range(2 * parts[0].type.count))
            pairs = zip(parts[::2], parts[1::2], strict=True)
            parts = [shuffle(builder, first, second, both) for first, second in pairs]
        return parts[0]


#: Each byte times a matrix of bits. Best first.
BIT_MATRIX_PRODUCTS = {
    "gfni-avx512": Instruction("llvm.x86.vgf2p8affineqb.512", 64, {"+gfni", "+avx512bw"}),
    "gfni-avx2": Instruction("llvm.x86.vgf2p8affineqb.256", 32, {"+gfni", "+avx2"}),
}
#: Each byte of `b` picks one of 16 bytes of `a`; from 0x80 up it gives zero. Best first.
LOOKUPS = {
    "avx2": Instruction("llvm.x86.avx2.pshuf.b", 32, {"+avx2"}),
    "ssse3": Instruction("llvm.x86.ssse3.pshuf.b.128", 16, {"+ssse3"}),
    "neon": Instruction("llvm.aarch64.neon.tbl1.v16i8", 16, {"arm64"}),
}


def look_up(builder: ir.IRBuilder, table: ir.Value, picks: ir.Value) -> ir.Value:
    """Emit table[picks] for 16 bytes. Each pick must be below 16."""
    for lookup in LOOKUPS.values():
        if lookup.width == CHUNK and lookup.usable:
            return intrinsic(builder, lookup.name, table.type, table, picks)
    result = table.type(None)
    for lane in map(WORD, range(CHUNK)):
        value = builder.extract_element(table, builder.extract_element(picks, lane))
        result = builder.insert_element(result, value, lane)
    return result
