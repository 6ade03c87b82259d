"""The Viterbi decoder for terminated packets, in RTL."""

from dataclasses import replace

import numpy as np
import pytest

from irsfec.flow.reference.transmitter import soft_symbols, terminated
from irsfec.hdl import CoreConfig
from irsfec.hdl.inner.packets.decoder import packet_latency
from irsfec.model import PRESETS, Convolutional
from irsfec.model.packet_viterbi import SHORTEST_AT_FULL_RATE
from irsfec.sim.rtl.parts import check_packets, noisy_packets
from irsfec.sim.rtl.runner import Pauses, Simulation
from irsfec.sim.rtl.sources import part_design
from irsfec.sim.rtl.verify import Verification

WIFI = CoreConfig(PRESETS["dvb"], inner=Convolutional(order="B,A"), terminated=True)
CORE = WIFI.inner_decoder


def simulated(config=WIFI, **options):
    design = replace(part_design(config, "viterbi"), optimize=False)
    return Simulation(config, kind="viterbi", design=design, **options)


@pytest.mark.parametrize("steps", [7, 24, 49, 272, 273, 1000])
def test_the_latency_is_that_of_the_data_sheet(steps):
    with simulated() as simulation:
        check_packets(simulation, noisy_packets(CORE, [steps], np.random.default_rng(steps)))
    assert simulation.latency == packet_latency(steps)
    assert simulation.cycles == simulation.latency + steps


def test_each_of_a_run_of_signal_fields_is_out_within_100_clocks_of_its_end():
    with simulated() as simulation:
        check_packets(simulation, noisy_packets(CORE, [24] * 200, np.random.default_rng(0)))
    assert simulation.input_stalls == 0
    assert simulation.cycles - 24 * 200 == packet_latency(24) < 100


def test_packets_of_any_lengths_follow_each_other_without_a_stall():
    rng, shortest = np.random.default_rng(1), SHORTEST_AT_FULL_RATE
    lengths = [*range(shortest, 600, 5), *rng.choice([shortest, shortest + 1, 273, 416, 417], 300)]
    # The shortest ones pile up longest behind a packet that ends just after a traceback began.
    lengths += [273, *[shortest] * 60, 416, 273, *[shortest + 1] * 60, 5000]
    with simulated() as simulation:
        check_packets(simulation, noisy_packets(CORE, lengths, rng))
    assert simulation.input_stalls == 0


@pytest.mark.parametrize(
    "config",
    [
        WIFI,
        pytest.param(
            replace(WIFI, inner=Convolutional(order="A,~B"), soft_bits=6), marks=pytest.mark.soak
        ),
    ],
)
def test_pauses_and_tiny_packets_change_no_bit(config):
    rng = np.random.default_rng(2)
    lengths = [*rng.integers(1, 12, 400), *rng.integers(1, 1500, 40), *[1] * 100]
    with simulated(config, pauses=Pauses(0.1, 0.5, 2)) as simulation:
        check_packets(simulation, noisy_packets(config.inner_decoder, lengths, rng))
    assert simulation.input_stalls > 0


def test_the_signal_field_of_the_802_11_standards_example_decodes():
    """The bits are those of its example for 36 Mbit/s and 100 bytes, before and after the code."""
    bits = "101100010011000000000000"
    coded = np.array(list("110100011010000100000010001111100111000000000000"), np.uint8)
    coded[[3, 20, 33]] ^= 1
    with simulated() as simulation:
        decoded = check_packets(simulation, [soft_symbols(CORE, coded.reshape(-1, 2))])
    assert "".join(map(str, decoded)) == bits


def test_zeros_stand_for_the_symbols_that_rate_3_4_leaves_out():
    bits = np.pad(np.random.default_rng(3).integers(2, size=594, dtype=np.uint8), (0, 6))
    symbols = soft_symbols(CORE, terminated(CORE.code, bits))
    symbols.reshape(-1, 6)[:, 3:5] = 0
    with simulated() as simulation:
        assert np.array_equal(check_packets(simulation, [symbols]), bits)


def test_the_bench_passes(tmp_path):
    outcomes = Verification(WIFI, tmp_path).viterbi()
    assert outcomes and not [outcome for outcome in outcomes if outcome.failure]
