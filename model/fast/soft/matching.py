"""The search for the few errors that lie outside the directions."""

import numpy as np

from ...soft.plan import CANDIDATE_RANGE, DEAREST_SUM, MOST_WATCHED, TACTICS
from ..jit import ZERO, inline, kernel, step
from ..tables import MAX_ROWS, Bytes, Holder, Record
from ..vector import count_bits, lowest
from . import cosets
from .directions import Table, cosets_at
from .elimination import Words, complete, eliminate, image, sign, sign_row, signature_of

_MOST_CANDIDATES = MAX_ROWS * 256
_MOST_SUMS = max(tactic.sums for tactic in TACTICS)

LISTS = np.dtype(
    [
        ("sums", np.int64, (_MOST_SUMS,)),  # signatures, cheapest first
        ("lasts", np.uint16, (_MOST_SUMS,)),  # each sum's dearest candidate
        ("rests", np.uint16, (_MOST_SUMS,)),  # and the sum of its others
        ("firsts", np.uint16, (1 << max(tactic.spare for tactic in TACTICS),)),  # by spare checks
        ("sum_starts", np.int64, (DEAREST_SUM + 2,)),  # by price
        ("starts", np.int64, (DEAREST_SUM + 3,)),  # of the candidates, by price
        ("unsorted", np.uint8, (_MOST_CANDIDATES, 3)),  # price, row and error
        ("signatures", np.int64, (_MOST_CANDIDATES,)),
        ("rows", np.uint8, (_MOST_CANDIDATES,)),
        ("errors", np.uint8, (_MOST_CANDIDATES,)),
        ("signed", np.uint8, (MAX_ROWS,)),  # the rows whose bits have their signatures
    ]
)


@kernel
def cost(table: Table, word: Bytes) -> float:
    bits = 0.0
    for row in range(len(word)):
        bits -= np.log2(np.float64(table[row, word[row]]))
    return bits


@inline
def _half_bits(odds: float) -> int:
    """The price, from the exponent of the odds' square."""
    square = np.float64(np.float64(odds) * np.float64(odds))
    return min(max(1022 - int(square.view(np.int64) >> 52), 1), DEAREST_SUM)


@step
def _list_candidates(table: Table, ranking: Record, basis: Record, lists: Record) -> None:
    """The likely cosets that the directions leave, sorted by price."""
    n, best = len(table), np.float32(0)
    for row in range(n):
        best = max(best, ranking.odds[row, basis.levels[row]])
        lists.signed[row] = False
    least, count = best * np.float32(0.5 ** (CANDIDATE_RANGE // 2)), 0
    starts, unsorted = lists.starts, lists.unsorted
    for price in range(len(starts)):
        starts[price] = 0
    for row in range(n):
        level = basis.levels[row]
        if not ranking.odds[row, level] > least:
            continue
        home, likeliest = ranking.home_masses[row, level], ranking.likeliest[row]
        masses, members = cosets_at(table, ranking, row, level)
        for first in range(0, len(masses), cosets.COMPARED):
            found = cosets.heavier(masses, first, least * home)
            found &= ~(-2 << min(len(masses) - first, cosets.COMPARED) - 1)
            while found:
                coset, entry = np.uint64(first + lowest(found)), np.uint64(count)
                price = _half_bits(masses[coset] / home)
                unsorted[entry, 0], unsorted[entry, 1] = price, row
                unsorted[entry, 2] = members[coset] ^ likeliest
                count += members[coset] != likeliest  # The home is no candidate.
                found &= found - 1
    for i in range(count):
        starts[np.uint64(unsorted[i, 0] + 2)] += 1
    for price in range(len(starts) - 1):
        starts[price + 1] += starts[price]
    for i in range(count):
        following = np.uint64(unsorted[i, 0] + 1)
        place = np.uint64(starts[following])
        starts[following] += 1
        lists.rows[place], lists.errors[place] = unsorted[i, 1], unsorted[i, 2]


@step
def _add(lists: Record, entry: int, word: Bytes) -> None:
    while entry:
        word[lists.rows[lists.lasts[entry]]] ^= lists.errors[lists.lasts[entry]]
        entry = lists.rests[entry]


@step
def _list_sums(check_bytes: Bytes, basis: Record, lists: Record, most: int) -> int:
    """The cheapest sums of candidates, the empty one first. Return how many there are."""
    lists.sums[0], lists.sum_starts[0], count = 0, 0, 1
    for price in range(1, DEAREST_SUM + 1):
        lists.sum_starts[price] = count
        # Most candidates are too dear to be reached, so each gets its signature only now.
        for last in range(lists.starts[price], lists.starts[price + 1]):
            row = lists.rows[last] + ZERO
            if not lists.signed[row]:
                lists.signed[row] = True
                sign_row(check_bytes, row, basis)
            lists.signatures[last] = image(basis.signatures, row, lists.errors[last])
        for last_price in range(1, price + 1):
            start = end = lists.sum_starts[price - last_price]
            stop = lists.sum_starts[price - last_price + 1]
            if start == stop:
                continue
            for last in range(lists.starts[last_price], lists.starts[last_price + 1]):
                # Sums of one price are in the order of their last candidates.
                while end < stop and (not end or lists.lasts[np.uint64(end)] < last):
                    end += 1
                signature = lists.signatures[np.uint64(last)]
                for rest in range(start, min(end, start + most - count)):
                    entry = np.uint64(count)
                    lists.sums[entry] = lists.sums[np.uint64(rest)] ^ signature
                    lists.lasts[entry], lists.rests[entry] = last, rest
                    count += 1
                if count == most:
                    return count
    return count


@kernel
def search(
    checks: Words,
    check_bytes: Bytes,
    table: Table,
    held_ranking: Holder,
    held_basis: Holder,
    held_lists: Holder,
    spare: int,
    most_sums: int,
    limit: float,
    word: Bytes,
) -> bool:
    """With the directions that are chosen, look for a codeword that costs at most `limit`."""
    ranking, basis, lists = held_ranking[0], held_basis[0], held_lists[0]
    n, height = len(word), 8 * check_bytes.shape[1]
    count, mask = height - spare, (1 << spare) - 1
    if not eliminate(checks, height, count, basis):
        return False
    sign(check_bytes, count, basis)
    target = signature_of(checks, height // 8, ranking.likeliest[:n], basis)
    _list_candidates(table, ranking, basis, lists)
    sums = _list_sums(check_bytes, basis, lists, most_sums)
    for key in range(mask + 1):
        lists.firsts[key] = 0
    # Backwards, so that the first sum with some spare checks is the one that stays.
    for entry in range(sums - 1, -1, -1):
        lists.firsts[np.uint64(lists.sums[np.uint64(entry)] & mask)] = entry
    for entry in range(ZERO, sums):
        wanted = lists.sums[np.uint64(entry)] ^ target
        partner = lists.firsts[np.uint64(wanted & mask)] + ZERO
        left = wanted ^ lists.sums[np.uint64(partner)]
        if count_bits(left) > MOST_WATCHED or left & mask:
            continue
        for row in range(n):
            word[row] = ranking.likeliest[row]
        _add(lists, entry, word)
        _add(lists, partner, word)
        complete(checks, height, count, basis, word)
        if cost(table, word) <= limit:
            return True
    return False
