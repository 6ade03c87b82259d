"""How strongly decoded blocks speak for the parameters that they were decoded with.

A column's *spectrum* is its value at each power of beta, and a codeword's is zero at the code's
roots. That of a constant or periodic column is zero nearly everywhere, as is that of the short
randomizer's sequence. Such *idle* columns fit most codes, and so speak for none.
"""

from dataclasses import replace
from functools import lru_cache, partial

import numpy as np
from numpy.typing import NDArray

from ..model import fast
from ..model.code import Code
from ..model.fast.codec import kernels_for
from ..model.result import Decoded, Status
from .batch import Batch
from .bits import Bytes
from .form import Format
from .overrule import vetted
from .thresholds import LEAST_EVIDENCE, LINES_PROBED

__all__ = ["batch_evidence", "evidence", "has_independent_columns", "spectrum"]


@lru_cache(maxsize=256)
def _factorial_bits(most: int) -> NDArray[np.float64]:
    return np.append(0, np.log2(np.arange(1, most + 1)).cumsum())


def _position_bits(decoded: Decoded) -> NDArray[np.float64]:
    """The bits that it takes to name each block's changed rows, and the changed symbols in them."""
    code, rows = decoded.code, decoded.rows.sum(axis=1)
    bits = _factorial_bits(code.n * code.depth)
    choices = (code.n, rows), (rows * code.depth, decoded.symbols)
    return np.asarray(sum(bits[of] - bits[some] - bits[of - some] for of, some in choices))


def evidence(decoded: Decoded, puncture: int = 0) -> NDArray[np.float64]:
    """For each block, about how many bits of its parity were not spent on correcting it."""
    code = decoded.code
    spare = ((code.parity - puncture) * code.depth - decoded.symbols) * code.symbol_bits
    bits = spare - _position_bits(decoded)
    telling = (decoded.status != Status.FAILED) & (bits >= LEAST_EVIDENCE)
    if telling.any():
        lines = _far_from_the_roots(code, decoded.blocks[telling])
        telling[telling] = (2 * np.count_nonzero(lines, axis=1) > lines.shape[1]).any(axis=1)
    return np.where(telling, bits, 0.0)


def batch_evidence(form: Format, batch: Batch) -> NDArray[np.float64]:
    """The `evidence` of each block of a batch, which is decoded for this."""
    decoded = fast.decode(form.code, batch.blocks, "auto", batch.erasures)
    return evidence(vetted(batch, decoded, "auto").decoded, form.puncture)


def spectrum(code: Code, blocks: Bytes, first: int, count: int) -> Bytes:
    """(blocks, count, depth): each column's value at beta^first and the powers that follow."""
    probe = replace(code, k=code.n - count, first_root=first % (code.field.size - 1))
    return np.asarray(kernels_for(code).syndromes_of(probe, np.ascontiguousarray(blocks)))


def _far_from_the_roots(code: Code, blocks: Bytes) -> Bytes:
    others = code.field.size - 1 - code.parity
    count = min(LINES_PROBED, others, code.n - 1)
    return spectrum(code, blocks, code.first_root + code.parity + (others - count) // 2, count)


def has_independent_columns(code: Code, blocks: Bytes, count: int) -> bool:
    """Whether `count` columns are linearly independent in most parts of their spectra.

    Idle columns do not count, nor do those that are a combination of others and idle ones.
    """
    lines = np.hstack(list(_far_from_the_roots(code, blocks)))
    parts = [lines[start : start + count] for start in range(0, len(lines) - count + 1, count)]
    return 2 * sum(_has_full_rank(code, part) for part in parts) > len(parts)


def _has_full_rank(code: Code, rows: Bytes) -> bool:
    product = partial(kernels_for(code).products, kernels_for(code).tables_for(code))
    while len(rows) and rows[0].any():
        first, rest = rows[0], rows[1:]
        pivot = first.argmax()
        rows = product(first[pivot], rest) ^ product(rest[:, pivot, np.newaxis], first)
    return not len(rows)
