"""The column path in whole cores of real size, under Verilator."""

import numpy as np
import pytest

from irsfec.hdl.config import CoreConfig
from irsfec.hdl.schedule import timing
from irsfec.model import PRESETS, Code, Status, encode
from irsfec.sim.rtl.compare import check_against_model
from irsfec.sim.rtl.runner import Simulation

soak = pytest.mark.soak


def scattered_errors(code, count, rng):
    """Blocks whose columns have t errors, or up to t, or up to t + 2, by turns."""
    t = code.parity // 2
    payload = rng.integers(code.field.size, size=(count, code.k, code.depth), dtype=np.uint8)
    blocks = encode(code, payload)
    for index, block in enumerate(blocks):
        low, high = [(t, t), (0, t), (0, t + 2)][index % 3]
        for column in block.T:
            rows = rng.choice(code.n, rng.integers(low, high + 1), replace=False)
            column[rows] ^= rng.integers(1, code.field.size, len(rows), dtype=np.uint8)
    return blocks


@pytest.mark.parametrize(
    ("code", "decoder"),
    [
        (PRESETS["dvb"], "auto"),
        pytest.param(PRESETS["dvb"], "columns", marks=soak),
        pytest.param(PRESETS["ccsds"], "columns", marks=soak),
        pytest.param(Code(255, 191, depth=3, first_root=1), "columns", marks=soak),
        pytest.param(Code(63, 60, depth=64, poly=0x43, root_step=5), "columns", marks=soak),
    ],
    ids=str,
)
def test_scattered_errors_back_to_back(code, decoder):
    config = CoreConfig(code, decoder)
    received = scattered_errors(code, 150, np.random.default_rng(7))

    with Simulation(config) as simulation:
        decoded = simulation.decode(received)
        clocks = (simulation.input_stalls, simulation.latency)

    check_against_model(config, received, None, decoded)
    assert clocks == (0, timing(config).latency)
    failed = (decoded.status == Status.FAILED).reshape(-1, 3)
    assert not failed[:, :2].any() and failed[:, 2].any()
