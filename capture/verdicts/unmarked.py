"""The rule for blocks without markers: whether they are read from where they start.

One block cannot tell a shift from errors at its edge, but a few in a row can. So a block with a
corrected edge waits for its successors, and so do those just after a failed one.
"""

from bisect import bisect_left
from collections import Counter
from math import inf

import numpy as np

from ...model.symbols import symbols_to_bits
from ..batch import Result, concatenated, selected
from ..bits import Bytes
from ..form import Format
from ..notes import Leftover, Note
from ..overrule import flag
from ..stage import Stage
from ..thresholds import CUT, EVENT, HIDDEN, MARGIN, MOST_HELD, MOST_TRACKS, STEADY
from ..wording import count_of
from .constant import constant_blocks
from .edges import Counts, look_at_edges, records_of
from .rule import AS_READ, Track, weigh
from .tail import check_tail
from .tracks import header_shift, likely_tracks
from .words import UNKNOWN, Word, last_good_word, words_of

__all__ = ["UnmarkedJudge"]

_STILL_SHIFTED = "it decodes to a shifted block, as those before it do"


def _cause_of(form: Format, rival: Track) -> str:
    if rival == AS_READ:
        return "it lost some of its bytes"
    size = count_of(abs(rival.shift) // form.code.symbol_bits, form.code.unit)
    way = "later" if rival.shift > 0 else "earlier"
    return f"it decodes to a shifted block; the blocks here start {size} {way}"


class UnmarkedJudge(Stage[Result | Leftover, Result]):
    # How a capture ends tells where its blocks start.
    hears = (Leftover,)

    def __init__(self, form: Format) -> None:
        self._form = form
        #: What follows the whole blocks: a short block, or bytes that are too few for one.
        self._short: Result | None = None
        self._leftover = b""
        #: The blocks that have not left. Those before `_first` have their verdicts in `_causes`,
        #: and those from there to `_next` wait for them.
        self._held: Result | None = None
        self._first = self._next = 0
        self._causes: dict[int, str] = {}
        #: How many blocks in a row speak for being in step.
        self._steady = STEADY
        #: The cost of each known track at the block `_first`, and the cost of any other track.
        self._costs: dict[Track, float] = {AS_READ: 0}
        self._otherwise = inf
        self._was_shifted = False
        #: The record before the held ones, and the last word that was found good.
        self._before: Bytes = np.zeros(0, np.uint8)
        self._reference: Bytes | None = None

    @property
    def _in_step(self) -> bool:
        return len(self._costs) == 1

    def push(self, item: Result | Leftover) -> list[Result | Note]:
        if isinstance(item, Leftover):
            self._leftover = item.data + self._leftover
            return [item]
        if item.batch.fill is not None:
            self._short = item
            return []
        return self._queue(item)

    def _queue(self, result: Result) -> list[Result | Note]:
        self._held = held = concatenated([self._held, result]) if self._held else result
        if self._steady >= STEADY and not held.decoded.status.any():
            self._first = self._next = len(held)
            return self._release(len(held))
        steadiness, signs = look_at_edges(self._form, held, self._before)
        good = held.good.tolist()
        restless = [*np.flatnonzero(steadiness == 0).tolist(), len(held)]
        while self._next < len(held):
            if self._steady >= STEADY:
                self._first = self._next = restless[bisect_left(restless, self._next)]
                if self._next == len(held):
                    break
            index, self._next = self._next, self._next + 1
            self._steady = int(steadiness[index] and self._steady + steadiness[index])
            if index == self._first and not good[index]:
                self._first, self._otherwise = self._next, HIDDEN
            elif self._steady >= STEADY:
                self._settle(held, self._next, good, signs)
            elif self._next - self._first == MOST_HELD:
                self._settle(held, self._first + MOST_HELD // 2, good, signs)
        return self._release(self._first)

    def flush(self) -> list[Result | Note]:
        form, held, short = self._form, self._held, self._short
        count = len(self._leftover) // form.code.symbol_bytes
        leftover = np.frombuffer(self._leftover, form.code.dtype, count)
        rest = leftover if short is None else records_of(short)[0]
        rivals = self._weigh(held, len(held or ()), rest, short)
        items = self._release(len(held or ()) - (held is not None and short is None))
        if short is None:
            for item in self._release(1):
                items += check_tail(form, item) if isinstance(item, Result) else [item]
            return items
        causes, notes = constant_blocks(form, short)
        if short.decoded.blocks.any() and (rival := next(filter(None, rivals), None)):
            causes[0] = _cause_of(form, rival)
        return [*items, *notes, *check_tail(form, flag(short, causes))]

    def _settle(self, held: Result, stop: int, good: list[bool], signs: Counts) -> None:
        """Give the waiting blocks before `stop` their verdicts."""
        # The last block's signs depend on bytes that may not have arrived.
        seen = sum(signs[self._first : self._next - 1].tolist())
        hidden = self._otherwise < inf or not all(good[self._first : self._next])
        if self._was_shifted and self._steady < STEADY and seen > 1:
            self._causes |= {i: _STILL_SHIFTED for i in range(self._first, stop) if good[i]}
        elif (
            not self._in_step
            or seen + hidden > 1
            or (good[self._next - 1] and self._has_moved(held))
        ):
            self._weigh(held, stop)
        else:
            self._otherwise = inf if good[stop - 1] else HIDDEN
        if any(good[self._first : stop]):
            self._was_shifted = not self._in_step and stop - 1 in self._causes
        self._first = stop
        self._steady *= self._in_step

    def _weigh(
        self, held: Result | None, stop: int, rest: Bytes | None = None, short: Result | None = None
    ) -> list[Track | None]:
        """Weigh the waiting blocks, and record why any before `stop` are to be flagged.

        At the capture's end, `rest` is what follows the held blocks, and may hold a `short` one.
        It returns the rivals of that short block's words.
        """
        form, first = self._form, self._first
        received, blocks = self._window(held, rest, short)
        if not blocks:
            return []
        reference = self._last_good(held, first)
        likely = Counter(t for words in blocks for t in _tracks(form, received, words, reference))
        tracks = [AS_READ, *self._costs, *(track for track, _ in likely.most_common(MOST_TRACKS))]
        width, ended = form.code.symbol_bits, short is not None and short.good[0]
        if rest is not None and not ended and form.stride - len(rest) <= form.reach:
            tracks.append(Track(width * (len(rest) - form.stride)))
        entries = {t: min(self._costs.get(t, inf), self._otherwise) for t in tracks}
        unproven = [
            track
            for track in tracks
            if rest is None or (not ended and (len(rest) - track.shift // width) % form.stride)
        ]
        exits = dict.fromkeys(unproven, CUT)
        words = [word for words in blocks for word in words]
        verdicts = weigh(form, received, words, entries, exits, reference, unproven)

        done = 0
        for index, words in zip(range(first, stop), blocks, strict=False):
            for rival in filter(None, verdicts.rivals[done : done + len(words)]):
                self._causes[index] = _cause_of(form, rival)
            done += len(words)
        costs = verdicts.so_far[done - 1]
        least = min(costs.values())
        bound = MARGIN if costs[AS_READ] == least and self._steady >= STEADY else EVENT
        near = {t: cost for t, cost in costs.items() if cost - least < bound or t == AS_READ}
        self._costs = {track: cost - least for track, cost in near.items()}
        self._otherwise = inf if held is None or held.good[stop - 1] else HIDDEN
        return verdicts.rivals[done:]

    def _window(
        self, held: Result | None, rest: Bytes | None, short: Result | None
    ) -> tuple[Bytes, list[list[Word]]]:
        """The bits around the waiting blocks, and each block's words."""
        form, first = self._form, self._first
        width, parts = form.code.symbol_bits, [self._before]
        blocks = [] if short is None else [(short, 0)]
        if held is not None:
            records = records_of(held)
            parts = [
                records[first - 1] if first else self._before,
                *records[first : self._next],
            ]
            blocks[:0] = [(held, index) for index in range(first, self._next)]
        received = symbols_to_bits(
            form.code, np.concatenate(parts if rest is None else [*parts, rest])
        )
        if rest is None:
            received = np.append(received, np.full(width * form.cycle, UNKNOWN, np.uint8))
        starts = width * (len(parts[0]) + form.prefix + form.stride * np.arange(len(blocks)))
        return received, [
            words_of(form, *block, start)
            for block, start in zip(blocks, starts.tolist(), strict=True)
        ]

    def _last_good(self, held: Result | None, stop: int) -> Bytes | None:
        if held is None:
            return self._reference
        return last_good_word(self._form, held, stop, self._causes, self._reference)

    def _has_moved(self, held: Result) -> bool:
        """Whether the newest block starts as the last good one did, but only once it is rotated."""
        form, newest = self._form, self._next - 1
        records, stop = records_of(held), form.prefix + form.block_size
        last, now = (records[i, stop - form.cycle : stop] for i in (max(newest - 1, 0), newest))
        # A shift that needed no correction has blocks that start or end alike.
        if last[0] != now[0] and last[-1] != now[-1]:
            return False
        if (
            self._reference is not None
            and now[0] == self._reference[0] != self._reference[1] == now[1]
        ):
            return False
        word = words_of(form, held, newest, 0)[-1].decoded
        reference = self._reference = self._last_good(held, self._first)
        return word is not None and reference is not None and header_shift(word, reference) != 0

    def _release(self, count: int) -> list[Result | Note]:
        held = self._held
        if held is None or not count:
            return []
        leaving = selected(held, slice(count))
        self._held = None if count == len(held) else selected(held, slice(count, None))
        self._before, self._reference = records_of(leaving)[-1], self._last_good(held, count)
        causes, notes = constant_blocks(self._form, leaving)
        causes |= {index: cause for index, cause in self._causes.items() if index < count}
        self._causes = {i - count: cause for i, cause in self._causes.items() if i >= count}
        self._first, self._next = self._first - count, self._next - count
        return [*notes, flag(leaving, causes)]


def _tracks(
    form: Format, received: Bytes, words: list[Word], reference: Bytes | None
) -> set[Track]:
    """The tracks worth weighing for one block. Without markers, these are upright whole symbols."""
    width, word = form.code.symbol_bits, words[-1]
    tracks = {track for word in words[-2:] for track in likely_tracks(form, received, word)}
    if word.decoded is not None and reference is not None:
        shift = header_shift(word.decoded, reference)
        tracks.add(Track(width * shift))
        if abs(shift) > form.reach:
            # Among equal frames, the same rotation the other way round fits as well.
            tracks.add(Track(width * (shift + (form.cycle if shift < 0 else -form.cycle))))
    return {track for track in tracks if not track.inverted and not track.shift % width}
