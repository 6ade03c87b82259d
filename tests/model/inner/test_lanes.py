"""Each way to permute lanes that this CPU can run."""

import numpy as np
import pytest
from numba import njit

from irsfec.model.fast.inner.lanes import LANES, PERMUTES, load, store


@pytest.mark.parametrize("method", PERMUTES)
def test_every_lane_can_take_any_other(method):
    permute = PERMUTES[method]

    @njit
    def apply(rows, orders):
        for row in range(len(rows)):
            store(rows, row, permute(load(rows, row), load(orders, row)))

    rng = np.random.default_rng(0)
    rotations = np.add.outer(np.arange(LANES), np.arange(LANES)) % LANES
    orders = np.vstack([rotations, rng.integers(0, LANES, (100, LANES))]).astype(np.int16)
    rows = rng.integers(-(1 << 15), 1 << 15, orders.shape, np.int16)
    expected = np.take_along_axis(rows, orders, axis=1)
    apply(rows, orders)
    assert np.array_equal(rows, expected)
