from dataclasses import dataclass, replace

import numpy as np
import pytest

from irsfec.capture import encode
from irsfec.capture.reader import Reader


@pytest.fixture(scope="session")
def symbols_of():
    """The symbols, as +1 and -1, in which a format sends a payload."""

    def run(form, payload):
        data = b"".join(encode(replace(form, soft="float32"), payload))
        return np.frombuffer(data, "<f4").astype(float)

    return run


@pytest.fixture(scope="session")
def noisy():
    def run(form, symbols, ebn0, rng):
        deviation = (2 * float(form.channel_rate) * 10 ** (ebn0 / 10)) ** -0.5
        return symbols + deviation * rng.standard_normal(len(symbols))

    return run


@pytest.fixture(scope="session")
def as_file():
    """The bytes of a soft file. `scale` 1 is the usual size of its type."""

    def run(form, symbols, scale=1):
        if form.soft == "float32":
            return (symbols * scale).astype("<f4").tobytes()
        if form.soft == "none":
            return np.packbits(symbols > 0).tobytes()
        integers = np.rint(symbols * 32 * scale).clip(-128, 127)
        return (integers + 128 * (form.soft == "uint8")).astype(int).astype(np.uint8).tobytes()

    return run


@dataclass
class Read:
    inner: object
    data: np.ndarray
    soft: object

    @property
    def end(self):
        return self.soft.end

    def steps(self, start, stop):
        return self.soft.steps(start, stop)


@pytest.fixture(scope="session")
def read_all():
    """All that the inner stage makes of a file that comes in chunks of `step` bytes."""

    def run(form, data, step=1 << 30):
        reader = Reader(form, "")
        pieces = list(reader.bits(data[i : i + step] for i in range(0, len(data), step)))
        soft = pieces[0].soft.followed_by(piece.soft for piece in pieces)
        return Read(reader.inner, np.concatenate([piece.data for piece in pieces]), soft)

    return run
