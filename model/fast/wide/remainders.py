"""Division by the generator: the encoder, and the syndromes from the remainder."""

from functools import lru_cache

import numpy as np

from ...code import Code
from ..jit import inline, kernel, read_only, step
from ..vector import LANES, load_at, store_at
from .tables import Tables, Words, products, tables_for, times_power

#: The symbols in a vector.
_CHUNK = LANES // 2


def syndromes_of(code: Code, blocks: Words) -> Words:
    remainders = parity_of(code, blocks)
    _evaluate(tables_for(code), np.empty(code.parity, np.uint16), remainders)
    return remainders


def parity_of(code: Code, blocks: Words) -> Words:
    """(blocks, n - k, depth): the remainders. Where `blocks` has no parity rows, they are zeros."""
    multiples = _generator_multiples(code)
    remainders = np.empty((len(blocks), code.parity, code.depth), np.uint16)
    word = np.zeros(code.n + multiples.shape[1], np.uint16)
    _divide(multiples, word, code.k, read_only(blocks), remainders)
    return remainders


@lru_cache(maxsize=16)
def _generator_multiples(code: Code) -> Words:
    """[a]: a times the generator without its leading 1, filled up to whole vectors."""
    tables, generator = tables_for(code), np.ones(1, np.uint16)
    for root in tables.exp[tables.roots]:
        generator = np.pad(generator, (0, 1)) ^ np.pad(products(tables, root, generator), (1, 0))
    terms = np.pad(generator[1:], (0, -len(generator[1:]) % _CHUNK))
    return products(tables, np.arange(tables.order + 1, dtype=np.uint16)[:, np.newaxis], terms)


@inline
def _subtract(word: Words, start: int, multiples: Words, factor: int) -> None:
    width = multiples.shape[1]
    for j in range(0, width, _CHUNK):
        store_at(word, start + j, load_at(word, start + j) ^ load_at(multiples, factor * width + j))


@kernel
def _divide(multiples: Words, word: Words, k: int, blocks: Words, remainders: Words) -> None:
    count, rows, depth = blocks.shape
    m = remainders.shape[1]
    for block in range(count):
        for column in range(depth):
            for row in range(rows):
                word[row] = blocks[block, row, column]
            for row in range(rows, k + m):
                word[row] = 0
            for row in range(k):
                _subtract(word, row + 1, multiples, word[row])
            for j in range(m):
                remainders[block, j, column] = word[k + j]


@step
def _at_the_roots(tables: Tables, values: Words, remainder: Words) -> None:
    """Horner's rule, at all roots side by side."""
    for j in range(len(values)):
        values[j] = 0
    for term in remainder:
        for j in range(len(values)):
            values[j] = times_power(tables, values[j], tables.roots[j]) ^ term
    for j in range(len(values)):
        remainder[j] = values[j]


@kernel
def _evaluate(tables: Tables, values: Words, remainders: Words) -> None:
    """Replace each column's remainder by its syndromes."""
    count, m, depth = remainders.shape
    for block in range(count):
        for column in range(depth):
            seen = 0
            for j in range(m):
                seen |= remainders[block, j, column]
            if seen:
                _at_the_roots(tables, values, remainders[block, :, column])
