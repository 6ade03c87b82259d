"""The decoders against exhaustive searches, on arithmetic that owes nothing to galois."""

from collections import Counter
from functools import cache
from itertools import product

import numpy as np
import pytest

from irsfec.model import Code, golden

TINY = [
    Code(7, 3, depth=2, poly=0xB),
    Code(7, 2, depth=3, poly=0xB, first_root=1),
    Code(6, 2, depth=4, poly=0xB, first_root=5, root_step=3),
    Code(5, 2, depth=1, poly=0xB, first_root=2),
    Code(3, 2, depth=2, poly=0xB),
]
TIMES = np.array([[TINY[0].field.multiply(a, b) for b in range(8)] for a in range(8)])
BLOCKS = 150


def matmul(left, right):
    return np.bitwise_xor.reduce(TIMES[left[:, :, None], right], axis=1, initial=0)


@cache
def all_vectors(length):
    return np.array(list(product(range(8), repeat=length)), int).reshape(8**length, length)


def powers(code, first, count):
    """X_i^(first + j) in row j and column i."""
    return np.array(
        [
            [code.beta_power((code.n - 1 - i) * (first + j)) for i in range(code.n)]
            for j in range(count)
        ]
    )


@cache
def all_codewords(code):
    """Every multiple of the generator polynomial."""
    shifts = np.array([np.pad(code.generator, (i, code.k - 1 - i)) for i in range(code.k)])
    return matmul(all_vectors(code.k), shifts)


def defined_locator(code, syndromes, erased):
    """The least-degree locator by trying all of them: (coefficients or None, why)."""
    for degree in range(code.parity):
        monic = np.pad(all_vectors(degree), ((0, 0), (0, 1)), constant_values=1)
        windows = np.hstack([syndromes[j : j + degree + 1] for j in range(code.parity - degree)])
        is_root = matmul(monic, powers(code, 0, degree + 1)) == 0
        fits = ~matmul(monic, windows).any(axis=1) & is_root[:, erased].all(axis=1)
        if fits.sum() > 1:
            return None, "ambiguous"
        if fits.any():
            return monic[fits][0], "good" if is_root[fits].sum() == degree else "too few roots"
    return None, "none"


def rank(matrix):
    dependencies = np.count_nonzero(~matmul(all_vectors(len(matrix)), matrix).any(axis=1))
    return len(matrix) - (int(dependencies).bit_length() - 1) // 3


def received_blocks(code):
    """Codewords with dense, sparse, equal or garbage rows, half of them with erasures."""
    rng = np.random.default_rng(code.n * code.depth)
    words = all_codewords(code)
    for index in range(BLOCKS):
        rows = rng.permutation(code.n)[: rng.integers(code.parity + 2)]
        errors = rng.integers(0, 8, (len(rows), code.depth))
        if index % 3 == 1:
            errors *= rng.random(errors.shape) < 0.4
        elif index % 3 == 2:
            errors[1:2] = errors[:1]
        block = words[rng.integers(len(words), size=code.depth)].T.copy()
        block[rows] ^= errors
        erased = np.zeros(code.n, bool)
        if index % 2:
            erased[rows] = rng.random(len(rows)) < 0.6
            erased |= rng.random(code.n) < 0.15
        yield block, erased


@pytest.mark.parametrize("code", TINY, ids=str)
@pytest.mark.slow
def test_collaborative_decoders_meet_their_definitions(code):
    check = powers(code, code.first_root, code.parity)
    outcomes = Counter()
    for block, erased in received_blocks(code):
        syndromes = matmul(check, block)
        locator, outcome = defined_locator(code, syndromes, erased)
        outcomes[outcome] += 1
        spanned = rank(np.hstack([syndromes, powers(code, 0, code.parity)[:, erased]]))
        at_once = locator is not None and spanned == len(locator) - 1
        runs = [("gauss-shift", 0, True), ("mssrs", 0, True), ("gauss", 0, at_once)]
        if not erased.any():
            runs += [("gauss-incremental", tests, at_once) for tests in (0, 1, 9)]
        for decoder, test_columns, finds_it in runs:
            trace = golden.trace(code, block, decoder, erased, test_columns=test_columns)
            assert np.array_equal(trace.syndromes, syndromes)
            assert np.array_equal(trace.locator, locator if finds_it else None), decoder
            assert trace.failed != (finds_it and outcome == "good"), decoder
            if trace.failed:
                assert np.array_equal(trace.corrected, block)
            else:
                assert not matmul(check, trace.corrected).any()
    assert outcomes["good"] and outcomes["none"]
    if code.parity > 2 and code.depth < 4:
        assert outcomes["ambiguous"] and outcomes["too few roots"]


@pytest.mark.parametrize("code", TINY, ids=str)
def test_columns_finds_the_codeword_within_half_the_distance_or_fails(code):
    words = all_codewords(code)
    failures = 0
    for block, erased in received_blocks(code):
        trace = golden.trace(code, block, "columns", erased)
        for column, word in enumerate(block.T):
            distances = (words != word)[:, ~erased].sum(axis=1)
            near = words[2 * distances + erased.sum() <= code.parity]
            assert trace.failed_columns[column] == (len(near) == 0)
            assert np.array_equal(trace.corrected[:, column], near[0] if len(near) else word)
        failures += trace.failed
    assert 0 < failures < BLOCKS


def test_gauss_shift_finds_the_one_block_that_differs_in_the_fewest_rows():
    code = Code(7, 2, depth=2, poly=0xB)
    words = all_codewords(code)
    beyond_half = 0
    for block, _ in received_blocks(code):
        distances = ((words != block[:, 0])[:, None] | (words != block[:, 1])).sum(axis=2)
        nearest = np.argwhere(distances == distances.min())
        trace = golden.trace(code, block, "gauss-shift")
        if trace.failed:
            assert distances.min() > code.parity // 2
        else:
            assert len(nearest) == 1
            assert np.array_equal(trace.corrected, words[nearest[0]].T)
            beyond_half += distances.min() > code.parity // 2
    assert beyond_half
