"""Errors made to order from their syndromes. All of it is in the conventional basis."""

from functools import cache, reduce

import numpy as np

from ...model.code import Code
from ...model.field import Field
from ...model.symbols import Symbols

__all__ = ["errors_with_syndromes", "locator_powers", "monic", "product", "times", "unseen_error"]


@cache
def _multiplication_table(field: Field, dtype: str) -> Symbols:
    exponents = np.arange(field.size - 1, dtype=np.uint16)
    powers = np.array([field.exp(exponent) for exponent in exponents.tolist()], dtype)
    table = np.zeros((field.size, field.size), dtype)
    table[np.ix_(powers, powers)] = powers[np.add.outer(exponents, exponents) % len(powers)]
    return table


def times(code: Code, a: Symbols | int, b: Symbols | int) -> Symbols:
    """The product of each pair of elements, with numpy's broadcasting."""
    return np.asarray(_multiplication_table(code.field, code.dtype)[a, b])


def product(code: Code, left: Symbols, right: Symbols) -> Symbols:
    """The matrix product. `right` may be a batch of matrices."""
    terms = times(code, left[:, :, None], right[..., None, :, :])
    return np.asarray(np.bitwise_xor.reduce(terms, axis=-2))


def monic(code: Code, roots: list[int]) -> Symbols:
    """The polynomial with these roots, lowest degree first."""
    polynomial = np.zeros(len(roots) + 1, code.dtype)
    polynomial[0] = 1
    for root in roots:
        polynomial = np.roll(polynomial, 1) ^ times(code, polynomial, root)
    return polynomial


def locator_powers(code: Code, rows: list[int]) -> Symbols:
    """(n - k, rows): the syndromes of a 1 in each row. Rows below 0 are the shortened ones."""
    exponents = np.outer(np.arange(code.parity) + code.first_root, code.n - 1 - np.array(rows))
    return np.array([[code.beta_power(e) for e in row] for row in exponents.tolist()], code.dtype)


def unseen_error(code: Code, rows: list[int]) -> Symbols:
    """Non-zero values for `rows` whose first len(rows) - 1 syndromes are zero."""
    field = code.field
    locators = [code.beta_power(code.n - 1 - row) for row in rows]
    values = []
    for x in locators:
        scale = field.exp(field.log(x) * code.first_root)
        differences = (x ^ other for other in locators if other != x)
        values.append(field.inverse(reduce(field.multiply, differences, scale)))
    return np.array(values, code.dtype)


@cache
def _parity_from_syndromes(code: Code) -> Symbols:
    """The inverse of `locator_powers` of the parity rows, by Lagrange's formula."""
    rows = list(range(code.k, code.n))
    locators = [code.beta_power(code.n - 1 - row) for row in rows]
    others = np.array([monic(code, [y for y in locators if y != x]) for x in locators])
    return times(code, others, unseen_error(code, rows)[:, None])


def errors_with_syndromes(code: Code, syndromes: Symbols) -> Symbols:
    """(..., n, depth): errors in the parity rows that have `syndromes`, (..., n - k, depth)."""
    errors = np.zeros((*syndromes.shape[:-2], code.n, code.depth), code.dtype)
    errors[..., code.k :, :] = product(code, _parity_from_syndromes(code), syndromes)
    return errors
