"""The Viterbi decoder in RTL, in every way that its symbols can come."""

from dataclasses import replace

import numpy as np
import pytest

from irsfec.flow.parts import Part
from irsfec.hdl import CoreConfig
from irsfec.model import Code
from irsfec.model.convolutional import RATES
from irsfec.sim.rtl.channel import through_channel
from irsfec.sim.rtl.parts import ViterbiSession
from irsfec.sim.rtl.runner import Pauses, Simulation
from irsfec.sim.rtl.sources import part_design

ALWAYS = ("1/2", "3/4")


@pytest.mark.parametrize(
    "rate", [r if r in ALWAYS else pytest.param(r, marks=pytest.mark.soak) for r in RATES]
)
def test_it_decodes_a_bit_a_clock_and_is_the_model_in_every_reading(rate):
    config = CoreConfig(Code(40, 32, 1), inner=rate, soft_bits=3 + (1 + RATES.index(rate)) % 4)
    core, rng = config.inner_decoder, np.random.default_rng(0)
    options = {"kind": "viterbi", "design": replace(part_design(config, "viterbi"), optimize=False)}
    with Simulation(config, **options) as simulation:
        data = rng.bytes(210)
        bits = ViterbiSession(simulation).decode(through_channel(core, data, rng, False), True)
    assert bits[:-4].tobytes() == data[:-4]
    assert simulation.latency == Part(config, "viterbi", "").timing.latency
    assert simulation.cycles == simulation.latency + 8 * (len(data) - 1) + 1

    unseen = set(range(len(core.readings)))
    with Simulation(config, pauses=Pauses(0.1, 0.2), **options) as simulation:
        session = ViterbiSession(simulation)
        for _ in range(400):
            symbols = through_channel(core, rng.bytes(600), rng, damaged=True)
            session.decode(symbols[:-2])
            unseen.discard(session.model.reading)
            session.decode(symbols[-2:], ends=True)
            if not unseen:
                break
    assert not unseen
