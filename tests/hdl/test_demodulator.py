"""Receivers in RTL behind a source that cannot wait. The harness fails on any refused beat."""

from dataclasses import replace

import numpy as np
import pytest

from irsfec.flow.reference.receiver import ReceiverModel
from irsfec.hdl import CoreConfig, timing
from irsfec.hdl.schedule import pace
from irsfec.model import Code, InputError, PacketSync, Sync
from irsfec.model.errors import ToolError
from irsfec.model.forney import PACKET
from irsfec.sim.rtl.beats import output_beats, stream_beats
from irsfec.sim.rtl.campaign import check_design, check_stream_resets, mixed_cases
from irsfec.sim.rtl.channel import received_stream
from irsfec.sim.rtl.runner import Pauses, Simulation
from irsfec.sim.rtl.sources import decoder_design
from irsfec.sim.rtl.synced import SyncedSession
from irsfec.sim.rtl.verify import Verification

CODE = Code(60, 56, 2)
BITS = CoreConfig(CODE, serial=True, sync=True, time_tags=True)
BURSTS = CoreConfig(CODE, burst=True)
FREE_BITS = replace(BITS, free_running=True, sync=Sync(b"\xeb\x90"))
FREE = CoreConfig(
    CODE, inner="1/2", free_running=True, level_control=True, time_tags=True, counters=True
)


def quick(config):
    return replace(decoder_design(config), optimize=False)


def stream_of(config, frames, seed, damaged=True):
    cases = next(mixed_cases(config, frames, seed))
    return received_stream(config, cases, np.random.default_rng(seed), damaged=damaged)


@pytest.mark.parametrize("config", [BITS, BURSTS], ids=["bits", "bursts"])
def test_a_byte_a_clock_is_never_refused_whatever_it_holds(config):
    assert timing(config).line_rate and pace(config).clocks_per_beat == 1
    counts = check_design(config, quick(config), 500, seed=1)
    assert min(counts[name] for name in ("corrected", "misframed", "losses")) > 50


@pytest.mark.parametrize(
    "config",
    [
        BITS,
        BURSTS,
        pytest.param(CoreConfig(PACKET, sync=PacketSync(), forecast=True), marks=pytest.mark.soak),
        pytest.param(CoreConfig(CODE, inner="1/2"), marks=pytest.mark.soak),
        pytest.param(CoreConfig.of_link("goes-hrit"), marks=pytest.mark.soak),
    ],
    ids=["bits", "bursts", "dvb", "soft", "goes-hrit"],
)
def test_the_output_may_pause_for_as_long_as_the_data_sheet_says(config):
    terms, design = pace(config), quick(config)

    def stalls(seed, length, frames=40, damaged=True):
        data = stream_of(config, frames, seed, damaged=damaged)
        start = len(data) // (2 if config.inner else 1) * (1 + seed % 12) // 16
        with Simulation(config, design=design, pauses=Pauses(hold=(start, length))) as simulation:
            SyncedSession(simulation).frames(data)
        return simulation.input_stalls

    assert not any(stalls(seed, terms.longest_pause) for seed in range(24))
    assert stalls(0, terms.longest_pause + 40 * timing(config).period, 80, damaged=False)


def test_the_harness_notices_a_refused_beat():
    hold = ["+set+hold=5000", "+set+steady=1"]
    with pytest.raises(ToolError, match="refused a beat"):
        with Simulation(BITS, design=quick(BITS), plusargs=hold) as simulation:
            SyncedSession(simulation).frames(stream_of(BITS, 40, 0))


def test_beats_that_come_while_the_core_is_full_are_lost_and_counted():
    data, options = stream_of(BITS, 80, 0, damaged=False), {"pauses": Pauses(hold=(0, 5000))}
    with Simulation(BITS, design=quick(BITS), clocks_per_bit=1 / 8, **options) as simulation:
        session = SyncedSession(simulation)
        frames = session.frames(data, ends=True)
    assert 0 < simulation.input_stalls == len(data) - session.taken
    assert len(frames.cadus) < 80 and session.model.losses


