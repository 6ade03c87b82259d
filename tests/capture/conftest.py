from dataclasses import dataclass

import numpy as np
import pytest

from irsfec.capture import Frame, decode, encode
from irsfec.capture.randomizers import sequence
from irsfec.model import Status

IDLE_KINDS = ("idle", "repeated", "zeros", "look-alikes")


def idle_payloads(form, kind, payloads, rng):
    """What a link sends while it has little to say."""
    if kind == "repeated":
        return np.tile(payloads[0], (len(payloads), 1))
    idle = np.zeros_like(payloads)
    if kind == "zeros":
        return idle
    if kind == "look-alikes":
        # On the wire it is the marker or its inverse, but for up to four bits.
        word = np.unpackbits(np.frombuffer(form.marker if form.marker_size else b"G", np.uint8))
        word[rng.integers(len(word), size=rng.integers(len(word) // 8 + 1))] ^= 1
        added = np.unpackbits(sequence(form.randomizer, idle.shape[1]))
        bits, start = np.zeros_like(added), rng.integers(len(added) - len(word))
        start -= start % rng.choice([1, 8])
        bits[start:][: len(word)] = added[start:][: len(word)] ^ word ^ int(rng.integers(2))
        return idle + np.packbits(bits)
    idle[:] = rng.choice([0, 0, 0x55, 0xFF])
    idle[:, :6] = np.frombuffer(b"\x40\x3f\x00\x00\x07\xfe", np.uint8)
    idle[:, 3] = np.arange(len(idle)) * rng.integers(2)
    return np.where(rng.random((len(idle), 1)) < 0.8, idle, payloads)


@dataclass
class Decoding:
    frames: list
    notices: list

    @property
    def good(self):
        return [frame.payload for frame in self.frames if frame.status != Status.FAILED]

    @property
    def failed(self):
        return [frame.number for frame in self.frames if frame.status == Status.FAILED]

    def told(self, *kinds):
        return [str(notice) for notice in self.notices if notice.kind in kinds]


@pytest.fixture(scope="session")
def receive():
    """Decodes bytes that arrive `step` at a time."""

    def run(form, data, step=1 << 30, decoder="auto", **options):
        chunks = (bytes(data[start : start + step]) for start in range(0, len(data), step))
        events = list(decode(form, chunks, decoder, **options))
        frames = [event for event in events if isinstance(event, Frame)]
        return Decoding(frames, [event for event in events if not isinstance(event, Frame)])

    return run


@pytest.fixture(scope="session")
def send():
    """Gives each block's payload and the capture, for `count` blocks of one kind of data."""

    def run(form, count, kind="random", seed=0):
        size, rng = form.code.k * form.code.depth, np.random.default_rng(seed)
        length = round(count * size)
        if kind == "text":
            data = "".join(f"{seed + n}\n" for n in range(1, length)).encode()[:length]
            data = np.frombuffer(data, np.uint8).copy()
        else:
            data = rng.integers(0, 256, length, np.uint8)
        if kind == "headers":
            for offset, value in enumerate(b"\x40\x05\x1a"):
                data[offset::size] = value
        if kind in IDLE_KINDS:
            data = idle_payloads(form, kind, data.reshape(count, size), rng).ravel()
        if form.name in ("dvb", "ts204"):
            data[::size] = 0x47
            data[1::size] &= 0x7F
        data = data.tobytes()
        payloads = [data[start : start + size] for start in range(0, length, size)]
        return payloads, b"".join(encode(form, data))

    return run
