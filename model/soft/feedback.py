"""The loop between the two codes: a codeword that is accepted is pinned, and helps the others."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from types import ModuleType
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ..code import Code
from ..forecast import acceptance
from .effort import EffortLimit, no_limit
from .plan import REACH, TACTICS, Tactic, jitter

Bytes = NDArray[np.uint8]
_Tries = Iterator[tuple[int, Bytes | None]]

_NEAR = np.ones(2 * REACH + 1, np.bool_)
_NEVER = 1 << 62


class Column(Protocol):
    likeliest: Bytes

    def cost(self, word: Bytes) -> float: ...
    def misses(self, spare: int) -> float: ...
    def search(self, tactic: Tactic, jitter: NDArray[np.int64], limit: float) -> Bytes | None: ...


class Trellis(Protocol):
    def sweep(self, pins: NDArray[np.int16]) -> None: ...
    def probabilities(self, places: NDArray[np.intp], added: Bytes) -> NDArray[np.floating]: ...


@dataclass(frozen=True, eq=False)
class Passage:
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


class _Pending:
    """A codeword that is still open. Its probabilities are worked out when they are first used."""

    def __init__(self, tabulate: Callable[[], Column]) -> None:
        self._tabulate = tabulate
        self.tries: _Tries | None = None
        #: How many tries have been made.
        self.turn = 0

    @cached_property
    def column(self) -> Column:
        return self._tabulate()


def decode_passage(
    engine: ModuleType,
    passage: Passage,
    proposals: Mapping[int, Bytes],
    effort: int,
    margin: int,
    classic: Collection[int] = (),
    effort_limit: EffortLimit = no_limit,
) -> dict[int, Accepted]:
    """The codewords that chance would give at most once in 2^`margin` times, by their numbers.

    `proposals` are those of a hard decoder. They are priced like any other before they are pinned,
    unless they are `classic`, within half the distance, and the code is strong enough for that.
    A higher effort takes the very same steps as a lower one, until that one gives up.
    """
    return _Loop(engine, passage, proposals, effort, margin, effort_limit).run(classic)


@lru_cache(maxsize=64)
def _classic_is_sure(n: int, parity: int, margin: int) -> bool:
    """Whether the classic decoder takes an unrelated word as seldom as the margin allows."""
    return bool(acceptance(256, n, parity, 0) <= 2.0**-margin)


class _Loop:
    def __init__(
        self,
        engine: ModuleType,
        passage: Passage,
        proposals: Mapping[int, Bytes],
        effort: int,
        margin: int,
        effort_limit: EffortLimit,
    ) -> None:
        code, ratios = passage.code, passage.ratios
        self._engine, self._passage, self._proposals = engine, passage, proposals
        self._tactics, self._limit = TACTICS[:effort], 8 * code.parity - margin
        # Where most symbols are erased, a Viterbi pass gives constant bytes, which are no
        # unrelated word. Without an inner code, a step has only one symbol.
        has_symbols = np.count_nonzero(ratios) > len(ratios)
        #: Whether the cheap loop comes first.
        self._settles = has_symbols and _classic_is_sure(code.n, code.parity, margin)
        self._pins = passage.pins.copy()
        #: The pins at the last sweep, and the bytes near those that have come since.
        self._swept = passage.pins
        self._helped: NDArray[np.bool_] | None = None
        self._accepted: dict[int, Accepted] = {}
        self._pending: dict[int, _Pending] = {}
        self._needed, self._effort_limit = 1, effort_limit

    def run(self, classic: Collection[int]) -> dict[int, Accepted]:
        count = len(self._passage.places)
        if self._settles:
            self._accepted = {number: Accepted(self._proposals[number], 1) for number in classic}
        while len(self._accepted) < count:
            if self._settles:
                self._settle()
            if (before := len(self._accepted)) == count:
                break
            self._propose(self._sweep())
            if len(self._accepted) == before:
                self._search()
            if len(self._accepted) == before:
                break
        # The tries refer back to this object, and would keep their memory until a collection.
        self._pending.clear()
        return self._accepted

    def _settle(self) -> None:
        """Accept all that Viterbi passes with pins and the classic decoder can find."""
        passage = self._passage
        words = np.zeros(passage.added.shape, np.uint8)
        known = np.zeros(len(words), np.bool_)
        for number, accepted in self._accepted.items():
            words[number], known[number] = accepted.word, True
        symbols = passage.ratios, passage.nrzm, self._pins
        self._engine.settle(passage.code, *symbols, passage.places, passage.added, words, known)
        self._helped = None
        for number, is_known in enumerate(known.tolist()):
            if is_known and number not in self._accepted:
                self._accepted[number] = Accepted(words[number], self._needed)
                self._pending.pop(number, None)

    @cached_property
    def _trellis(self) -> Trellis:
        trellis: Trellis = self._engine.Trellis(self._passage.ratios, self._passage.nrzm)
        return trellis

    def _sweep(self) -> list[int]:
        """Renew the codewords near a new pin, and return them. The others would gain nothing."""
        renewed = [
            number
            for number in range(len(self._passage.places))
            if number not in self._accepted
            and (number not in self._pending or self._is_helped(number))
        ]
        if renewed:
            self._trellis.sweep(self._pins)
        self._swept, self._helped = self._pins.copy(), None
        self._pending |= {number: _Pending(partial(self._column, number)) for number in renewed}
        return renewed

    def _column(self, number: int) -> Column:
        passage = self._passage
        table = self._trellis.probabilities(passage.places[number], passage.added[number])
        column: Column = self._engine.Column(passage.code, table)
        return column

    def _propose(self, numbers: list[int]) -> None:
        """Try the hard decoder's codewords, or else what it makes of the likeliest bytes."""
        before = len(self._accepted)
        for number in numbers:
            if number in self._proposals and self._is_cheap(number, self._proposals[number]):
                self._accept(number, self._proposals[number])
        if numbers and len(self._accepted) == before and not self._settles:
            for number in numbers:
                if (word := self._classic_word(number)) is not None:
                    self._accept(number, word)

    def _classic_word(self, number: int) -> Bytes | None:
        """What the classic decoder makes of the likeliest bytes, if that is a cheap codeword."""
        likeliest = self._pending[number].column.likeliest
        word: Bytes | None = self._engine.classic_word(self._passage.code, likeliest)
        return word if word is not None and self._is_cheap(number, word) else None

    def _search(self) -> None:
        """Make each try on all codewords, the most hopeful first, until one succeeds."""
        waiting, before = sorted(self._pending, key=self._doubt), len(self._accepted)
        while len(self._accepted) == before and waiting:
            turn = min(self._pending[number].turn for number in waiting)
            for number in waiting:
                pending, has_gained = self._pending[number], len(self._accepted) > before
                if has_gained and self._settles:
                    return
                if pending.turn == turn and not (has_gained and self._is_helped(number)):
                    pending.tries = pending.tries or self._tries(number)
                    effort, word = next(pending.tries, (0, None))
                    pending.turn = turn + 1 if effort else _NEVER
                    if word is not None:
                        self._needed = max(self._needed, effort)
                        self._accept(number, word)
            waiting = [n for n in waiting if n in self._pending and self._pending[n].turn != _NEVER]

    def _doubt(self, number: int) -> float:
        """The lower it is, the sooner a codeword is tried."""
        if not self._settles:
            column = self._pending[number].column
            return column.cost(column.likeliest)
        # Pinned neighbours make a codeword hopeful, and counting those needs no probabilities.
        middle, last = self._passage.places.item(number, -2), len(self._pins) - 1
        near = (
            1 / abs(d)
            for d in (-2, -1, 1, 2)
            if self._pins.item(min(max(middle + d, 0), last)) >= 0
        )
        return -sum(near)

    def _tries(self, number: int) -> _Tries:
        """Each try's effort and result. They end early where there is little hope."""
        column, places = self._pending[number].column, self._passage.places[number]
        if column.cost(column.likeliest) > self._limit:
            return
        misses, attempt = column.misses(TACTICS[0].spare), 0
        for effort, tactic in enumerate(self._tactics, 1):
            is_hopeful = misses <= tactic.most_misses
            for _ in range(tactic.attempts(len(self._passage.places)) * is_hopeful):
                if effort > self._effort_limit():
                    return
                yield effort, column.search(tactic, jitter(attempt, places, misses), self._limit)
                attempt += effort > 1
            if effort == 1 and self._settles:
                yield effort, self._classic_word(number)
            if not is_hopeful:
                return

    def _is_cheap(self, number: int, word: Bytes) -> bool:
        return self._pending[number].column.cost(word) <= self._limit

    def _accept(self, number: int, word: Bytes) -> None:
        self._accepted[number] = Accepted(word, self._needed)
        del self._pending[number]
        if not self._settles:  # Or the cheap loop comes next, and pins it.
            places, added = self._passage.places[number], self._passage.added[number]
            self._pins[places[places >= 0]] = (word ^ added)[places >= 0]
            self._helped = None

    def _is_helped(self, number: int) -> bool:
        """Whether a byte near this codeword has been pinned since the last sweep."""
        if self._helped is None:
            near = np.convolve(self._pins != self._swept, _NEAR)[REACH:]
            # The last entry serves the place -1.
            self._helped = np.append(near, False)
        return bool(self._helped[self._passage.places[number]].any())
