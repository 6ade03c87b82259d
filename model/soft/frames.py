"""Soft decoding of a frame: a block between two markers."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields, replace
from functools import cache, cached_property
from importlib import import_module
from math import prod
from types import ModuleType

import numpy as np
from numpy.typing import NDArray

from ..api import load_engine
from ..code import Code
from ..result import Decoded
from .effort import MARGIN, EffortLimit, no_limit
from .feedback import Bytes, Passage, decode_passage
from .plan import MARKER_SLACK

Steps = NDArray[np.int8]


@dataclass(frozen=True, eq=False)
class Air:
    """How a block is sent."""

    code: Code
    marker: bytes = b""
    nrzm: bool = False
    #: What the randomizer adds to the block's bytes, in the order in which they are sent.
    sequence: Bytes | None = None
    #: (n, depth): each symbol's place in that order, or -1 for fill. By default row by row.
    places: NDArray[np.intp] | None = None

    @cached_property
    def by_column(self) -> tuple[NDArray[np.intp], Bytes]:
        """(depth, n): each symbol's byte from the marker's start on, and what is added to it."""
        shape = self.code.n, self.code.depth
        places = np.arange(prod(shape)).reshape(shape) if self.places is None else self.places
        sent = places >= 0
        added = np.zeros(shape, np.uint8) if self.sequence is None else self.sequence[places] * sent
        return np.where(sent, places + len(self.marker), -1).T.copy(), added.T.copy()

    @cached_property
    def as_sent(self) -> tuple[NDArray[np.intp], Bytes]:
        """For each byte that is sent, its index in the flattened block, and what is added to it."""
        places, added = self.by_column
        order = np.argsort(places.T, axis=None)[np.count_nonzero(places < 0) :]
        return order, added.T.take(order)


#: For a block's number: how it was sent, and the steps of it and both its markers.
Symbols = Callable[[int], tuple[Air, Steps]]


@dataclass(frozen=True)
class SoftDecoder:
    """Goes on where a hard decoder failed. A block that it cannot save stays as that left it."""

    effort: int
    engine: str = "fast"
    margin: int = MARGIN
    effort_limit: EffortLimit = no_limit

    def rescue(
        self,
        received: Bytes,
        decoded: Decoded,
        symbols: Symbols,
        spread: Callable[..., Iterable[tuple[Bytes, int] | None]] = map,
        *,
        settled: NDArray[np.bool_] | None = None,
    ) -> Decoded:
        """`decoded`, with the blocks that can be saved. `spread` is `map`, or a pool's.

        Beyond the classic radius a hard decoder has few checks left, and is now and then wrong.
        So those blocks are priced too, and replaced if effort 1 accepts another.
        The `settled` blocks have been through here before, and are left alone.
        """
        if not self.effort:
            return decoded
        failed, radius = np.asarray(decoded.failed_columns.any(axis=1)), decoded.code.parity // 2
        unsettled = np.ones_like(failed) if settled is None else ~settled
        daring = np.asarray(unsettled & ~failed & (decoded.symbols > radius))
        changes = np.count_nonzero(received[daring] != decoded.blocks[daring], axis=1)
        daring[daring] = (changes > radius).any(axis=1)
        numbers = np.flatnonzero(unsettled & failed | daring).tolist()

        def work(i: int) -> tuple[Bytes, int] | None:
            if not self.effort_limit():
                return None
            columns = enumerate(decoded.failed_columns[i].tolist())
            proposals = {column: decoded.blocks[i, :, column] for column, bad in columns if not bad}
            decoder = self if failed[i] else replace(self, effort=1)
            result = decoder.decode(*symbols(i), received[i], proposals)
            same = result and not failed[i] and np.array_equal(result[0], decoded.blocks[i])
            return None if same else result

        results = zip(numbers, spread(work, numbers), strict=True)
        return with_saved(received, decoded, {i: result for i, result in results if result})

    def decode(
        self, air: Air, steps: Steps, received: Bytes, proposals: dict[int, Bytes]
    ) -> tuple[Bytes, int] | None:
        """The block and the effort that it took, if every column is accepted."""
        engine, code, lead = soft_engine(self.engine), air.code, len(air.marker)
        order, sequence = air.as_sent
        hard = received.take(order) ^ sequence
        if len(steps) != 8 * (len(hard) + 2 * lead):
            raise ValueError(f"{len(steps)} steps are not those of {len(hard)} bytes and markers")
        ratios = engine.likelihood_ratios(steps, hard, lead, air.nrzm)
        pins = _pinned_markers(engine, air, ratios)
        if pins is None:
            return None
        passage = Passage(code, ratios, air.nrzm, pins, *air.by_column)
        sure = [
            column
            for column, word in proposals.items()
            if 2 * np.count_nonzero(word != received[:, column]) <= code.parity
        ]
        accepted = decode_passage(
            engine, passage, proposals, self.effort, self.margin, sure, self.effort_limit
        )
        if len(accepted) < code.depth:
            return None
        block = np.array([accepted[column].word for column in range(code.depth)]).T
        return block, max(column.effort for column in accepted.values())


@cache
def soft_engine(name: str) -> ModuleType:
    return import_module(".soft", load_engine(name).__name__)


def with_saved(received: Bytes, decoded: Decoded, saved: dict[int, tuple[Bytes, int]]) -> Decoded:
    """`decoded`, with these blocks and efforts in the place of failures."""
    if not saved:
        return decoded
    numbers = list(saved)
    blocks, efforts = (np.array(part, np.uint8) for part in zip(*saved.values(), strict=True))
    none_failed = np.zeros_like(decoded.failed_columns[numbers])
    new = Decoded.from_change(decoded.code, received[numbers], blocks, none_failed, effort=efforts)
    names = (field.name for field in fields(Decoded) if field.name != "code")
    arrays = {name: getattr(decoded, name).copy() for name in names}
    for name, array in arrays.items():
        array[numbers] = getattr(new, name)
    return replace(decoded, **arrays)


def _pinned_markers(engine: ModuleType, air: Air, ratios: Steps) -> NDArray[np.int16] | None:
    """Pins for the markers that may be there, or None if the frame is in the wrong place.

    A frame that is inverted, or some bytes early or late, can lie close to a codeword. The
    bound does not cover those, but the symbols contradict their markers.
    """
    pins, size = np.full(len(ratios) // 8, -1, np.int16), len(air.marker)
    if not size:
        return pins
    marker = np.frombuffer(air.marker, np.uint8)
    before, after = engine.marker_evidence(ratios, air.nrzm, air.marker)
    if before < -MARKER_SLACK and after < 2 * size:
        return None
    if before >= -MARKER_SLACK:
        pins[:size] = marker
    if after >= -MARKER_SLACK:
        pins[-size:] = marker
    return pins
