import numpy as np
import pytest
from scipy.stats import chisquare, norm

from irsfec.sim.link.awgn import AMPLITUDE, NOISE_LIMIT, transmit


def test_the_noise_is_gaussian_far_into_both_tails():
    deviation, rng = 0.8, np.random.default_rng(1)
    zeros, counts = np.zeros(4_000_001, dtype=np.uint8), 0
    for _ in range(25):
        noise = transmit(zeros, deviation, rng) + AMPLITUDE
        counts += np.bincount((noise + NOISE_LIMIT) // 2, minlength=NOISE_LIMIT + 1)
    # Every value up to 4.5 deviations, then one bin up to 5 and one beyond: 3e-7 of all samples.
    edges = np.array([-256, *range(-230, 232, 2), 256])
    observed = np.add.reduceat(counts, [0, *(edges + NOISE_LIMIT + 1) // 2])
    expected = np.diff([0, *norm.cdf(edges / (AMPLITUDE * deviation)), 1]) * counts.sum()
    assert chisquare(observed, expected).pvalue > 0.001
    for tail in (slice(0, 2), slice(-2, None)):
        assert observed[tail].sum() == pytest.approx(expected[tail].sum(), rel=0.2)
        assert observed[tail].min() > 10


def test_samples_are_independent_of_their_neighbours_and_of_the_next_call():
    rng = np.random.default_rng(2)
    first, second = (transmit(np.zeros(400_000, dtype=np.uint8), 1, rng) for _ in range(2))
    shifted = [first, second, *(np.roll(first, lag) for lag in (1, 2, 3, 4))]
    assert np.abs(np.corrcoef(shifted) - np.eye(6)).max() < 0.006


def test_the_sign_is_the_bit_and_no_sample_is_zero():
    rng = np.random.default_rng(3)
    bits = rng.integers(0, 2, (3, 1001), dtype=np.uint8)
    assert ((transmit(bits, 0.01, rng) > 0) == bits).all()
    noisy = transmit(bits, 50, rng)
    assert (noisy % 2 == 1).all()
    assert np.abs(noisy).max() == AMPLITUDE + NOISE_LIMIT
