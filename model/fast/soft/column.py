"""One failed column: the kernels put together."""

import threading
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from ...code import Code
from ...soft.plan import Tactic
from ..jit import known_answer
from ..known_answers import NARROW_CODE, bad_rows
from ..tables import Bytes, Holder, new_holder, tables_for
from . import matching
from .directions import RANKING, begin, choose, find_likeliest
from .elimination import BASIS, Words


class _Room(threading.local):
    """Each thread's working memory, which is too large to get anew for each attempt."""

    def __init__(self) -> None:
        self.basis, self.lists = new_holder(BASIS), new_holder(matching.LISTS)
        #: The column and the spare checks whose likeliest directions `basis` has, if any.
        self.likeliest_of: tuple[object, int] | None = None
        # Once glibc has seen a block this large freed, it keeps the columns' memory for the next
        # frame. Faulting that in again would take as long as decoding.
        np.empty(16 << 20, np.uint8)


_room = _Room()


class Column:
    """A codeword of which `table[row, value]` has the probabilities."""

    def __init__(self, code: Code, table: NDArray[np.float32]) -> None:
        self._code, self._table, self._identity = code, table, object()
        self.likeliest: Bytes = np.empty(len(table), np.uint8)
        find_likeliest(table, self.likeliest)

    def cost(self, word: Bytes) -> float:
        return matching.cost(self._table, np.array(word))

    def misses(self, spare: int) -> float:
        """How many bytes are expected to lie outside the likeliest directions."""
        misses = self._choose(spare, np.zeros(self._code.n, np.int64))
        _room.likeliest_of = self._identity, spare
        return misses

    def search(self, tactic: Tactic, jitter: Words, limit: float) -> Bytes | None:
        """A codeword that costs at most `limit`, if this attempt finds one."""
        if _room.likeliest_of != (self._identity, tactic.spare) or np.count_nonzero(jitter):
            self._choose(tactic.spare, jitter)
        word = np.empty(self._code.n, np.uint8)
        given = *_checks(self._code), self._table, self._ranking, _room.basis, _room.lists
        found = matching.search(*given, tactic.spare, tactic.sums, float(limit), word)
        return word if found else None

    def _choose(self, spare: int, jitter: Words) -> float:
        count, _room.likeliest_of = 8 * self._code.parity - spare, None
        return choose(self._table, self._ranking, jitter, count, _room.basis)

    @cached_property
    def _ranking(self) -> Holder:
        ranking = np.empty(1, RANKING)
        begin(self._table, self.likeliest, ranking)
        return ranking


@lru_cache(maxsize=16)
def _checks(code: Code) -> tuple[Words, Bytes]:
    """The syndrome of each bit of each row: as [word, 8 * row + bit], and [8 * row + bit, byte]."""
    tables, m = tables_for(code), code.parity
    factors = tables["check_matrix"][:m, : code.n].T
    syndromes = tables["product"][factors[:, np.newaxis], 1 << np.arange(8)[:, np.newaxis]]
    as_bytes = np.ascontiguousarray(syndromes.reshape(-1, m))
    as_words = np.pad(as_bytes, ((0, 0), (0, -m % 8))).view("<i8")
    return np.ascontiguousarray(as_words.T, np.int64), as_bytes


def _finds_a_codeword() -> bool:
    """In 24 rows a wrong value is a little likelier than the right one, which is zero."""
    code = NARROW_CODE
    table = np.full((code.n, 256), 1e-6, np.float32)
    table[:, 0] = 1
    wrong = bad_rows(code, 24)[0, :, 0]
    table[wrong > 0, 0] = 0.25
    table[wrong > 0, wrong[wrong > 0]] = 0.75
    # The search that is waiting for this check has already chosen its directions.
    waiting, _room.basis = _room.basis, new_holder(BASIS)
    try:
        column = Column(code, table)
        word = column.search(Tactic(0, 1 << 12, 14, 12), np.zeros(code.n, np.int64), 100)
    finally:
        _room.basis = waiting
    return word is not None and not word.any() and round(column.cost(word)) == 48


known_answer(matching.__name__, _finds_a_codeword)
known_answer(choose.__module__, _finds_a_codeword)
