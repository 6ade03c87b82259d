"""The parts of the soft stage that work behind a Viterbi decoder."""

from copy import deepcopy

import numpy as np
import pytest

from irsfec.hdl import CoreConfig
from irsfec.hdl.config.stages import SerialDecoding
from irsfec.hdl.serial.plan import Plan
from irsfec.hdl.soft.trellis.layouts import TrellisPlan
from irsfec.model import Code, Convolutional, Sync
from irsfec.model.soft_core.sizes import SoftCore
from irsfec.sim.link.soft_core import NoisyLink
from irsfec.sim.rtl.benches import soft_trellis
from irsfec.sim.rtl.benches.rack import rack_of
from irsfec.sim.rtl.verify import Verification

HALF = Convolutional()


def soak(*values):
    return pytest.param(*values, marks=pytest.mark.soak)


def failures(writers, recipe, folder):
    outcomes = Verification(CoreConfig(Code(7, 5, poly=0xB)), folder).play(
        *rack_of(writers, recipe)
    )
    assert len(outcomes) == len(writers)
    return {outcome.name: outcome.failure for outcome in outcomes if outcome.failure}


def telling_frames(core, ebn0):
    """One that passes alone save, one that needs attempts too, and one that is lost."""
    link, rng, found = NoisyLink(core, ebn0), np.random.default_rng(1), {}
    for sent in link.blocks(3000, rng):
        frame = link.frame(sent, rng)
        (result := deepcopy(frame)).run()
        # With few columns, a second pass hardly ever saves what the first did not.
        if result.passes > (core.code.depth > 3) or result.attempts:
            kind = "lost" if result.failed.any() else "attempts" if result.attempts else "passes"
            found.setdefault(kind, frame)
        if len(found) == 3 - (core.code.depth == 1):
            return list(found.values())
    raise AssertionError(f"there were only frames of the kinds {list(found)}")


@pytest.mark.parametrize(
    "core",
    [
        SoftCore(Code(17, 1, 3), 6, HALF, nrzm=True),
        soak(SoftCore(Code(17, 1, 8), 6, HALF, nrzm=True)),
        soak(SoftCore(Code(20, 4, 1), 3, HALF)),
        soak(SoftCore(Code(60, 44, 2), 5, Convolutional("7/8"))),
    ],
)
def test_the_parts_of_the_map_unit(core, tmp_path):
    stretch = soft_trellis.frame_with_one_failure(core, 0).stretch()
    writers = soft_trellis.writers(TrellisPlan(core.code, core.trellis), stretch, 0)
    assert failures(writers, ("trellis", core), tmp_path) == {}


@pytest.mark.parametrize(
    ("core", "ebn0"),
    [
        soak(SoftCore(Code(32, 16, 3), 5, HALF, nrzm=True), 3.4),
        soak(SoftCore(Code.preset("ccsds", depth=1), 6, Convolutional("3/4")), 2.8),
        soak(SoftCore(Code.preset("ccsds"), 6, HALF, nrzm=True), 1.75),
    ],
)
def test_the_rescue_of_frames(core, ebn0, tmp_path):
    plan = Plan(SerialDecoding(core.code, False, True, False, None, soft=core, stages=16))
    writer = soft_trellis.rescuer(plan, Sync(nrzm=core.nrzm), telling_frames(core, ebn0), 0)
    assert failures([writer], ("rescuer", plan), tmp_path) == {}
