"""The verdict on blocks that prove nothing by decoding."""

import numpy as np

from ...model.result import Status
from ..batch import Result
from ..constant import is_constant, is_sequence
from ..form import Format
from ..layout import Mask
from ..notes import Note, Remark

__all__ = ["constant_blocks"]

_CAUSE = "it is constant on the wire, as in a dropout"
_SEQUENCE = "it decodes to the randomizer's sequence, as a frame of zeros does that slipped"
_DOUBT = "this block is constant, as a dropout would be; without a randomizer it cannot be told"


def constant_blocks(
    form: Format, result: Result, *, tidy: Mask | bool = True
) -> tuple[dict[int, str], list[Note]]:
    """Why each constant block is to be flagged, and a warning if one is kept.

    It is kept if its markers are `tidy` and nothing scrambles the data, since it may be as sent.
    """
    batch, constant = result.batch, is_constant(form, result)
    clean, notes = result.decoded.status == Status.CLEAN.value, list[Note]()
    kept = constant & tidy & (not form.scrambled)
    if batch.fill is not None and form.randomized_from is not None:
        # A short payload may end before the byte from which it is randomized.
        kept = constant & tidy & clean & batch.fill.any(axis=(1, 2))
    if kept.any():
        notes.append(Remark("warning", _DOUBT, int(batch.positions[kept.argmax()]), recurs=True))
    causes = dict.fromkeys(np.flatnonzero(constant & ~kept).tolist(), _CAUSE)
    if form.randomized and (damaged := ~(clean & tidy)).any():
        slipped = np.flatnonzero(is_sequence(form, result) & damaged)
        causes = dict.fromkeys(slipped.tolist(), _SEQUENCE) | causes
    return causes, notes
