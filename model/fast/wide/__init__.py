"""The kernels for symbols of 9 to 12 bits, which multiply by tables of logarithms.

Those for bytes rest on instructions that map a byte to a byte, and so cannot serve here.
"""

from ..jit import known_answer
from ..known_answers import WIDE_CODE, encodes, expect_corrections
from .collaborative import decode_rows
from .columns import decode_columns
from .remainders import parity_of, syndromes_of
from .tables import products, tables_for

__all__ = ["decode_columns", "decode_rows", "parity_of", "products", "syndromes_of", "tables_for"]

known_answer(parity_of.__module__, lambda: encodes(WIDE_CODE, parity_of, syndromes_of))
expect_corrections(WIDE_CODE, tables_for, syndromes_of, decode_columns, decode_rows)
