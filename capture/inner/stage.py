"""The inner stage: from a file of channel symbols to bits, with their soft values and offsets."""

from collections.abc import Iterable
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ...model.convolutional import Convolutional
from ..bits import Bytes, Piece
from ..form import Format
from ..notes import Note
from ..soft_values import Segment, SoftValues
from ..stage import Chain, Stage
from .interleaver import Deinterleaver
from .phase import PhaseFinder
from .quality import estimate_channel
from .symbols import Symbols, symbol_stage

__all__ = ["QUALITY", "InnerStage", "SignStage"]

#: What is known about the channel during a frame. A float is NaN where it cannot be told.
QUALITY = np.dtype([("locked", np.bool_), ("symbol_error_rate", float), ("ebn0", float)])

# The number of latest bits by which the present state of the channel is judged.
_LATEST = 1 << 14
# The symbols in a slice. It fits the cache, and is prepared while other threads decode the last.
_SLICE_SYMBOLS = 1 << 20


class InnerStage(Stage[Bytes, Piece]):
    """The base of all inner stages. The bits that it gives are still in NRZ-M, if the link is."""

    def __init__(
        self, form: Format, symbols_per_bit: Fraction = Fraction(1), *, scaled: bool = True
    ) -> None:
        self._form, self._symbols_per_bit = form, symbols_per_bit
        self._deinterleaver = Deinterleaver() if form.interleaved else None
        reordering = filter(None, [self._deinterleaver, PhaseFinder(form) if form.qpsk else None])
        self._symbols = Chain[Bytes, Symbols](symbol_stage(form, scaled=scaled), *reordering)
        self._latest = SoftValues(2 if form.inner_codes else 1)

    def push(self, data: Bytes) -> list[Piece | Note]:
        count = max(round(8 * len(data) / (_SLICE_SYMBOLS * self._form.symbol_size)), 1)
        slices = np.array_split(data, count) if count > 1 else [data]
        notes = [note for part in slices for note in self._take_all(self._symbols.push(part))]
        return [*notes, *self._give(at_end=False)]

    def flush(self) -> list[Piece | Note]:
        return [*self._take_all(self._symbols.flush()), *self._give(at_end=True)]

    @property
    def code(self) -> Convolutional | None:
        """The convolutional code that the symbols have clearly had, if any."""
        return None

    @property
    def locked(self) -> bool:
        """Whether the latest symbols fit the inner code. They do where nothing is searched."""
        return True

    def locate(self, position: int) -> tuple[int, int]:
        """The byte of the input behind a decoded bit, and the bit in it from the highest."""
        offset, bit = divmod(self._symbol_of(position) * self._form.symbol_size, 8)
        return self._form.skip + offset, bit

    def quality(
        self, soft: SoftValues | None, positions: NDArray[np.int64], bits: int
    ) -> NDArray[np.void]:
        """A `QUALITY` for each frame of so many `bits` that starts at one of `positions`."""
        quality, hard = np.zeros(len(positions), QUALITY), self._form.soft == "none"
        error_rate, esn0 = estimate_channel(soft or SoftValues(1), positions, bits, hard=hard)
        locked, codes = self._locks_at((positions + bits // 2).tolist())
        rates = {code: float(self._form.rate_with(code)) for code in set(codes)}
        ebn0 = 10 * np.log10(esn0 / [rates[code] for code in codes])
        # Out of lock, the decoded bits are fitted to noise.
        quality["locked"] = locked
        quality["symbol_error_rate"] = np.where(locked, error_rate, np.nan)
        quality["ebn0"] = np.where(locked, ebn0, np.nan)
        return quality

    @property
    def latest_quality(self) -> np.void:
        """The `QUALITY` of the last bits that it gave."""
        end, bits = self._latest.end, min(self._latest.end, _LATEST)
        latest: np.void = self.quality(self._latest, np.array([end - bits]), bits)[0]
        return latest

    def _take(self, symbols: Symbols) -> None:
        """Start work on one slice of a chunk."""
        raise NotImplementedError

    def _give(self, *, at_end: bool) -> list[Piece]:
        """The bits of a whole chunk, in one piece, since each batch of frames has its overhead."""
        raise NotImplementedError

    def _symbol_of(self, position: int) -> int:
        return int(position * self._symbols_per_bit)

    def _locks_at(self, positions: list[int]) -> tuple[list[bool], list[Convolutional | None]]:
        """Whether it was in lock at each position, and on which code. One entry may serve all."""
        return [True], [self.code]

    def _take_all(self, items: Iterable[Symbols | Note]) -> list[Note]:
        notes = []
        for item in items:
            if isinstance(item, Note):
                notes.append(item)
            else:
                self._take(item)
        return notes

    def _piece(self, parts: list[tuple[Bytes, Segment]]) -> list[Piece]:
        """One piece of all these packed bits and their soft values, if there are any."""
        if not (parts := [part for part in parts if len(part[0])]):
            return []
        packed, segments = zip(*parts, strict=True)
        soft = SoftValues(self._latest.width, segments)
        self._latest = self._latest.followed_by([soft]).between(soft.end - _LATEST, soft.end)
        return [Piece(np.concatenate(packed), -soft.end % 8, soft)]


class SignStage(InnerStage):
    """The inner stage for links without an inner code, where each symbol's sign is its bit."""

    def __init__(self, form: Format) -> None:
        super().__init__(form)
        self._parts: list[tuple[Bytes, Segment]] = []
        self._count = 0
        #: The last I and Q. A link starts at the level 0.
        self._levels: Symbols = np.full(2, -127, np.int8)

    def _take(self, symbols: Symbols) -> None:
        received = None
        if self._form.nrzm_iq:
            received, levels = symbols[:, np.newaxis], np.concatenate([self._levels, symbols])
            self._levels, earlier = levels[-2:], levels[:-2]
            # A change of level is as sure as the less sure of its two symbols.
            sureness = np.minimum(abs(symbols), abs(earlier))
            symbols = sureness * (((symbols ^ earlier) < 0).view(np.int8) * np.int8(2) - np.int8(1))
        segment = Segment(self._count, symbols[:, np.newaxis], received=received)
        self._parts.append((np.packbits(symbols > 0), segment))
        self._count = segment.stop

    def _give(self, *, at_end: bool) -> list[Piece]:
        parts, self._parts = self._parts, []
        return self._piece(parts)
