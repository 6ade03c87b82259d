"""How well the symbols' signs fit each alignment, told by the code's parity checks.

Each period of the puncturing has one symbol more than it has bits, and so one parity check. Read
in the wrong way, the checks fail at random. Read in the right way, they fail only in the patterns
that a few wrong symbols leave. A *score* is the logarithm of how much likelier the failures are
in the second case. Noise therefore reaches a score of s with a chance of at most exp(-s).

No Viterbi decoder is needed for this, and the symbols' scale does not matter.
"""

from collections.abc import Sequence
from functools import cache
from hashlib import shake_128
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.convolutional import MEMORY, Convolutional, first_zero_sum
from ...model.fast.inner.convolutional import encode, puncture
from ...model.fast.inner.parity import (
    BYTES_AT_ONCE,
    CELL,
    RANDOM_WORDS,
    TOGETHER,
    Scores,
    follow_lock,
    pack_signs,
    score_cells,
    score_family,
)
from ...model.fast.vector import LANES
from ..thresholds import WORST_ERROR_RATES
from .alignment import Alignment
from .symbols import Symbols

__all__ = ["CELL", "NAT", "Checks", "Scores", "signs_of"]

#: A score of 1, in the integers that hold scores.
NAT = 16
_Bytes = NDArray[np.uint8]
_Words = NDArray[np.uint16]
_Likelihoods = NDArray[np.int8]

#: The periods that a check spans.
_SPAN = MEMORY + 1
#: The random signs that erasures get. Were they all alike, silence would be a codeword.
_RANDOM = np.frombuffer(shake_128().digest(8 * RANDOM_WORDS), np.int64)


class _Test(NamedTuple):
    #: What each value of each byte in eight periods adds to their checks and to the next eight.
    table: _Words
    likelihoods: _Likelihoods


class _Family(NamedTuple):
    """The tests of one code, with their tables side by side."""

    rows: slice
    tables: _Bytes
    likelihoods: _Likelihoods


