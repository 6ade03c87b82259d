"""The bound on a column's cost, and the long runs."""

from pathlib import Path

import numpy as np
import pytest

from irsfec.model import Code, Status, fast
from irsfec.model.soft.frames import SoftDecoder
from irsfec.sim.link.channels import Channel
from irsfec.sim.link.frames import simulate, soft_batch
from irsfec.sim.link.results import read_results
from irsfec.sim.link.task import Counts, Task


def test_a_loosened_bound_lets_no_more_wrong_columns_pass_than_it_says():
    """With so few checks, the search finds most of the codewords that are cheap enough."""
    sent, received, symbols = soft_batch(Task(Code(16, 10), Channel.named("bpsk"), 0, "auto"), 0)

    def wrong(margin, columns):
        decoder = SoftDecoder(1, margin=margin)
        results = {i: decoder.decode(*symbols(i), received[i], {}) for i in columns}
        return [i for i, r in results.items() if r and not np.array_equal(r[0], sent[i])]

    without_margin = wrong(0, range(1024))
    assert len(without_margin) > 10
    for margin in (7, 10, 40):
        assert len(wrong(margin, without_margin)) <= 1024 >> margin


def test_a_miscorrection_of_the_collaborative_decoder_is_replaced():
    code = Code.preset("ccsds")
    sent, received, symbols = soft_batch(Task(code, Channel.named("conv"), 1.8, "auto"), 263)
    hard = fast.decode(code, received[10])
    assert hard.status[0] == Status.CORRECTED and not np.array_equal(hard.blocks[0], sent[10])
    soft = SoftDecoder(1).rescue(received[10:11], hard, lambda _: symbols(10))
    np.testing.assert_array_equal(soft.blocks[0], sent[10])


@pytest.mark.soak
@pytest.mark.parametrize(
    ("ebn0", "frames", "least_lost", "most_lost"),
    [
        (1.6, 10_240, 0, 0.02),
        (1.7, 40_960, 0, 0.005),
        (1.8, 153_600, 0, 0.001),
        (1, 20_480, 0.99, 1),
    ],
)
def test_no_frame_is_wrong(ebn0, frames, least_lost, most_lost):
    task = Task(Code.preset("ccsds"), Channel.named("conv"), ebn0, "auto", effort=3)
    counts = Counts(*simulate(task, 0, frames).sum(axis=0).tolist())
    print(task, counts)
    assert counts.miscorrections == 0
    assert counts == read_results(Path(__file__).parents[3] / "docs/data/soft.csv")[task]
    assert least_lost <= counts.failures / frames <= most_lost
