"""Finding blocks behind a header, or with other bytes between them, by decoding at every offset."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..capture.bits import Bytes
from ..capture.evidence import evidence
from ..capture.form import Format
from ..capture.layout import Layout
from ..capture.randomizers import randomize, sequence
from ..model import fast
from ..model.code import Code
from .candidates import COMMON_DEPTHS, families, randomizers_for, variants

__all__ = ["formats_at_any_offset"]

_MOST_PADDING = 64
_NEAR, _NEIGHBOURS = 8, 32
_CCSDS_POLY = Code.preset("ccsds").poly


def formats_at_any_offset(given: Code, data: bytes) -> Iterator[Format]:
    symbols = np.frombuffer(data, np.uint8)
    for family in families(given):
        if symbols.max(initial=0) >= family.field.size:
            continue
        randomizers = randomizers_for(family) if family.poly == _CCSDS_POLY else ("none",)
        for code in variants(family, depth=dict.fromkeys([family.depth, *COMMON_DEPTHS])):
            for randomizer in randomizers:
                yield from _framings(Format(code, randomizer=randomizer), symbols)


def _framings(form: Format, symbols: Bytes) -> Iterator[Format]:
    """`form` with the skip, prefix and suffix that blocks in the middle of the capture show."""
    size = form.block_size
    middle = max(min(len(symbols) // 2, len(symbols) - 3 * (size + _MOST_PADDING)), 0)
    first = _best_start(form, symbols, middle, size + _MOST_PADDING)
    if first is None:
        return
    paddings = {0}
    for step in (1, -1):
        nearest = first + size if step > 0 else max(first - size - _MOST_PADDING, 0)
        if (other := _best_start(form, symbols, nearest, _MOST_PADDING + 1)) is not None:
            paddings.add(max(abs(other - first) - size, 0))
    for padding in sorted(paddings):
        offset = _in_step(form, symbols, first, size + padding)
        prefix = min(offset, padding)
        found = replace(form, skip=offset - prefix, prefix=prefix, suffix=padding - prefix)
        yield found
        if form.code.depth == 1:
            yield replace(found, layout="codewords")


def _in_step(form: Format, symbols: Bytes, first: int, stride: int) -> int:
    """The offset within a stride at which the blocks around `first` decode best.

    One block may by chance decode as well a few bytes off, but its neighbours do not.
    """
    blocks = np.arange(first % stride, len(symbols) - form.block_size + 1, stride)
    nearest = blocks[np.argsort(abs(blocks - first))[:_NEIGHBOURS]]
    starts = np.arange(-_NEAR, _NEAR + 1)[:, np.newaxis] + nearest
    frames = symbols.take(starts.reshape(-1, 1) + np.arange(form.block_size), mode="clip")
    scores = _evidence_of(form, frames).reshape(starts.shape).sum(axis=1)
    best = _NEAR if scores[_NEAR] == scores.max() else int(scores.argmax())
    return (first + best - _NEAR) % stride


def _evidence_of(form: Format, frames: Bytes) -> NDArray[np.float64]:
    blocks = Layout(form.code).unpack(randomize(frames, form.randomizer))
    return evidence(fast.decode(form.code, blocks, "columns"))


def _best_start(form: Format, symbols: Bytes, start: int, count: int) -> int | None:
    """The best start of a block among `count` offsets, which decoding one column first sifts."""
    code, region = form.code, symbols[start : start + count + form.block_size - 1]
    if len(region) < form.block_size:
        return None
    frames = sliding_window_view(region, form.block_size)
    columns = frames[:, :: code.depth] ^ sequence(form.randomizer, form.block_size)[:: code.depth]
    sifted = fast.decode(replace(code, depth=1), columns[..., np.newaxis], "columns")
    offsets = np.flatnonzero(evidence(sifted))
    if not len(offsets):
        return None
    scores = _evidence_of(form, frames[offsets])
    return start + int(offsets[scores.argmax()]) if scores.any() else None
