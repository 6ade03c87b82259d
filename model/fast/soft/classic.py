"""The classic decoder for one word. The kernel for columns would take as long as for 64 words."""

from functools import lru_cache
from threading import get_ident

import numpy as np

from ...code import Code
from ..collaborative import WORK, find_errors
from ..elimination import NO_LOCATOR
from ..jit import kernel, known_answer
from ..known_answers import NARROW_CODE, bad_rows
from ..scale import scale
from ..tables import Bytes, Holder, new_holder, tables_for
from ..vector import LANES, load, splat, store_at


def classic_word(code: Code, received: Bytes) -> Bytes | None:
    """The codeword within half the distance of one column, if there is one."""
    word = received.copy()
    return word if correct_word(word, *equipment(code, get_ident())) else None


@lru_cache(maxsize=64)
def equipment(code: Code, thread: int) -> tuple[Holder, Bytes, Bytes, Holder]:
    """All that `correct_word` needs beside the word, with each thread's working memory."""
    # A whole vector is stored at the syndromes.
    syndromes = np.empty((LANES, 1), np.uint8)[: code.parity]
    tables = new_holder(tables_for(code).dtype)
    tables[0] = tables_for(code)
    return tables, syndromes, np.zeros(code.n, np.uint8), new_holder(WORK)


@kernel
def correct_word(
    word: Bytes, held_tables: Holder, syndromes: Bytes, no_erasures: Bytes, held_work: Holder
) -> bool:
    """Correct a word in place, unless it is beyond half the distance of all codewords."""
    tables, work, total = held_tables[0], held_work[0], splat(0)
    for row in range(len(word)):
        weighted = tables.product[tables.check_matrix[0, row], word[row]]
        total ^= scale(tables.maps, weighted, load(tables.powers, row))
    store_at(syndromes, 0, total)
    count = find_errors(tables, work, syndromes, no_erasures)
    if count == NO_LOCATOR or 2 * count > len(syndromes):
        return False
    for i in range(count):
        word[work.rows[i]] ^= work.errors[i, 0]
    return True


def _corrects_half_the_distance() -> bool:
    word = classic_word(NARROW_CODE, bad_rows(NARROW_CODE, NARROW_CODE.parity // 2)[0, :, 0])
    return word is not None and not word.any()


known_answer(__name__, _corrects_half_the_distance)
