"""The kernels for symbols of up to 8 bits, under the names that `wide` has too."""

import numpy as np

from ..code import Code
from .collaborative import decode_rows
from .columns import decode_columns
from .jit import known_answer
from .known_answers import NARROW_CODE, encodes, expect_corrections
from .matrix import multiply_columns
from .tables import Bytes, Record, tables_for

__all__ = ["decode_columns", "decode_rows", "parity_of", "products", "syndromes_of", "tables_for"]


def parity_of(code: Code, payload: Bytes) -> Bytes:
    return multiply_columns(tables_for(code), "parity_matrix", payload, code.parity)


def syndromes_of(code: Code, blocks: Bytes) -> Bytes:
    return multiply_columns(tables_for(code), "check_matrix", blocks, code.parity)


def products(tables: Record, a: Bytes, b: Bytes) -> Bytes:
    """With numpy's broadcasting."""
    return np.asarray(tables["product"][a, b])


known_answer(multiply_columns.__module__, lambda: encodes(NARROW_CODE, parity_of, syndromes_of))
expect_corrections(NARROW_CODE, tables_for, syndromes_of, decode_columns, decode_rows)
