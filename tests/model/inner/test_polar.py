import os
import subprocess
import sys
from itertools import pairwise

import numpy as np
import pytest

from irsfec.model.fast.inner.polar import PolarCode
from irsfec.model.golden.inner.polar import Polar, generator, remainder
from irsfec.model.polar_design import REPETITION_SPAN
from irsfec.sim.link.awgn import transmit
from irsfec.sim.link.channels import CRC_POLYNOMIALS, noise_deviation


def send(code, deviation, words, seed=1):
    rng = np.random.default_rng(seed)
    data = rng.integers(0, 2, (code.data_bits, words), dtype=np.uint8)
    return data, transmit(code.encode(data), deviation, rng)


def by_word(groups):
    return groups.transpose(0, 2, 1).reshape(-1, groups.shape[1]).astype(int)


@pytest.mark.parametrize("crc", [1, *CRC_POLYNOMIALS.values()])
def test_codewords_are_the_transform_of_data_crc_and_zeros(crc):
    code = PolarCode(64, 30, 0.8, crc)
    data = np.random.default_rng(1).integers(0, 2, (30, 45), dtype=np.uint8)
    sources = (by_word(code.encode(data)) @ generator(64) % 2)[:45]
    assert (sources[:, code.carriers[:30]] == data.T).all()
    assert not np.delete(sources, code.carriers, axis=1).any()
    assert not any(remainder(word, crc) for word in sources[:, code.carriers])


@pytest.mark.parametrize(
    "crc, repeat, list_size",
    [(1, False, 1), (1, True, 1), (0x43, False, 1), (0x43, False, 5), (0x11021, False, 32)],
)
def test_the_decoders_against_the_golden_model(crc, repeat, list_size):
    code = PolarCode(64, 24, 0.95, crc, repeat)
    data, samples = send(code, 0.95, 64)
    # Finer samples, so that ties, which the two may break differently, do not occur.
    samples = 4 * samples + np.random.default_rng(2).integers(-3, 4, samples.shape, dtype=np.int16)
    decoded, failed = code.decode(samples, list_size)
    golden = Polar(64, code.carriers, code.repetitions, crc)
    assert [golden.encode(word) for word in data.T] == by_word(code.encode(data)).tolist()
    expected = [golden.decode(word, list_size) for word in by_word(samples)]
    assert list(zip(decoded.T.tolist(), failed.tolist(), strict=True)) == expected
    assert 0 < (decoded != data).any(axis=0).sum() < 60
    assert bool(code.repetitions) == repeat


@pytest.mark.parametrize("length, data_bits", [(4, 3), (8, 3), (128, 40), (256, 128), (1024, 512)])
@pytest.mark.parametrize("deviation", [0.02, 0.8, 20])
def test_repetition_blocks_are_short_apart_and_decodable(length, data_bits, deviation):
    code = PolarCode(length, data_bits, deviation, repeat=True)
    assert all(0 < copy - carrier <= REPETITION_SPAN for carrier, copy in code.repetitions)
    assert all(earlier[1] < later[0] for earlier, later in pairwise(code.repetitions))
    data, samples = send(code, 0.1, 32)
    assert (code.decode(samples)[0] == data).all()


@pytest.mark.parametrize(
    "ebn0, words, reference", [(3, 32_000, 1.43e-1), (4, 128_000, 1.82e-2), (5, 960_000, 1.16e-3)]
)
def test_the_128_96_code_against_aff3ct(ebn0, words, reference):
    deviation, errors = noise_deviation(ebn0, 96 / 128), 0
    code = PolarCode(128, 96, deviation)
    for seed in range(words // 16_000):
        data, samples = send(code, deviation, 16_000, seed)
        errors += np.count_nonzero((code.decode(samples)[0] != data).any(axis=0))
    print(f"{ebn0} dB: {errors / words:.2e}")
    assert errors / words == pytest.approx(reference, rel=0.12)


@pytest.mark.slow
def test_a_processor_without_wide_vectors_gives_the_same_bits(tmp_path):
    code = PolarCode(256, 128, 0.85, 0x43)
    _, samples = send(code, 0.85, 64)
    np.save(tmp_path / "samples.npy", samples)
    script = (
        "import numpy as np; from irsfec.model.fast.inner.polar import PolarCode;"
        "np.save('data.npy', PolarCode(256, 128, 0.85, 0x43).decode(np.load('samples.npy'), 32)[0])"
    )
    generic = {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=os.environ | generic, check=True
    )
    assert (np.load(tmp_path / "data.npy") == code.decode(samples, 32)[0]).all()
