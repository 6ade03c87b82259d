"""The rule for a block whose length only the capture tells.

A codeword with zeros before or behind it is a longer codeword. So a decoder corrects junk to zeros,
and the payload grows. And zeros are a codeword of any length, so a cut idle frame looks like one.
"""

from dataclasses import replace

import numpy as np

from ...model.result import Decoded
from ..batch import Result, frames_of
from ..bits import Bytes
from ..form import Format
from ..layout import Layout
from ..notes import Leftover, Note, Remark, skipped
from ..overrule import flag
from ..thresholds import EVENT
from ..wording import count_of

__all__ = ["check_tail"]

_CUT = "it decodes to nothing but zeros, as an idle frame does that was cut off"
_LINE_ENDS = (b"\n", b"\r\n", b"\r", b"\x1a")


def check_tail(form: Format, result: Result) -> list[Result | Note]:
    """Cut junk off a single block where it can be told from errors, and warn where not.

    It returns any notes and then the block, unless that turns out to be left over.
    """
    if not result.good[0]:
        return [result]
    batch, layout, width = result.batch, Layout.of(form), form.code.symbol_bits
    (received,) = layout.pack_short(batch.blocks, batch.fill)
    (decoded,) = layout.pack_short(result.decoded.blocks, batch.fill)
    position, short = int(batch.positions[0]), len(decoded) < form.block_size
    # A cut-off frame explains any bytes, and so is likelier than zeros with errors.
    last_word = slice(len(decoded) - len(decoded) % form.cycle, None)
    if not decoded[last_word].any() and received[last_word].any():
        return [flag(result, {0: _CUT})]
    if batch.ends_abruptly and len(received[last_word]) and not received[last_word].any():
        return [Leftover(frames_of(form, batch.blocks, batch.fill)[0].tobytes())]
    if not decoded.any():
        return [result]
    notes: list[Note] = []
    if short and received[0] and not decoded[0] and not form.randomized:
        doubt = "the first bytes of the short block were corrected to zeros, as junk would be"
        notes.append(Remark("warning", f"{doubt}; its payload may start too early", position))

    unpunctured = replace(layout, puncture=0)
    (whole,) = unpunctured.pack_short(result.decoded.blocks, batch.fill)
    zeros = min(len(whole) - len(np.trim_zeros(whole, "b")), len(decoded))
    junk = len(np.trim_zeros((received ^ decoded)[len(received) - zeros :], "f"))
    # A column of zeros has parity of zeros. In any other, each zero is a coincidence.
    in_use = np.broadcast_to(result.decoded.blocks.max(axis=1, keepdims=True), batch.blocks.shape)
    chance = unpunctured.pack_short(in_use, batch.fill)[0][::-1][:zeros] != 0
    if junk and _is_junk(form, result, junk, int(chance[:junk].sum())):
        start = position + 8 * (len(decoded) - junk + form.marker_size)
        notes += skipped(
            form, start, 8 * junk, "of junk after the last block's parity", harmless=True
        )
        result = _shortened(layout, result, received[:-junk], whole[:-junk])
        zeros -= junk
        doubtful = zeros > 0 and chance[junk:].all()
    else:
        doubtful = junk > 0 or (short and chance.all() and width * zeros >= EVENT)
    if doubtful:
        end = count_of(zeros, f"zero {form.code.unit}")
        doubt = f"the block ends in {end}, as it would behind junk"
        notes.append(Remark("warning", f"{doubt}; its payload may be that much too long", position))
    return [*notes, result]


def _is_junk(form: Format, result: Result, size: int, coincidences: int) -> bool:
    """Whether the last `size` bytes, corrected to zeros, are likelier junk than errors."""
    layout, batch = Layout.of(form), result.batch
    (wire,) = frames_of(form, batch.blocks, batch.fill)
    (errors,) = layout.pack_short(batch.blocks ^ result.decoded.blocks, batch.fill)
    rest = len(wire) - size
    if not 0 < rest == layout.sent_bytes(layout.payload_bytes(rest)):
        return False
    if layout.restarts_parity and size % form.code.depth:
        return False
    if len(wire) < form.block_size:
        # A short block could end anywhere, so errors just at its end are a coincidence too.
        coincidences += 1 + int(result.decoded.symbols[0] == np.count_nonzero(errors[rest:]))
    return form.code.symbol_bits * coincidences >= EVENT or wire[rest:].tobytes() in _LINE_ENDS


def _shortened(layout: Layout, result: Result, received: Bytes, whole: Bytes) -> Result:
    """The result for the shorter frame `received`, which decodes to `whole` if unpunctured."""
    fill = layout.fill([layout.payload_bytes(len(received))])
    blocks = layout.unpack_short([received], fill)
    fixed = replace(layout, puncture=0).unpack_short([whole], fill)
    unsent = np.s_[:, layout.code.n - layout.puncture :]
    blocks[unsent] = fixed[unsent]
    old = result.decoded
    return replace(
        result,
        batch=replace(result.batch, blocks=blocks, fill=fill),
        decoded=Decoded.from_change(
            old.code, blocks, fixed, old.failed_columns, old.rescued, old.effort
        ),
    )
