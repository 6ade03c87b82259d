"""Broadcast DVB: recover the packets that a burst on the air made fail.

All of it runs on the tables of the code at full length, where a packet starts at row `_PADDING`.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import forney
from .collaborative import WORK, find_errors
from .elimination import NO_LOCATOR
from .jit import ZERO, inline, kernel, known_answer, read_only, step
from .known_answers import noise
from .matrix import dot, multiply_columns
from .skewed import full_length_tables
from .tables import Bytes, Record, new_record, tables_for
from .vector import LANES, equal, lane_set, lowest, splat

_N, _M, _LENGTH = forney.PACKET.n, forney.PACKET.parity, forney.PACKET.field.size - 1
_PADDING = _LENGTH - _N


class _Stream(NamedTuple):
    received: Bytes
    packets: Bytes
    failed: NDArray[np.bool_]
    #: (packets, m), for the failed ones.
    syndromes: Bytes
    #: (packets, n): a good packet's corrections, and a failed one's guess. They are the hints.
    errors: Bytes


class _Rules(NamedTuple):
    """The constants of `forney`. Compiled in, they would outlive a change in the kernels' cache."""

    span: int
    witnesses: int
    suspect: int
    spare_checks: int
    weights: NDArray[np.int64]
    retries: NDArray[np.int64]
    free_rows: NDArray[np.int64]
    #: [byte]: its air time in packet 0.
    times: NDArray[np.intp]
    #: [air time modulo n]: by how many packets that byte was delayed.
    delays: NDArray[np.intp]
    windows: NDArray[np.intp]
    #: [window // LANES, power, window % LANES]: the polynomial whose roots are its rows' X.
    locators: Bytes


class _Scratch(NamedTuple):
    syndromes: Bytes
    erased: Bytes
    #: The distances of the packets that are decoded together.
    run: NDArray[np.int64]
    scores: NDArray[np.int64]


def recover_packets(
    received: Bytes, packets: Bytes, failed: NDArray[np.bool_], start: int, stop: int
) -> None:
    """Work on the failed packets from `start` to `stop`. Updates the last two arrays."""
    code, width = forney.PACKET, forney.SPAN + 1
    syndromes = np.zeros((len(received), _M), np.uint8)
    lost = received[failed][:, :, None]
    syndromes[failed] = multiply_columns(tables_for(code), "check_matrix", lost, _M)[:, :, 0]
    stream = _Stream(read_only(received), packets, failed, syndromes, received ^ packets)
    scratch = _Scratch(
        np.zeros((_M, width), np.uint8),
        np.zeros(_LENGTH, np.uint8),
        np.zeros(width, np.int64),
        np.zeros(_N, np.int64),
    )
    _recover(full_length_tables(code), new_record(WORK), _rules(), scratch, stream, start, stop)


@cache
def _rules() -> _Rules:
    tables, windows = tables_for(forney.PACKET), forney.burst_windows()
    locators = np.zeros((len(windows), forney.BURST_BYTES + 1), np.uint8)
    locators[:, 0] = tables["one"]
    for rows in windows.T:
        scaled = tables["product"][tables["locator"][rows, None], locators]
        locators = np.roll(locators, 1, axis=1) ^ scaled
    return _Rules(
        forney.SPAN,
        forney.WITNESSES,
        forney.SUSPECT,
        forney.SPARE_CHECKS,
        np.array(forney.WEIGHTS),
        np.array(forney.RETRIES),
        np.array(forney.FREE_ROWS),
        forney.air_time(0, np.arange(_N)),
        np.arange(_N) % forney.BRANCHES,
        windows,
        np.ascontiguousarray(locators.reshape(-1, LANES, locators.shape[1]).swapaxes(1, 2)),
    )


@step
def _fill(array: NDArray[np.integer], value: int) -> None:
    for i in range(len(array)):
        array[i] = value


@step
def _solve(
    tables: Record, work: Record, scratch: _Scratch, stream: _Stream, first: int, width: int
) -> int:
    """Find the errors of `width` packets of the run, and their number of rows, or NO_LOCATOR."""
    for column in range(width):
        distance = scratch.run[column]
        for j in range(_M):
            twist = tables.check_matrix[j, (distance + _LENGTH - 1) % _LENGTH]
            scratch.syndromes[j, column] = tables.product[
                twist, stream.syndromes[first + distance, j]
            ]
    degree = find_errors(tables, work, scratch.syndromes[:, :width], scratch.erased)
    for i in range(degree):
        for column in range(width):
            if work.errors[i, column] and _byte(work.rows[i], scratch.run[column]) < 0:
                return NO_LOCATOR
    return degree


@inline
def _byte(row: int, distance: int) -> int:
    """The byte that was moved to `row`. It is negative in the padding."""
    return (row + _LENGTH - distance) % _LENGTH - _PADDING


@step
def _write_errors(work: Record, degree: int, column: int, distance: int, errors: Bytes) -> None:
    _fill(errors, ZERO)
    for i in range(degree):
        if work.errors[i, column]:
            errors[_byte(work.rows[i], distance)] = work.errors[i, column]


@step
def _accept(stream: _Stream, index: int) -> None:
    for byte in range(_N):
        stream.packets[index, byte] = stream.received[index, byte] ^ stream.errors[index, byte]
    stream.failed[index] = False


@step
def _proportional_rows(tables: Record, work: Record, degree: int, width: int) -> int:
    """The most rows of errors that are multiples of each other."""
    most = 0
    for i in range(degree):
        lead = 0
        while not work.errors[i, lead]:
            lead += 1
        count = 0
        for j in range(i, degree):
            factor = tables.product[work.errors[j, lead], tables.inverse[work.errors[i, lead]]]
            same = True
            for column in range(width):
                same &= work.errors[j, column] == tables.product[factor, work.errors[i, column]]
            count += same
        most = max(most, count)
    return most


