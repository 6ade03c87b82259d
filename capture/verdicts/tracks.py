"""Which shifts are worth weighing: those that would account for some of a word's corrections."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...model.symbols import symbols_to_bits
from ..bits import Bytes
from ..form import Format
from ..thresholds import LEAST_ODD_MATCH, NEEDLE_BITS, SURE_HEADER
from .rule import Track
from .words import Word, bits_at

__all__ = ["header_shift", "likely_tracks"]


def likely_tracks(form: Format, received: Bytes, word: Word) -> list[Track]:
    if word.decoded is None:
        return []
    sent, ring = (symbols_to_bits(form.code, each) for each in (word.decoded, word.ring(form)))
    wrong = np.flatnonzero(bits_at(received, word.start, len(sent)) != sent)
    if not len(wrong):
        return []
    tracks = []
    # Seen from its other end, a word that starts later starts earlier.
    for way, start, first in (
        (1, word.start, wrong[0]),
        (-1, len(received) - word.start - len(sent), len(sent) - 1 - wrong[-1]),
    ):
        view, unsent = (form, received[::way], start, sent[::way]), ring[len(sent) :][::way]
        found = [*_displaced(*view, unsent, int(first)), *_wrapped(*view, unsent)]
        tracks += [Track(way * shift, inverted) for shift, inverted in found]
    return [track for track in tracks if word.relative(form, *track) is not None]


def _displaced(
    form: Format, received: Bytes, start: int, sent: Bytes, unsent: Bytes, first: int
) -> Iterator[Track]:
    """The shifts at which the decoded word holds the bits received at its first correction."""
    width = form.code.symbol_bits
    reach, first = width * form.reach, first // width * width
    around = np.append(sent, unsent).take(
        np.arange(first - reach, first + reach + NEEDLE_BITS), mode="wrap"
    )
    needle = bits_at(received, start + first, NEEDLE_BITS)
    differs = sliding_window_view(around, NEEDLE_BITS) != needle
    shifts = np.arange(-reach, reach + 1)
    for inverted in (False, True):
        ends = differs ^ inverted
        ends[:, -1] = True
        # Of equally long matches, the nearest one wins.
        matches = ends.argmax(axis=1) - abs(shifts) / (reach + 1)
        for step, least in ((width, width), (1, LEAST_ODD_MATCH)):
            best = step * int(matches[::step].argmax())
            if matches[best] > least - 1:
                yield Track(int(shifts[best]), inverted)


def _wrapped(
    form: Format, received: Bytes, start: int, sent: Bytes, unsent: Bytes
) -> Iterator[Track]:
    """The shift that explains corrections at a word's start by the symbols behind its end."""
    width = form.code.symbol_bits
    size = min(form.reach, len(sent) // width) * width
    here, there = (
        (bits_at(received, place, size) == bits[:size]).reshape(-1, width).all(axis=1)
        for place, bits in ((start, sent), (start + len(sent), np.append(unsent, sent)))
    )
    if len(sent) < width * form.cycle:
        # Behind a short word's end stands its fill.
        there = np.cumsum(sent[:size])[width - 1 :: width] == 0
    gains = np.cumsum(there.astype(np.int64) - here)
    if gains.max(initial=0) > 0:
        yield Track(width * (int(gains.argmax()) + 1))


def header_shift(word: Bytes, reference: Bytes) -> int:
    """The rotation in bytes that makes `word` start as `reference` does, or 0.

    A shift of less than a constant header needs no correction, and shows only in this way.
    """
    twice, size, usual = _as_text(word) * 2, len(word), _as_text(reference)
    for length in (size, 64, 16, 8, 4, 3, 2, 1):
        header = usual[:length]
        places = [place for place in (twice.find(header), twice.rfind(header)) if place >= 0]
        shift = min(
            ((place + size // 2) % size - size // 2 for place in places), key=abs, default=0
        )
        if (
            places
            and header.strip("\0")
            and (abs(shift) <= length or len(set(header)) >= SURE_HEADER)
        ):
            return shift
    return 0


def _as_text(symbols: Bytes) -> str:
    """The symbols as one character each, so that `find` never matches across two."""
    return symbols.astype("<u2").tobytes().decode("utf-16-le")
