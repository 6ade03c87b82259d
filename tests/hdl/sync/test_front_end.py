"""Cores with the front end or the counters, against the golden model."""

from dataclasses import replace

import numpy as np
import pytest

from irsfec.hdl import CoreConfig, timing
from irsfec.model import PRESETS, Code, InputError, Sync
from irsfec.sim.rtl.campaign import check_streams
from irsfec.sim.rtl.runner import Pauses, Simulation
from irsfec.sim.rtl.sources import decoder_design
from irsfec.sim.rtl.streams import tidy_stream
from irsfec.sim.rtl.synced import SyncedSession
from irsfec.sim.rtl.verify import Verification

SMALL = CoreConfig(Code(40, 36, 2), serial=True, sync=True, counters=True)
SHORT_MARKER = CoreConfig(
    Code(32, 30, 1), byte_wide=True, sync=Sync(b"\xeb\x90", "none", nrzm=True)
)
LONG_MARKER = CoreConfig(
    Code(20, 14, 3), serial=True, sync=Sync(bytes.fromhex("034776c7272895b0"), "131071")
)
CORES = {"ccsds marker": SMALL, "short marker": SHORT_MARKER, "long marker": LONG_MARKER}


@pytest.mark.parametrize(
    ("config", "tests"),
    [(SMALL, 6), (SHORT_MARKER, 3), (CoreConfig(Code(15, 11, 2, 0x13), counters=True), 3)],
    ids=["both", "front end", "counters"],
)
def test_the_receiver_bench(config, tests, tmp_path):
    outcomes = Verification(config, tmp_path).receiver()
    assert [outcome.failure for outcome in outcomes] == [None] * tests


@pytest.mark.parametrize(
    "pauses", [Pauses(), Pauses(0.3, 0, 1), Pauses(0.1, 0.6, 2)], ids=["none", "input", "both"]
)
@pytest.mark.parametrize("config", CORES.values(), ids=CORES)
def test_damaged_streams_match_the_model(config, pauses):
    seen = check_streams(config, decoder_design(config), 1500, seed=1, pauses=pauses)
    assert min(seen[name] for name in ("corrected", "misframed", "losses")) > 100


@pytest.mark.parametrize("config", CORES.values(), ids=CORES)
def test_clock_counts_are_those_of_timing(config):
    code, clocks = config.code, timing(config)
    blocks = np.random.default_rng(0).integers(256, size=(200, code.n, code.depth), dtype=np.uint8)
    with Simulation(config) as simulation:
        SyncedSession(simulation).receive(tidy_stream(config.sync, blocks)[:-1])
    assert simulation.latency == clocks.latency
    assert (simulation.input_stalls == 0) == clocks.line_rate == (config is not LONG_MARKER)
    if clocks.line_rate:
        assert simulation.cycles == clocks.latency + 198 * clocks.period + blocks[0].size


def test_a_reset_at_any_clock_cures_flipped_bits():
    design = replace(decoder_design(SMALL), optimize=False, upsets=True)
    blocks = np.random.default_rng(0).integers(256, size=(4, 40, 2), dtype=np.uint8)
    data = tidy_stream(SMALL.sync, blocks)
    with Simulation(SMALL, design=design) as simulation:
        for clocks in range(timing(SMALL).latency + 100):
            simulation.upset(np.frombuffer(data, np.uint8).reshape(1, -1, 1), None, clocks, 300)
            cadus, _ = SyncedSession(simulation).receive(data, ends=True)
            assert len(cadus) == 4


def test_the_ccsds_receiver_keeps_line_rate():
    assert timing(CoreConfig(PRESETS["ccsds"], serial=True, sync=True, forecast=True)).line_rate


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"serial": False, "byte_wide": False}, "add --serial or --byte-wide"),
        ({"erasures": True}, "together with erasures"),
        ({"variable_length": True}, "together with variable length"),
        ({"code": Code(31, 27, 2, 0x25)}, "symbols of 5 bits"),
        ({"code": Code(31, 27, 1)}, "blocks of under 32 bytes"),
        ({"sync": "yes"}, "True, False or a Sync"),
    ],
)
def test_what_is_not_built_is_refused_by_name(changes, cause):
    with pytest.raises(InputError, match=cause):
        replace(SMALL, **changes)
