"""The benches fail on designs that are wrong, and say what is wrong."""

import re

import pytest
from mutation.mutants import find_mutations, plusargs_for, with_mutants

from irsfec.model.errors import ToolError
from irsfec.sim.rtl.campaign import check_clocks, mixed_cases, run_cases
from irsfec.sim.rtl.runner import Pauses, Simulation
from irsfec.sim.rtl.verify import Verification

STALLING = Pauses(output=0.3)


def run_harness(config, design, fault, pauses):
    with Simulation(config, design=design, pauses=pauses, plusargs=[f"+fault={fault}"]) as run:
        for seed in range(2):
            run_cases(run, next(mixed_cases(config, 40, seed)))
    if pauses == Pauses():
        check_clocks(run)


def failures(outcomes):
    return {outcome.name: outcome.failure for outcome in outcomes if outcome.failure}


@pytest.fixture(scope="module")
def verification(config, tmp_path_factory):
    return Verification(config, tmp_path_factory.mktemp("benches"))


def test_the_wrapper_alone_is_harmless(config, faulty, verification):
    run_harness(config, faulty, "none", Pauses())
    run_harness(config, faulty, "none", STALLING)
    assert failures(verification.decoder(faulty)) == {}


@pytest.mark.parametrize(
    ("fault", "pauses", "message"),
    [
        ("flips_a_bit", Pauses(), "block 2, row 5, column 1"),
        ("ignores_erasures", Pauses(), "disagree in block"),
        ("wrong_row_count", Pauses(), "count of rows"),
        ("late_verdict", Pauses(), "verdict differs .* beat 0"),
        ("no_tlast", Pauses(), "m_axis_tlast is wrong in block 0, beat 28"),
        ("stalls", Pauses(), "number of clocks"),
        ("extra_beat", Pauses(), "a beat too many"),
        ("needs_more_input", Pauses(), "hangs"),
        ("drops_valid", STALLING, "m_axis_tvalid fell"),
        ("changes_held_beat", STALLING, "changed before the beat was taken"),
    ],
)
def test_the_harness_catches(config, faulty, fault, pauses, message):
    with pytest.raises(ToolError, match=message):
        run_harness(config, faulty, fault, pauses)


def test_the_harness_does_not_trust_the_copy_that_drains_a_batch(config, faulty):
    cases = next(mixed_cases(config, 10, seed=0))
    with Simulation(config, design=faulty, plusargs=["+fault=leaks_the_input"]) as simulation:
        simulation.decode(cases.received)
        with pytest.raises(ToolError, match="whether more input follows"):
            simulation.decode(cases.received)


@pytest.mark.parametrize(
    ("fault", "test", "message"),
    [
        ("flips_a_bit", "every_pattern_back_to_back", r"block 2 \(\w+\), row 5, column 1"),
        ("late_verdict", "every_pattern_back_to_back", "verdict differs"),
        ("stalls", "every_pattern_back_to_back", "clocks apart"),
        ("needs_more_input", "lone_blocks_come_out_unaided", "hangs"),
        ("extra_beat", "every_pattern_back_to_back", "a beat too many"),
        ("drops_valid", "pauses/side=output", "m_axis_tvalid fell"),
        ("changes_held_beat", "pauses/side=both", "changed before"),
        ("waits_for_ready", "a_full_core_loses_nothing", "waits for m_axis_tready|hangs"),
        ("ignores_reset", "reset_in_mid_block", ""),
    ],
)
def test_the_decoder_bench_catches(verification, faulty, monkeypatch, fault, test, message):
    monkeypatch.setenv("COCOTB_TEST_FILTER", test)
    found = failures(verification.decoder(faulty, [f"+fault={fault}"]))
    assert re.search(message, found[test])


def test_a_broken_stage_fails_its_own_bench_and_no_other(verification):
    stages = ["syndromes", "array", "chien", "values", "failure_detector", "buffer", "corrector"]
    rack, _ = verification.rack
    operators = [m for m in find_mutations(rack.verilog) if m.kind == "operator"]
    mutants = [[m for m in operators if m.module.split(".")[0] == stage] for stage in stages]
    design = with_mutants(rack, mutants)

    assert failures(verification.stages(design)) == {}
    for index, stage in enumerate(stages):
        assert list(failures(verification.stages(design, plusargs_for(index)))) == [stage]
