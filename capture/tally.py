"""The totals of a decoding run."""

from dataclasses import dataclass, field

import numpy as np

from ..model.result import Status
from .batch import Result, selected
from .layout import Mask
from .overrule import beyond_classic_radius

__all__ = ["Tally"]


@dataclass
class Tally:
    clean: int = 0
    corrected: int = 0
    failed: int = 0
    #: The corrected blocks that a classic decoder would have lost, but for the next two.
    only_collaborative: int = 0
    #: The blocks that would have been lost without forecasting.
    only_forecast: int = 0
    #: The blocks that would have been lost without soft decoding, by the effort that each needs.
    saved_at_effort: dict[int, int] = field(default_factory=dict)
    #: The failed blocks that the capture spoke against, whatever the decoder made of them.
    flagged: int = 0
    symbols: int = 0
    bits: int = 0

    @property
    def blocks(self) -> int:
        return self.clean + self.corrected + self.failed

    def add(self, result: Result) -> None:
        decoded = result.decoded
        clean, corrected, failed = np.bincount(decoded.status, minlength=len(Status)).tolist()
        self.clean += clean
        self.corrected += corrected
        self.failed += failed
        for effort in decoded.effort[decoded.effort > 0].tolist():
            self.saved_at_effort[effort] = self.saved_at_effort.get(effort, 0) + 1
        if corrected or failed:
            self.flagged += int(np.count_nonzero(result.causes))
            self.symbols += int(decoded.symbols.sum())
            self.bits += int(decoded.bits.sum())
            # At depth 1 nothing is forecast, and what is rescued is so by other packets.
            is_soft = decoded.effort > 0
            forecast = decoded.rescued & (decoded.code.depth > 1) & ~is_soft
            self.only_forecast += int(np.count_nonzero(forecast))
            self.only_collaborative += _count_beyond_classic(result, ~(forecast | is_soft))


def _count_beyond_classic(result: Result, counted: Mask) -> int:
    batch, decoded = result.batch, result.decoded
    parity, corrected = decoded.code.parity, counted & (decoded.status == Status.CORRECTED)
    erased = 0 if batch.erasures is None else batch.erasures.sum(axis=1)
    # The counts settle most blocks, without a look at their columns.
    surely = corrected & (2 * decoded.symbols > decoded.code.depth * (parity + erased))
    chosen = corrected & ~surely & (2 * decoded.symbols + erased > parity)
    if chosen.any():
        chosen &= 2 * np.count_nonzero(decoded.rows, axis=1) + erased > parity
        doubtful = selected(result, chosen)
        surely[chosen] = beyond_classic_radius(doubtful.batch, doubtful.decoded).any(axis=1)
    return int(surely.sum())
