"""The formats that are worth a trial, behind a marker that is known."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise, product

import numpy as np

from ..capture.bits import Bits, Bytes
from ..capture.evidence import evidence
from ..capture.form import LAYOUTS, PARITY_ORDERS, Format
from ..capture.layout import Layout
from ..capture.line import as_read
from ..capture.scan import find_words
from ..model import fast
from ..model.code import MAX_DEPTH, Code
from ..model.sync import RANDOMIZERS, REFLECTED
from .candidates import COMMON_DEPTHS, families, variants
from .trial import spread

__all__ = ["marked_formats", "shortened_formats"]

_MOST_PADDING = 64
_MOST_MARKERS = 2000
_LONGEST_BLOCK = 255 * MAX_DEPTH


def marked_formats(given: Code, marker: bytes, data: bytes) -> Iterator[Format]:
    """The formats that may fit the frames behind `marker`.

    The distance between markers settles the depth, and any shortening or padding. Bursts and lone
    frames have no such distance, so for them each common depth is tried.
    """
    stream = Bits.of(data)
    stop = max(stream.end - 8 * len(marker) + 1, 0)
    places = find_words(stream, 0, stop, marker, 0, _MOST_MARKERS)[:, 0]
    if not len(places):
        return
    frames = np.vstack([_behind(stream, marker, places[index]) for index in spread(len(places))])
    codes = [family for family in families(given, roots=True) if family.symbol_bits == 8]
    if distances := Counter(after - before for before, after in pairwise(places.tolist())):
        room = distances.most_common(1)[0][0] // 8 - len(marker)
        fitting = (code for family in codes for code in _codes_in(family, room))
        if forms := list(_decoding(fitting, marker, frames, room)):
            yield from forms
            return
        yield from (form for family in codes for form in _punctured(family, marker, room))
    left = (stream.end - places[0]) // 8 - len(marker)
    for family in codes:
        for code in variants(family, depth=dict.fromkeys([family.depth, *COMMON_DEPTHS])):
            # `_decoding` cannot sift a short block, so its formats all go on to a full trial.
            is_short = len(places) == 1 and left < code.n * code.depth
            if not is_short:
                yield from _decoding([code], marker, frames)
                continue
            orders = PARITY_ORDERS[: 1 + bool(left % code.depth)]
            for form, order in product(_formats_of(code, marker), orders):
                yield replace(form, parity_order=order) if form.layout == "rows" else form


def shortened_formats(given: Code, marker: bytes, data: bytes) -> Iterator[Format]:
    """The formats of one shortened codeword, for bursts, whose distances do not tell its length."""
    stream = Bits.of(data)
    stop = max(stream.end - 8 * len(marker) + 1, 0)
    places = find_words(stream, 0, stop, marker, 0, _MOST_MARKERS)[:, 0]
    if not len(places):
        return
    frames = np.vstack([_behind(stream, marker, places[i]) for i in spread(len(places))[::3]])
    for family in (code for code in families(given) if code.symbol_bits == 8):
        whole = replace(family, depth=1, n=255, k=255 - family.parity)
        # A shortened codeword is a whole one with zeros in front.
        lengths = np.arange(whole.parity + 1, whole.n)
        rows = np.arange(whole.n) - (whole.n - lengths[:, np.newaxis])
        for form in _formats_of(whole, marker):
            blocks = as_read(form, frames[:, : whole.n])[:, rows] * (rows >= 0)
            decoded = fast.decode(whole, blocks.reshape(-1, whole.n, 1), "columns")
            in_front = (decoded.rows.reshape(blocks.shape) & (rows < 0)).any(axis=2)
            scores = (evidence(decoded).reshape(in_front.shape) * ~in_front).sum(axis=0)
            if scores.any():
                n = int(lengths[scores.argmax()])
                yield replace(form, code=replace(whole, n=n, k=n - whole.parity))


def _behind(stream: Bits, marker: bytes, place: int) -> Bytes:
    """The bytes after a marker, in its polarity."""
    frame = stream.read(int(place), len(marker) + _LONGEST_BLOCK)[0]
    return np.asarray(frame if frame[0] == marker[0] else ~frame)[len(marker) :]


def _codes_in(family: Code, room: int) -> Iterator[Code]:
    if room % family.n <= _MOST_PADDING:
        yield from variants(family, depth=[room // family.n])
    for depth in COMMON_DEPTHS:
        n = room // depth
        if n * depth == room and n < family.n:
            yield from variants(family, depth=[depth], n=[n], k=[n - family.parity])


def _punctured(family: Code, marker: bytes, room: int) -> Iterator[Format]:
    for depth in COMMON_DEPTHS:
        if not room % depth and 0 < (rows := family.n - room // depth) <= family.parity // 2:
            forms = _formats_of(replace(family, depth=depth), marker)
            yield from (replace(form, puncture=rows) for form in forms)


def _formats_of(code: Code, marker: bytes, padding: int = 0) -> list[Format]:
    """The CADU formats of `code` in each bit order, layout and randomizer.

    `marker` has its bits in the order in which they are sent.
    """
    usual = Format(code, "cadu", marker=marker, suffix=padding)
    reflected = replace(usual, marker=marker.translate(REFLECTED), lsb_first=True)
    choices = product((usual, reflected), LAYOUTS[: code.depth], RANDOMIZERS)
    return [replace(form, layout=layout, randomizer=name) for form, layout, name in choices]


def _decoding(
    codes: Iterable[Code], marker: bytes, frames: Bytes, room: int | None = None
) -> Iterator[Format]:
    """The formats in which any of `frames` decodes."""
    for code in codes:
        size = code.n * code.depth
        forms = _formats_of(code, marker, 0 if room is None else room - size)
        blocks = [Layout.of(form).unpack(as_read(form, frames[:, :size])) for form in forms]
        scores = evidence(fast.decode(code, np.concatenate(blocks))).reshape(len(forms), -1)
        yield from (form for form, score in zip(forms, scores, strict=True) if score.any())
