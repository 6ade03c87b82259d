"""Receivers with the soft stage."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest

from irsfec.flow.reference.receiver import ReceiverModel
from irsfec.flow.reference.transmitter import convolved, encoded, on_the_line, soft_symbols
from irsfec.hdl import CoreConfig
from irsfec.model import Code, Status, Sync
from irsfec.sim.rtl.runner import Simulation
from irsfec.sim.rtl.synced import SyncedSession
from irsfec.sim.rtl.verify import Verification

SMALL = CoreConfig(Code(48, 32, 2), sync=Sync(nrzm=True), inner="1/2", soft_decode=True, stages=16)
MARKER = 4


def random_config(seed):
    rng = Random(seed)
    name, parity = rng.choice([("ccsds", 32), ("ccsds-e8", 16)])
    return CoreConfig(
        Code.preset(name, n=rng.randint(2 * parity, 255), depth=rng.randint(1, 8)),
        sync=Sync(randomizer=rng.choice(["255", "131071"]), nrzm=rng.random() < 0.5),
        inner="1/2",
        soft_bits=rng.randint(4, 6),
        soft_decode=True,
        **{option: rng.random() < 0.3 for option in ("counters", "time_tags", "level_control")},
    )


def failures(outcomes):
    return {outcome.name: outcome.failure for outcome in outcomes if outcome.failure}


@pytest.mark.soak
def test_the_soft_bench(tmp_path):
    assert failures(Verification(SMALL, tmp_path).soft()) == {}


@pytest.mark.soak
@pytest.mark.parametrize("seed", range(6))
def test_every_bench_of_a_random_receiver(seed, tmp_path):
    verification = Verification(random_config(seed), tmp_path, seed)
    assert failures([*verification.soft(), *verification.receiver()]) == {}


def related_words():
    """Streams in which a codeword that was not sent lies just beyond the classic decoder's reach.

    Some bytes of a frame are spoiled by weak symbols, which the soft stage would set right.
    """
    config, rng = replace(SMALL, code=Code(255, 239, 1), sync=Sync()), np.random.default_rng(0)
    blocks = encoded(config, rng.integers(256, size=(4, 239, 1), dtype=np.uint8))
    frames = on_the_line(config, blocks).reshape(4, -1)

    def weakened(line, start):
        spoiled = line.copy()
        spoiled[start + 30 : start + 230 : 20] ^= 0x10
        strong, weak = (
            soft_symbols(config.viterbi, convolved(config.inner, x)) for x in (line, spoiled)
        )
        return np.where(strong == weak, strong, weak // 4).tobytes()

    constant, shifted = frames.copy(), frames.ravel().copy()
    constant[1, MARKER:] = 0
    # The second frame's marker comes three bytes early, so its block is read from there.
    shifted[259 - 3 : 259 + 4] = [*frames[1, :MARKER], 1, 2, 3]
    return (
        config,
        blocks,
        {
            "whole": weakened(frames.ravel(), 259),
            "constant": weakened(constant.ravel(), 259),
            "shifted": weakened(shifted, 259),
        },
    )


@pytest.mark.parametrize("on_rtl", [False, pytest.param(True, marks=pytest.mark.soak)])
def test_no_related_word_is_rescued(on_rtl):
    config, sent, streams = related_words()
    results = {name: ReceiverModel(config).push(data, True) for name, data in streams.items()}
    if on_rtl:
        with Simulation(config) as simulation:
            session = SyncedSession(simulation)
            results = {name: session.frames(data, True) for name, data in streams.items()}

    assert results["whole"].decoded.rescued.tolist() == [False, True, False, False]
    for frames in results.values():
        good = frames.decoded.blocks[frames.decoded.status != Status.FAILED]
        assert len(good) >= 2 and all((block == sent).all(axis=(1, 2)).any() for block in good)
