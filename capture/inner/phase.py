"""The phase of QPSK without an inner code, which only the frames' markers can tell."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ...model.sync import Tolerances
from ..bits import Bits
from ..form import Format
from ..scan import find_words
from ..stage import Routine, Stage, next_push
from ..thresholds import MOST_PHASE_RIVALS, PHASE_CHANGE_BITS, PHASE_LAG_FRAMES, PHASE_SLIP_SYMBOLS
from .alignment import SWAPS
from .symbols import Symbols

__all__ = ["PhaseFinder"]

# A swap of I and Q, NRZ-M and whole bytes each reach a few symbols beyond those in question.
_EDGE = 16
_LONGEST_SEARCH, _MOST_FOLLOWED = 1 << 17, 64


class _Turn(NamedTuple):
    """One way to read the symbols. Its inverse is left to the synchronizer."""

    swap: int | None
    #: Whether every other symbol is inverted.
    alternating: bool


class _Hit(NamedTuple):
    """A word like the marker."""

    position: int
    errors: int
    turn: _Turn


class PhaseFinder(Stage[Symbols, Symbols]):
    """Undoes a turn of the phase, a swap of I and Q, and OQPSK's offset between the two.

    While markers follow in step, only those are looked at. Otherwise every turn is searched, and
    the symbols lag behind, so that a new turn also serves the few frames before its first marker.
    """

    def __init__(self, form: Format) -> None:
        self._marker, self._stride = form.line_marker, 8 * form.stride
        self._word = np.unpackbits(np.frombuffer(self._marker, np.uint8)).view(np.bool_)
        self._width = len(self._word)
        self._tolerate = Tolerances.for_width(self._width)
        #: How many symbols back NRZ-M compares, or 0 without it. With it, signs do not matter.
        self._nrzm_delay = 2 if form.nrzm_iq else int(form.nrzm)
        signs = (False,) if self._nrzm_delay else (False, True)
        self._turns = [_Turn(swap, alternating) for swap in SWAPS for alternating in signs]
        self._turn = self._turns[0]
        #: The symbols from the number `_origin` on. Those before `_done` have been given out.
        self._symbols: Symbols = np.zeros(_EDGE, np.int8)
        self._origin, self._done, self._end = -_EDGE, 0, 0
        self._has_ended = False
        self._ready: Symbols = np.zeros(0, np.int8)
        self._routine = Routine(self._run())

    def push(self, symbols: Symbols) -> list[Symbols]:
        self._end += len(symbols)
        return self._resume(symbols)

    def flush(self) -> list[Symbols]:
        self._has_ended = True
        return self._resume(np.zeros(_EDGE, np.int8))

    def _resume(self, symbols: Symbols) -> list[Symbols]:
        needed = max(self._done - self._width - _EDGE, self._origin)
        self._symbols = np.concatenate([self._symbols[needed - self._origin :], symbols])
        self._origin = needed
        self._routine.resume()
        # The next stage packs their signs into bytes.
        whole = len(self._ready) - (0 if self._has_ended else len(self._ready) % 8)
        ready, self._ready = self._ready[:whole], self._ready[whole:]
        return [ready] if whole else []

    async def _run(self) -> None:
        last = None
        while hit := await self._search(last):
            if hit.turn != self._turn:
                self._give_out(self._place_of_change(last, hit.position))
                self._turn = hit.turn
            last = await self._follow(hit.position)
        self._give_out(self._end)

    def _place_of_change(self, last: int | None, position: int) -> int:
        """Where a new turn starts, between the `last` marker of the old one and its own first."""
        earliest = position - PHASE_LAG_FRAMES * self._stride
        if last is None:
            return earliest
        if abs(position - last - self._stride) <= PHASE_SLIP_SYMBOLS:
            # The jump is somewhere in this frame. With Q inverted throughout, a codeword is
            # another one, and so no reading may cover nearly all of the frame.
            return last + self._stride // 2
        return max(earliest, min(last + self._stride, position))

    async def _follow(self, last: int) -> int:
        """Follow the markers from `last` on until two in a row are bad. Return the last good."""
        stride, awaited = self._stride, 1
        while True:
            self._give_out(last + self._width + 8)
            stop = await self._reach(last + awaited * stride + 1)
            count = min((stop - 1 - last) // stride, _MOST_FOLLOWED)
            if count < awaited:
                return last
            good = self._errors(self._turn, last + stride, count) <= max(self._tolerate.alone, 0)
            good[:-1] |= good[1:]
            in_step = int(np.append(good, False).argmin())
            if not in_step and count > 1:
                return last
            last, awaited = last + in_step * stride, 1 if in_step else 2

    async def _search(self, last: int | None) -> _Hit | None:
        """The next marker after the one at `last`, in any turn."""
        start, size = 0 if last is None else last + self._width, self._stride
        while (stop := min(await self._reach(start + 1), start + size)) > start:
            for first in self._hits(start, stop):
                if await self._is_marker(first, last):
                    return await self._best_from(first, last)
            start, size = stop, min(2 * size, _LONGEST_SEARCH)
            self._give_out(start - PHASE_LAG_FRAMES * self._stride)
        return None

    async def _best_from(self, first: _Hit, last: int | None) -> _Hit:
        """The best marker within a frame, since a word like it recurs too if the link is idle."""
        stop = min(await self._reach(first.position + self._stride), first.position + self._stride)
        hits = self._hits(first.position, stop)
        hits.sort(key=lambda hit: hit.errors + PHASE_CHANGE_BITS * (hit.turn != self._turn))
        for hit in hits[:MOST_PHASE_RIVALS]:
            if await self._is_marker(hit, last):
                return hit
        return first

    async def _is_marker(self, hit: _Hit, last: int | None) -> bool:
        """Whether a hit is nearly exact and outside the last frame, or recurs a frame later."""
        is_inside = last is not None and hit.position < last + self._stride - PHASE_SLIP_SYMBOLS
        if hit.errors <= self._tolerate.alone and not is_inside:
            return True
        due = hit.position + self._stride
        if await self._reach(due + 1) <= due:
            return False
        errors = int(self._errors(hit.turn, due, 1)[0])
        return errors <= self._tolerate.confirmed and hit.errors + errors <= self._tolerate.pair

    async def _reach(self, stop: int) -> int:
        """Wait until markers before `stop` can be read. Returns how far that is now possible."""
        while self._end < stop + self._width + _EDGE and not self._has_ended:
            await next_push()
        return self._end - self._width + 1 - _EDGE * (not self._has_ended)

    def _hits(self, start: int, stop: int) -> list[_Hit]:
        hits, count = [], stop - start
        for turn in self._turns:
            packed = np.packbits(self._bits(turn, start, stop + self._width))
            bits = Bits(packed, 0, count + self._width)
            found = find_words(bits, 0, count, self._marker, self._tolerate.confirmed, count)
            hits += [_Hit(start + place, errors, turn) for place, errors in found.tolist()]
        return sorted(hits, key=lambda hit: (hit.position, hit.errors))

    def _errors(self, turn: _Turn, start: int, count: int) -> NDArray[np.intp]:
        """The wrong bits of so many markers a frame apart, each in its better polarity."""
        bits = self._bits(turn, start, start + (count - 1) * self._stride + self._width)
        words = sliding_window_view(bits, self._width)[:: self._stride]
        errors = np.count_nonzero(words != self._word, axis=1)
        return np.asarray(np.minimum(errors, self._width - errors))

    def _bits(self, turn: _Turn, start: int, stop: int) -> NDArray[np.bool_]:
        delay = self._nrzm_delay
        levels = self._turned(turn, start - delay, stop) > 0
        return levels[delay:] ^ levels[:-delay] if delay else levels

    def _turned(self, turn: _Turn, start: int, stop: int) -> Symbols:
        first = start - (start + (turn.swap or 0)) % 2
        pairs = self._symbols[first - self._origin :][: (stop - first + 1) // 2 * 2]
        if turn.swap is not None:
            pairs = pairs.view(np.int16).byteswap().view(np.int8)
        if turn.alternating:
            # A pair of signs is quickest to repeat as one 16-bit word.
            signs = np.array([-1, 1] if first % 2 else [1, -1], np.int8).view(np.int16)
            pairs = pairs * np.full(len(pairs) // 2, signs[0]).view(np.int8)
        return pairs[start - first : stop - first]

    def _give_out(self, stop: int) -> None:
        if (stop := min(stop, self._end)) > self._done:
            self._ready = np.concatenate([self._ready, self._turned(self._turn, self._done, stop)])
            self._done = stop
