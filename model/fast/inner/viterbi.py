"""The Viterbi decoder for streams, which gives exactly the golden model's bits.

It expects soft symbols whose mean magnitude is near `AMPLITUDE`, and releases the GIL.
"""

from dataclasses import dataclass
from functools import lru_cache
from math import prod
from threading import get_ident
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ...convolutional import FIT_STEPS, WINDOW, Convolutional
from ..jit import known_answer, read_only
from ..known_answers import noise
from .convolutional import Bits, Steps, encode
from .registers import LANES
from .trellis import COST, ERRORS, FIT, STATES, SYMBOLS, WEIGHT, Scratch, decode_windows

Number = TypeVar("Number", bound=np.integer)
Sums = NDArray[np.uint16]

#: This many steps fill the vector lanes. Fewer take as long.
FULL_LOAD = LANES * WINDOW


@dataclass(frozen=True)
class Path:
    """Decoded bits, and how well they fit the symbols once they are encoded again.

    The fit is summed over each `FIT_STEPS` steps. A wrong guess about the stream shows as a high
    share of `cost` in `weight`.
    """

    #: The first bit is the highest.
    packed: NDArray[np.uint8]
    count: int
    fit: Sums

    @property
    def bits(self) -> Bits:
        return np.unpackbits(self.packed, axis=-1, count=self.count)

    @property
    def errors(self) -> Sums:
        """How many symbols have the wrong sign."""
        return self.fit[..., ERRORS]

    @property
    def symbols(self) -> Sums:
        """How many symbols are not erased."""
        return self.fit[..., SYMBOLS]

    @property
    def cost(self) -> Sums:
        """The weight of the wrong symbols, which is how much the path's metric grows."""
        return self.fit[..., COST]

    @property
    def weight(self) -> Sums:
        """The weight of all symbols. Each has half its magnitude, up to `MOST_WEIGHT`."""
        return self.fit[..., WEIGHT]


def decode(code: Convolutional, steps: Steps, start: int = 0, stop: int | None = None) -> Path:
    """The bits of `steps[start:stop]`, in windows counted from `start`.

    The steps around them serve as the overlap, and fill up the last sums of the fit.
    """
    if steps.dtype != np.int8 or steps.shape[1:] != (2,):
        raise ValueError(f"steps must be int8 (bits, 2), not {steps.dtype} {steps.shape}")
    count = max((len(steps) if stop is None else stop) - start, 0)
    windows = -(-count // WINDOW)
    symbols = read_only(np.ascontiguousarray(steps).reshape(-1))
    packed = np.empty((windows, WINDOW // 8), dtype=np.uint8)
    fit = np.empty((windows, WINDOW // FIT_STEPS, len(FIT)), dtype=np.uint16)
    scratch = _scratch(get_ident(), WINDOW + 2 * code.overlap + 8)
    decode_windows(symbols, start, code.overlap, scratch, packed, fit)
    groups = -(-count // FIT_STEPS)
    return Path(packed.ravel()[: -(-count // 8)], count, fit.reshape(-1, len(FIT))[:groups])


@dataclass(frozen=True)
class Load:
    """Some windows of a stream. Loads may be decoded in any order, and by any thread."""

    code: Convolutional
    #: With the overlap before them, and all that is known after them.
    seen: Steps
    length: int

    @property
    def steps(self) -> Steps:
        return self.seen[self.code.overlap :][: self.length]

    def decode(self) -> Path:
        return decode(self.code, self.seen, self.code.overlap, self.code.overlap + self.length)


class LoadCutter:
    """Cuts steps that come in chunks into loads. The bits do not depend on where chunks end."""

    def __init__(self, code: Convolutional) -> None:
        self._code = code
        #: The overlap before the next window, and all that came after.
        self._held: Steps = np.zeros((code.overlap, 2), dtype=np.int8)
        #: The steps so far.
        self.end = 0

    def room(self, count: int) -> Steps:
        """The next steps, for the caller to fill in."""
        earlier, self._held = self._held, np.empty((len(self._held) + count, 2), dtype=np.int8)
        self._held[: len(earlier)] = earlier
        self.end += count
        return self._held[len(earlier) :]

    def take(self, unit: int = WINDOW) -> Load:
        """What is complete, in a multiple of `unit` steps, which is a multiple of `WINDOW`."""
        length = max(len(self._held) - 2 * self._code.overlap, 0) // unit * unit
        load, self._held = Load(self._code, self._held, length), self._held[length:]
        return load

    def rest(self) -> Load:
        """What has not been taken, as if the stream ended here."""
        return Load(self._code, self._held, len(self._held) - self._code.overlap)


@lru_cache(maxsize=128)
def _scratch(thread: int, span: int) -> Scratch:
    """Each thread keeps its own, because fresh memory would cost more than a small chunk."""
    return Scratch(
        staged=_aligned(np.int8, LANES, 2 * span),
        weights=_aligned(np.int8, span, 2, LANES),
        costs=_aligned(np.uint8, 2, STATES, LANES),
        decisions=_aligned(np.uint8, span, STATES // 8, LANES),
        path=_aligned(np.uint8, span // 8, 1, LANES),
        fit=_aligned(np.uint16, -(-span // FIT_STEPS), len(FIT), LANES),
    )


def _aligned(kind: type[Number], *shape: int) -> NDArray[Number]:
    size = prod(shape) * np.dtype(kind).itemsize
    spare = np.zeros(size + LANES, dtype=np.uint8)
    return spare[-spare.ctypes.data % LANES :][:size].view(kind).reshape(shape)


def _corrects_symbols() -> bool:
    bits = noise(2, FULL_LOAD + WINDOW).astype(np.uint8)
    steps = 64 * encode(bits).astype(np.int8) - 32
    steps[20:-20:13, 0] *= -1
    return np.array_equal(decode(Convolutional(), steps).bits, bits)


known_answer(decode_windows.__module__, _corrects_symbols)
