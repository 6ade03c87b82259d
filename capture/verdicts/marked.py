"""The verdicts on CADUs. Their markers and the frames around them show which shifts are likely."""

from dataclasses import replace
from itertools import product

import numpy as np

from ...model.sync import Tolerances
from ..batch import Neighbours, Place, Result, frames_of, seen_past_marker, selected
from ..bits import Bytes
from ..form import Format
from ..layout import Layout, Mask
from ..notes import Note
from ..overrule import beyond_classic_radius, flag
from ..scan import find_words
from ..stage import Stage
from ..thresholds import (
    EVENT,
    FEWEST_FLIPPED_BITS,
    GAP,
    MOST_NEAR_MARKERS,
    NEAR_BYTES,
    RUN_BITS,
    SLIPPED_BYTES,
    STRAY_MARKER_ERRORS,
    UNREADABLE_MARKER,
)
from .constant import constant_blocks
from .rule import AS_READ, Track, weigh
from .tail import check_tail
from .tracks import likely_tracks
from .words import UNKNOWN, last_good_word, rings_of, words_of

__all__ = ["CaduJudge"]

_LOST = "it lost some of its bits"
_SHIFTED = "it slipped near its start, and decodes to a shifted block"
_INVERTED = "the polarity flipped at its edge, so it may decode to an inverted block"
_FLIPPED = "the polarity flipped inside it"

_EDGES = np.r_[:SLIPPED_BYTES, -SLIPPED_BYTES:0]


class CaduJudge(Stage[Result, Result]):
    def __init__(self, form: Format) -> None:
        self._form = form
        #: The last word that was found good.
        self._reference: Bytes | None = None

    def push(self, result: Result) -> list[Result | Note]:
        form, around, tolerate = self._form, result.batch.neighbours, _tolerances(self._form)
        assert around is not None
        markers = _marker_errors(form, result, around)
        wrong = np.bitwise_count(markers).sum(axis=1)
        tidy = (wrong[:-1] <= tolerate.expected) & (wrong[1:] <= tolerate.confirmed)
        causes, notes = constant_blocks(form, result, tidy=tidy)
        if around.overlapped and not result.good[-1]:
            causes[len(result) - 1] = _LOST
        elif _may_hide_a_flip(form, result, around):
            causes[len(result) - 1] = _FLIPPED
        reference = self._reference
        for index in np.flatnonzero(_doubtful(form, result, around, markers)).tolist():
            reference = last_good_word(form, result, index, causes, reference)
            if index in causes:
                continue
            damaged = bool(wrong[index + 1] > tolerate.confirmed)
            if rival := _rival(form, result, index, around, reference, next_is_damaged=damaged):
                causes[index] = _SHIFTED if rival.shift else _INVERTED if rival.inverted else _LOST
        self._reference = last_good_word(form, result, len(result), causes, reference)
        result = flag(result, causes)
        return [*notes, *(check_tail(form, result) if around.ends_capture else [result])]


def _tolerances(form: Format) -> Tolerances:
    return Tolerances.for_width(8 * form.marker_size)


def _may_hide_a_flip(form: Format, result: Result, around: Neighbours) -> bool:
    """Whether a flip inside the last frame may have misled a collaborative decoder."""
    if around.after is None or around.after.inverted == result.batch.inverted:
        return False
    last = selected(result, slice(-1, None))
    if not last.good[0] or last.decoded.effort[0] or last.decoded.rows[0, form.sent_rows - 1]:
        return False
    return bool(beyond_classic_radius(last.batch, last.decoded).any())


def _marker_errors(form: Format, result: Result, around: Neighbours) -> Bytes:
    """The wrong bits of each frame's marker and of the one due next, as (frames + 1, bytes)."""
    batch = result.batch
    first, size = int(batch.positions[0]), form.marker_size
    markers = around.bits.read(first, size, len(batch) + 1, form.stride)
    errors: Bytes = (
        markers ^ np.frombuffer(form.line_marker, np.uint8) ^ np.uint8(0xFF * batch.inverted)
    )
    if around.ends_capture and around.known_to < first + 8 * (len(batch) * form.stride + 1):
        errors[-1] = 0
    return errors


def _doubtful(form: Format, result: Result, around: Neighbours, markers: Bytes) -> Mask:
    """The good frames that may have a rival."""
    batch, step = result.batch, 8 * form.stride
    doubtful = np.zeros(len(result), np.bool_)
    wrong = np.einsum("mb->m", np.bitwise_count(markers))
    # Only a frame with a changed row at an edge, or an error in a marker, needs a closer look.
    edge_rows = _EDGES % form.sent_rows
    is_touched = result.decoded.rows[:, edge_rows].any(axis=1) | (wrong[:-1] > 0) | (wrong[1:] > 0)
    if len(touched := np.flatnonzero(is_touched)):
        blocks = batch.blocks[touched], result.decoded.blocks[touched]
        doubtful[touched] = _has_odd_edges(form, *blocks, markers[touched], markers[touched + 1])
    unreadable = wrong > UNREADABLE_MARKER * 8 * form.marker_size
    for index in np.flatnonzero(result.good & (unreadable[:-1] | unreadable[1:])).tolist():
        doubtful[index] |= any(track.shift for track in _marked_tracks(form, result, index, around))
    doubtful[0] |= around.before != (batch.positions[0], batch.inverted)
    doubtful[-1] |= around.after != (batch.positions[-1] + step, batch.inverted)
    return doubtful & result.good


