"""White Gaussian noise on a file of soft symbols."""

import math
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from ..capture.form import Format
from ..model.convolutional import AMPLITUDE

__all__ = ["Noise"]

#: How each type holds a symbol, its zero, and an amplitude that leaves room for noise.
_TYPES = {
    "int8": ("i1", 0, AMPLITUDE),
    "uint8": ("u1", 128, AMPLITUDE),
    "float32": ("<f4", 0, 1),
}


class Noise:
    """For an Eb/N0 in dB. All that the file holds counts as signal, at the level of its start."""

    def __init__(self, form: Format, ebn0: float, rng: np.random.Generator) -> None:
        kind, self._zero, self._amplitude = _TYPES[form.soft]
        self._type = np.dtype(kind)
        self._skip = form.skip
        self._rng = rng
        #: In dB, for a symbol on the channel.
        self.esn0 = ebn0 + 10 * math.log10(form.channel_rate)
        self._deviation = self._amplitude / math.sqrt(2 * 10 ** (self.esn0 / 10))
        #: What brings the signal to the amplitude. It is 0 until there has been any signal.
        self.gain = 0.0
        self.symbols = 0
        #: How many of them have changed their sign.
        self.flipped = 0
        #: The last bytes, if they are too few for a symbol.
        self.leftover = b""

    def added_to(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        for chunk in chunks:
            skipped = min(self._skip, len(chunk))
            self._skip -= skipped
            data = self.leftover + chunk[skipped:]
            count = len(data) // self._type.itemsize
            self.leftover = data[count * self._type.itemsize :]
            sent = np.frombuffer(data, self._type, count).astype(np.float64) - self._zero
            yield self._received(sent)
        yield self.leftover

    def _received(self, sent: NDArray[np.float64]) -> bytes:
        if not self.gain and len(signal := sent[np.isfinite(sent) & (sent != 0)]):
            self.gain = self._amplitude / math.sqrt(np.mean(signal**2))
        with np.errstate(invalid="ignore", over="ignore"):
            received = self.gain * sent + self._rng.normal(0, self._deviation, len(sent))
            self.symbols += len(sent)
            if self._type.kind != "f":
                received = np.rint(received).clip(-127, 127)
            self.flipped += int(np.count_nonzero(received * sent < 0))
            return (received + self._zero).astype(self._type).tobytes()
