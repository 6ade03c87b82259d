"""The stages of an attempt, so small that every rare case is common."""

import numpy as np
import pytest

from irsfec.hdl import CoreConfig
from irsfec.hdl.soft.plan import AttemptPlan
from irsfec.model import Code
from irsfec.model.fast.soft_core import attempt
from irsfec.model.soft_core.rescue import column_of_bits
from irsfec.model.soft_core.sizes import AttemptSizes, SoftCore
from irsfec.sim.link.soft_core import NoisyLink
from irsfec.sim.rtl.benches import soft_attempt
from irsfec.sim.rtl.benches.rack import rack_of
from irsfec.sim.rtl.lengths import shortened
from irsfec.sim.rtl.verify import Verification

PLANS = [
    AttemptPlan(Code.preset("ccsds", n=14, k=10, depth=1), AttemptSizes(4, 32, 8, 6), 3, stages=5),
    pytest.param(AttemptPlan(Code(12, 9), AttemptSizes(3, 64, 4, 2), 5, 1), marks=pytest.mark.soak),
]


def columns_for(plan, count):
    """Of all lengths. Some have few directions or none, and some have values of several bits."""
    rng, columns, accepted = np.random.default_rng(0), [], 0
    for number in range(count):
        code = shortened(plan.code, plan.code.n - number % 4)
        link = NoisyLink(SoftCore(code, plan.price_bits + 1), 3.5)
        column = column_of_bits(link.core, link.soft_bits(link.blocks(1, rng), rng)[0, :, 0])
        if number % 3 == 0:
            column.values[:, :-1] ^= column.values[:, 1:]
        if number % 5 == 4:
            column.values[column.prices >= number // 5] = 0
        accepted += attempt(plan.search, code, column) is not None
        columns.append(column)
    assert count // 5 < accepted < count - count // 5
    return columns


@pytest.mark.parametrize("plan", PLANS)
def test_each_stage_and_all_together(plan, tmp_path):
    columns = columns_for(plan, 16)
    writers = [
        *soft_attempt.writers(plan, columns, 0),
        soft_attempt.whole_attempt(plan, columns, 0),
    ]

    outcomes = Verification(CoreConfig(plan.code), tmp_path).play(*rack_of(writers, plan))

    assert [outcome.failure for outcome in outcomes] == [None] * 5
