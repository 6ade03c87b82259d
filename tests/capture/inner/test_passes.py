"""Whole passes with all that a demodulator and a channel do. Only frames that are hit are lost."""

from dataclasses import replace

import numpy as np
import pytest

from irsfec.capture import Format
from irsfec.model import Code, Convolutional
from irsfec.model.convolutional import ORDERS, RATES

#: The Eb/N0 at which a classic decoder loses far less than one frame in a million.
SAFE_EBN0 = {"1/2": 3.3, "2/3": 3.9, "3/4": 4.5, "metop": 4.5, "5/6": 5.2, "7/8": 5.8}
FRAMES = 14


def turned(symbols, turns, pairing):
    """By 90 degrees so many times. I is at `pairing`, and at every second symbol from there."""
    symbols = symbols.copy()
    pairs = symbols[pairing:][: (len(symbols) - pairing) // 2 * 2].reshape(-1, 2)
    for _ in range(turns):
        pairs[:] = np.stack([-pairs[:, 1], pairs[:, 0]], axis=1)
    return symbols


def payloads_for(form, rng):
    size = form.code.k * form.code.depth
    payloads = rng.integers(0, 256, (FRAMES, size), np.uint8)
    idle = rng.random(FRAMES) < rng.choice([0, 0.7, 1])
    payloads[idle] = rng.choice([0, 0x55])
    payloads[:, :3] = [[0x7F, 0xFF, number] for number in range(FRAMES)]
    return [payload.tobytes() for payload in payloads]


@pytest.fixture
def check_pass(symbols_of, noisy, as_file, receive):
    def run(rate, seed, **options):
        rng = np.random.default_rng([seed, RATES.index(rate)])
        # With B first, a punctured code is another and a weaker one, which no standard has.
        order = str(rng.choice(ORDERS if rate == "1/2" else ORDERS[:4]))
        code = Code.preset("ccsds", depth=int(rng.choice([2, 4, 5])))
        sent = Format(code, "cadu", inner=Convolutional(rate, order), nrzm=bool(rng.integers(2)))
        soft, scale = [("int8", 0.3), ("int8", 1), ("uint8", 1), ("float32", 1e-9)][rng.integers(4)]
        form = replace(sent, soft=soft, inner=rate if rng.integers(3) else "auto")
        payloads = payloads_for(form, rng)
        symbols = symbols_of(sent, b"".join(payloads))
        per_frame, pairing = len(symbols) / FRAMES, int(rng.integers(2))

        gain, hit = np.ones(len(symbols)), set()
        lost, turns = [], [(0, int(rng.integers(4)))]
        for frame in (3, 7, 11):
            place = int((frame + rng.uniform(0.2, 0.7)) * per_frame) // 2 * 2
            event = rng.choice(["none", "turn", "slip", "fade", "gain"])
            if event == "turn":
                turns.append((place, int(rng.integers(1, 4))))
            elif event == "slip":
                lost += range(place, place + int(rng.integers(1, 3)))
            elif event == "fade":
                symbols[place : place + int(per_frame * rng.choice([0.1, 1.1]))] = 0
                hit.add(frame + 1)
            elif event == "gain":
                gain[place:] *= 10 ** rng.uniform(-2, 2) if soft == "float32" else 1.3
            hit |= {frame} if event in ("turn", "slip", "fade") else set()
        symbols = np.delete(noisy(sent, symbols, SAFE_EBN0[rate], rng) * gain, lost)
        for place, count in turns:
            symbols[place:] = turned(symbols[place:], count, pairing)
        if rng.integers(2):
            symbols[pairing::2] *= -1
        lead, tail = (noisy(sent, np.zeros(n), 0, rng) for n in rng.choice([0, 1, 40_001], 2))
        data = as_file(form, np.concatenate([lead, symbols, tail * gain[-1]]), scale)

        good = receive(form, data, step=int(rng.choice([4099, 1 << 30])), **options).good
        assert set(good) <= set(payloads), f"seed {seed}: a frame that was not sent"
        numbers = [payloads.index(payload) for payload in good]
        assert numbers == sorted(set(numbers)), f"seed {seed}"
        assert set(range(FRAMES)) - set(numbers) <= hit, f"seed {seed}"

    return run


@pytest.mark.parametrize("rate", RATES)
def test_a_pass_loses_only_the_frames_that_are_hit(check_pass, rate):
    for seed in range(8):
        check_pass(rate, seed, effort=0)


@pytest.mark.soak
@pytest.mark.parametrize("rate", RATES)
def test_many_passes(check_pass, rate):
    for seed in range(8, 300):
        check_pass(rate, seed, effort=0 if seed % 10 else 2)


@pytest.mark.parametrize("rate", RATES[:-1])
def test_dvb_s_at_any_rate_and_turn(send, noisy, as_file, receive, rate):
    form, rng = Format.of_link("dvb-s"), np.random.default_rng(RATES.index(rate))
    sent = replace(form, inner=rate, soft="float32")
    packets, data = send(sent, 100)
    clean = np.frombuffer(data, "<f4")
    for turns, mirrored in ((1, False), (2, True), (3, True)):
        symbols = turned(noisy(sent, clean, SAFE_EBN0[rate] + 1, rng), turns, 0)
        symbols[1::2] *= -1 if mirrored else 1
        place = len(symbols) // 4 * 2
        symbols[place:] = turned(symbols[place:], 1, 0)
        good = receive(
            form, as_file(form, np.append(rng.standard_normal(5001), symbols)), effort=0
        ).good
        # The interleaver spreads a jump over twelve packets.
        assert good[:40] == packets[:40]
        assert good[-40:] == packets[-40:]
        assert set(good) <= set(packets)