@step
def _together(
    tables: Record, work: Record, rules: _Rules, scratch: _Scratch, stream: _Stream, first: int
) -> bool:
    width = ZERO
    for distance in range(min(rules.span + 1, len(stream.failed) - first)):
        if stream.failed[first + distance]:
            scratch.run[width] = distance
            width += 1
    if width < 2:
        return False
    _fill(scratch.erased, ZERO)
    degree = _solve(tables, work, scratch, stream, first, width)
    if degree == NO_LOCATOR:
        return False
    free = max(
        _proportional_rows(tables, work, degree, width), degree - (width - 1) * (_M - degree)
    )
    if free > rules.free_rows[degree]:
        return False
    for column in range(width):
        distance = scratch.run[column]
        _write_errors(work, degree, column, distance, stream.errors[first + distance])
        _accept(stream, first + distance)
    return True


@step
def _guess(
    tables: Record, work: Record, rules: _Rules, scratch: _Scratch, stream: _Stream, index: int
) -> None:
    """Set a failed packet's errors to the fewest that lie in one window, unless two sets tie."""
    size, errors = rules.windows.shape[1], stream.errors[index]
    fewest, tied = size + 1, False
    scratch.run[0] = 0
    for part in range(len(rules.locators)):
        lanes = -1
        for j in range(_M - size):
            rest = dot(tables, stream.syndromes[index, j:], rules.locators[part], range(size + 1))
            lanes &= lane_set(equal(rest, splat(0)))
        while lanes:
            _fill(scratch.erased, ZERO)
            for byte in rules.windows[part * LANES + lowest(lanes)]:
                scratch.erased[_PADDING + byte] = 1
            lanes &= lanes - 1
            degree = _solve(tables, work, scratch, stream, index, ZERO + 1)
            changes, same = 0, True
            for i in range(degree):
                changes += work.errors[i, 0] != 0
                same &= work.errors[i, 0] == errors[work.rows[i] - _PADDING]
            if changes < fewest:
                fewest, tied = changes, False
                _write_errors(work, degree, ZERO, ZERO, errors)
            elif changes == fewest and not same:
                tied = True
    if tied:
        _fill(errors, ZERO)


@inline
def _is_hint(rules: _Rules, stream: _Stream, index: int, time: int) -> bool:
    """Whether another packet's byte is marked at `time`, counted from packet `index`."""
    byte = time % _N
    other = index + time // _N - rules.delays[byte]
    exists = other != index and 0 <= other < len(stream.failed)
    return bool(exists and stream.errors[other, byte] != 0)


@step
def _believable(rules: _Rules, stream: _Stream, index: int) -> bool:
    changes, first, last = 0, 1 << 30, 0
    for byte in range(_N):
        if stream.errors[index, byte]:
            changes += 1
            first, last = min(first, rules.times[byte]), max(last, rules.times[byte])
    witnesses = 0
    for time in range(first, last):
        witnesses += _is_hint(rules, stream, index, time)
    return 0 < changes < rules.windows.shape[1] or witnesses >= rules.witnesses


@step
def _erase_suspects(
    tables: Record, work: Record, rules: _Rules, scratch: _Scratch, stream: _Stream, index: int
) -> bool:
    scores, suspects = scratch.scores, 0
    for byte in range(_N):
        time, score = rules.times[byte], 0
        for away in range(1, len(rules.weights) + 1):
            score += rules.weights[away - 1] * _is_hint(rules, stream, index, time - away)
            score += rules.weights[away - 1] * _is_hint(rules, stream, index, time + away)
        scores[byte] = score
        suspects += score >= rules.suspect
    _fill(scratch.erased, ZERO)
    scratch.run[0], erased = 0, 0
    for count in rules.retries:
        if count > suspects + 1:
            break
        while erased < count:
            best = 0
            for byte in range(_N):
                best = byte if scores[byte] > scores[best] else best
            scratch.erased[_PADDING + best], scores[best] = 1, -1
            erased += 1
        degree = _solve(tables, work, scratch, stream, index, ZERO + 1)
        if degree != NO_LOCATOR and 2 * degree - count <= _M - rules.spare_checks:
            _write_errors(work, degree, ZERO, ZERO, stream.errors[index])
            return True
    return False


@kernel
def _recover(
    tables: Record,
    work: Record,
    rules: _Rules,
    scratch: _Scratch,
    stream: _Stream,
    start: int,
    stop: int,
) -> None:
    guessed = ZERO
    for index in range(start, stop):
        if not stream.failed[index] or _together(tables, work, rules, scratch, stream, index):
            continue
        end = min(index + rules.span + 1, len(stream.failed))
        for other in range(max(guessed, index - rules.span), end):
            if stream.failed[other]:
                _guess(tables, work, rules, scratch, stream, other)
        guessed = end
        if _believable(rules, stream, index) or _erase_suspects(
            tables, work, rules, scratch, stream, index
        ):
            _accept(stream, index)


def _recovers_a_burst() -> bool:
    received = np.zeros((40, _N), np.uint8)
    received[forney.sent_at(20 * _N + np.arange(140))] = 1 + noise(255, 140)
    failed = np.count_nonzero(received, axis=1) > _M // 2
    packets = received * failed[:, np.newaxis]
    recover_packets(received, packets, failed, 0, len(received))
    return not (failed.any() or packets.any())


known_answer(__name__, _recovers_a_burst)