def signs_of(symbols: Symbols, origin: int) -> _Bytes:
    """The signs of the whole cells, lowest bit first. An erasure gets a sign that looks random."""
    words = np.empty(len(symbols) // CELL * CELL // LANES, np.int64)
    pack_signs(symbols, origin // LANES, _RANDOM, words)
    return words.view(np.uint8)


class Checks:
    """The parity checks of some alignments. Cells count from the start of `signs`.

    Cell 0 has no score, since the checks reach back into the cell before.
    """

    def __init__(self, alignments: Sequence[Alignment]) -> None:
        keys = [(_without_inversion(each.code), _effects(each).tobytes()) for each in alignments]
        by_code: dict[Convolutional, list[bytes]] = {}
        for code, effects in dict.fromkeys(keys):
            by_code.setdefault(code, []).append(effects)
        numbers: dict[tuple[Convolutional, bytes], int] = {}
        self._tests: list[_Test] = []
        self._families: list[_Family] = []
        for code, members in by_code.items():
            effects_of_all = np.array([np.frombuffer(effects, np.uint16) for effects in members])
            tables, likelihoods = _byte_tables(effects_of_all, code.symbols), _likelihoods(code)
            numbers |= {(code, key): n for n, key in enumerate(members, len(self._tests))}
            rows = slice(len(self._tests), len(self._tests) + len(members))
            self._tests += [_Test(table, likelihoods) for table in tables]
            lanes = np.zeros((tables[0].size, -(-len(members) // TOGETHER) * TOGETHER), np.uint16)
            lanes[:, : len(members)] = tables.reshape(len(members), -1).T
            self._families.append(_Family(rows, lanes.view(np.uint8), likelihoods))
        #: For each alignment, the number of its test. Those that share one are *twins*: they
        #: differ by a codeword, so that only the decoded bits can tell them apart.
        self.tests = np.array([numbers[key] for key in keys])

    def scores(self, signs: _Bytes, start: int, stop: int, alignment: int | None = None) -> Scores:
        """The scores of these cells, as (alignments, cells) or for only one `alignment`."""
        if alignment is not None:
            scores = np.empty(stop - start, np.int32)
            table, likelihoods = self._tests[self.tests[alignment]]
            score_cells(signs, start, table, likelihoods, scores)
            return scores
        scores = np.zeros((len(self._tests), stop - start), np.int32)
        for rows, tables, likelihoods in self._families:
            added = np.empty((BYTES_AT_ONCE + 2, TOGETHER), np.uint16)
            scratch = added, added.view(np.uint8)
            score_family(signs, start, tables, likelihoods, *scratch, scores[rows])
        return scores.take(self.tests, axis=0)

    def probe(
        self, signs: _Bytes, alignment: int, start: int, stride: int, goal: int, longest: int
    ) -> tuple[int, int, bool]:
        """Test an alignment at every `stride` cells from `start`, until a test fails or cannot end.

        A test adds up to `longest` cells' scores. It passes at `goal` and fails at -`goal`.
        Returns where the last passed test began (or -1), where the next does, and if that failed.
        """
        table, likelihoods = self._tests[self.tests[alignment]]
        return follow_lock(signs, table, likelihoods, start, stride, goal, longest)


def _without_inversion(code: Convolutional) -> Convolutional:
    return Convolutional(code.rate, code.order.replace("~", ""))


@cache
def _check(code: Convolutional) -> NDArray[np.int64]:
    """The parity check: the places of the symbols in `_SPAN` periods that always add up to zero."""
    lead = MEMORY * code.bits
    impulses = np.eye(lead + _SPAN * code.bits, dtype=np.uint8)
    responses = np.array([puncture(code, coded[lead:]) for coded in encode(impulses)])
    rows = (int.from_bytes(np.packbits(column).tobytes()) for column in responses.T)
    return np.array(first_zero_sum(rows), np.int64)


def _effects(alignment: Alignment) -> _Words:
    """What each symbol in eight periods adds to their eight checks and to the next eight.

    The last entry is what the inversions add.
    """
    code, checks = _without_inversion(alignment.code), np.arange(16)[:, np.newaxis]
    places, inverted = alignment.locate((checks - _SPAN) * code.symbols + _check(code))
    inside = (places >= 0) & (places < 8 * code.symbols)
    effects = np.zeros(8 * code.symbols + 1, np.uint16)
    bits = np.broadcast_to(1 << checks, places.shape).astype(np.uint16)
    np.bitwise_or.at(effects, places[inside], bits[inside])
    effects[-1] = np.packbits(inverted[:8].sum(axis=1) % 2, bitorder="little")[0]
    return effects


def _byte_tables(effects: _Words, period: int) -> _Words:
    """What each value of each byte of signs adds to the checks, as (tests, period, 256)."""
    of_bits = effects[:, :-1].reshape(-1, period, 8)
    tables = np.zeros((len(effects), period, 1), np.uint16)
    tables[:, 0, 0] = effects[:, -1]
    for bit in range(8):
        tables = np.concatenate([tables, tables ^ of_bits[..., bit, np.newaxis]], axis=2)
    return tables


@cache
def _likelihoods(code: Convolutional) -> _Likelihoods:
    """The table of scores for eight checks, given the eight before them.

    The later checks are the high byte of its index, and the earlier ones the low byte.
    """
    members = np.zeros((16, 3 * 64), np.uint8)
    for check in range(16):
        members[check, check * code.symbols + _check(code)] = 1
    sums = np.zeros((3, 1), np.uint64)
    for check_words in np.packbits(members, axis=1).view(np.uint64):
        sums = np.hstack([sums, sums ^ check_words[:, np.newaxis]])
    # A sum of w symbols has the bias (1 - 2p)^w. The Walsh-Hadamard transform of all the sums'
    # biases is the distribution of the checks.
    bias = 1 - 2 * WORST_ERROR_RATES[code.bits]
    chances = (bias ** np.arange(3 * 64))[np.bitwise_count(sums).sum(axis=0)]
    for _ in range(16):
        even, odd = chances[::2], chances[1::2]
        chances = np.concatenate([even + odd, even - odd])
    joint = chances.reshape(256, 256)
    scores = np.log(joint / joint.mean(axis=0)).ravel()
    # A wrong inversion makes all checks fail, or every other. That alone would score about zero.
    rivals = np.max(
        [scores[np.arange(1 << 16) ^ flip] for flip in (0xFFFF, 0x5555, 0xAAAA)], axis=0
    )
    scores -= np.maximum(rivals - scores[0] / 2, 0)
    return np.asarray(np.rint(NAT * scores).clip(-127), np.int8)
