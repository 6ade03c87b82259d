"""The constants of a code with wide symbols, and the arithmetic on them."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...code import Code
from ..jit import inline

Words = NDArray[np.uint16]


class Tables(NamedTuple):
    """X is a row's locator. Zero has so large a logarithm that any product with it is zero."""

    #: q - 1.
    order: int
    log: Words
    exp: Words
    #: [j, row]: the logarithm of X^j, for j up to n - k.
    powers: Words
    #: [j, row]: the logarithm of X^-j.
    inverse_powers: Words
    #: [row]: the logarithm of X^-first_root.
    unweight: Words
    #: The logarithms of the generator's roots.
    roots: Words
    #: [j, bit, row]: X^j times that bit. A product with X^j is a sum of these.
    bit_multiples: Words


@lru_cache(maxsize=16)
def tables_for(code: Code) -> Tables:
    if code.depth > 1:
        return tables_for(replace(code, depth=1))
    log, exp = _logarithms(code.poly)
    order = len(log) - 1
    locators = code.root_step * np.arange(code.n)[::-1]
    powers = np.multiply.outer(np.arange(code.parity + 1), locators)
    roots = code.root_step * (code.first_root + np.arange(code.parity))
    multiples = exp[powers[:, np.newaxis] % order + np.arange(code.symbol_bits)[:, np.newaxis]]

    def reduced(exponents: NDArray[np.int64]) -> Words:
        return (exponents % order).astype(np.uint16)

    unweight = reduced(-code.first_root * locators)
    return Tables(
        order, log, exp, reduced(powers), reduced(-powers), unweight, reduced(roots), multiples
    )


@lru_cache(maxsize=16)
def _logarithms(poly: int) -> tuple[Words, Words]:
    order, powers = (1 << poly.bit_length() - 1) - 1, [1]
    for _ in range(order - 1):
        powers.append(min(powers[-1] << 1, powers[-1] << 1 ^ poly))
    log = np.full(order + 1, 2 * order, np.uint16)
    log[powers] = np.arange(order)
    return log, np.array(2 * powers + [0] * (2 * order + 1), np.uint16)


def products(tables: Tables, a: Words, b: Words) -> Words:
    """With numpy's broadcasting."""
    return np.asarray(tables.exp[tables.log[a] + tables.log[b]])


@inline
def times_power(tables: Tables, a: int, exponent: int) -> int:
    product: int = tables.exp[np.uint64(tables.log[np.uint64(a)]) + np.uint64(exponent)]
    return product


@inline
def times(tables: Tables, a: int, b: int) -> int:
    return times_power(tables, a, tables.log[np.uint64(b)])


@inline
def divided(tables: Tables, a: int, b: int) -> int:
    return times_power(tables, a, tables.order - tables.log[np.uint64(b)])
