"""Meteor's 80k mode: a convolutional interleaver, and 8 sync symbols before every 72."""

from itertools import product

import numpy as np
from numpy.typing import NDArray

from ...model.fast.inner.gather import delay_branches
from ..notes import Note, Notice
from ..stage import Stage
from ..thresholds import BETTER_SYNC, FEWEST_BRANCHES, SIGNIFICANT_SYNC, SUMMED_SYNCS
from .alignment import SWAPS, swapped
from .symbols import Symbols

__all__ = ["Deinterleaver", "Interleaver"]

_SYNC = np.unpackbits(np.array([0x27], np.uint8)).view(np.int8)
_PERIOD, _DATA = 80, 72
_BRANCHES, _STEP = 36, 2048
#: How many symbols later each branch is sent than the one before it.
_DELAY = _BRANCHES * _STEP
_SPREAD = (_BRANCHES - 1) * _DELAY
_RING = 1 << (_BRANCHES * _STEP).bit_length()
#: So many symbols are left out at each end, where too few branches are filled to decode any.
_HOPELESS = FEWEST_BRANCHES * _DELAY

#: The symbols whose sync words are added up to find them.
_BLOCK = SUMMED_SYNCS * _PERIOD
_BLOCKS_AT_ONCE = 64
#: The swap of I and Q, and the signs of the sync word's even and odd symbols.
_TURNS = list(product(SWAPS, (1, -1), (1, -1)))
#: Two masks over a period's data: one for its even symbols, and one for its odd ones.
_HALVES = np.tile(np.eye(2, dtype=np.int8), _DATA // 2)


class _Branches:
    """The 36 delay lines, which take the symbols in turn. They start out holding `earlier`."""

    def __init__(self, delays: NDArray[np.int64], earlier: Symbols) -> None:
        self._delays, self._turns = delays, len(earlier) // _BRANCHES
        self._rings = np.zeros((_BRANCHES, _RING), np.int8)
        self._rings[:, : self._turns] = earlier.reshape(-1, _BRANCHES).T

    def push(self, symbols: Symbols) -> Symbols:
        turns = symbols.reshape(-1, _BRANCHES)
        delayed = np.empty_like(turns)
        delay_branches(turns, self._delays, self._rings, self._turns, delayed)
        self._turns += len(turns)
        return delayed.ravel()


class Interleaver:
    """Interleaves bits, one to a byte. Random bits fill the branches at first, and flush them."""

    def __init__(self) -> None:
        self._random = np.random.default_rng(0)
        self._branches = _Branches(_STEP * np.arange(_BRANCHES), self._filler(_SPREAD))
        self._held = np.zeros(0, np.int8)

    def push(self, bits: NDArray[np.uint8]) -> NDArray[np.uint8]:
        held = np.concatenate([self._held, bits.view(np.int8)])
        whole, self._held = np.split(held, [len(held) - len(held) % _DATA])
        data = self._branches.push(whole).reshape(-1, _DATA)
        return np.hstack([np.tile(_SYNC, (len(data), 1)), data]).ravel().view(np.uint8)

    def finish(self) -> NDArray[np.uint8]:
        return self.push(self._filler(_SPREAD + -len(self._held) % _DATA).view(np.uint8))

    def _filler(self, count: int) -> Symbols:
        return self._random.integers(0, 2, count, np.int8)


class Deinterleaver(Stage[Symbols, Symbols]):
    """Follows the sync words, undoes the turn that they show, and restores the symbols' order.

    Symbols that lie outside the file come out as erasures.
    """

    def __init__(self) -> None:
        #: Whether a sync word has been seen.
        self.found = False
        self._turn = 0
        #: The symbol of the file at which the next sync word is due, and how many have been read.
        self._due = self._read = 0
        #: The symbols from a period before the next block on, and the number of that block's first.
        self._held, self._start = np.zeros(_PERIOD, np.int8), 0
        delays = _STEP * np.arange(_BRANCHES - 1, -1, -1)
        self._branches = _Branches(delays, np.zeros(_SPREAD, np.int8))
        self._to_drop = _HOPELESS

    def push(self, symbols: Symbols) -> list[Symbols]:
        self._read += len(symbols)
        return self._in_order(self._without_sync(symbols))

    def flush(self) -> list[Symbols | Note]:
        if not self._read:
            return []
        last = self._without_sync(np.zeros(-self._read % _BLOCK + 2 * _PERIOD, np.int8))
        # The end is padded a little less than the start, so that it does not count as a gap.
        erasures = np.zeros(_SPREAD - _HOPELESS - 2 * _DATA, np.int8)
        return [*self._in_order(last), *self._in_order(erasures), *self._doubts()]

    def _doubts(self) -> list[Notice]:
        if not self.found:
            doubt = "no sync word of Meteor's 80k mode was found; try --no-interleaved"
        elif self._read < (span := _SPREAD * _PERIOD // _DATA):
            doubt = (
                f"the recording is shorter than Meteor's interleaver: it has {self._read:,} of the "
                f"{span:,} symbols over which a frame is spread, so every frame lacks some"
            )
        else:
            return []
        return [Notice("warning", doubt)]

    def locate(self, symbol: int) -> int:
        """The middle of the part of the file over which this symbol's frame is spread."""
        middle = (symbol + _HOPELESS - _SPREAD // 2) * _PERIOD // _DATA
        return max(min(middle, self._read - 1), 0)

    def _in_order(self, data: Symbols) -> list[Symbols]:
        ordered = self._branches.push(data)[self._to_drop :]
        self._to_drop = max(self._to_drop - len(data), 0)
        return [ordered] if len(ordered) else []

    def _without_sync(self, symbols: Symbols) -> Symbols:
        held, start = np.concatenate([self._held, symbols]), self._start
        parts = [np.zeros(0, np.int8)]
        # One period comes before a block, and two must follow it.
        while (blocks := min((len(held) - 3 * _PERIOD) // _BLOCK, _BLOCKS_AT_ONCE)) > 0:
            size = _BLOCK * self._follow(held[_PERIOD:][: blocks * _BLOCK])
            parts.append(self._data(held, start - _PERIOD, min(start + size, self._read)))
            held, start = held[size:], start + size
        self._held, self._start = held, start
        return np.concatenate(parts)

    def _follow(self, symbols: Symbols) -> int:
        """Align with the first block. Returns how many blocks are aligned like it."""
        sums = symbols.reshape(-1, _BLOCK // _PERIOD, _PERIOD).sum(axis=1, dtype=np.int16)
        fits = _fits(sums.astype(np.int32))
        best = fits.max(axis=1)
        noise = np.sqrt(len(_SYNC) * np.square(sums, dtype=float).mean(axis=1))
        significant = best > SIGNIFICANT_SYNC * noise
        self.found |= bool(significant.any())

        def moved() -> NDArray[np.bool_]:
            present = fits[:, self._turn * _PERIOD + self._due % _PERIOD]
            return np.asarray(significant & (best > BETTER_SYNC * present))

        if moved()[0]:
            self._turn, place = divmod(int(fits[0].argmax()), _PERIOD)
            # Move by the shortest way, so that a slip leaves the symbols in their branches.
            self._due += (place - self._due + _PERIOD // 2) % _PERIOD - _PERIOD // 2
        return int(np.argmax([*moved(), True]))

    def _data(self, held: Symbols, origin: int, stop: int) -> Symbols:
        """The data symbols of the periods that start before the symbol `stop`."""
        count = max(-(-(stop - self._due) // _PERIOD), 0)
        swap, *signs = _TURNS[self._turn]
        data = np.zeros((count, _DATA), np.int8)
        for part, source in enumerate(swapped(self._due + np.arange(2), swap) - origin):
            periods = held[source - part :][: count * _PERIOD].reshape(count, _PERIOD)
            data += periods[:, len(_SYNC) :] * (_HALVES[part] * signs[part])
        self._due += count * _PERIOD
        return data.ravel()


def _fits(sums: NDArray[np.int32]) -> NDArray[np.int32]:
    """Each block's correlation with the sync word, as (blocks, turns * places)."""
    places = np.arange(len(_SYNC))[:, np.newaxis] + np.arange(_PERIOD)
    word, halves = (2 * _SYNC - 1)[:, np.newaxis], {}
    for swap in SWAPS:
        products = sums[:, swapped(places, swap) % _PERIOD] * word
        halves[swap] = products[:, ::2].sum(axis=1), products[:, 1::2].sum(axis=1)
    return np.hstack([even * halves[swap][0] + odd * halves[swap][1] for swap, even, odd in _TURNS])
