from hashlib import shake_128

import numpy as np
import pytest

from irsfec.capture.inner.polar import PolarFrames
from irsfec.model import PRESETS, Code, InputError, Status, fast
from irsfec.model.golden.inner.polar import Polar
from irsfec.sim.link.channels import Channel, noise_deviation
from irsfec.sim.link.frames import simulate
from irsfec.sim.link.task import Counts, Task

DVB = PRESETS["dvb"]
CARRIERS = bytes.fromhex("000000000000011700010117017f7fff0001037f177f7fff177f7fffffffffff")


def soft(bits):
    return 64 * bits.astype(np.int8) - 32


def random_bytes(count):
    return np.random.default_rng(1).integers(0, 256, count, dtype=np.uint8)


def test_the_layout_is_the_manuals():
    frames, data = PolarFrames(DVB), random_bytes(2 * 204 * 16 + 3 + 5 * 16)
    carriers = np.flatnonzero(np.unpackbits(np.frombuffer(CARRIERS, np.uint8)))

    def word(row, content):
        drawn = shake_128(bytes([row])).digest(16 + 4 * 128)
        bits = np.unpackbits(content ^ np.frombuffer(drawn[:16], np.uint8))
        order = sorted(range(128), key=lambda bit: drawn[16 + 4 * bit :][:4])
        return Polar(256, carriers).encode(bits[order])

    sent = frames.encode(data)
    for row in (0, 1, 203, 204, 300):
        assert sent[256 * row :][:256].tolist() == word(row % 204, data[16 * row :][:16])
    short, rest = sent[408 * 256 :], data[408 * 16 :]
    assert short[:48].tolist() == np.repeat(np.unpackbits(rest[:3]), 2).tolist()
    assert short[48:][:256].tolist() == word(199, rest[3:19])
    assert len(short) == 48 + 5 * 256


@pytest.mark.parametrize("depth", [1, 5, 16, 64])
def test_any_number_of_bytes_comes_back(depth):
    frames = PolarFrames(Code.preset("ccsds", depth=depth))
    size = frames.frame_bytes
    for count in (0, 1, depth, depth + 1, size - 1, size, size + 1, 9 * size + 3 * depth - 1):
        data = random_bytes(count)
        assert np.array_equal(frames.decode(soft(frames.encode(data))), data)


def test_a_file_that_is_cut_anywhere_keeps_its_whole_frames():
    frames = PolarFrames(PRESETS["ccsds"])
    data = random_bytes(2 * frames.frame_bytes)
    symbols = soft(frames.encode(data))
    for extra in (1, 15, 16, 127, 128, 1000, frames.frame_symbols - 1):
        found = frames.decode(symbols[: frames.frame_symbols + extra])
        assert frames.frame_bytes <= len(found) < len(data)
        assert np.array_equal(found[: frames.frame_bytes], data[: frames.frame_bytes])


def test_rows_are_lost_as_often_as_in_the_simulation():

    frames, data = PolarFrames(DVB), random_bytes(256 * 204 * 16)
    clean = soft(frames.encode(data))
    noise = np.random.default_rng(2).standard_normal(len(clean), dtype=np.float32)
    symbols = np.rint(clean + 32 * noise_deviation(3, 188 / 408) * noise).clip(-127, 127)
    lost = (frames.decode(symbols.astype(np.int8)) != data).reshape(-1, 16).any(axis=1).sum()
    counts = Counts(*simulate(Task(DVB, Channel.named("polar-sc"), 3, "gauss"), 0, 256).sum(axis=0))
    assert lost == pytest.approx(counts.bad_rows, rel=0.12)


@pytest.mark.parametrize("code", [DVB, PRESETS["ccsds"], Code.preset("ccsds", depth=1)], ids=str)
def test_silence_constants_inversion_and_slips_give_no_codeword(code):
    frames = PolarFrames(code)
    sent, size = soft(frames.encode(np.zeros(frames.frame_bytes, np.uint8))), frames.frame_symbols
    constants = [np.full(size, value, np.int8) for value in (0, 32, -32)]
    damaged = [*constants, -sent, np.roll(sent, 1), np.roll(sent, size // code.n)]
    blocks = frames.decode(np.concatenate([sent, *damaged])).reshape(-1, code.n, code.depth)
    failed = fast.decode(code, blocks, "auto").status == Status.FAILED
    assert failed.tolist() == [False] + [True] * len(damaged)


def test_codes_that_do_not_fit_are_refused():
    with pytest.raises(InputError, match="--inner polar needs symbols of 8 bits, not 4"):
        PolarFrames(Code(n=15, k=11, depth=4, poly=0x13))
