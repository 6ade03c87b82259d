"""What a receiver makes of weak signals, bursts, noise and any level, on the RTL's model."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from receiver_input import decoded_bursts, level_costs, untried_frames

from irsfec.flow.reference.receiver import ReceiverModel
from irsfec.flow.reference.transmitter import convolved, encoded, on_the_line, soft_symbols
from irsfec.hdl import CoreConfig
from irsfec.hdl.schedule import sync_plan
from irsfec.model import Code, Convolutional, Status, Sync
from irsfec.model.convolutional import RATES
from irsfec.model.fast.inner.viterbi_core import ViterbiStream
from irsfec.model.golden.sync import FrameSync
from irsfec.model.viterbi_core import RACE_BEATS, ViterbiCore
from irsfec.sim.rtl.streams import rivalled_stream

CODE = Code.preset("ccsds", depth=1)
BURSTS = CoreConfig(CODE, burst=True)
TRISAT = CoreConfig.of_link("trisat")
STRIDE = 259


def sent(config, frames):
    shape = frames, config.code.k, config.code.depth
    payload = np.random.default_rng(0).integers(256, size=shape, dtype=np.uint8)
    return payload, on_the_line(config, encoded(config, payload))


def outcome(config, data, payload):
    """For each frame that leaves, its number if it is good. One never sent raises KeyError."""
    frames = ReceiverModel(config).push(data.tobytes(), ends=True)
    numbers = {frame.tobytes(): number for number, frame in enumerate(payload)}
    results = zip(frames.shown[:, : config.code.k], frames.decoded.status, strict=True)
    return [None if status == Status.FAILED else numbers[got.tobytes()] for got, status in results]


@pytest.mark.parametrize(
    ("lost", "frames"),
    [
        ([3, 4, 5], [0, 1, 2, 3, 4, 5, 6, 7]),
        ([2, 3, 4, 5], [0, 1, 6, 7]),
        # Nothing has confirmed the first marker, which may be that of a lone burst.
        ([1, 2], [0, 3, 4, 5, 6, 7]),
    ],
)
def test_a_confirmed_lock_holds_through_three_lost_markers(lost, frames):
    payload, line = sent(BURSTS, 8)
    line.reshape(8, STRIDE)[lost, :4] = 0
    assert outcome(BURSTS, line, payload) == frames


def test_the_noise_after_a_pass_gives_no_frames():
    payload, line = sent(BURSTS, 4)
    noise = np.random.default_rng(1).integers(256, size=9 * STRIDE, dtype=np.uint8)
    assert outcome(BURSTS, np.append(line, noise), payload) == [0, 1, 2, 3]


def test_frames_that_are_inverted_during_a_doubt_are_not_confirmed():
    payload, line = sent(BURSTS, 8)
    cadus = line.reshape(8, STRIDE)
    cadus[3, :4] = 0
    cadus[3:5] ^= 0xFF
    cadus[4, 0] ^= 1
    assert outcome(BURSTS, line, payload) == [0, 1, 2, 5, 6, 7]


def test_the_synchronizer_loses_under_3_frames_in_1000_at_1_8_db():
    assert untried_frames(TRISAT, 1.8, 1000) < 3


@pytest.mark.parametrize("gap", [0, 300, 5000])
@pytest.mark.parametrize(("rate", "least"), [("1/2", 20), ("3/4", 19)])
def test_bursts_with_a_short_preamble_decode(rate, least, gap):
    assert decoded_bursts(replace(TRISAT, inner=rate), 7, 20, gap) >= least


def test_only_frames_that_keep_overlapping_are_dropped():
    config = CoreConfig(CODE, serial=True, sync=True)
    data = rivalled_stream(CODE, Sync(), np.random.default_rng(0), 200)
    models = FrameSync(CODE, Sync()), FrameSync(CODE, Sync(), backlog=sync_plan(config).backlog)
    every, kept = ([cadu.position for cadu in model.feed(data)] for model in models)
    assert kept[:4] == every[:4] and set(kept) < set(every)
    assert abs(len(kept) - len(data) / STRIDE) < 5 and models[0].losses == models[1].losses


def test_level_control_costs_under_a_twentieth_of_a_decibel():
    assert max(level_costs(400_000).values()) < 0.05


@pytest.mark.parametrize("levels", [(64, 8), (8, 64)])
def test_level_control_follows_a_jump_of_level_and_offset(levels):
    config = replace(TRISAT, level_control=True)
    payload, line = sent(config, 12)
    values = 2.0 * convolved(config.inner, line) - 1 + [1 / 3, -1 / 3]
    values += np.random.default_rng(0).normal(0, 0.4, values.shape)
    values *= np.repeat(levels, len(values) // 2)[:, np.newaxis]
    assert set(outcome(config, values.clip(-128, 127).astype(np.int8), payload)) >= {
        *range(5),
        *range(7, 12),
    }


def test_level_control_leaves_idle_frames_without_a_randomizer_alone():
    config = replace(TRISAT, code=Code.preset("ccsds"), sync=Sync(randomizer="none"))
    payload = np.zeros((6, 223, 5), np.uint8)
    payload[:, :10] = np.random.default_rng(0).integers(256, size=(6, 10, 5))
    bits = convolved(config.inner, on_the_line(config, encoded(config, payload)))
    config = replace(config, level_control=True)
    symbols = soft_symbols(
        config.viterbi, bits, np.random.default_rng(0).normal(0, 0.7, bits.shape)
    )
    assert outcome(config, symbols, payload) == [0, 1, 2, 3, 4, 5]


@pytest.mark.parametrize("lead_in", [0, 77, 1001])
@pytest.mark.parametrize("rate", [rate for rate in RATES if rate != "metop"])
def test_a_time_tag_is_the_symbol_at_which_the_marker_starts(rate, lead_in):
    config = CoreConfig(CODE, inner=Convolutional(rate), time_tags=True)
    code, (_, line) = config.inner, sent(config, 6)
    symbols = soft_symbols(config.viterbi, convolved(code, np.pad(line, (40, 2)))).ravel()
    symbols = np.pad(symbols, (lead_in, lead_in % 2))
    # The symbols that are sent for the bits before each marker.
    periods, steps = np.divmod(8 * (40 + STRIDE * np.arange(6)), code.bits)
    starts = lead_in + periods * code.symbols + np.searchsorted(code.places, 2 * steps)
    model = ReceiverModel(config)
    for stream in range(2):
        times = model.push(symbols.tobytes(), ends=True).times
        assert list(times) == (starts + stream * len(symbols)).tolist()


def test_a_time_tag_of_a_bit_stream_is_the_bit():
    config = CoreConfig(CODE, serial=True, sync=True, time_tags=True)
    data = np.packbits(np.pad(np.unpackbits(sent(config, 3)[1]), (13, 3)))
    assert ReceiverModel(config).push(data.tobytes(), True).times == [13, 2085, 4157]


def inputs(core):
    """Each lasts longer than a lock can outlive its signal."""
    rng = np.random.default_rng(0)
    data = rng.integers(256, size=RACE_BEATS // 2, dtype=np.uint8)
    coded = 2.0 * convolved(core.code, data)[: 2 * RACE_BEATS + 20] - 1
    noise = rng.normal(size=coded.shape)
    values = {
        "weak signal": coded + noise * (0.85 if core.code.bits == 1 else 0.52),
        "constant": np.ones_like(coded),
        "constant lanes": np.ones_like(coded) * [1, -1],
        "noisy carrier": 1 + 0.7 * noise,
        "zeros": 0 * noise,
        "weak noise": 0.08 * noise,
        "noise": noise,
        "loud noise": 30 * noise,
    }
    return {k: np.rint(v * core.amplitude).clip(-7, 7).astype(np.int8) for k, v in values.items()}


@pytest.mark.parametrize("look_back", [0, 4096])
@pytest.mark.parametrize("rate", ["1/2", "3/4"])
def test_only_a_coded_signal_shows_a_lock(rate, look_back):
    core = ViterbiCore(Convolutional(rate), look_back=look_back)
    (_, signal), *others = inputs(core).items()

    def locks(stream, symbols):
        return [(stream.push(part), stream.locked)[1] for part in np.array_split(symbols, 100)]

    for name, symbols in others:
        stream = ViterbiStream(core)
        assert not any(locks(stream, symbols)), name
        assert all(locks(stream, signal)[70:]), name
        assert not locks(stream, symbols)[-1], name


def test_noise_of_any_level_shows_more_channel_errors_than_a_signal():
    core, rates = ViterbiCore(Convolutional()), {}
    for name, symbols in inputs(core).items():
        stream = ViterbiStream(core)
        stream.push(symbols, ends=True)
        rates[name] = stream.counts[1] / stream.counts[0]
    # That is the chance that noise of this deviation turns a sign.
    assert rates["weak signal"] == pytest.approx(0.12, abs=0.005)
    assert min(rates["weak noise"], rates["noise"], rates["zeros"]) > rates["weak signal"] + 0.02


@pytest.mark.parametrize("rate", RATES)
def test_a_dropout_in_lock_gives_no_frame(rate):
    """At rates 3/4 and 5/6, constant symbols can decode to a codeword that is not constant."""
    config = CoreConfig(Code.preset("ccsds", depth=1), inner=rate)
    payload = np.random.default_rng(0).integers(256, size=(14, 223, 1), dtype=np.uint8)
    sent = encoded(config, payload)
    symbols = soft_symbols(config.viterbi, convolved(config.inner, on_the_line(config, sent)))
    beats = len(symbols) / len(sent)
    for signs, constant in product([(1, 1), (1, -1)], [(0, 0), (5, 5), (5, -5)]):
        mirrored = (symbols * signs).astype(np.int8)
        mirrored[int(7.9 * beats) : int(9.1 * beats)] = constant
        decoded = ReceiverModel(config).push(mirrored.tobytes(), ends=True).decoded
        good = decoded.blocks[decoded.status != Status.FAILED]
        assert len(good) >= 8 and all((block == sent).all(axis=(1, 2)).any() for block in good)
