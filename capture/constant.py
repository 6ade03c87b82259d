"""Blocks that prove nothing by decoding: constant ones, and the randomizer's own sequence."""

from functools import lru_cache, reduce
from operator import xor

import numpy as np

from ..model.sync import RANDOMIZERS
from .batch import Result
from .bits import Bytes
from .form import Format
from .layout import Layout, Mask
from .randomizers import sequence
from .thresholds import PERIOD_ROWS

__all__ = ["is_constant", "is_sequence"]


def is_sequence(form: Format, result: Result) -> Mask:
    """The blocks that decoded to a short randomizer's sequence, a codeword in every phase."""
    taps = RANDOMIZERS["tc" if form.randomizer == "tc" else "255"][1]
    blocks, span = result.decoded.blocks, max(taps)
    found = result.good & (form.code.n > 2 * span)
    # Each column obeys the sequence's recurrence too. The start of one rules out most blocks.
    for part in (blocks[:, : span + 2, :1], blocks):
        if found.any():
            seen = part[found]
            sums = reduce(xor, (seen[:, span - tap : -tap] for tap in taps), seen[:, span:])
            found[found] = (np.ptp(sums, axis=(1, 2)) == 0) & (np.ptp(seen, axis=1) > 0).all(axis=1)
    return found


def is_constant(form: Format, result: Result) -> Mask:
    """The blocks that decoded to a constant or periodic pattern, as a dropout does too."""
    constant = result.good & _is_periodic(form, result)
    if result.batch.fill is not None:
        # The fill is not sent, so with a randomizer a short block's pattern tells nothing.
        constant &= ~result.batch.fill.any(axis=(1, 2)) | (not form.randomized)
    return constant


@lru_cache(maxsize=16)
def _change_in_a_period(form: Format) -> tuple[int, Bytes]:
    """The period in rows, and how the randomizer differs between rows that far apart."""
    period = PERIOD_ROWS if form.sent_rows >= 2 * PERIOD_ROWS else 1
    added = Layout.of(form).unpack(sequence(form.randomizer, form.block_size)[None])
    return period, added[:, period : form.sent_rows] ^ added[:, : form.sent_rows - period]


def _is_periodic(form: Format, result: Result) -> Mask:
    """The blocks that repeat a short pattern on the wire, throughout a `Format.cycle`."""
    (period, change), blocks = _change_in_a_period(form), result.decoded.blocks[:, : form.sent_rows]
    # Comparing one symbol of each cycle rules out nearly every block.
    columns = slice(1 if form.layout == "rows" else None)
    first = blocks[:, period, columns] ^ blocks[:, 0, columns] == change[:, 0, columns]
    found = np.asarray(first.any(axis=1))
    if not found.any():
        return found
    blocks = blocks[found]
    repeats = blocks[:, period:] ^ blocks[:, :-period] == change
    found[found] = (
        repeats.all(axis=(1, 2)) if form.layout == "rows" else repeats.all(axis=1).any(axis=1)
    )
    return found
