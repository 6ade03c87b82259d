"""The totals of a decoding run."""

from dataclasses import dataclass, field

import numpy as np

from ..model.result import Status
from .batch import Result, selected
from .form import Format
from .layout import Mask
from .notes import Leftover, Notice
from .overrule import beyond_classic_radius, row_counts
from .wording import count_of

__all__ = ["Losses", "Tally", "cut_off_warning"]


@dataclass
class Tally:
    clean: int = 0
    corrected: int = 0
    failed: int = 0
    #: The corrected blocks that a classic decoder would have lost, other than those that
    #: forecasting or soft decoding saved.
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
            # At depth 1 nothing is forecast. There, `rescued` marks the DVB diagonal's packets.
            is_soft = decoded.effort > 0
            forecast = decoded.rescued & (decoded.code.depth > 1) & ~is_soft
            self.only_forecast += int(np.count_nonzero(forecast))
            self.only_collaborative += _count_beyond_classic(result, ~(forecast | is_soft))


@dataclass
class Losses:
    """The totals of what lay in no frame."""

    #: How often enough was skipped to be the remains of a frame.
    gaps: int = 0
    #: The frames that those gaps had room for.
    missing: int = 0
    skipped_bits: int = 0
    #: The last bytes, if they gave no frame.
    leftover: bytes = b""

    def add(self, note: Notice | Leftover) -> None:
        if isinstance(note, Leftover):
            self.leftover = note.data + self.leftover
        else:
            self.gaps += note.kind == "gap"
            self.missing += note.missing
            self.skipped_bits += note.skipped_bits


def cut_off_warning(form: Format, result: Result) -> str | None:
    """What to say if the capture ends in a failed short block that may be the start of a frame."""
    batch = result.batch
    if form.kind.lines or batch.fill is None or result.good[0] or result.causes[0]:
        return None
    if not batch.sent_bytes % form.cycle:
        return None
    return (
        f"{count_of(batch.sent_bytes, form.code.unit)} left over after the whole "
        f"blocks of {form.block_size:,} did not decode as a short block and count "
        "as a failed one: the input may be cut off"
    )


def _count_beyond_classic(result: Result, counted: Mask) -> int:
    batch, decoded = result.batch, result.decoded
    parity, corrected = decoded.code.parity, counted & (decoded.status == Status.CORRECTED)
    erased = 0 if batch.erasures is None else batch.erasures.sum(axis=1)
    # The counts settle most blocks, without a look at their columns.
    surely = corrected & (2 * decoded.symbols > decoded.code.depth * (parity + erased))
    chosen = corrected & ~surely & (2 * decoded.symbols + erased > parity)
    if chosen.any():
        chosen &= 2 * row_counts(decoded.rows) + erased > parity
        doubtful = selected(result, chosen)
        surely[chosen] = beyond_classic_radius(doubtful.batch, doubtful.decoded).any(axis=1)
    return int(surely.sum())
