"""The whole way from a file of channel symbols to the bits in which frames are sought."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.convolutional import AMPLITUDE, WINDOW, Convolutional
from ...model.fast.inner import viterbi
from ...model.fast.inner.convolutional import Steps
from ...model.viterbi_core import ViterbiCore
from ..form import Format
from ..threads import ONE_THREAD, Task, finish
from ..transport import ORDINARY_SYNC
from .alignment import Alignment
from .history import History
from .interleaver import Deinterleaver
from .search import Run, Search
from .symbols import Symbols, hard_symbols, soft_symbols
from .tiebreak import Markers

__all__ = ["QUALITY", "InnerStage"]

#: What is known about the channel during a frame. A float is NaN where it cannot be told.
QUALITY = np.dtype([("locked", np.bool_), ("symbol_error_rate", float), ("ebn0", float)])
_Bytes = NDArray[np.uint8]

#: The bits by which the present state of the channel is judged.
_LATEST = 1 << 14
# Beyond so many changes of alignment, old ones are thinned out.
_MOST_PLACES = 1 << 16
_SLICE_SYMBOLS = 1 << 20


class _Place(NamedTuple):
    """From the decoded bit `position` on, the bits are the steps from `step` of an alignment."""

    position: int
    alignment: Alignment
    step: int
    locked: bool


class _Begun(NamedTuple):
    steps: Steps
    path: Task[viterbi.Path]


class InnerStage:
    """One run over a file. `warn` takes a message, and the byte that it concerns or None."""

    def __init__(self, form: Format, warn: Callable[[str, int | None], None]) -> None:
        self._form, self._warn = form, warn
        self._deinterleaver = Deinterleaver() if form.interleaved else None
        self._search: Search | None = None
        #: Whether more symbols can be had without waiting for the input.
        self._in_chunk = False
        self._places: list[_Place] = []
        #: Channel symbols for each decoded bit, where no alignment says.
        self._expansion = Fraction(1)
        self.history = History(2 if form.inner_codes else 1, hard=form.soft == "none")
        self.has_steps = form.inner != "polar"
        #: They share the Viterbi decoder's work.
        self.threads = ONE_THREAD
        #: The bits that the latest piece's last byte lacks. Only the file's last lacks any.
        self.missing = 0

    def pieces(self, arrays: Iterable[_Bytes]) -> Iterator[_Bytes]:
        """The decoded bits, packed, from the file's bytes after `skip`. NRZ-M is still on them."""
        form = self._form
        symbols = self._symbols(self._sliced(arrays) if form.inner_codes else arrays)
        if form.inner_codes:
            pieces = self._through_viterbi(symbols)
        else:
            pieces = self._through_polar(symbols) if form.inner else self._by_sign(symbols)
        return (piece for piece in pieces if len(piece))

    def for_core(self, arrays: Iterable[_Bytes], core: ViterbiCore) -> Iterator[Symbols]:
        """In place of `pieces`: the symbols at the scale of a core's Viterbi decoder."""
        self._expansion = 1 / core.code.ratio
        for symbols in self._symbols(arrays):
            scaled = np.rint(symbols * np.float32(core.amplitude / AMPLITUDE))
            yield scaled.clip(-core.largest, core.largest).astype(np.int8)

    def _symbols(self, arrays: Iterable[_Bytes]) -> Iterator[Symbols]:
        form = self._form
        if form.soft == "none":
            symbols = hard_symbols(arrays, form.unpacked)
        else:
            symbols = soft_symbols(arrays, form.soft, self._warn_at_symbol)
        return symbols if self._deinterleaver is None else self._deinterleaver.symbols(symbols)

    @property
    def code(self) -> Convolutional | None:
        """The convolutional code of the latest lock, if there has been one."""
        return None if self._search is None else self._search.code

    def locate(self, position: int) -> tuple[int, int]:
        """For a decoded bit: the byte of the input, and the bit in it counted from the highest."""
        if not self._places:
            return self._in_file(int(position * self._expansion))
        place = self._place_of(position)
        symbol = max(place.alignment.symbol_at(place.step + position - place.position), 0)
        return self._in_file(self._deinterleaver.locate(symbol) if self._deinterleaver else symbol)

    def quality(self, positions: NDArray[np.int64], bits: int) -> NDArray[np.void]:
        """A `QUALITY` for each recent frame that starts at one of `positions` and has `bits`."""
        quality = np.zeros(len(positions), QUALITY)
        if not len(positions):
            return quality
        quality["symbol_error_rate"], esn0 = self.history.channel(positions, bits)
        # Most frames of a batch lie in one place, and then one stands for all.
        middles = (positions + bits // 2).tolist()
        if self._places and self._place_of(min(middles)) is self._place_of(max(middles)):
            middles = middles[:1]
        places = [self._place_of(middle) for middle in middles] if self._places else []
        codes = [*(place.alignment.code for place in places)] if places else [self.code]
        rates = {code: float(self._form.rate_with(code)) for code in set(codes)}
        quality["locked"] = [place.locked for place in places] or True
        ebn0 = 10 * np.log10(esn0 / [rates[code] for code in codes])
        # Out of lock, the decoded bits are fitted to noise.
        quality["ebn0"] = np.where(quality["locked"], ebn0, np.nan)
        return quality

    @property
    def locked(self) -> bool:
        """Whether the latest symbols fit the inner code. Always, where nothing is searched."""
        return self._search.locked if self._search else not self._form.inner_codes

    @property
    def symbol_error_rate(self) -> float:
        return float(self._latest["symbol_error_rate"][0])

    @property
    def ebn0(self) -> float:
        return float(self._latest["ebn0"][0]) if self.locked else np.nan

    @property
    def _latest(self) -> NDArray[np.void]:
        bits = min(self.history.end, _LATEST)
        return self.quality(np.array([self.history.end - bits]), bits)

    def _sliced(self, chunks: Iterable[_Bytes]) -> Iterator[_Bytes]:
        """Slices stay in the cache, and one is prepared while other threads decode the last."""
        size = _SLICE_SYMBOLS * self._form.symbol_size // 8
        for chunk in chunks:
            slices = np.array_split(chunk, max(round(len(chunk) / size), 1))
            for index, part in enumerate(slices, 1):
                self._in_chunk = index < len(slices)
                yield part

    def _by_sign(self, chunks: Iterable[Symbols]) -> Iterator[_Bytes]:
        for symbols in chunks:
            self.history.add(symbols[:, np.newaxis])
            self.missing = -len(symbols) % 8
            yield np.packbits(symbols > 0)

    def _through_polar(self, chunks: Iterable[Symbols]) -> Iterator[_Bytes]:
        from .polar import PolarFrames

        frames, held = PolarFrames(self._form.code), np.zeros(0, np.int8)
        self._expansion = 1 / frames.ratio
        for symbols in chunks:
            held = np.concatenate([held, symbols])
            whole, held = np.split(held, [len(held) - len(held) % frames.frame_symbols])
            yield frames.decode(whole)
        yield frames.decode(held)

    def _through_viterbi(self, chunks: Iterable[Symbols]) -> Iterator[_Bytes]:
        form = self._form
        word = bytes([ORDINARY_SYNC]) if form.kind.packets else form.line_marker[: form.marker_size]
        markers = Markers(word, 8 * form.stride, form.nrzm)
        self._search = search = Search(form.inner_codes, markers, chunks)
        # One traceback for any rate, so that the bits do not depend on where a chunk ends.
        stream = viterbi.Stream(max(form.inner_codes, key=lambda code: code.overlap))
        begun: list[_Begun] = []
        held: list[_Begun] = []
        for runs in search.runs():
            start = stream.end
            room = stream.room(sum(run.length for run in runs))
            for run in runs:
                self._note(run, start)
                search.write(run, room[: run.length])
                start, room = start + run.length, room[run.length :]
            begun.append(self._begin(stream.take(viterbi.FULL_LOAD if self._in_chunk else WINDOW)))
            # One piece for a whole chunk, since each batch of frames has its overhead.
            if not self._in_chunk:
                if self.threads.reads_ahead:
                    # The helpers decode this chunk while frames are sought in the one before.
                    begun, held = held, begun
                yield self._finish(begun)
                begun = []
        yield self._finish([*held, self._begin(stream.rest())])
        if self._deinterleaver is not None and self.history.end and not self._deinterleaver.found:
            self._warn("no sync word of Meteor's 80k mode was found; try --no-interleaved", None)

    def _begin(self, load: viterbi.Load) -> _Begun:
        """Leave it to another thread, if that is worth while. Otherwise decode it now."""
        threads = self.threads if load.length >= viterbi.FULL_LOAD else ONE_THREAD
        return _Begun(load.steps, threads.begin(load.decode))

    def _finish(self, begun: list[_Begun]) -> _Bytes:
        pieces = [np.zeros(0, np.uint8)]
        for (steps, _), path in zip(begun, finish(each.path for each in begun), strict=True):
            if len(steps):
                self.history.add(steps, path)
                pieces.append(path.packed)
        self.missing = -self.history.end % 8
        return np.concatenate(pieces)

    def _note(self, run: Run, position: int) -> None:
        places = self._places
        if not places or (places[-1].alignment, places[-1].locked) != (run.alignment, run.locked):
            places.append(_Place(position, run.alignment, run.first, run.locked))
        if len(places) > _MOST_PLACES:
            del places[1 : _MOST_PLACES // 2 : 2]

    def _place_of(self, position: int) -> _Place:
        index = bisect_right(self._places, position, key=lambda place: place.position)
        return self._places[max(index - 1, 0)]

    def _in_file(self, symbol: int) -> tuple[int, int]:
        offset, bit = divmod(symbol * self._form.symbol_size, 8)
        return self._form.skip + offset, bit

    def _warn_at_symbol(self, text: str, symbol: int) -> None:
        self._warn(text, self._in_file(symbol)[0])
