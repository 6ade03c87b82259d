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
from .floats import (
    LANES,
    Floats,
    evens,
    high_0,
    high_1,
    load,
    low_0,
    low_1,
    odds,
    reverse,
    splat,
    store,
    total,
    weigh_step,
    zip_high,
    zip_low,
)

Probabilities = NDArray[np.float32]

# The states are scaled to this sum after each byte, and none falls below 1. That keeps clear of
# subnormal numbers, which are slow, and lets a path go on where the pins allow none.
_SUM = np.float32(2.0**50)
_LEAST = np.float32(1)
_FREE = 2
# After this many of a byte's bits, the state holds them and the one before them.
_HELD = 5
_PATHS = 512


class Trellis:
    """The probabilities of each byte's values, given all ratios and the bytes that are pinned."""

    def __init__(self, ratios: NDArray[np.int8], nrzm: bool) -> None:
        self._nrzm = nrzm
        self._weights = np.empty((len(ratios), 8), np.float32)
        self._forward, self._backward = np.empty((2, len(ratios) // 8, 2 * LANES), np.float32)
        _weigh(ratios.view(np.uint8), _symbol_weights(ratios.shape[1]), self._weights)

    def sweep(self, pins: NDArray[np.int16]) -> None:
        """`pins` has each byte's value, or -1."""
        _sweep(self._weights, pins, _masks(self._nrzm), self._forward, self._backward)

    def probabilities(self, places: NDArray[np.intp], added: Bytes) -> Probabilities:
        """[i, value]: that byte `places[i]` is value ^ added[i]. Place -1 is a known zero."""
        table = np.empty((len(places), 256), np.float32)
        paths = np.empty(2 * _PATHS, np.float32)
        sweeps = self._weights, self._forward, self._backward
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
    shapes = (8 * seen, 8), (seen, 2 * LANES), (seen, 2 * LANES), 2 * _PATHS, (size, 256)
    constants = _symbol_weights(width), _masks(nrzm), _levels(nrzm), free, places, added
    return *constants, *(np.empty(shape, np.float32) for shape in shapes)


@cache
def _symbol_weights(width: int) -> Probabilities:
    """[symbol, ratio, 4 * bit + 2 * A + B]: 1 where the ratio agrees, and less where not.

    Without an inner code there is no second symbol, and all its weights are 1.
    """
    nats = np.arange(256).astype(np.int8)[:, np.newaxis] / LLR_UNIT
    shifts = np.array([1, 0] if width == 2 else [2]).reshape(-1, 1, 1)
    signs = 2 * (np.arange(8) >> shifts & 1) - 1
    weights = np.ones((2, 256, 8), np.float32)
    weights[:width] = np.exp(np.minimum(signs * nats, 0))
    return weights


@cache
def _masks(nrzm: bool) -> Probabilities:
    """The states that a pinned 0 allows, a pinned 1, and a free bit. Both halves are alike."""
    states = np.arange(LANES)
    bits = (states ^ states >> 1 if nrzm else states) & 1
    return np.array([1 - bits, bits, np.ones(LANES)], np.float32)


@cache
def _levels(nrzm: bool) -> Bytes:
    """[value]: the levels on the line for such a byte, after a level 0. This is linear."""
    levels = np.arange(256)
    return np.argsort(levels ^ levels >> 1 if nrzm else levels).astype(np.uint8)


@kernel
def _weigh(ratios: Bytes, table: Probabilities, weights: Probabilities) -> None:
    last = ratios.shape[1] - 1
    for step in range(len(ratios)):
        weigh_step(weights, step, table, ratios[step, 0], ratios[step, last])


@inline
def _mask(masks: Probabilities, pin: int, bit: int) -> Floats:
    return load(masks, _FREE if pin < 0 else pin >> 7 - bit & 1)


@kernel
def _sweep(
    weights: Probabilities,
    pins: NDArray[np.int16],
    masks: Probabilities,
    forward: Probabilities,
    backward: Probabilities,
) -> None:
    """Keep the forward probabilities within each byte, and the backward ones at its end."""
    least = low = high = back_low = back_high = splat(_LEAST)
    # Each step waits for the last of its own direction, so the two directions take turns.
    for byte in range(len(pins)):
        back = len(pins) - 1 - byte
        scale, back_scale = (
            splat(_SUM / total(low + high)),
            splat(_SUM / total(back_low + back_high)),
        )
        low, high = low * scale, high * scale
        back_low, back_high = back_low * back_scale, back_high * back_scale
        store(backward, 2 * back, back_low)
        store(backward, 2 * back + 1, back_high)
        for bit in range(8):
            if bit == _HELD:
                store(forward, 2 * byte, low)
                store(forward, 2 * byte + 1, high)
            step, mask = 8 * byte + bit, _mask(masks, pins[byte], bit)
            even = low * low_0(weights, step) + high * high_0(weights, step)
            odd = low * low_1(weights, step) + high * high_1(weights, step)
            low, high = zip_low(even, odd) * mask + least, zip_high(even, odd) * mask + least

            step, mask = 8 * back + 7 - bit, _mask(masks, pins[back], 7 - bit)
            back_low, back_high = back_low * mask + least, back_high * mask + least
            even, odd = evens(back_low, back_high), odds(back_low, back_high)
            back_low = even * low_0(weights, step) + odd * low_1(weights, step)
            back_high = even * high_0(weights, step) + odd * high_1(weights, step)


@kernel
def _tabulate(
    weights: Probabilities,
    forward: Probabilities,
    backward: Probabilities,
    places: NDArray[np.intp],
    added: Bytes,
    nrzm: bool,
    levels: Bytes,
    paths: Probabilities,
    table: Probabilities,
) -> None:
    """Take a byte's last three steps without merging: vector i of `paths` leads to 2i, 2i + 1."""
    for row in range(len(places)):
        byte = places[row]
        if byte < 0:
            for value in range(256):
                table[row, value] = value == 0
            continue
        store(paths, 2, load(forward, 2 * byte))
        store(paths, 3, load(forward, 2 * byte + 1))
        for i in range(2, _PATHS // LANES):
            step, before = 8 * byte + _HELD + (i >= 4) + (i >= 8), load(paths, i)
            even = before * (high_0(weights, step) if i & 1 else low_0(weights, step))
            odd = before * (high_1(weights, step) if i & 1 else low_1(weights, step))
            store(paths, 2 * i, zip_low(even, odd))
            store(paths, 2 * i + 1, zip_high(even, odd))
        mass = splat(np.float32(0))
        for i in range(_PATHS // LANES):
            whole = load(paths, _PATHS // LANES + i) * load(backward, 2 * byte + i % 2)
            store(paths, i, whole)
            mass = mass + whole
        share, floor = splat(np.float32(1 - 256 * FLOOR) / total(mass)), splat(np.float32(FLOOR))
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
    weights: Probabilities,
    forward: Probabilities,
    backward: Probabilities,
    paths: Probabilities,
    table: Probabilities,
) -> tuple[float, float]:
    """`free` has no pin for each of the bytes that are looked at on either end."""
    before = evidence = 0.0
    for end in range(2):
        start = end * (len(ratios) - len(weights))
        _weigh(ratios[start : start + len(weights)], symbol_weights, weights)
        _sweep(weights, free, masks, forward, backward)
        _tabulate(weights, forward, backward, places[end], marker, nrzm, levels, paths, table)
        before, evidence = evidence, 0.0
        for row in range(len(table)):
            evidence += 8 + np.log2(np.float64(table[row, 0]))
    return before, evidence
