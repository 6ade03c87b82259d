"""The forward-backward algorithm on probabilities, all 64 states at once.

Without an inner code the same trellis serves, with weights that depend on the newest bit alone.
"""

from functools import cache, lru_cache
from threading import get_ident
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...soft.plan import BESIDE_MARKER, FLOOR, LLR_UNIT
from ..jit import inline, kernel
from ..tables import Bytes
from . import cosets
from .branches import GROUP, follow_paths, high_0, high_1, low_0, low_1, sent, weigh
from .floats import (
    LANES,
    Floats,
    evens,
    load,
    odds,
    reverse,
    splat,
    store,
    total,
    zip_high,
    zip_low,
)

Probabilities = NDArray[np.float32]

# The states are scaled to this sum after each byte, and none falls below 1. That keeps clear of
# subnormal numbers, which are slow, and lets a path go on where the pins allow none.
_SUM = np.float32(2.0**50)
_LEAST = np.float32(1)
# After this many of a byte's bits, the state holds them and the one before them.
_HELD = 5
_PATHS = 512


class Trellis:
    """The probabilities of each byte's values, given all ratios and the bytes that are pinned."""

    def __init__(self, ratios: NDArray[np.int8], nrzm: bool) -> None:
        self._nrzm = nrzm
        self._symbols = ratios.view(np.uint8), _symbol_weights(ratios.shape[1])
        self._forward, self._backward = np.empty((2, len(ratios) // 8, 2 * LANES), np.float32)

    def sweep(self, pins: NDArray[np.int16]) -> None:
        """`pins` has each byte's value, or -1."""
        _sweep(*self._symbols, pins, _masks(self._nrzm), self._forward, self._backward)

    def probabilities(self, places: NDArray[np.intp], added: Bytes) -> Probabilities:
        """[i, value]: that byte `places[i]` is value ^ added[i]. Place -1 is a known zero."""
        table = np.empty((len(places), 256), np.float32)
        paths = np.empty(_PATHS, np.float32)
        sweeps = *self._symbols, self._forward, self._backward
        levels = _levels(self._nrzm)
        _tabulate(*sweeps, np.array(places), np.array(added), self._nrzm, levels, paths, table)
        return table


def marker_evidence(ratios: NDArray[np.int8], nrzm: bool, marker: bytes) -> list[float]:
    """The bits by which the symbols speak for a marker in the first bytes, and in the last."""
    seen = min(len(marker) + BESIDE_MARKER, len(ratios) // 8)
    room = _marker_room(get_ident(), seen, marker, ratios.shape[1], nrzm)
    return list(_weigh_markers(ratios.view(np.uint8), nrzm, *room))


@lru_cache(maxsize=64)
def _marker_room(
    thread: int, seen: int, marker: bytes, width: int, nrzm: bool
) -> tuple[NDArray[Any], ...]:
    """Each thread's arrays for `_weigh_markers`, which would take longer to make than to use."""
    size, free = len(marker), np.full(seen, -1, np.int16)
    places, added = (
        np.add.outer([0, seen - size], np.arange(size)),
        np.array(list(marker), np.uint8),
    )
    shapes = (seen, 2 * LANES), (seen, 2 * LANES), _PATHS, (size, 256)
    constants = _symbol_weights(width), _masks(nrzm), _levels(nrzm), free, places, added
    return *constants, *(np.empty(shape, np.float32) for shape in shapes)


@cache
def _symbol_weights(width: int) -> Probabilities:
    """[symbol, ratio, GROUP * bit + state]: 1 where the ratio agrees, and less where not.

    Without an inner code there is no second symbol, and all its weights are 1.
    """
    nats = np.arange(256).astype(np.int8)[:, np.newaxis] / LLR_UNIT
    symbols = [sent(state, bit) if width == 2 else [bit] for bit, state in np.ndindex(2, GROUP)]
    signs = 2 * np.transpose(symbols)[:, np.newaxis] - 1
    weights = np.ones((2, 256, 2 * GROUP), np.float32)
    weights[:width] = np.exp(np.minimum(signs * nats, 0))
    return weights


@cache
def _masks(nrzm: bool) -> Probabilities:
    """The states that a pinned 0 allows, and a pinned 1. Both halves are alike."""
    states = np.arange(LANES)
    bits = (states ^ states >> 1 if nrzm else states) & 1
    return np.array([1 - bits, bits], np.float32)


@cache
def _levels(nrzm: bool) -> Bytes:
    """[value]: the levels on the line for such a byte, after a level 0. This is linear."""
    levels = np.arange(256)
    return np.argsort(levels ^ levels >> 1 if nrzm else levels).astype(np.uint8)


@inline
def _weights(ratios: Bytes, symbol_weights: Probabilities, step: int) -> Floats:
    at = np.uint64(step)
    return weigh(symbol_weights, ratios[at, 0], ratios[at, np.uint64(ratios.shape[1] - 1)])


@inline
def _allowed(
    low: Floats, high: Floats, masks: Probabilities, pin: int, bit: int
) -> tuple[Floats, Floats]:
    if pin >= 0:
        mask = load(masks, pin >> 7 - bit & 1)
        low, high = low * mask, high * mask
    return low + splat(_LEAST), high + splat(_LEAST)


@inline
def _scaled(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    scale = splat(_SUM / total(low + high))
    return low * scale, high * scale


@kernel
def _sweep(
    ratios: Bytes,
    symbol_weights: Probabilities,
    pins: NDArray[np.int16],
    masks: Probabilities,
    forward: Probabilities,
    backward: Probabilities,
) -> None:
    """Keep the forward probabilities within each byte, and the backward ones at its end."""
    low = high = back_low = back_high = splat(_LEAST)
    # Each step waits for the last of its own direction, so the two directions take turns.
    for byte in range(len(pins)):
        back = len(pins) - 1 - byte
        pin, back_pin = pins[byte], pins[back]
        low, high = _scaled(low, high)
        back_low, back_high = _scaled(back_low, back_high)
        store(backward, 2 * back, back_low)
        store(backward, 2 * back + 1, back_high)
        for bit in range(8):
            if bit == _HELD:
                store(forward, 2 * byte, low)
                store(forward, 2 * byte + 1, high)
            weights = _weights(ratios, symbol_weights, 8 * byte + bit)
            even = low * low_0(weights) + high * high_0(weights)
            odd = low * low_1(weights) + high * high_1(weights)
            low, high = _allowed(zip_low(even, odd), zip_high(even, odd), masks, pin, bit)

            weights = _weights(ratios, symbol_weights, 8 * back + 7 - bit)
            back_low, back_high = _allowed(back_low, back_high, masks, back_pin, 7 - bit)
            even, odd = evens(back_low, back_high), odds(back_low, back_high)
            back_low = even * low_0(weights) + odd * low_1(weights)
            back_high = even * high_0(weights) + odd * high_1(weights)


@kernel
def _tabulate(
    ratios: Bytes,
    symbol_weights: Probabilities,
    forward: Probabilities,
    backward: Probabilities,
    places: NDArray[np.intp],
    added: Bytes,
    nrzm: bool,
    levels: Bytes,
    paths: Probabilities,
    table: Probabilities,
) -> None:
    """Take a byte's last three steps without merging, so that each path has one value."""
    for row in range(len(places)):
        byte = places[row]
        if byte < 0:
            for value in range(256):
                table[row, value] = value == 0
            continue
        step = 8 * byte + _HELD
        mass = follow_paths(
            paths,
            load(forward, 2 * byte),
            load(forward, 2 * byte + 1),
            _weights(ratios, symbol_weights, step),
            _weights(ratios, symbol_weights, step + 1),
            _weights(ratios, symbol_weights, step + 2),
            load(backward, 2 * byte),
            load(backward, 2 * byte + 1),
        )
        share, floor = splat(np.float32(1 - 256 * FLOOR) / mass), splat(np.float32(FLOOR))
        # Two paths have the same value: with NRZ-M a path and its inverse, and otherwise those
        # that differ only before the byte.
        for i in range(8):
            twin = reverse(load(paths, 15 - i)) if nrzm else load(paths, 8 + i)
            store(paths, i, (load(paths, i) + twin) * share + floor)
        values, offset = table[row], levels[added[row]]
        for first in range(0, 256, cosets.LANES):
            cosets.reorder(values, first, paths, levels, offset)


@kernel
def _weigh_markers(
    ratios: Bytes,
    nrzm: bool,
    symbol_weights: Probabilities,
    masks: Probabilities,
    levels: Bytes,
    free: NDArray[np.int16],
    places: NDArray[np.intp],
    marker: Bytes,
    forward: Probabilities,
    backward: Probabilities,
    paths: Probabilities,
    table: Probabilities,
) -> tuple[float, float]:
    """`free` has no pin for each of the bytes that are looked at on either end."""
    before = evidence = 0.0
    for end in range(2):
        seen = ratios[end * (len(ratios) - 8 * len(free)) :]
        _sweep(seen, symbol_weights, free, masks, forward, backward)
        sweeps = seen, symbol_weights, forward, backward
        _tabulate(*sweeps, places[end], marker, nrzm, levels, paths, table)
        before, evidence = evidence, 0.0
        for row in range(len(table)):
            evidence += 8 + np.log2(np.float64(table[row, 0]))
    return before, evidence
