"""A large chunk is worked through in slices, which threads may share."""

from collections import deque
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from irsfec.capture import Format
from irsfec.capture.inner.stage import InnerStage
from irsfec.capture.threads import ONE_THREAD, Threads
from irsfec.model import PRESETS


@pytest.fixture
def helper():
    with ThreadPoolExecutor(1) as pool:
        yield pool


@pytest.mark.parametrize(
    "soft, rate, count", [("int8", "1/2", 1), ("float32", "3/4", 2), ("none", "1/2", 2)]
)
def test_slices_give_the_same_bits_and_all_are_out_before_the_next_read(
    symbols_of, noisy, as_file, read_all, helper, soft, rate, count
):
    form, rng = Format(PRESETS["ccsds"], "cadu", soft=soft, inner=rate), np.random.default_rng(1)
    symbols = noisy(form, symbols_of(form, rng.bytes(220 * 1115)), 4.5, rng)
    data = as_file(form, np.delete(symbols, 1_500_000))
    expected, stage = read_all(form, data, len(data) // 50), InnerStage(form, print)

    def chunks():
        yield np.frombuffer(data, np.uint8)
        assert expected.end - 8 * sum(map(len, pieces)) < 8000

    pieces = []
    stage.threads = Threads(helper, count) if count > 1 else ONE_THREAD
    for piece in stage.pieces(chunks()):
        pieces.append(piece)
    assert len(pieces) <= 3
    assert np.array_equal(np.concatenate(pieces), expected.data)
    assert np.array_equal(stage.history.steps(0, expected.end), expected.steps(0, expected.end))


@pytest.mark.parametrize("chunks", [1, 2, 5])
def test_reading_ahead_gives_the_same_bits_one_chunk_later(
    symbols_of, noisy, as_file, read_all, helper, chunks
):
    form, rng = Format(PRESETS["ccsds"], "cadu", soft="int8", inner="1/2"), np.random.default_rng(2)
    symbols = noisy(form, symbols_of(form, rng.bytes(220 * 1115)), 4.5, rng)
    data = as_file(form, np.delete(symbols, 1_500_000))[:-5]
    expected, stage = read_all(form, data, len(data) // 50), InnerStage(form, print)
    stage.threads = Threads(helper, 2, reads_ahead=True)
    unread = deque(np.array_split(np.frombuffer(data, np.uint8), chunks))
    pieces = stage.pieces(unread.popleft() for _ in range(chunks))
    first = next(pieces)
    assert len(unread) == max(chunks - 2, 0)
    assert np.array_equal(np.concatenate([first, *pieces]), expected.data)
    assert stage.missing == -expected.end % 8
