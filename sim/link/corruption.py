"""Random errors put straight into blocks. Needs numpy only, so it starts at once."""

import numpy as np
from numpy.typing import NDArray

from ...model.code import Code
from ...model.errors import InputError
from ...model.symbols import Symbols

__all__ = ["bad_rows", "row_errors", "symbol_errors"]

Blocks = Symbols


def bad_rows(code: Code, blocks: Blocks, count: int, rng: np.random.Generator) -> Blocks:
    """A copy of `blocks` (blocks, rows, depth) with exactly `count` bad rows in each block.

    A bad row's error is uniform over the non-zero rows, as the paper's bounds assume.
    """
    rows = blocks.shape[1]
    if not 0 <= count <= rows:
        raise InputError(f"the number of bad rows must be 0 to {rows}, not {count}")
    hit = np.zeros(blocks.shape[:2], dtype=bool)
    hit[:, :count] = True
    return _spoil_rows(code, blocks, rng.permuted(hit, axis=1), rng)


def row_errors(code: Code, blocks: Blocks, rate: float, rng: np.random.Generator) -> Blocks:
    """A copy of `blocks` in which each row is bad with probability `rate`."""
    _check_rate("row", rate)
    return _spoil_rows(code, blocks, rng.random(blocks.shape[:2]) < rate, rng)


def symbol_errors(code: Code, blocks: Blocks, rate: float, rng: np.random.Generator) -> Blocks:
    """A copy of `blocks` in which each symbol is wrong with probability `rate`."""
    _check_rate("symbol", rate)
    received = np.array(blocks, order="C")
    hit = rng.choice(received.size, rng.binomial(received.size, rate), replace=False, shuffle=False)
    received.reshape(-1)[hit] ^= rng.integers(1, code.field.size, len(hit), dtype=code.dtype)
    return received


def _check_rate(unit: str, rate: float) -> None:
    if not 0 <= rate <= 1:
        raise InputError(f"the {unit} error rate must be 0 to 1, not {rate}")


def _spoil_rows(
    code: Code, blocks: Blocks, hit: NDArray[np.bool_], rng: np.random.Generator
) -> Blocks:
    errors = np.zeros((np.count_nonzero(hit), blocks.shape[2]), dtype=code.dtype)
    undrawn = np.arange(len(errors))
    while len(undrawn):
        shape = (len(undrawn), blocks.shape[2])
        errors[undrawn] = rng.integers(0, code.field.size, shape, dtype=code.dtype)
        undrawn = undrawn[~errors[undrawn].any(axis=1)]
    received = np.array(blocks, order="C")
    received[hit] ^= errors
    return received
