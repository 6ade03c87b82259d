"""A vector times one field element, with the best instructions that the CPU has.

That product is a linear map on the bits of each byte, whatever the field and its basis.
`tables.py` stores each map in the forms that are used here.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from .instructions import BIT_MATRIX_PRODUCTS, LOOKUPS, Instruction
from .tables import BIT_MATRIX, HIGH_NIBBLE, LOW_NIBBLE
from .vector import (
    BYTE,
    LANES,
    VECTOR,
    WORD,
    operation,
    read,
    row_address,
    shuffle,
    vector_type,
)


def _repeated(builder: Any, entry: Any, offset: int, size: int) -> Any:
    """`size` bytes of a map, repeated to fill a vector."""
    part = read(builder, builder.gep(entry, [WORD(offset)]), size)
    return shuffle(builder, part, part, [i % size for i in range(LANES)])


def _by_bit_matrix(product: Instruction, builder: Any, entry: Any, vector: Any) -> Any:
    return product.emit(builder, vector, _repeated(builder, entry, BIT_MATRIX, 8), BYTE(0))


def _by_nibbles(lookup: Instruction, builder: Any, entry: Any, vector: Any) -> Any:
    low = builder.and_(vector, VECTOR([15] * LANES))
    high = builder.lshr(vector, VECTOR([4] * LANES))
    return builder.xor(
        lookup.emit(builder, _repeated(builder, entry, LOW_NIBBLE, 16), low),
        lookup.emit(builder, _repeated(builder, entry, HIGH_NIBBLE, 16), high),
    )


def _by_bits(builder: Any, entry: Any, vector: Any) -> Any:
    total = VECTOR(None)
    for bit in reversed(range(8)):
        offset = (HIGH_NIBBLE if bit >= 4 else LOW_NIBBLE) + (1 << bit % 4)
        mask = builder.ashr(vector, VECTOR([7] * LANES))
        total = builder.xor(total, builder.and_(mask, _repeated(builder, entry, offset, 1)))
        vector = builder.add(vector, vector)
    return total


_METHODS: dict[str, Callable[..., Any]] = {
    **{name: partial(_by_bit_matrix, i) for name, i in BIT_MATRIX_PRODUCTS.items() if i.usable},
    **{name: partial(_by_nibbles, i) for name, i in LOOKUPS.items() if i.usable},
    "portable": _by_bits,
}


def usable_methods() -> list[str]:
    """The methods that numba's target CPU can run, best first."""
    return list(_METHODS)


def scale_by(method: str) -> Any:
    @operation(vector_type)
    def scale(builder: Any, maps: Any, factor: Any, vector: Any) -> Any:
        """`factor` times each lane of `vector`."""
        return _METHODS[method](builder, row_address(builder, maps, factor), vector)

    return scale


METHOD = usable_methods()[0]
scale = scale_by(METHOD)
