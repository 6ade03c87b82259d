"""The rule for a payload that is no multiple of the depth, whose parity has two possible orders.

A frame of nearly all zeros decodes in both, so decoding alone does not settle which was sent.
"""

from dataclasses import replace

import numpy as np

from ...model import fast
from ...model.result import Status
from ..batch import Result, selected
from ..form import Format
from ..layout import Layout
from ..notes import Note, Remark
from ..overrule import flag, vetted
from ..stage import Stage

__all__ = ["ParityOrderJudge"]


class ParityOrderJudge(Stage[Result, Result]):
    def __init__(self, form: Format) -> None:
        self._form = form

    def push(self, result: Result) -> list[Result | Note]:
        return _checked(self._form, result)


def _checked(form: Format, result: Result) -> list[Result | Note]:
    """Flag the frames that need fewer corrections in the other order, and tell of other doubts."""
    fill, code, layout = result.batch.fill, form.code, Layout.of(form)
    if fill is None or form.layout != "rows":
        return [result]
    uneven = fill.sum(axis=(1, 2)) % code.depth > 0
    indices = np.flatnonzero(uneven & (result.decoded.status != Status.CLEAN))
    if not len(indices):
        return [result]
    own = selected(result, indices)
    turned = layout.turn_parity(
        own.batch.blocks, fill[indices], -1 if layout.restarts_parity else 1
    )
    decoded = fast.decode(code, turned, "auto", own.batch.erasures)
    other = vetted(replace(own.batch, blocks=turned), decoded, "auto")

    option = f"--parity-order {'continue' if layout.restarts_parity else 'restart'}"
    surplus = other.decoded.symbols - own.decoded.symbols
    differs = (other.payload != own.payload).any(axis=(1, 2))
    # Zeros decode in any order, so they say nothing of a frame that failed.
    only_other = ~own.good & other.payload.any(axis=(1, 2))
    doubtful = indices[other.good & (only_other | (own.good & (surplus == 0) & differs))]
    notes = [
        Remark("warning", f"this frame decodes with {option}", position, recurs=True)
        for position in result.batch.positions[doubtful[:1]].tolist()
    ]
    beaten = indices[other.good & own.good & (surplus < 0)].tolist()
    return [
        *notes,
        flag(result, dict.fromkeys(beaten, f"it needs fewer corrections with {option}")),
    ]
