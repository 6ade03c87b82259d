from dataclasses import dataclass

import numpy as np
import pytest

from irsfec.capture.randomizers import sequence
from irsfec.model import Code, Convolutional, Status, fast
from irsfec.model.fast.inner import viterbi
from irsfec.model.fast.inner.convolutional import depuncture, encode, puncture
from irsfec.model.soft.frames import Air, SoftDecoder
from irsfec.model.sync import CCSDS_MARKER

CCSDS = Code.preset("ccsds")
#: Bytes before and after a frame's markers.
AROUND = 48


@dataclass
class Frames:
    """Frames behind a Viterbi decoder, each with its own stretch of symbols."""

    air: Air
    sent: np.ndarray
    received: np.ndarray
    steps: list

    def decode(self, effort, decoder="auto", **options):
        hard = fast.decode(self.air.code, self.received, decoder)
        soft = SoftDecoder(effort, **options)
        return soft.rescue(self.received, hard, lambda i: (self.air, self.steps[i]))

    def lost(self, effort, **options):
        """How many frames fail. None of the others may be wrong."""
        decoded = self.decode(effort, **options)
        good = decoded.status != Status.FAILED
        np.testing.assert_array_equal(decoded.blocks[good], self.sent[good])
        return int(np.count_nonzero(~good))


def _frames(
    ebn0,
    count,
    code=CCSDS,
    rate="1/2",
    nrzm=False,
    randomizer="255",
    payload=None,
    gain=lambda size: 1,
    demodulator=lambda symbols: symbols,
    shift=0,
    seed=0,
):
    """`gain` fades the signal, and `demodulator` spoils the noisy symbols, whose amplitude is 1.

    The frames are cut out `shift` bytes late.
    """
    rng, inner = np.random.default_rng(seed), Convolutional(rate) if rate else None
    if payload is None:
        payload = rng.integers(0, 256, (count, code.k, code.depth), dtype=np.uint8)
    sent = fast.encode(code, np.broadcast_to(payload, (count, code.k, code.depth)))
    air = Air(code, CCSDS_MARKER, nrzm, sequence(randomizer, code.n * code.depth))
    deviation = (2 * code.k / code.n * (inner.ratio if inner else 1) * 10 ** (ebn0 / 10)) ** -0.5
    received, steps = np.empty_like(sent), []
    for block, arrived in zip(sent, received, strict=True):
        frame = np.append(np.frombuffer(CCSDS_MARKER, np.uint8), block.ravel() ^ air.sequence)
        bits = np.unpackbits(np.resize(np.roll(frame, AROUND), len(frame) + 4 + 2 * AROUND))
        levels = np.bitwise_xor.accumulate(bits) if nrzm else bits
        channel = 2.0 * (puncture(inner, encode(levels)) if inner else levels) - 1
        noisy = gain(len(channel)) * channel + deviation * rng.standard_normal(len(channel))
        symbols = np.clip(np.rint(28 * demodulator(noisy)), -127, 127).astype(np.int8)
        stretch = depuncture(inner, symbols) if inner else symbols[:, np.newaxis]
        levels = viterbi.decode(inner, stretch).bits if inner else (symbols > 0).view(np.uint8)
        hard = np.packbits(levels ^ np.roll(levels, 1) if nrzm else levels)
        start = AROUND + shift
        arrived.flat = hard[start + 4 : start + len(frame)] ^ air.sequence
        steps.append(stretch[8 * start : 8 * (start + len(frame) + 4)])
    return Frames(air, sent, received, steps)


@pytest.fixture(scope="session")
def frames():
    return _frames
