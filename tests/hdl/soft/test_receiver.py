"""Cores with the soft stage behind a synchronizer."""

from random import Random

import numpy as np
import pytest

from irsfec.flow.reference.receiver import ReceiverModel
from irsfec.flow.reference.transmitter import channel_bits, encoded, on_the_line, soft_symbols
from irsfec.hdl import CoreConfig
from irsfec.hdl.schedule import stream_plan
from irsfec.model import Code, Status, Sync
from irsfec.model.convolutional import RATES
from irsfec.sim.rtl.runner import Simulation
from irsfec.sim.rtl.synced import SyncedSession
from irsfec.sim.rtl.verify import Verification

PUNCTURED = CoreConfig(
    Code(48, 32, 2), sync=Sync(nrzm=True), inner="3/4", soft_decode=True, stages=16
)
BARE = CoreConfig(Code.preset("dvb", n=79, k=63, depth=2), burst=True, soft_decode=True)
MARKER, STRIDE = 4, 259


def random_config(seed):
    rng, inner = Random(seed), (None, *RATES, None)[seed % 8]
    name, parity = rng.choice([("ccsds", 32), ("ccsds-e8", 16)])
    code = Code.preset(
        name,
        n=rng.randint(2 * parity, 255),
        depth=rng.choice([1, rng.randint(2, 8)]),
        basis=rng.choice(["dual", "conventional"]),
    )
    switches = ("counters", "time_tags", "free_running", "level_control" if inner else "burst")
    return CoreConfig(
        code,
        sync=Sync(
            randomizer=rng.choice(["255", "131071"]), nrzm=(inner and rng.random() < 0.5) or False
        ),
        inner=inner,
        soft_bits=rng.randint(4, 6),
        stages=rng.choice([None, rng.randint(4, 24)]),
        soft_decode=True,
        **{option: rng.random() < 0.3 for option in switches},
    )


def failures(outcomes):
    return {outcome.name: outcome.failure for outcome in outcomes if outcome.failure}


@pytest.mark.parametrize("config", [PUNCTURED, BARE])
def test_the_soft_bench(config, tmp_path):
    assert failures(Verification(config, tmp_path).soft()) == {}


@pytest.mark.soak
@pytest.mark.parametrize("seed", range(8))
def test_the_soft_bench_of_a_random_receiver(seed, tmp_path):
    assert failures(Verification(random_config(seed), tmp_path, seed).soft()) == {}


@pytest.mark.soak
@pytest.mark.parametrize("config", [PUNCTURED, BARE])
def test_the_other_benches(config, tmp_path):
    verification = Verification(config, tmp_path)
    assert failures([*verification.stages(), *verification.receiver()]) == {}


@pytest.mark.parametrize("rate", [None, *RATES])
def test_a_source_that_waits_loses_no_frame_whose_next_marker_is_good(rate):
    for n, depth in [(n, depth) for n in (40, 128, 170, 255) for depth in range(1, 9)]:
        code = Code.preset("ccsds", n=n, depth=depth)
        plan = stream_plan(CoreConfig(code, sync=True, inner=rate, soft_decode=True))
        assert plan.is_kept(plan.sync.stride + 1)


def related_words(config):
    """Streams in which a codeword that was not sent lies just beyond the classic decoder's reach.

    Some bytes of a frame are spoiled by weak symbols, which the soft stage would set right.
    """
    rng, core = np.random.default_rng(0), config.viterbi or config.soft
    blocks = encoded(config, rng.integers(256, size=(4, 223, 1), dtype=np.uint8))
    frames = on_the_line(config, blocks).reshape(4, -1)

    def weakened(line):
        spoiled = line.copy()
        spoiled[STRIDE + 20 : STRIDE + 240 : 11] ^= 0x10
        strong, weak = (soft_symbols(core, channel_bits(config, x)) for x in (line, spoiled))
        return np.where(strong == weak, strong, weak // 8).tobytes()

    # A dropout with enough bad bytes to pass for a frame that varies.
    constant = frames.copy()
    constant[1, MARKER:] = 0
    # The second frame's marker comes three bytes early, so its block is read from there.
    shifted = frames.ravel().copy()
    shifted[STRIDE - 3 : STRIDE + 4] = [*frames[1, :MARKER], 1, 2, 3]
    lines = {"whole": frames, "constant": constant, "shifted": shifted}
    return blocks, {name: weakened(line.ravel()) for name, line in lines.items()}


@pytest.mark.parametrize("inner", [None, "1/2"])
@pytest.mark.parametrize("on_rtl", [False, pytest.param(True, marks=pytest.mark.soak)])
def test_no_related_word_is_rescued(inner, on_rtl):
    # Without a randomizer, only the soft stage's own guard stands between a dropout and a frame.
    sync = Sync(randomizer="none")
    code = Code.preset("ccsds", depth=1)
    config = CoreConfig(code, sync=sync, burst=True, inner=inner, soft_decode=True)
    sent, streams = related_words(config)
    results = {name: ReceiverModel(config).push(data, True) for name, data in streams.items()}
    if on_rtl:
        with Simulation(config) as simulation:
            session = SyncedSession(simulation)
            results = {name: session.frames(data, True) for name, data in streams.items()}

    assert results["whole"].decoded.rescued.tolist() == [False, True, False, False]
    assert not results["constant"].misframed[1]
    for frames in results.values():
        good = frames.decoded.blocks[frames.decoded.status != Status.FAILED]
        assert len(good) >= 2 and all((block == sent).all(axis=(1, 2)).any() for block in good)
