"""What a decoder returns for a batch of blocks."""

from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from .code import Code
from .symbols import Symbols


class Status(IntEnum):
    CLEAN = 0
    CORRECTED = 1
    FAILED = 2


@dataclass(frozen=True, eq=False)
class Decoded:
    """A batch of decoded blocks. The first axis of every array is the block."""

    code: Code
    #: (blocks, n, depth), with parity. Failed columns are as they were received.
    blocks: Symbols
    #: (blocks,), values of `Status`.
    status: NDArray[np.uint8]
    #: (blocks, depth). A collaborative decoder fails in all columns or in none.
    failed_columns: NDArray[np.bool_]
    #: (blocks, n): the rows that changed.
    rows: NDArray[np.bool_]
    #: (blocks,): how many symbols changed.
    symbols: NDArray[np.int32]
    #: (blocks,): how many bits changed, as they are on the wire.
    bits: NDArray[np.int32]
    #: (blocks,): good, but lost without forecasting or the DVB diagonal. By default none is.
    rescued: NDArray[np.bool_] = field(default_factory=lambda: np.zeros(0, np.bool_), kw_only=True)
    #: (blocks,): for a block that soft decoding saved, the least effort that does so. Otherwise 0.
    effort: NDArray[np.uint8] = field(default_factory=lambda: np.zeros(0, np.uint8), kw_only=True)

    def __post_init__(self) -> None:
        if not len(self.rescued):
            object.__setattr__(self, "rescued", np.zeros(len(self.status), np.bool_))
        if not len(self.effort):
            object.__setattr__(self, "effort", np.zeros(len(self.status), np.uint8))

    @classmethod
    def from_change(
        cls,
        code: Code,
        received: Symbols,
        blocks: Symbols,
        failed_columns: NDArray[np.bool_],
        rescued: NDArray[np.bool_] | bool = False,
        effort: NDArray[np.uint8] | int = 0,
    ) -> "Decoded":
        """Derive the status and the counts from what a decoder changed.

        A block with a failed column counts as saved by nothing, whatever the last two say.
        """
        change = received ^ blocks
        rows = np.asarray(change.any(axis=2))
        status = np.where(failed_columns.any(axis=1), Status.FAILED, rows.any(axis=1))
        symbols = np.count_nonzero(change, axis=(1, 2)).astype(np.int32)
        bits = np.bitwise_count(change).sum(axis=(1, 2), dtype=np.int32)
        good = status != Status.FAILED
        return cls(
            code,
            blocks,
            status.astype(np.uint8),
            failed_columns,
            rows,
            symbols,
            bits,
            rescued=good & rescued,
            effort=np.where(good, effort, 0).astype(np.uint8),
        )

    @property
    def payload(self) -> Symbols:
        """(blocks, k, depth): the blocks without their parity."""
        return self.blocks[:, : self.code.k]
