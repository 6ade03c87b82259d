"""An unrelated word is accepted with a chance of at most 2^-40.

The pivots and the candidates follow from the directions alone, so the sums that can be accepted
are fixed before the column's syndrome is seen. An unrelated word has any syndrome with equal
chance. It remains to count the sums, and to see that nothing else is accepted.
"""

from fractions import Fraction
from itertools import combinations
from math import comb

import numpy as np
import pytest

from irsfec.model import Code, Convolutional
from irsfec.model.golden.soft_core.column import eliminate, match
from irsfec.model.golden.soft_core.directions import NOTHING, Direction
from irsfec.model.soft_core.sizes import PARITIES, AttemptSizes, SoftCore

BOUND = Fraction(1, 2**40)


def chance(search, pivots, used):
    candidates = search.vectors - 2 - pivots
    pairs = 1 + candidates + candidates * (candidates - 1) // 2
    return Fraction(pairs * sum(comb(pivots, i) for i in range(used + 1)), 256**search.parity)


@pytest.mark.parametrize("inner", [None, Convolutional()])
@pytest.mark.parametrize("parity", PARITIES)
def test_an_attempt_accepts_few_enough_sums(parity, inner):
    search = SoftCore(Code(255, 255 - parity), inner=inner).search
    # A stage that finds no pivot leaves one more candidate.
    for pivots in range(search.pivots + 1):
        assert chance(search, pivots, search.most_used) <= BOUND
    assert chance(search, search.pivots, search.most_used + 1) > BOUND


@pytest.mark.parametrize(("parity", "changes"), [(16, 6), (32, 16)])
def test_the_classic_decoder_after_a_pass_accepts_few_enough_words(parity, changes):
    assert SoftCore(Code(255, 255 - parity)).most_changes == changes
    words = sum(comb(255, i) * 255**i for i in range(changes + 1))
    assert Fraction(words, 256**parity) <= BOUND


@pytest.mark.slow
def test_every_syndrome_of_a_small_search():
    """What is accepted is a sum of the kind that was counted, and explains the syndrome."""
    search, rng = AttemptSizes(2, 16, rest_bits=6, margin_bits=4), np.random.default_rng(0)
    vectors = {NOTHING: 0} | {Direction(row, 1): int(rng.integers(1 << 16)) for row in range(14)}
    pivots = set(eliminate(search, list(vectors.items()), 0).pivots.values())

    def total(directions):
        return int(np.bitwise_xor.reduce([0, *(vectors[direction] for direction in directions)]))

    counted = {
        total([*pair, *used])
        for pair in combinations([NOTHING, *vectors.keys() - pivots], 2)
        for count in range(search.most_used + 1)
        for used in combinations(pivots, count)
    }
    accepted = set()
    for syndrome in range(1 << 16):
        if chosen := match(search, eliminate(search, list(vectors.items()), syndrome)):
            assert total(chosen) == syndrome
            accepted.add(syndrome)

    assert accepted <= counted
    assert 0.9 * len(counted) < len(accepted) <= 2**16 >> search.margin_bits
