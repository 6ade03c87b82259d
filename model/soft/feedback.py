"""The loop between the two codes: a codeword that is accepted is pinned, and helps the others."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from types import ModuleType
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ..code import Code
from .plan import REACH, TACTICS, Tactic, jitter

Bytes = NDArray[np.uint8]
_Tries = Iterator[tuple[int, Bytes | None]]

_NEAR = np.arange(-REACH, REACH + 1)
_NEVER = 1 << 62


class Column(Protocol):
    likeliest: Bytes

    def cost(self, word: Bytes) -> float: ...
    def misses(self, spare: int) -> float: ...
    def search(self, search: Tactic, jitter: NDArray[np.int64], limit: float) -> Bytes | None: ...


@dataclass(frozen=True, eq=False)
class Stretch:
    """Consecutive bytes on the air, and the codewords that lie among them."""

    code: Code
    #: (8 * bytes, 1 or 2): the symbols' log-likelihood ratios.
    ratios: NDArray[np.int8]
    nrzm: bool
    #: (bytes,): the value of each byte that is known, and -1 for the others.
    pins: NDArray[np.int16]
    #: (codewords, n): the byte in which each symbol was sent, or -1 for a zero that was not.
    places: NDArray[np.intp]
    #: (codewords, n): what the randomizer added to it.
    added: Bytes


class Accepted(NamedTuple):
    word: Bytes
    #: The highest effort that was needed up to this codeword.
    effort: int


@dataclass
class _Pending:
    column: Column
    tries: _Tries
    #: How many of them have been made.
    turn: int = 0


def decode_stretch(
    engine: ModuleType, stretch: Stretch, proposals: Mapping[int, Bytes], effort: int, margin: int
) -> dict[int, Accepted]:
    """The codewords that cost at most 8 (n - k) - `margin` bits, by their numbers.

    `proposals` are those of a hard decoder. They are priced like any other before they are pinned.
    A higher effort takes the very same steps as a lower one, until that one gives up.
    """
    return _Loop(engine, stretch, proposals, effort, margin).run()


@lru_cache(maxsize=16)
def _at_depth_1(code: Code) -> Code:
    return replace(code, depth=1)


class _Loop:
    def __init__(
        self,
        engine: ModuleType,
        stretch: Stretch,
        proposals: Mapping[int, Bytes],
        effort: int,
        margin: int,
    ) -> None:
        self._engine, self._stretch, self._proposals = engine, stretch, proposals
        self._searches, self._limit = TACTICS[:effort], 8 * stretch.code.parity - margin
        self._trellis = engine.Trellis(stretch.ratios, stretch.nrzm)
        self._pins = stretch.pins.copy()
        #: The bytes near those that were pinned since the last sweep.
        self._helped = np.zeros(len(stretch.pins) + REACH + 1, np.bool_)
        self._accepted: dict[int, Accepted] = {}
        self._pending: dict[int, _Pending] = {}
        self._needed = 1

    def run(self) -> dict[int, Accepted]:
        while len(self._accepted) < len(self._stretch.places):
            before = len(self._accepted)
            self._propose(self._sweep())
            if len(self._accepted) == before:
                self._search()
            if len(self._accepted) == before:
                break
        # The tries refer back to this object, and would keep their memory until a collection.
        self._pending.clear()
        return self._accepted

    def _sweep(self) -> list[int]:
        """Renew the codewords near a new pin, and return them. The others would gain nothing."""
        stretch = self._stretch
        renewed = [
            number
            for number in range(len(stretch.places))
            if number not in self._accepted
            and (number not in self._pending or self._is_helped(number))
        ]
        if renewed:
            self._trellis.sweep(self._pins)
        self._helped[:] = False
        for number in renewed:
            table = self._trellis.probabilities(stretch.places[number], stretch.added[number])
            column = self._engine.Column(stretch.code, table)
            self._pending[number] = _Pending(column, self._tries(column, stretch.places[number]))
        return renewed

    def _propose(self, numbers: list[int]) -> None:
        """The hard decoder's codewords, or else what it makes of the likeliest bytes."""
        for number in numbers:
            if number in self._proposals:
                self._accept_if_cheap(number, self._proposals[number])
        numbers = [number for number in numbers if number in self._pending]
        if numbers and not self._helped.any():
            likeliest = np.array([self._pending[number].column.likeliest for number in numbers])
            column_code = _at_depth_1(self._stretch.code)
            decoded = self._engine.decode(column_code, likeliest[..., np.newaxis], "columns")
            for i in np.flatnonzero(~decoded.failed_columns):
                self._accept_if_cheap(numbers[i], decoded.blocks[i, :, 0])

    def _search(self) -> None:
        """Make each try on all codewords, the most hopeful first, until one succeeds."""
        waiting = sorted(
            self._pending.items(), key=lambda item: item[1].column.cost(item[1].column.likeliest)
        )
        while not self._helped.any() and waiting:
            turn = min(pending.turn for _, pending in waiting)
            for number, pending in waiting:
                if pending.turn == turn and not self._is_helped(number):
                    effort, word = next(pending.tries, (0, None))
                    pending.turn = turn + 1 if effort else _NEVER
                    if word is not None:
                        self._needed = max(self._needed, effort)
                        self._accept(number, word)
            waiting = [item for item in waiting if item[1].turn != _NEVER]

    def _tries(self, column: Column, places: NDArray[np.intp]) -> _Tries:
        """Each try's effort and result. They end early where there is little hope."""
        if column.cost(column.likeliest) > self._limit:
            return
        misses, attempt = column.misses(TACTICS[0].spare), 0
        for effort, search in enumerate(self._searches, 1):
            if misses > search.most_misses:
                return
            for _ in range(search.attempts(len(self._stretch.places))):
                yield effort, column.search(search, jitter(attempt, places, misses), self._limit)
                attempt += effort > 1

    def _accept_if_cheap(self, number: int, word: Bytes) -> None:
        if self._pending[number].column.cost(word) <= self._limit:
            self._accept(number, word)

    def _accept(self, number: int, word: Bytes) -> None:
        self._accepted[number] = Accepted(word, self._needed)
        del self._pending[number]
        sent = self._stretch.places[number] >= 0
        places = self._stretch.places[number, sent]
        self._pins[places] = (word ^ self._stretch.added[number])[sent]
        self._helped[np.maximum(places[:, np.newaxis] + _NEAR, 0)] = True

    def _is_helped(self, number: int) -> bool:
        return bool(self._helped[self._stretch.places[number]].any())
