"""A large chunk is worked through in slices, which threads may share."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import numpy as np
import pytest

from irsfec.capture import Format
from irsfec.capture.inner.stage import InnerStage
from irsfec.model import PRESETS


class NoThreads(ThreadPoolExecutor):
    def submit(self, *_):
        raise RuntimeError("can't start new thread")


@pytest.mark.parametrize(
    "soft, rate, threads",
    [
        ("int8", "1/2", nullcontext),
        ("int8", "1/2", NoThreads),
        ("float32", "3/4", ThreadPoolExecutor),
        ("none", "1/2", ThreadPoolExecutor),
    ],
)
def test_slices_give_the_same_bits_and_all_are_out_before_the_next_read(
    symbols_of, noisy, as_file, read_all, soft, rate, threads
):
    form, rng = Format(PRESETS["ccsds"], "cadu", soft=soft, inner=rate), np.random.default_rng(1)
    symbols = noisy(form, symbols_of(form, rng.bytes(220 * 1115)), 4.5, rng)
    data = as_file(form, np.delete(symbols, 1_500_000))
    expected, stage = read_all(form, data, len(data) // 50), InnerStage(form, print)

    def chunks():
        yield np.frombuffer(data, np.uint8)
        assert expected.end - 8 * sum(map(len, pieces)) < 8000

    pieces = []
    with threads() as stage.pool:
        for piece in stage.pieces(chunks()):
            pieces.append(piece)
    assert len(pieces) <= 3
    assert np.array_equal(np.concatenate(pieces), expected.data)
    assert np.array_equal(stage.history.steps(0, expected.end), expected.steps(0, expected.end))