def test_the_receiver_bench_blocks_a_free_running_cores_output(tmp_path):
    config = replace(FREE_BITS, counters=True)
    outcomes = Verification(config, tmp_path).receiver(quick(config))
    assert [outcome for outcome in outcomes if outcome.failure] == []
    assert "a_blocked_output_drops_whole_frames" in {outcome.name for outcome in outcomes}


@pytest.mark.soak
def test_the_benches_of_a_core_with_every_option_for_a_front_end(tmp_path):
    verification = Verification(FREE, tmp_path)
    outcomes = verification.stages() + verification.receiver(quick(FREE))
    assert [outcome for outcome in outcomes if outcome.failure] == []
    assert "level_control" in {outcome.name for outcome in outcomes}


@pytest.mark.parametrize("input_period", [0.27, 0.9993, 1.0007, 2.71])
def test_any_unrelated_clock_gives_the_models_frames(input_period):
    with Simulation(FREE, design=quick(FREE), input_period=input_period) as simulation:
        session = SyncedSession(simulation)
        counts = [len(session.frames(stream_of(FREE, 12, seed), True).cadus) for seed in (0, 1)]
    assert sum(counts) >= 8


def test_on_one_clock_its_latency_is_that_of_timing():
    with Simulation(FREE, design=quick(FREE)) as simulation:
        SyncedSession(simulation).frames(stream_of(FREE, 8, 0, damaged=False), ends=True)
    assert simulation.latency == timing(FREE).latency


def test_a_blocked_output_costs_whole_frames_and_nothing_else():
    data = stream_of(FREE, 60, 0, damaged=False)
    count = len(ReceiverModel(FREE).push(data, ends=True).cadus)

    def frames(pauses):
        with Simulation(FREE, design=quick(FREE), pauses=pauses, input_period=0.7) as simulation:
            due = count * output_beats(FREE)
            output = simulation.ports.exchange(stream_beats(FREE, data, True), due)
        beats = output.reshape(-1, output_beats(FREE) * output.shape[1])
        return [frame.tobytes() for frame in beats], simulation.dropped_frames

    (every, none), (kept, dropped) = frames(Pauses()), frames(Pauses(0, 0.85, hold=(9000, 20_000)))
    assert len(every) == count and not none
    assert dropped > 5 and len(kept) == count - dropped
    assert kept == [frame for frame in every if frame in kept]


def test_a_source_that_is_too_fast_is_an_overrun():
    with pytest.raises(ToolError, match="faster than the core can take it"):
        options = {"input_period": 0.5, "plusargs": ["+set+pace=0.9"]}
        with Simulation(FREE, design=quick(FREE), **options) as simulation:
            SyncedSession(simulation).frames(stream_of(FREE, 4, 0, damaged=False))


@pytest.mark.parametrize(
    "config",
    [
        FREE_BITS,
        pytest.param(FREE, marks=pytest.mark.soak),
    ],
    ids=["bits", "soft"],
)
def test_a_reset_cures_flipped_bits_on_both_sides_of_the_crossing(config):
    design = replace(quick(config), upsets=True)
    moments = range(0, 2 * timing(config).latency, 1 + timing(config).latency // 100)
    assert check_stream_resets(config, design, 1, moments, flips=300) >= 2 * len(moments)


def test_a_core_for_blocks_can_flag_their_first_beats():
    config = CoreConfig(Code(15, 11, 2, 0x13), serial=True, variable_length=True, first_flag=True)
    assert config.status["first"].offset == 7
    assert check_design(config, quick(config), 100, seed=1)["corrected"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"serial": True, "free_running": True}, "--free-running needs .* --sync"),
        ({"serial": True, "time_tags": True}, "--time-tags .* --sync"),
        ({"burst": True, "level_control": True}, "--level-control .* --inner"),
        ({"code": PACKET, "sync": PacketSync(), "time_tags": True}, "DVB .* --time-tags"),
    ],
)
def test_what_is_not_built_is_refused_by_name(options, cause):
    with pytest.raises(InputError, match=cause):
        CoreConfig(**{"code": CODE, **options})