def _has_odd_edges(
    form: Format, received: Bytes, decoded: Bytes, before: Bytes, after: Bytes
) -> Mask:
    """Whether each block's errors at an edge look like a slip or a flip.

    `before` and `after` have the wrong bits of the markers on its two sides.
    """
    layout, edges = Layout.of(form), _EDGES % form.block_size
    errors = layout.pack(received)[:, edges] ^ layout.pack(decoded)[:, edges]
    # Seek a run of wrong bits outwards on both sides of each edge. A right bit scores -2.
    span = RUN_BITS // 8
    parts = [before[:, -span:], errors[:, :span], errors[:, -span:], after[:, :span]]
    sides = np.unpackbits(np.hstack(parts), axis=1).reshape(-1, 4, RUN_BITS).view(np.int8)
    sides[:, ::2] = sides[:, ::2, ::-1]
    runs = (3 * sides - 2).cumsum(axis=2, dtype=np.int8).max(axis=2, initial=0)
    is_odd: Mask = runs.sum(axis=1) >= FEWEST_FLIPPED_BITS
    hit = np.count_nonzero(errors.reshape(-1, 2, SLIPPED_BYTES), axis=2).max(axis=1) > 1
    for index in np.flatnonzero(hit).tolist():
        frames = np.stack(frames_of(form, np.stack([received[index], decoded[index]]), None))
        got = frames[0].tobytes()
        # After a slip, the bytes received at an edge stand elsewhere in the decoded frame.
        size, once = SLIPPED_BYTES, rings_of(form, frames[1:]).tobytes()
        ring, last = 2 * once, len(got) - size
        head, tail = (ring[own + 1 :][: len(once) + size - 2] for own in (0, last))
        is_odd[index] |= got[:size] in head or got[-size:] in tail
    return is_odd


def _marked_tracks(form: Format, result: Result, index: int, around: Neighbours) -> list[Track]:
    """The tracks on which a marker stands near the start of a frame, or near its end."""
    bits, position = around.bits, int(result.batch.positions[index])
    reach, width = 8 * form.reach, 8 * form.marker_size
    shifts, tolerate = [], _tolerances(form)
    for place in (position, position + 8 * form.stride):
        start = max(place - reach, bits.origin)
        stop = min(place + reach, around.known_to - width + 1)
        stop = max(start, stop)
        hits = find_words(bits, start, stop, form.line_marker, tolerate.expected, stop - start + 1)
        offsets, errors = (hits - [place, 0]).T
        near = (offsets % 8 == 0) & (abs(offsets) <= 8 * NEAR_BYTES)
        is_clear = errors <= STRAY_MARKER_ERRORS * width
        shifts += offsets[is_clear | near][:MOST_NEAR_MARKERS].tolist()
    return [Track(shift, inverted) for shift in shifts for inverted in (False, True)]


def _rival(
    form: Format,
    result: Result,
    index: int,
    around: Neighbours,
    reference: Bytes | None,
    *,
    next_is_damaged: bool,
) -> Track | None:
    batch, step = result.batch, 8 * form.stride
    position, width = int(batch.positions[index]), 8 * form.marker_size
    start = position - min(position // 8, form.stride) * 8
    seen = seen_past_marker(form, damaged=next_is_damaged)
    stop = around.known_to if index == len(batch) - 1 else position + step + seen
    received = np.unpackbits(around.bits.read(start, -(-(stop - start) // 8)))[: stop - start]
    received ^= batch.inverted

    def track_of(place: Place | None, due: int) -> Track | None:
        return place and Track(place.position - due, place.inverted != batch.inverted)

    before = track_of(around.before, position) if index == 0 else AS_READ
    after = track_of(around.after, position + step) if index == len(batch) - 1 else AS_READ
    marker = np.unpackbits(np.frombuffer(form.line_marker, np.uint8))
    words = words_of(form, result, index, position + width - start)
    words[0] = replace(words[0], before=marker)
    if after is not None:
        padding = np.full(8 * (form.prefix + form.suffix), UNKNOWN, np.uint8)
        words[-1] = replace(words[-1], after=np.append(padding, marker))

    anchors = [AS_READ, *filter(None, (before, after))]
    relatives = {Track(*pair) for pair in product({a.shift for a in anchors}, (False, True))}
    relatives.update(_marked_tracks(form, result, index, around))
    tracks = [*anchors, *(t for t in sorted(relatives) if words[-1].relative(form, *t) is not None)]
    for word in dict.fromkeys((words[0], words[-1])):
        tracks += likely_tracks(form, received, word)
    entries = {track: _price(before, track) for track in tracks}
    exits = {track: 0 if after in (None, track) else EVENT for track in tracks}
    if after == AS_READ and next_is_damaged:
        # Behind a bad marker, the next frame's place is only assumed.
        exits |= {track: 0 for track in tracks if not track.inverted}
    verdicts = weigh(form, received, words, entries, exits, reference)
    return next(filter(None, verdicts.rivals), None)


def _price(due: Track | None, track: Track) -> float:
    """The cost of a frame that starts on `track`, if the frame before it ended on `due`."""
    if due is None or due == track:
        return 0
    return GAP if track.shift > due.shift and track.inverted == due.inverted else EVENT
