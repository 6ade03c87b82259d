"""The golden model, written to be read beside the paper.

The paper is Kurzweil, Seidl and Huber, "Collaborative Decoding of Interleaved Reed-Solomon Codes
using Gaussian Elimination". Numbers in parentheses are its equations.

    grs.py          section II: the codes, G and H
    gauss.py        section III: the locator by Gauss-Jordan, and its continuation with shifts
    decoder.py      sections III and IV: syndromes, roots, error values, the verdict
    dummy_row.py    section V
    incremental.py  section VII
    mssrs.py        the paper's reference [3]
    columns.py      the classic decoder
    skewed.py       `gauss-shift` on columns whose errors lie some rows apart
    forecast.py     retries of failed columns, with erasures that their neighbours suggest
    diagonal.py     failed packets of broadcast DVB, with the help of those around them
    sync.py         the front end of a core with `sync`: from a bit stream to blocks
    inner/          the convolutional code with its Viterbi decoder, and polar codes
    codec.py        batches of bytes in, batches of bytes out
"""

from .algebra import galois_field
from .codec import decode, encode, trace
from .decoder import Retry, Trace, decode_block
from .diagonal import recover_packets as recover_packets
from .dummy_row import decode_with_dummy_row
from .grs import GRSCode
from .operations import Operations, count_operations

__all__ = [
    "GRSCode",
    "Operations",
    "Retry",
    "Trace",
    "count_operations",
    "decode",
    "decode_block",
    "decode_with_dummy_row",
    "encode",
    "galois_field",
    "trace",
]
