"""Whole cores with the soft stage."""

from random import Random

import numpy as np
import pytest

from irsfec.flow.flags import core_flags
from irsfec.hdl import CoreConfig
from irsfec.hdl.serial.plan import Plan
from irsfec.model import Code
from irsfec.model.errors import ToolError
from irsfec.model.soft_core.rescue import hard_bytes
from irsfec.sim.link.soft_core import NoisyLink
from irsfec.sim.rtl.benches.soft import weak_blocks
from irsfec.sim.rtl.runner import Simulation
from irsfec.sim.rtl.soft import check_soft_result
from irsfec.sim.rtl.verify import Verification

#: The shortest code with which the serial core keeps line rate.
SMALL = CoreConfig(Code(79, 63, 2), variable_length=True, soft_decode=True, stages=5)


def random_config(seed):
    rng = Random(seed)
    name, parity = rng.choice([("ccsds", 32), ("ccsds-e8", 16), ("g709", 16)])
    n = rng.choice([255, rng.randint(parity + 1, 255)])
    return CoreConfig(
        Code.preset(name, n=n, depth=rng.choice([1, 1, rng.randint(2, 8)])),
        stages=rng.choice([None, rng.randint(1, 24)]),
        variable_length=rng.random() < 0.5,
        counters=rng.random() < 0.3,
        soft_bits=rng.randint(3, 6),
        soft_decode=True,
    )


def failures(outcomes):
    return {outcome.name: outcome.failure for outcome in outcomes if outcome.failure}


def test_the_soft_bench(tmp_path):
    assert failures(Verification(SMALL, tmp_path).soft()) == {}


def test_an_attempt_takes_about_as_long_as_the_data_sheet_says():
    symbols, _ = weak_blocks(SMALL, 1, np.random.default_rng(0))
    symbols[:, :, 1] = -1
    plan = Plan(SMALL.serial_decoding)
    with Simulation(SMALL) as simulation:
        assert simulation.decode(hard_bytes(symbols), symbols=symbols).rescued.all()
    assert simulation.latency - plan.latency == pytest.approx(plan.attempt.usual_clocks, rel=0.1)


def test_a_block_that_is_abandoned_for_a_waiting_source_is_a_fault():
    symbols, _ = weak_blocks(SMALL, 1, np.random.default_rng(0))
    symbols = symbols.repeat(Plan(SMALL.serial_decoding).most_waiting + 1, axis=0)
    with Simulation(SMALL, plusargs=["+hurried"]) as simulation:
        reported = simulation.decode(hard_bytes(symbols), symbols=symbols)
    assert reported.abandoned.tolist() == [True] + [False] * (len(symbols) - 1)
    with pytest.raises(ToolError, match="abandoned block 0 without need"):
        check_soft_result(SMALL, symbols, reported)


@pytest.mark.parametrize("bits", [4, 6])
def test_the_flags_name_the_soft_bits_unless_they_are_the_default(bits):
    flags = core_flags(CoreConfig(SMALL.code, soft_decode=True, soft_bits=bits))
    assert flags.endswith("--soft-bits 4 --soft-decode" if bits == 4 else "columns --soft-decode")


@pytest.mark.soak
@pytest.mark.parametrize("seed", range(12))
def test_every_bench_of_a_random_core(seed, tmp_path):
    verification = Verification(random_config(seed), tmp_path, seed)
    benches = verification.stages, verification.decoder, verification.soft, verification.receiver
    assert failures(outcome for bench in benches for outcome in bench()) == {}


@pytest.mark.soak
def test_no_wrong_frame_where_many_are_lost():
    config, rng = (
        CoreConfig(Code.preset("ccsds", depth=1), soft_decode=True),
        np.random.default_rng(0),
    )
    link = NoisyLink(config.soft, 4.4)
    sent = link.blocks(2000, rng)
    symbols = link.soft_bits(sent, rng)
    with Simulation(config) as simulation:
        reported = simulation.decode(hard_bytes(symbols), symbols=symbols)
    check_soft_result(config, symbols, reported)
    good = ~reported.failed_columns[:, 0]
    assert 200 < good.sum() < 1800 and (reported.blocks == sent)[good].all()
