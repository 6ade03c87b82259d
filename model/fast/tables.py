"""The constants of a code, in one record whose layout is the same for all codes.

One layout means that one compiled kernel serves every code. Field elements are written as they
are on the wire, so no symbol is ever converted; in the dual basis, `one` is not the integer 1.
"""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..code import MAX_PARITY, Code
from .vector import LANES

MAX_ROWS = 256

# Where the forms of a linear map start, within its row of `maps`.
LOW_NIBBLE = 0
HIGH_NIBBLE = 16
BIT_MATRIX = 32

Bytes = NDArray[np.uint8]
#: In annotations, a numpy record. Numba passes it as a single pointer.
Record = Any
#: An array of one record. A kernel takes it some microseconds sooner than the record itself.
Holder = NDArray[Any]

# X is a row's locator, and m is n - k.
_LAYOUT = np.dtype(
    [
        ("maps", np.uint8, (256, 64)),  # [a]: the product by a, for `scale`
        ("product", np.uint8, (256, 256)),
        ("inverse", np.uint8, (256,)),
        ("locator", np.uint8, (MAX_ROWS,)),  # [row]: X
        ("unweight", np.uint8, (MAX_ROWS,)),  # [row]: X^-first_root
        ("powers", np.uint8, (MAX_ROWS, LANES)),  # [row, j]: X^j
        ("powers_by_lane", np.uint8, (MAX_ROWS // LANES, MAX_PARITY, LANES)),  # the same, turned
        ("inverse_powers", np.uint8, (MAX_ROWS, MAX_PARITY + 1)),  # [row, j]: X^-j
        ("check_matrix", np.uint8, (MAX_PARITY, MAX_ROWS)),  # a column to its syndromes
        ("parity_matrix", np.uint8, (MAX_PARITY, MAX_ROWS)),  # a column's payload to its parity
        ("one", np.int64),
        ("symbol_bits", np.int64),
    ]
)


def new_holder(layout: np.dtype[np.void]) -> Holder:
    """A zeroed record that starts on a cache line, so that no vector straddles two."""
    memory = np.zeros(layout.itemsize + LANES, np.uint8)
    start = -memory.ctypes.data % LANES
    return memory[start : start + layout.itemsize].view(layout)


def new_record(layout: np.dtype[np.void]) -> Record:
    return new_holder(layout)[0]


@lru_cache(maxsize=64)
def tables_for(code: Code) -> Record:
    if code.depth > 1:  # All depths share one record.
        return tables_for(replace(code, depth=1))
    alpha = _alpha_powers(code)
    order = len(alpha)
    logs = np.arange(order)
    tables = new_record(_LAYOUT)
    tables["one"], tables["symbol_bits"] = alpha[0], code.symbol_bits
    tables["product"][np.ix_(alpha, alpha)] = alpha[np.add.outer(logs, logs) % order]
    tables["inverse"][alpha] = alpha[-logs]
    _fill_maps(tables["maps"], tables["product"])

    locator_logs = code.root_step * np.arange(code.n)[::-1]

    def locator_powers(exponents: Any) -> Any:
        return alpha[np.multiply.outer(locator_logs, exponents) % order]

    tables["locator"][: code.n] = locator_powers(1)
    tables["unweight"][: code.n] = locator_powers(-code.first_root)
    tables["powers"][: code.n] = locator_powers(np.arange(LANES))
    tables["powers_by_lane"][:] = tables["powers"].reshape(-1, LANES, MAX_PARITY).swapaxes(1, 2)
    tables["inverse_powers"][: code.n] = locator_powers(-np.arange(MAX_PARITY + 1))
    roots = code.first_root + np.arange(code.parity)
    tables["check_matrix"][: code.parity, : code.n] = locator_powers(roots).T
    generator_roots = alpha[code.root_step * roots % order]
    tables["parity_matrix"][: code.parity, : code.k] = _parity_matrix(
        tables, generator_roots, code.k
    )
    return tables


def _alpha_powers(code: Code) -> Bytes:
    powers = [1]
    for _ in range((1 << code.symbol_bits) - 2):
        doubled = powers[-1] << 1
        powers.append(min(doubled, doubled ^ code.poly))
    return np.array(code.to_wire, np.uint8)[powers]


def _fill_maps(maps: Bytes, product: Bytes) -> None:
    maps[:, LOW_NIBBLE : LOW_NIBBLE + 16] = product[:, :16]
    maps[:, HIGH_NIBBLE : HIGH_NIBBLE + 16] = product[:, ::16]
    # GFNI wants one byte for each bit of the result, highest first, naming the bits that it sums.
    images = np.unpackbits(product[:, None, 1 << np.arange(8)], axis=1)
    maps[:, BIT_MATRIX : BIT_MATRIX + 8] = np.packbits(images, axis=2, bitorder="little")[:, :, 0]


def _parity_matrix(tables: Record, roots: Bytes, k: int) -> Bytes:
    """Column i is x^(n-1-i) modulo the generator, highest degree first."""
    product = tables["product"]
    generator = np.array([tables["one"]], np.uint8)
    zero = np.zeros(1, np.uint8)
    for root in roots:
        generator = np.append(generator, zero) ^ np.append(zero, product[root, generator])
    matrix = np.empty((len(roots), k), np.uint8)
    remainder = generator[1:]
    for row in reversed(range(k)):
        matrix[:, row] = remainder
        remainder = np.append(remainder[1:], zero) ^ product[remainder[0], generator[1:]]
    return matrix
