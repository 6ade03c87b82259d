"""QPSK without an inner code, in every way in which a demodulator can lock."""

from dataclasses import replace

import numpy as np
import pytest

from irsfec.capture import Format
from irsfec.capture.randomizers import sequence

SENTINEL, AQUA = Format.of_link("sentinel-6"), Format.of_link("aqua-db")


def locked(symbols, quarter_turns=0, mirrored=False, q_late=0):
    """The pairs as complex numbers. OQPSK's demodulator may pair an I with a neighbour's Q."""
    i, q = symbols[0::2], np.roll(symbols[1::2], q_late)
    points = (i + 1j * q * (-1 if mirrored else 1)) * 1j**quarter_turns
    return np.column_stack([points.real, points.imag]).ravel()


def payloads_for(form, count, seed=0):
    rng = np.random.default_rng(seed)
    return [rng.bytes(form.code.k * form.code.depth) for _ in range(count)]


@pytest.mark.parametrize(
    "form", [SENTINEL, AQUA, replace(SENTINEL, nrzm=True)], ids=lambda f: f.flags
)
@pytest.mark.parametrize("lead", [100, 101])
def test_the_first_lock_costs_no_frame(symbols_of, noisy, as_file, receive, form, lead):
    sent, rng = payloads_for(form, 3), np.random.default_rng(lead)
    clean = np.pad(symbols_of(form, b"".join(sent)), 4, constant_values=-1)
    ways = [(turns, mirrored, 0) for turns in range(4) for mirrored in (False, True)]
    for way in [*ways, (0, False, 1), (1, False, 1), (0, False, -1), (3, True, 1)]:
        symbols = noisy(form, np.pad(locked(clean, *way), lead), 8, rng)
        assert receive(form, as_file(form, symbols), effort=0).good == sent, way


@pytest.mark.parametrize("form", [SENTINEL, AQUA], ids=["sentinel", "aqua"])
@pytest.mark.parametrize("jump", [(1, False), (0, True), (3, True)], ids=str)
def test_a_jump_costs_only_its_frame(symbols_of, noisy, as_file, receive, form, jump):
    """With Q inverted from just behind its marker on, a frame is another codeword."""
    sent, rng, stride = payloads_for(form, 6), np.random.default_rng(1), 8 * form.stride
    clean = symbols_of(form, b"".join(sent))
    for place in (0, 16, 34, 200, stride // 2, stride - 100):
        at = 2 * stride + place
        data = as_file(form, noisy(form, np.append(clean[:at], locked(clean[at:], *jump)), 8, rng))
        good = receive(form, data).good
        hit = {1, 2} if place < 32 else {2}
        assert set(good) <= set(sent) and {sent.index(x) for x in set(sent) - set(good)} <= hit
        assert receive(form, data, step=1316).good == good


def test_bursts_each_have_their_own_phase(symbols_of, noisy, as_file, receive):
    sent, rng, parts = payloads_for(SENTINEL, 8), np.random.default_rng(2), []
    for turns, payload in enumerate(sent):
        parts += [np.zeros(rng.integers(200, 50_000)), locked(symbols_of(SENTINEL, payload), turns)]
    data = as_file(SENTINEL, noisy(SENTINEL, np.concatenate([*parts, np.zeros(99)]), 9, rng))
    assert receive(SENTINEL, data, effort=0).good == sent
    assert receive(SENTINEL, data, step=4001, effort=0).good == sent


def test_a_word_that_recurs_in_idle_frames_does_not_keep_the_lock(symbols_of, as_file, receive):
    """It is the marker with Q inverted and two wrong bits, and the capture starts before it."""
    word = (int.from_bytes(SENTINEL.marker) ^ 0x55555555 ^ 0x101).to_bytes(4)
    idle = np.zeros(1115, np.uint8)
    idle[500:504] = np.frombuffer(word, np.uint8) ^ sequence("255", 504)[500:]
    symbols = symbols_of(SENTINEL, idle.tobytes() * 6)[1000:]
    assert receive(SENTINEL, as_file(SENTINEL, symbols)).good == [idle.tobytes()] * 5


@pytest.mark.parametrize(("form", "ebn0"), [(SENTINEL, 5.3), (AQUA, 5.7)], ids=["sentinel", "aqua"])
def test_soft_decoding_gains_and_the_signal_is_measured(
    symbols_of, noisy, as_file, receive, form, ebn0
):
    sent, rng = payloads_for(form, 20), np.random.default_rng(3)
    data = as_file(form, noisy(form, locked(symbols_of(form, b"".join(sent)), 1), ebn0, rng))
    soft = receive(form, data)
    assert set(soft.good) <= set(sent)
    assert len(soft.good) >= len(receive(form, data, effort=0).good) + 8
    assert np.mean([frame.ebn0 for frame in soft.frames]) == pytest.approx(ebn0, abs=0.3)


@pytest.mark.parametrize("form", [SENTINEL, AQUA], ids=["sentinel", "aqua"])
def test_hard_bits_and_a_short_last_frame(symbols_of, send, as_file, receive, form):
    hard = replace(form, soft="none")
    sent, data = send(hard, 2.5)
    assert receive(hard, data).good == sent
    assert receive(form, send(form, 2.5)[1]).good == sent
    turned = locked(symbols_of(hard, b"".join(sent[:2])), 1)
    assert receive(hard, as_file(hard, turned)).good == sent[:2]
