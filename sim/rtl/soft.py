"""What a core with the soft stage must give for blocks of soft bits."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ...hdl.config import CoreConfig
from ...model import decode
from ...model.errors import ToolError
from ...model.result import Decoded
from ...model.soft_core.arrays import Soft
from ...model.soft_core.rescue import decode_soft_bits, hard_bytes
from .beats import Reported
from .compare import first_difference
from .lengths import as_rows, by_length, sent_rows

__all__ = ["as_effort", "check_soft_result", "soft_result"]


def as_effort(result: Decoded) -> Decoded:
    """In a report, `rescued` means forecasting. What a soft stage rescues counts as effort 1."""
    saved = result.rescued
    return replace(result, rescued=np.zeros_like(saved), effort=saved.astype(np.uint8))


def soft_result(
    config: CoreConfig,
    symbols: Soft,
    rows: ArrayLike | None = None,
    abandoned: ArrayLike = False,
    engine: str = "fast",
) -> Decoded:
    """For (blocks, n, depth, 8) `symbols`. An `abandoned` block gets the classic result."""
    assert config.soft is not None
    code, counts = config.code, as_rows(config, rows, len(symbols))
    received = hard_bytes(symbols) * sent_rows(code, counts)[:, :, np.newaxis]
    blocks, failed = received.copy(), np.zeros((len(symbols), code.depth), bool)
    rescued, classic = np.zeros(len(symbols), bool), np.broadcast_to(abandoned, len(symbols))
    for short, numbers in by_length(code, counts):
        soft, hard = numbers[~classic[numbers]], numbers[classic[numbers]]
        core = replace(config.soft, code=short)
        for some, result in (
            (soft, decode_soft_bits(core, symbols[soft, -short.n :], engine)),
            (hard, decode(short, received[hard, -short.n :], "columns", engine=engine)),
        ):
            blocks[some, -short.n :] = result.blocks
            failed[some], rescued[some] = result.failed_columns, result.rescued
    return Decoded.from_change(code, received, blocks, failed, rescued)


def check_soft_result(
    config: CoreConfig,
    symbols: Soft,
    reported: Reported,
    first_block: int = 0,
    *,
    rows: ArrayLike | None = None,
    hurried: bool = False,
    engine: str = "fast",
) -> Decoded:
    """Return the model's result, or raise ToolError if the RTL's differs from it.

    Only a `hurried` source, which does not wait for `busy`, may cause blocks to be abandoned.
    """
    expected = soft_result(config, symbols, rows, reported.abandoned, engine)
    allowed = expected.failed_columns.any(axis=1) & hurried
    if (needless := np.flatnonzero(reported.abandoned & ~allowed)).size:
        raise ToolError(f"the RTL abandoned block {first_block + needless[0]} without need")
    if difference := first_difference(reported, expected):
        index, detail = difference
        raise ToolError(f"the RTL and the model disagree in block {first_block + index}, {detail}")
    return expected
