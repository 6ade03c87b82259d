"""One programmable core, set to one link after another."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from irsfec.flow.parts import Part
from irsfec.flow.verilog import part_verilog
from irsfec.hdl import CoreConfig, timing
from irsfec.hdl.schedule import pace, sync_plan
from irsfec.hdl.sync.plan import SyncPlan
from irsfec.model import PRESETS
from irsfec.model.modes import DEPTHS, LENGTHS, PARITIES, ccsds_code
from irsfec.sim.rtl.campaign import check_stream_resets, mixed_cases
from irsfec.sim.rtl.channel import received_stream
from irsfec.sim.rtl.modes import check_modes, random_link
from irsfec.sim.rtl.runner import Pauses, Simulation
from irsfec.sim.rtl.sources import decoder_design
from irsfec.sim.rtl.synced import SyncedSession
from irsfec.sim.rtl.verify import Verification

CORE = CoreConfig(PRESETS["ccsds"], programmable=True)
FULL = replace(
    CORE, payload_only=True, counters=True, level_control=True, time_tags=True, free_running=True
)
soak = pytest.mark.soak


@pytest.mark.parametrize("pauses", [Pauses(), Pauses(0.2, 0.5, 1)], ids=["steady", "paused"])
def test_random_links_agree_with_the_model(pauses):
    counts = check_modes(CORE, 8, pauses.seed, pauses)
    assert all(counts[name] for name in ("corrected", "rescued", "failed", "left at a change"))


@soak
@pytest.mark.parametrize(
    ("config", "pauses"),
    [(CORE, Pauses(seed=2)), (CORE, Pauses(0.2, 0.5, 3)), (FULL, Pauses(0.1, 0, 4))],
    ids=["steady", "paused", "all options"],
)
def test_many_random_links_agree_with_the_model(config, pauses):
    counts = check_modes(config, 100, pauses.seed, pauses)
    print(f"\n{dict(counts)}")
    assert all(counts[name] for name in ("clean", "corrected", "rescued", "failed"))


@pytest.mark.parametrize("seed", range(6))
def test_the_latency_of_each_link_is_that_of_timing(seed):
    rng = np.random.default_rng(seed)
    link = random_link(rng)
    config = CORE.set_to(link if seed else replace(link, inner=None))
    (cases,) = mixed_cases(config, 3, seed)
    with Simulation(config) as simulation:
        stream = received_stream(config, cases, rng, damaged=False)
        assert len(SyncedSession(simulation).frames(stream, ends=True).cadus) == 3
    assert simulation.latency == timing(config).latency


@pytest.mark.parametrize("code", [ccsds_code(1, 64, 16), ccsds_code(6, 64, 32), CORE.hardware.code])
def test_the_output_may_pause_as_long_as_the_data_sheet_says(code):
    config, rng = CORE.set_to(CoreConfig(code, burst=True)), np.random.default_rng(0)
    pause, clocks = pace(config).longest_pause, 2 * timing(config).period
    (cases,) = mixed_cases(config, 12 + pause // clocks, 0)
    pauses = Pauses(hold=(6 * clocks, pause))
    with Simulation(config, pauses=pauses, clocks_per_bit=1) as simulation:
        SyncedSession(simulation).frames(received_stream(config, cases, rng, damaged=True), True)
    assert simulation.input_stalls == 0 < pause


@pytest.mark.slow
def test_the_synchronizer_is_large_enough_for_every_mode():
    for depth, n, parity in product(DEPTHS, [*LENGTHS[::9], 127, 191, 255], PARITIES):
        plan = sync_plan(CORE.set_to(CoreConfig(ccsds_code(depth, n, parity), burst=True)))
        own = SyncPlan(plan.code, plan.sync, plan.decoder, burst=True, least_pace=8)
        assert own.pace == 8 and own.backlog is None
        assert own.address_bits <= plan.address_bits and own.bursts.lag <= plan.bursts.lag


@soak
def test_the_link_after_a_reset_changes_only_the_registers_first_values():
    def logic(link):
        config = CoreConfig.of_link(link, programmable=True)
        modules = part_verilog(Part(config, "decoder", "rx")).split("\nmodule ")[1:]
        return [module for module in modules if "settings" not in module.partition("(")[0]]

    assert logic("jason-3") == logic("metop-ahrpt")


@soak
def test_the_bench_passes_and_finds_each_impossible_setting_reported(tmp_path):
    link = CoreConfig(ccsds_code(2, 80, 32), inner="3/4")
    outcomes = Verification(replace(CORE, counters=True).set_to(link), tmp_path).receiver()
    assert [outcome for outcome in outcomes if outcome.failure] == []
    assert any("impossible_setting" in outcome.name for outcome in outcomes)


@soak
def test_a_reset_of_one_clock_is_enough_in_any_state():
    config = CORE.set_to(CoreConfig(ccsds_code(3, 64, 32), inner="2/3"))
    design = replace(decoder_design(CORE.hardware), upsets=True, optimize=False)
    assert check_stream_resets(config, design, 0, range(0, 16_000, 997), flips=300)
