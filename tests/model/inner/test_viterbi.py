import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise, product

import numpy as np
import pytest

from irsfec.model import Convolutional
from irsfec.model.convolutional import AMPLITUDE, FIT_STEPS, RATES, WINDOW
from irsfec.model.fast.inner import terminated
from irsfec.model.fast.inner.convolutional import depuncture, encode, puncture
from irsfec.model.fast.inner.viterbi import FULL_LOAD, Load, LoadCutter, decode
from irsfec.model.golden.inner import convolutional as golden_code
from irsfec.model.golden.inner import viterbi as golden
from irsfec.sim.link.channels import noise_deviation

HALF = Convolutional()


def receive(code, bits, ebn0, rng):
    sent = puncture(code, encode(bits))
    soft = 2.0 * sent - 1 + rng.normal(0, noise_deviation(ebn0, code.ratio), len(sent))
    soft = np.rint(soft * AMPLITUDE / abs(soft).mean()).clip(-128, 127).astype(np.int8)
    return depuncture(code, soft)[: len(bits)]


def noisy(code, count, ebn0, seed=1):
    rng = np.random.default_rng(seed)
    bits = rng.integers(0, 2, count, dtype=np.uint8)
    return bits, receive(code, bits, ebn0, rng)


def golden_fit(steps, path):
    rows = np.zeros((-(-len(steps) // FIT_STEPS), 4), dtype=int)
    for index, (step, decision) in enumerate(zip(steps, path, strict=True)):
        for symbol, sent in zip(step, decision.sent, strict=True):
            cost = golden.cost(symbol, sent)
            rows[index // FIT_STEPS] += cost > 0, symbol != 0, cost, golden.weight(symbol)
    return rows.tolist()


def test_no_path_is_cheaper_than_the_golden_models():
    rng = np.random.default_rng(1)
    words = product(golden.STATES, product((0, 1), repeat=7))
    paths = np.array([golden_code.encode(bits, state) for state, bits in words])
    for steps in rng.integers(-40, 41, (30, 7, 2)):
        costs = (((steps > 0) != paths) * ((abs(steps) + 1) // 2)).sum(axis=(1, 2))
        found = golden.cheapest_path(steps.tolist())
        assert golden_fit(steps.tolist(), found)[0][2] == costs.min()
        assert [decision.sent for decision in found][6:] == golden_code.encode(
            decision.bit for decision in found
        )[6:]


@pytest.mark.parametrize("rate", ["1/2", "3/4", "7/8"])
def test_the_kernel_gives_the_golden_bits_and_fit(rate):
    code, rng = Convolutional(rate), np.random.default_rng(2)
    _, steps = noisy(code, WINDOW + 333, 1)
    # Noise across the windows' border, where a wrong overlap would show, and a silence.
    steps[WINDOW - 300 : WINDOW + 200] = rng.integers(-128, 128, (500, 2))
    steps[500:600] = 0
    expected, path = golden.decode(code, steps.tolist()), decode(code, steps)
    assert path.bits.tolist() == [decision.bit for decision in expected]
    fit = np.stack([path.errors, path.symbols, path.cost, path.weight], axis=1)
    assert fit.tolist() == golden_fit(steps.tolist(), expected)


def test_every_lane_gives_the_golden_result_with_ties_and_saturation():
    rng = np.random.default_rng(3)
    alphabets = [
        [-128, 127],
        [-1, 0, 1],
        [-32, 32],
        range(-128, 128),
        [-128],
        [127],
        [-62, 63],
        [0],
    ]
    steps = np.vstack([rng.choice(values, (256, 2)) for values in alphabets]).astype(np.int8)
    steps[: HALF.overlap] = 0
    expected = golden.decode(HALF, steps.tolist())
    found = decode(HALF, np.tile(steps, (131, 1)))
    assert found.bits.tolist() == 131 * [decision.bit for decision in expected]
    assert found.fit.tolist() == 131 * golden_fit(steps.tolist(), expected)


@pytest.mark.parametrize("rate", RATES)
def test_the_bits_do_not_depend_on_chunks_or_threads(rate):
    code, rng = Convolutional(rate), np.random.default_rng(4)
    steps = rng.integers(-60, 61, (18 * FULL_LOAD + 77, 2), dtype=np.int8)
    whole, edge = decode(code, steps), WINDOW + code.overlap
    cuts = [0, 0, 1, edge - 1, edge, *sorted(rng.integers(edge, len(steps), 40)), len(steps)]
    stream, loads = LoadCutter(code), []
    for start, stop in pairwise(cuts):
        stream.room(stop - start)[:] = steps[start:stop]
        loads += [stream.take(FULL_LOAD), stream.take()]
        assert stream.rest().length == stop - sum(load.length for load in loads) < edge
    loads.append(stream.rest())
    with ThreadPoolExecutor(2) as pool:
        paths = list(pool.map(Load.decode, loads))
    assert np.array_equal(np.concatenate([load.steps for load in loads]), steps)
    assert np.array_equal(np.concatenate([path.bits for path in paths]), whole.bits)
    assert np.array_equal(np.concatenate([path.fit for path in paths]), whole.fit)


@pytest.mark.parametrize("count", [0, 1, 7, 100, WINDOW, WINDOW + 1])
def test_a_clean_stream_is_right_to_its_last_bit(count):
    bits, steps = noisy(HALF, 20 + count, 30)
    assert np.array_equal(decode(HALF, steps, 20).bits, bits[20:])


@pytest.mark.parametrize("rate, ebn0", [("1/2", 1.5), ("3/4", 2.8), ("7/8", 3.9)])
def test_windows_and_rounding_cost_next_to_nothing(rate, ebn0):
    """The reference traces back over the whole stream. 0.05 dB would be 12 % more errors."""
    code, rng = Convolutional(rate), np.random.default_rng(5)
    bits = np.pad(rng.integers(0, 2, 2_100_000 - 6, dtype=np.uint8), (0, 6))
    steps = receive(code, bits, ebn0, rng)
    best = terminated.decode(np.ascontiguousarray(steps.T[None], dtype=np.int16))[0]
    fewest = np.count_nonzero(best != bits[:-6])
    assert 5000 < np.count_nonzero(decode(code, steps).bits != bits) < 1.05 * fewest


def test_the_fit_tells_the_right_pairing_at_1_5_db():
    _, steps = noisy(HALF, 32 * 2048 + 1, 1.5)
    shares = []
    for shift in (0, 1):
        path = decode(HALF, steps.ravel()[shift : shift - 2].reshape(-1, 2))
        shares.append(path.cost.reshape(32, -1).sum(1) / path.weight.reshape(32, -1).sum(1))
    assert shares[0].max() < shares[1].min()


def test_steps_of_another_type_are_refused():
    with pytest.raises(ValueError, match="int8"):
        decode(HALF, np.zeros((10, 2), dtype=np.int16))


@pytest.mark.slow
def test_the_portable_path_gives_the_same_bits(tmp_path):
    _, steps = noisy(HALF, 100_000, 0)
    np.save(tmp_path / "steps.npy", steps)
    script = (
        "import numpy as np; from irsfec.model import Convolutional;"
        "from irsfec.model.fast.inner.viterbi import LANES, decode; assert LANES == 16;"
        "path = decode(Convolutional(), np.load('steps.npy'));"
        "np.savez('path.npz', packed=path.packed, fit=path.fit)"
    )
    generic = {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=os.environ | generic, check=True
    )
    found, expected = np.load(tmp_path / "path.npz"), decode(HALF, steps)
    assert np.array_equal(found["packed"], expected.packed)
    assert np.array_equal(found["fit"], expected.fit)
