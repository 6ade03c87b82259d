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
from ..ledger import Ledger
from ..overrule import check_fill, flag

__all__ = ["check_parity_order"]


def check_parity_order(form: Format, result: Result, ledger: Ledger) -> Result:
    """Flag the frames that need fewer corrections in the other order, and tell of other doubts."""
    fill, code, layout = result.batch.fill, form.code, Layout.of(form)
    if fill is None or form.layout != "rows":
        return result
    uneven = fill.sum(axis=(1, 2)) % code.depth > 0
    indices = np.flatnonzero(uneven & (result.decoded.status != Status.CLEAN))
    if not len(indices):
        return result
    own = selected(result, indices)
    turned = layout.turn_parity(
        own.batch.blocks, fill[indices], -1 if layout.restarts_parity else 1
    )
    decoded = fast.decode(code, turned, "auto", own.batch.erasures)
    other = check_fill(replace(own.batch, blocks=turned), decoded, "auto")

    option = f"--parity-order {'continue' if layout.restarts_parity else 'restart'}"
    surplus = other.decoded.symbols - own.decoded.symbols
    differs = (other.payload != own.payload).any(axis=(1, 2))
    # Zeros decode in any order, so they say nothing of a frame that failed.
    only_other = ~own.good & other.payload.any(axis=(1, 2))
    for index in indices[other.good & (only_other | (own.good & (surplus == 0) & differs))][:1]:
        ledger.warn_at_end(f"this frame decodes with {option}", int(result.batch.positions[index]))
    beaten = indices[other.good & own.good & (surplus < 0)].tolist()
    return flag(result, dict.fromkeys(beaten, f"it needs fewer corrections with {option}"), ledger)
