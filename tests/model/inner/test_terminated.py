from itertools import product

import numpy as np
import pytest

from irsfec.model.fast.inner.terminated import decode, encode
from irsfec.sim.link.awgn import AMPLITUDE, NOISE_LIMIT, transmit
from irsfec.sim.link.channels import noise_deviation


def test_the_impulse_response_is_171_and_133():
    (response,) = encode(np.ones((1, 1), dtype=np.uint8))
    assert [int("".join(map(str, output)), 2) for output in response] == [0o171, 0o133]


@pytest.mark.parametrize("hard", [False, True])
def test_no_codeword_is_likelier_than_the_decoded_one(hard):
    rng = np.random.default_rng(1)
    codewords = encode(np.array(list(product((0, 1), repeat=11)), dtype=np.uint8))
    samples = transmit(rng.choice(codewords, 500), 1.3, rng)
    samples = np.sign(samples) if hard else samples
    best = np.einsum("fij,cij->fc", samples, 2 * codewords.astype(int) - 1).max(axis=1)
    found = (samples * (2 * encode(decode(samples)).astype(int) - 1)).sum(axis=(1, 2))
    assert (found == best).all()


def test_the_largest_samples_do_not_overflow_in_a_long_frame():
    bits = np.random.default_rng(2).integers(0, 2, (2, 50_000), dtype=np.uint8)
    samples = (AMPLITUDE + NOISE_LIMIT) * (2 * encode(bits).astype(np.int16) - 1)
    samples[:, 0, ::9] *= -1
    assert (decode(samples) == bits).all()


@pytest.mark.parametrize(
    "ebn0, frames, reference", [(2, 20_000, 7.18e-2), (3, 100_000, 1.00e-2), (4, 500_000, 7.28e-4)]
)
def test_frames_of_64_bits_against_aff3ct(ebn0, frames, reference):
    rng, errors = np.random.default_rng(3), 0
    for _ in range(frames // 10_000):
        bits = rng.integers(0, 2, (10_000, 64), dtype=np.uint8)
        samples = transmit(encode(bits), noise_deviation(ebn0, 64 / 140), rng)
        errors += np.count_nonzero((decode(samples) != bits).any(axis=1))
    print(f"{ebn0} dB: {errors / frames:.2e}")
    assert errors / frames == pytest.approx(reference, rel=0.2)
