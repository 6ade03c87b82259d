"""What soft decoding saves, and that it is never wrong: `lost` compares every good frame."""

import numpy as np
import pytest

from irsfec.model import Code, Status, fast
from irsfec.model.fast import soft as kernels
from irsfec.model.soft.effort import MOST_EFFORT
from irsfec.model.soft.frames import Air, SoftDecoder
from irsfec.model.soft.plan import LLR_LIMIT, TACTICS

CCSDS = Code.preset("ccsds")
DEPTH_1 = Code.preset("ccsds", depth=1)


@pytest.mark.parametrize(
    ("ebn0", "link"),
    [
        (1.7, {}),
        (1.7, {"nrzm": True, "randomizer": "131071"}),
        (1.8, {"code": Code.preset("ccsds", depth=4, basis="conventional"), "randomizer": "none"}),
        (1.75, {"code": Code.preset("ccsds-e8")}),
        (1.85, {"code": Code.preset("ccsds", n=150)}),
        (1.9, {"code": Code.preset("dvb")}),
        (2.3, {"rate": "2/3"}),
        (2.9, {"rate": "3/4", "nrzm": True}),
        (2.85, {"rate": "metop"}),
        (3.4, {"rate": "5/6"}),
        (3.9, {"rate": "7/8"}),
        (4.9, {"code": DEPTH_1, "rate": None}),
        (5.3, {"rate": None, "nrzm": True}),
    ],
)
def test_most_lost_frames_are_saved(frames, ebn0, link):
    arrived = frames(ebn0, 12, **link)
    assert arrived.lost(0) >= 6
    assert arrived.lost(3) <= 1


def three_bits(symbols):
    return (np.clip(np.floor(symbols / 0.55), -4, 3) + 0.5) * 0.55


@pytest.mark.parametrize(
    ("ebn0", "damage"),
    [
        (3.3, {"gain": lambda size: 1 + 0.3 * np.sin(np.arange(size) / 900)}),
        (1.9, {"demodulator": lambda symbols: np.clip(symbols, -1, 1)}),
        (1.85, {"demodulator": three_bits}),
        (3.65, {"demodulator": np.sign}),
        (2.0, {"demodulator": lambda symbols: symbols * (np.arange(len(symbols)) % 5000 > 150)}),
        (1.75, {"demodulator": lambda symbols: symbols * np.linspace(0.6, 1.4, len(symbols))}),
    ],
    ids=["fading", "clipping", "3 bits", "1 bit", "runs of zeros", "drifting gain"],
)
def test_the_gain_survives(frames, ebn0, damage):
    arrived = frames(ebn0, 12, **damage)
    assert arrived.lost(0) >= 6
    assert arrived.lost(2) <= 1


@pytest.mark.parametrize(("error_db", "most_lost"), [(-1, 1), (1, 1), (-6, 12), (6, 12)])
def test_a_wrong_noise_estimate_costs_frames_at_worst(frames, monkeypatch, error_db, most_lost):
    def wrong(*given, right=kernels.likelihood_ratios):
        ratios = np.rint(right(*given) * 10 ** (error_db / 10))
        return np.clip(ratios, -LLR_LIMIT, LLR_LIMIT).astype(np.int8)

    monkeypatch.setattr(kernels, "likelihood_ratios", wrong)
    assert frames(1.7, 12).lost(2) <= most_lost


def test_each_frame_tells_the_least_effort_that_saves_it(frames):
    arrived = frames(1.42, 14)
    highest = arrived.decode(3)
    assert set(highest.effort) == {0, 1, 2, 3}
    for effort in (1, 2):
        saved = (highest.effort > 0) & (highest.effort <= effort)
        decoded = arrived.decode(effort)
        np.testing.assert_array_equal(decoded.effort, highest.effort * saved)
        np.testing.assert_array_equal(decoded.status != Status.FAILED, saved)
    assert len(TACTICS) == MOST_EFFORT


@pytest.mark.parametrize(
    "hopeless",
    [{}, {"gain": lambda _: 0}, {"demodulator": lambda symbols: symbols * (symbols > 2.5)}],
    ids=["weak", "noise", "nearly silent"],
)
def test_hopeless_frames_stay_as_they_were_and_get_no_search(
    frames, monkeypatch, assert_same, hopeless
):
    monkeypatch.delattr(kernels.Column, "search")
    arrived = frames(0.5, 6, **hopeless)
    assert_same(arrived.decode(MOST_EFFORT), arrived.decode(0))


IDLE = {"payload": np.uint8(0x55), "code": Code.preset("ccsds", depth=4)}


@pytest.mark.parametrize("randomizer", ["none", "255"])
@pytest.mark.parametrize("shift", [-8, -4, -1, 1, 4, 8])
def test_idle_frames_in_the_wrong_place_are_refused(frames, randomizer, shift):
    """Each lies within a few bytes of a codeword, and the bound would let that pass."""
    arrived = frames(1.7, 8, randomizer=randomizer, shift=shift, **IDLE)
    assert np.count_nonzero(arrived.decode(0).status == Status.FAILED) >= 4
    assert not arrived.decode(2).effort.any()
    # The markers are what refuses them.
    arrived.air = Air(arrived.air.code, sequence=arrived.air.sequence)
    arrived.steps = [steps[32:-32] for steps in arrived.steps]
    assert arrived.decode(2).effort.any()


def test_idle_frames_are_saved_unless_inverted(frames):
    arrived = frames(1.8, 10, **IDLE)
    assert (arrived.lost(0) >= 5, arrived.lost(2)) == (True, 0)
    arrived.received, arrived.steps = ~arrived.received, [-steps for steps in arrived.steps]
    assert not arrived.decode(2).effort.any()


@pytest.mark.parametrize("level", [0, 40, -40])
def test_constant_symbols_give_no_frame(frames, level):
    arrived = frames(0, 2, **IDLE)
    arrived.steps = [np.full_like(steps, level) for steps in arrived.steps]
    assert not arrived.decode(2).effort.any()


@pytest.mark.parametrize("marker", [slice(32), slice(-32, None)])
def test_one_marker_may_be_missing(frames, marker):
    arrived = frames(1.75, 10)
    for steps in arrived.steps:
        steps[marker] = -steps[marker]
    assert (arrived.lost(0) >= 5, arrived.lost(2)) == (True, 0)


def test_a_miscorrected_column_is_not_pinned(frames):
    arrived = frames(1.75, 1)
    other = fast.encode(CCSDS, np.ones((CCSDS.k, CCSDS.depth), np.uint8))[0, :, 0]
    block, _ = SoftDecoder(2).decode(arrived.air, arrived.steps[0], arrived.received[0], {0: other})
    np.testing.assert_array_equal(block, arrived.sent[0])
