"""Whole receivers and transmitters in RTL, against their models."""

from dataclasses import replace

import numpy as np
import pytest

from irsfec.hdl import CoreConfig, timing
from irsfec.model import LINKS, Code, Forecast, InputError, PacketSync, Sync
from irsfec.model.forney import PACKET
from irsfec.sim.rtl.campaign import check_config, check_design, check_stream_resets
from irsfec.sim.rtl.coverage import read_coverage, share_reached
from irsfec.sim.rtl.parts import check_sent
from irsfec.sim.rtl.runner import Simulation
from irsfec.sim.rtl.sources import decoder_design
from irsfec.sim.rtl.verify import Verification

SMALL = Code(40, 32, 2)
RECEIVERS = {
    "ccsds": CoreConfig(
        SMALL,
        forecast=Forecast(2, 0.9),
        sync=Sync(randomizer="131071", nrzm=True),
        counters=True,
        inner="3/4",
        payload_only=True,
        line_switches=True,
        randomized_from=6,
    ),
    "dvb": CoreConfig(PACKET, sync=PacketSync(), forecast=True),
}


@pytest.mark.parametrize("config", RECEIVERS.values(), ids=RECEIVERS)
def test_benches_pass_and_cover_95_percent(config, tmp_path):
    verification = Verification(config, tmp_path)
    design = replace(decoder_design(config), optimize=False, coverage=True)
    outcomes = verification.stages() + verification.receiver(design) + verification.transmitter()
    outcomes += verification.viterbi() if config.inner else []
    assert [outcome for outcome in outcomes if outcome.failure] == []
    points = read_coverage(design, [tmp_path / "receiver" / "coverage.dat"])
    assert min(share_reached(points, kind) for kind in ("line", "branch")) >= 0.95


@pytest.mark.parametrize("seed", range(8))
def test_the_damaged_stream_of_the_bench_has_frames_to_check(seed, tmp_path):
    stream = Verification(RECEIVERS["ccsds"], tmp_path, seed)._stream(damaged=True)
    assert len(stream.received) >= 3


def test_the_telecommand_sequence_and_the_lowest_bit_first():
    config = CoreConfig(SMALL, sync=Sync(randomizer="tc", nrzm=True, lsb_first=True), burst=True)
    counts = check_config(config, 100, seed=1, optimize=False)
    assert counts["corrected"] and counts["misframed"]
    payload = np.random.default_rng(1).integers(256, size=(5, SMALL.k, SMALL.depth), dtype=np.uint8)
    with Simulation(config, kind="transmitter") as simulation:
        check_sent(simulation, payload)


def open_to_upsets(config, optimize=False):
    return replace(decoder_design(config), optimize=optimize, upsets=True)


@pytest.mark.parametrize("config", RECEIVERS.values(), ids=RECEIVERS)
def test_damaged_streams_with_pauses_after_a_power_up_with_all_ones(config):
    ones = ["+verilator+rand+reset+1"]
    counts = check_design(config, open_to_upsets(config), 48, seed=1, plusargs=ones)
    assert all(counts[name] for name in ("corrected", "failed", "misframed", "rescued", "losses"))


@pytest.mark.parametrize("every", [593, pytest.param(1, marks=pytest.mark.soak)])
@pytest.mark.parametrize("config", RECEIVERS.values(), ids=RECEIVERS)
def test_a_reset_at_any_clock_cures_flipped_bits(config, every):
    moments = np.arange(0, 12_000, every).tolist()
    # Only the long run earns back the time that an optimized build takes.
    design = open_to_upsets(config, optimize=every == 1)
    assert check_stream_resets(config, design, 1, moments, flips=300) >= 20


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"inner": "1/3"}, "rate must be one of"),
        ({"inner": "1/2", "soft_bits": 7}, "3 to 6"),
        ({"soft_bits": 5}, "--inner"),
        ({"inner": "1/2", "decoder": "gauss"}, "serial core with decoder gauss"),
        ({"line_switches": True}, "add --sync"),
        ({"line_switches": True, "burst": True, "sync": Sync(randomizer="tc")}, "randomizer tc"),
        ({"sync": PacketSync()}, "other than DVB's"),
        ({"payload_only": True, "rows_per_clock": 2}, "several rows"),
        ({"burst": True, "randomized_from": 64}, "within the payload"),
    ],
)
def test_what_is_not_built_is_refused_by_name(options, cause):
    with pytest.raises(InputError, match=cause):
        CoreConfig(SMALL, **options)


@pytest.mark.parametrize("name", [name for name in LINKS if not LINKS[name].is_bare_qpsk])
def test_every_link_has_a_receiver_with_and_without_its_viterbi_decoder(name):
    config = CoreConfig.of_link(name)
    assert timing(config).period == 8 * config.synchronizer.stride(config.code)
    assert timing(replace(config, inner=None)).latency < timing(config).latency
