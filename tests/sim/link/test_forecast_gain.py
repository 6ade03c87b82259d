"""What forecasting must gain on a CCSDS link: `conv` at 2.1 dB."""

import numpy as np
import pytest

from irsfec.model import Code, Forecast, Status, decode, encode
from irsfec.sim.link.channels import Channel
from irsfec.sim.link.transport import make_link


def lost_blocks(depth, count, methods):
    code, rng = Code.preset("ccsds", depth=depth), np.random.default_rng(depth)
    link, lost = make_link(code, Channel.named("conv"), 2.1), np.zeros(len(methods), int)
    for _ in range(count // 200):
        sent = encode(code, rng.integers(0, 256, (200, code.k, depth), dtype=np.uint8))
        received, _ = link(sent, rng)
        for index, (decoder, forecast) in enumerate(methods):
            result = decode(code, received, decoder, forecast=forecast)
            assert ((result.blocks == sent).all(axis=1) | result.failed_columns).all()
            lost[index] += (result.status == Status.FAILED).sum()
    return lost


@pytest.mark.slow
@pytest.mark.parametrize(
    ("depth", "count", "gain"),
    [
        (2, 30_000, 2),
        (4, 10_000, 8),
        (5, 10_000, 15),
        (8, 5_000, 15),
        pytest.param(5, 1_000_000, 50, marks=pytest.mark.soak),
    ],
)
def test_auto_loses_fewer_blocks_than_columns(depth, count, gain):
    classic, forecast = lost_blocks(depth, count, [("columns", False), ("auto", True)])
    assert classic > count / 25 and classic >= gain * forecast


def test_five_retries_lose_ten_times_fewer_blocks():
    classic, forecast = lost_blocks(5, 10_000, [("columns", False), ("columns", Forecast(5))])
    assert classic > 400 and classic >= 10 * forecast
