"""`auto` does not believe a collaborative result that chance explains, and keeps its promise."""

from dataclasses import replace

import numpy as np
import pytest

from irsfec.capture import Format
from irsfec.capture.decoding.hard import SoftwareDecoder
from irsfec.model import Code, Status, fast
from irsfec.sim.link.corruption import bad_rows


def test_a_column_that_picks_rows_of_its_own_is_flagged():
    """One column is noise, and the others share ten bad rows."""
    code, rng = Code.preset("ccsds-e8"), np.random.default_rng(1)
    received = np.zeros((4000, code.n, code.depth), np.uint8)
    received[:, :10] = rng.integers(1, 256, (4000, 10, code.depth))
    received[..., 2] = rng.integers(0, 256, (4000, code.n))
    assert np.count_nonzero(fast.decode(code, received).status != Status.FAILED) > 100
    vetted = SoftwareDecoder(Format(code)).probe(received, None)
    assert (vetted.status == Status.FAILED).all()
    assert np.array_equal(vetted.blocks[..., 2], received[..., 2])


@pytest.mark.parametrize("depth", [2, 3, 4, 5, 8, 16])
@pytest.mark.parametrize("name", ["dvb", "ccsds", "dab-plus"])
def test_bad_rows_are_corrected_as_without_the_count(name, depth):
    code, rng = Code.preset(name, depth=depth), np.random.default_rng(depth)
    most = min(depth * code.parity // (depth + 1), code.parity - 1)
    received = bad_rows(code, np.zeros((500, code.n, depth), np.uint8), most, rng)
    alone = fast.decode(code, received).status != Status.FAILED
    vetted = SoftwareDecoder(Format(code)).probe(received, None).status != Status.FAILED
    assert alone.mean() > 0.98 and np.array_equal(vetted, alone)


def test_a_weak_recording_gives_no_wrong_frame(receive, outside_data):
    form = Format.of_link("jason-3")
    form = replace(form, code=replace(form.code, basis="conventional"))
    sent = (outside_data / "jason_weak.payload.bin").read_bytes()
    found = receive(form, (outside_data / "jason_weak.s").read_bytes(), effort=0)
    assert len(found.frames) == 5 and all(payload in sent for payload in found.good)
