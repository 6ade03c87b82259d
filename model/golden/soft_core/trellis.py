"""Max-log-MAP decoding with pins, in integers.

A branch is the encoder's seven bits, the newest on top. It *gains* each symbol for which it sends
a 1, and more if it agrees with a pin. A state's metric is the gain of the best path to it.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...convolutional import GENERATORS, MEMORY
from ...soft_core.arrays import Bytes, Column, Stretch
from ...soft_core.sizes import BYTE_BITS, Trellis
from .directions import Priced, cheapest_independent

Integers = NDArray[np.int64]

STATES = np.arange(1 << MEMORY)
_BRANCHES = np.arange(2 << MEMORY)
_SENT = np.array([np.bitwise_count(_BRANCHES & taps) % 2 for taps in GENERATORS], np.int64)


class Front(NamedTuple):
    """For each state, after a step of a run."""

    metrics: Integers
    #: The bit that left the state on its best branch. Among equals it is 0.
    decisions: Integers
    #: The state that this branch came from.
    origins: Integers


def data_bit(trellis: Trellis, branch: Integers) -> Integers:
    """With NRZ-M, it is the change between the two newest bits."""
    return np.asarray((branch >> MEMORY ^ (branch >> MEMORY - 1) * trellis.nrzm) & 1)


def run(trellis: Trellis, stretch: Stretch, steps: Iterable[int], backward: bool) -> list[Front]:
    """Add, compare and select over `steps`, from equal metrics."""
    leaving = np.arange(2)[:, np.newaxis]
    branches = leaving << MEMORY | STATES if backward else STATES << 1 | leaving
    origins = branches >> 1 if backward else branches % len(STATES)
    metrics, fronts = np.zeros_like(STATES), []
    for step in steps:
        gains = stretch.steps[step] @ _SENT
        byte, bit = divmod(step, BYTE_BITS)
        if stretch.pinned[byte]:
            pin = stretch.pins[byte] >> BYTE_BITS - 1 - bit & 1
            gains += trellis.pin_gain * (data_bit(trellis, _BRANCHES) == pin)
        paths = metrics[origins] + gains[branches]
        metrics, decisions = paths.max(axis=0), paths.argmax(axis=0)
        fronts.append(Front(metrics, decisions, origins[decisions, STATES]))
    return fronts


def likeliest_bytes(trellis: Trellis, stretch: Stretch) -> Bytes:
    """A pass: the Viterbi algorithm with pins. Each segment is traced back from state 0."""
    fronts = run(trellis, stretch, range(len(stretch.steps)), backward=False)
    end = len(fronts) - trellis.traceback
    bits = np.zeros(len(fronts), np.uint8)
    for start in range(trellis.window, end, trellis.segment):
        stop, state = min(start + trellis.segment, end), np.zeros((), np.int64)
        for step in reversed(range(start, stop + trellis.traceback)):
            bits[step] = data_bit(trellis, state << 1)
            state = fronts[step].origins[state]
    return np.packbits(bits[trellis.window : end])


def byte_values(trellis: Trellis, stretch: Stretch, byte: int) -> list[list[Priced]]:
    """Two lists of 64 values of one of the block's bytes, with their prices.

    In the first, the states at the byte's end name its last six bits, and their survivors the
    ones before. In the second, the states `outer_bits` earlier name its first bits, and the
    backward survivors the ones after. A price is the gain that is lost against the list's best.
    """
    outer, window = trellis.outer_bits, trellis.window
    end = window + BYTE_BITS * (byte + 1)
    forward = run(trellis, stretch, range(end - window, end), backward=False)
    backward = run(trellis, stretch, reversed(range(end - outer, end - outer + window)), True)

    # The bits on the air, with the newest on top as in a state.
    late, early = STATES, STATES
    for bits in _survivors(forward, outer):
        late = late << 1 | bits
    for count, bits in enumerate(_survivors(backward, outer)):
        early = early | bits << MEMORY + count

    return [
        _priced(trellis, late, forward[-1].metrics + backward[-1 - outer].metrics),
        _priced(trellis, early, forward[-1 - outer].metrics + backward[-1].metrics),
    ]


def _survivors(fronts: list[Front], count: int) -> Iterator[Integers]:
    """The bits that left each state's best path in the last steps, the latest step first."""
    states = STATES
    for front in fronts[: -count - 1 : -1]:
        yield front.decisions[states]
        states = front.origins[states]


def _priced(trellis: Trellis, on_air: Integers, gains: Integers) -> list[Priced]:
    data = on_air ^ on_air >> 1 if trellis.nrzm else on_air
    values = [int(f"{bits % 256:08b}"[::-1], 2) for bits in data.tolist()]
    return list(map(Priced, values, (gains.max() - gains).tolist()))


def priced_column(trellis: Trellis, stretch: Stretch, column: int, depth: int) -> Column:
    """Each byte's error values are relative to the first value in its lists that costs nothing."""
    size = (len(stretch.steps) - trellis.window - trellis.traceback) // BYTE_BITS
    received, directions = [], []
    for byte in range(column, size, depth):
        late, early = byte_values(trellis, stretch, byte)
        likeliest = next(value for value, price in late if price == 0)
        errors = (Priced(value ^ likeliest, price) for value, price in late + early)
        received.append(likeliest)
        directions.append(cheapest_independent(errors, (1 << trellis.price_bits) - 1))
    values, prices = np.array(directions, np.uint8).transpose(2, 0, 1)
    return Column(np.array(received, np.uint8), values, prices)
