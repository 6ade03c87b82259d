"""What a receiver must achieve, on the model that the RTL is checked against."""

from dataclasses import replace

import numpy as np
import pytest

from irsfec.flow.reference.receiver import ReceiverModel
from irsfec.flow.reference.transmitter import convolved, encoded, on_the_line, soft_symbols
from irsfec.hdl import CoreConfig
from irsfec.hdl.schedule import burst_rules
from irsfec.model import Code, Convolutional, PacketSync, Status, Sync
from irsfec.model.convolutional import RATES
from irsfec.model.forney import PACKET
from irsfec.model.golden.sync import SHIFTED
from irsfec.sim.rtl.channel import PHASE_JUMPS
from irsfec.sim.rtl.streams import idle_stream

CODE = Code.preset("ccsds", depth=4)
BURSTS = CoreConfig(CODE, burst=True)
DVB = CoreConfig(PACKET, sync=PacketSync())
STRIDE = 1024


def sent(config, frames, seed=0):
    """The payloads, and the bytes on the line."""
    shape = frames, config.code.k, config.code.depth
    payload = np.random.default_rng(seed).integers(256, size=shape, dtype=np.uint8)
    if config.packets:
        payload[:, 0] = 0x47
    return payload, on_the_line(config, encoded(config, payload))


def good_frames(config, data, payload):
    """The numbers of the frames that come out good. One that was not sent raises KeyError."""
    frames = ReceiverModel(config).push(data.tobytes(), ends=True)
    numbers = {frame.tobytes(): number for number, frame in enumerate(payload)}
    good = frames.shown[frames.decoded.status != Status.FAILED, : config.code.k]
    return [numbers[frame.tobytes()] for frame in good]


@pytest.mark.parametrize("gap", [1, 7, 8, 9, 250, 8 * STRIDE - 1, 8 * STRIDE, 30_000])
def test_frames_with_any_gap_decode(gap):
    payload, line = sent(BURSTS, 5)
    noise = np.random.default_rng(gap).integers(2, size=(5, gap), dtype=np.uint8)
    bits = np.hstack([np.unpackbits(line).reshape(5, -1), noise])
    assert good_frames(BURSTS, np.packbits(bits), payload) == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("gap", [0, 200])
@pytest.mark.parametrize("place", [4, 5, 12, 30])
@pytest.mark.parametrize("slip", [-8, -4, -1, 1, 4, 8])
def test_a_shifted_frame_never_passes(slip, place, gap):
    (payload, line), rng = sent(BURSTS, 3), np.random.default_rng(0)
    at, junk = STRIDE + place, rng.integers(256, size=gap + max(slip, 0), dtype=np.uint8)
    middle = junk[gap:], line[at - min(slip, 0) : 2 * STRIDE], junk[:gap]
    data = np.concatenate([line[:at], *middle, line[2 * STRIDE :]])
    assert good_frames(BURSTS, data, payload) == [0, 2]
    assert ReceiverModel(BURSTS).push(data.tobytes(), True).cadus[1].cause == SHIFTED


def test_the_last_frame_before_a_fade_is_kept_only_with_bursts():
    payload, line = sent(BURSTS, 3)
    data = np.append(line, np.random.default_rng(1).integers(256, size=5000, dtype=np.uint8))
    assert good_frames(BURSTS, data, payload) == [0, 1, 2]
    assert good_frames(replace(BURSTS, burst=False), data, payload) == [0, 1]


@pytest.mark.parametrize("seed", range(4))
def test_failures_release_a_lock_on_a_word_of_idle_frames(seed):
    data = idle_stream(CODE, Sync(), np.random.default_rng(seed), 20)
    status = ReceiverModel(BURSTS).push(data, ends=True).decoded.status
    lost = burst_rules(BURSTS).lag + 3
    assert (status[:lost] == Status.FAILED).all() and (status[lost:] == Status.CLEAN).all()
    assert len(status) > lost + 10


@pytest.mark.parametrize("jump", PHASE_JUMPS)
@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("base", [BURSTS, DVB], ids=["ccsds", "dvb"])
def test_a_lock_costs_two_frames_or_forty_packets_and_so_does_a_jump(base, rate, jump):
    config, rng = replace(base, inner=rate), np.random.default_rng(0)
    count, cost, tail = (160, 40, 11) if config.packets else (8, 2, 0)
    payload, line = sent(config, count)
    symbols = convolved(config.inner, line).ravel()
    noise = rng.normal(0, 0.55 / float(2 * config.inner.ratio), len(symbols))
    symbols = PHASE_JUMPS[jump](soft_symbols(config.viterbi, symbols, noise).clip(-7, 7))
    middle = len(symbols) // 4 * 2 + 1000
    second = PHASE_JUMPS["lost symbol" if jump == "early arm" else "quarter turn"]
    symbols = np.append(symbols[:middle], second(symbols[middle:]))
    good = set(good_frames(config, symbols, payload))
    assert good >= {*range(cost, count // 2 - tail), *range(count // 2 + cost, count - tail - 1)}


@pytest.mark.parametrize("order", ["A,B", "~B,A", "B,A", "~A,B"])
def test_any_order_of_the_symbols_is_found(order):
    config = replace(BURSTS, inner="1/2")
    payload, line = sent(config, 4)
    symbols = soft_symbols(config.viterbi, convolved(Convolutional("1/2", order), line))
    assert good_frames(config, symbols, payload)[-3:] == [1, 2, 3]


@pytest.mark.parametrize(("forecast", "longest"), [(False, 96), (True, 156)])
def test_the_longest_dvb_burst(forecast, longest):
    config = replace(DVB, forecast=forecast)
    payload, line = sent(config, 60)

    def survives(start, length):
        damaged = line.copy()
        damaged[start : start + length] ^= 0xA5
        return good_frames(config, damaged, payload) == list(range(8, 49))

    starts = range(25 * 204, 26 * 204, 29)
    assert all(survives(start, longest) for start in starts)
    assert not any(survives(start, longest + 12) for start in starts[:2])


def test_a_failed_packet_has_its_transport_error_bit_set():
    _, line = sent(DVB, 50)
    line[25 * 204 + 1 :][:200] ^= 0xA5
    frames = ReceiverModel(DVB).push(line.tobytes(), ends=True)
    failed = frames.shown[frames.decoded.status == Status.FAILED]
    assert len(failed) and (failed[:, 0] == 0x47).all() and (failed[:, 1] & 0x80).all()
