"""The serial core through `irsfec sim`, on real frames and on a simulated link."""

import numpy as np
import pytest

from irsfec.hdl import CoreConfig, timing

pytestmark = pytest.mark.rtl


@pytest.mark.parametrize(("name", "frames"), [("meteor_i4_soft", 87), ("meteor_i4_diff", 48)])
def test_forecasting_decodes_more_meteor_frames_than_libfec(irsfec, capture, report, name, frames):
    data = capture(name)
    core = "--serial --decoder columns --forecast"
    irsfec(f"sim in.bin out {data.flags} {core} --keep-parity --report report", status=1)

    on_rtl, decoded = report(), data.blocks("out")
    good = np.array([block["status"] != "failed" for block in on_rtl["blocks"]])
    by_libfec = (data.libfec_errors >= 0).all(axis=1)
    assert good.sum() == frames > by_libfec.sum() and good[by_libfec].all()
    assert (decoded == data.blocks("in.truth.bin"))[good].all()

    clocks = timing(CoreConfig(data.code, serial=True, forecast=True))
    assert on_rtl["input_stalls"] == 0
    assert on_rtl["cycles"] == clocks.latency + len(good) * 255 * 4
