"""A large chunk is worked through in slices, which threads may share."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from irsfec.capture import Format
from irsfec.capture.inner.viterbi import ViterbiStage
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
    expected = read_all(form, data, len(data) // 50)
    stage = ViterbiStage(form, Threads(helper, count) if count > 1 else ONE_THREAD)
    (first,), (last,) = stage.push(np.frombuffer(data, np.uint8)), stage.flush()
    assert expected.end - 8 * len(first.data) < 8000
    assert np.array_equal(np.append(first.data, last.data), expected.data)
    steps = first.soft.followed_by([last.soft]).steps(0, expected.end)
    assert np.array_equal(steps, expected.steps(0, expected.end))


@pytest.mark.parametrize("chunks", [1, 2, 5])
def test_reading_ahead_gives_the_same_bits_one_chunk_later(
    symbols_of, noisy, as_file, read_all, helper, chunks
):
    form, rng = Format(PRESETS["ccsds"], "cadu", soft="int8", inner="1/2"), np.random.default_rng(2)
    symbols = noisy(form, symbols_of(form, rng.bytes(220 * 1115)), 4.5, rng)
    data = as_file(form, np.delete(symbols, 1_500_000))[:-5]
    expected = read_all(form, data, len(data) // 50)
    stage = ViterbiStage(form, Threads(helper, 2, reads_ahead=True))
    given = [stage.push(chunk) for chunk in np.array_split(np.frombuffer(data, np.uint8), chunks)]
    assert list(map(len, given)) == [0] + [1] * (chunks - 1)
    pieces = [piece for each in [*given, stage.flush()] for piece in each]
    assert np.array_equal(np.concatenate([piece.data for piece in pieces]), expected.data)
    assert pieces[-1].missing == -expected.end % 8
