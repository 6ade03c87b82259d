"""Several bits a clock, in the Viterbi decoder alone and in both receivers."""

from dataclasses import replace

import numpy as np
import pytest

from irsfec.flow.parts import Part
from irsfec.flow.reference.transmitter import transmitted
from irsfec.hdl import CoreConfig, PacketSync
from irsfec.hdl.inner.viterbi import viterbi_rest
from irsfec.hdl.schedule import pace
from irsfec.model import Code, Forecast
from irsfec.model.convolutional import RATES
from irsfec.model.forney import PACKET
from irsfec.sim.rtl.campaign import check_config
from irsfec.sim.rtl.channel import through_channel
from irsfec.sim.rtl.parts import ViterbiSession
from irsfec.sim.rtl.runner import Pauses, Simulation
from irsfec.sim.rtl.sources import part_design
from irsfec.sim.rtl.verify import Verification

soak = pytest.mark.soak
SMALL = CoreConfig(
    Code(100, 92, 2), inner="1/2", bits_per_clock=4, forecast=Forecast(2, 0.9), counters=True
)
WIDTHS = [(rate, bits) for rate in RATES for bits in (2, 4)]


@pytest.mark.parametrize(
    ("rate", "bits"), [pytest.param(*w, marks=[soak] * (w != ("2/3", 2))) for w in WIDTHS]
)
def test_it_decodes_so_many_bits_a_clock_and_is_the_model(rate, bits):
    soft_bits = 3 + (RATES.index(rate) + bits // 4) % 4
    config = CoreConfig(Code(40, 32, 1), inner=rate, bits_per_clock=bits, soft_bits=soft_bits)
    core, rng = config.inner_decoder, np.random.default_rng(0)
    options = {"kind": "viterbi", "design": replace(part_design(config, "viterbi"), optimize=False)}
    # It takes every lane twice, and ends with a whole cycle at any rate.
    data = rng.bytes(210 * (core.lanes[0].every // 800))
    with Simulation(config, **options) as simulation:
        symbols = through_channel(core, data, rng, damaged=False)
        decoded = ViterbiSession(simulation).decode(symbols, ends=True)
    assert decoded[: len(data) - 4].tobytes() == data[:-4]
    assert simulation.latency == Part(config, "viterbi", "").timing.latency
    assert simulation.cycles == simulation.latency + 8 // bits * (len(decoded) - 1) + 1
    assert rate != "1/2" or simulation.input_stalls == 0
    assert simulation.latency < viterbi_rest(core)

    readings = set()
    with Simulation(config, pauses=Pauses(0.1, 0.2), **options) as simulation:
        session = ViterbiSession(simulation)
        for size in (1, 2, 3, len(data) // 2, *rng.integers(1500, 2500, 4)):
            symbols = through_channel(core, rng.bytes(size), rng, damaged=size > 3)
            session.decode(symbols[: -core.port.lanes])
            readings.add(session.model.reading)
            session.decode(symbols[-core.port.lanes :], ends=True)
    assert len(readings) > 2


@pytest.mark.parametrize(
    "config",
    [
        SMALL,
        *(
            pytest.param(config, marks=soak)
            for config in (
                replace(CoreConfig.of_link("jpss-hrd"), bits_per_clock=4, free_running=True),
                replace(CoreConfig.of_link("metop-ahrpt"), bits_per_clock=4),
                CoreConfig(Code(60, 52, 3), inner="5/6", bits_per_clock=4, payload_only=True),
                CoreConfig(Code(60, 52, 3), inner="7/8", bits_per_clock=2),
                CoreConfig(PACKET, sync=PacketSync(), inner="1/2", bits_per_clock=2),
                CoreConfig(PACKET, sync=PacketSync(), inner="3/4", bits_per_clock=4, forecast=True),
            )
        ),
    ],
)
def test_a_receiver_never_stalls_on_damaged_streams(config):
    assert pace(config).clocks_per_bit * config.bits_per_clock <= 1.02
    counts = check_config(config, 48, seed=0, optimize=False)
    assert counts["corrected"] and counts["losses"]


@soak
@pytest.mark.parametrize("config", [SMALL, replace(SMALL, inner="3/4", bits_per_clock=2)])
def test_the_benches_pass(config, tmp_path):
    verification = Verification(config, tmp_path)
    outcomes = verification.stages() + verification.receiver() + verification.viterbi()
    assert [outcome for outcome in outcomes if outcome.failure] == []


def test_the_width_of_the_decoder_does_not_change_the_transmitter():
    narrow, payload = CoreConfig(Code(40, 32, 2), inner="3/4"), np.ones((3, 32, 2), np.uint8)
    wide = replace(narrow, bits_per_clock=4)
    assert np.array_equal(transmitted(wide, payload), transmitted(narrow, payload))
