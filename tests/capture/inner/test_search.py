"""The search alone, judged by the steps that it gives, also where no frame would decode."""

from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest

from irsfec.capture import Format
from irsfec.capture.inner.alignment import Alignment, alignments
from irsfec.capture.inner.parity import CELL, NAT, Checks, signs_of
from irsfec.capture.inner.search import _candidates
from irsfec.capture.inner.tiebreak import Markers
from irsfec.capture.inner.viterbi import ViterbiStage
from irsfec.model import Code, Convolutional
from irsfec.model.convolutional import ORDERS, RATES
from irsfec.model.golden.inner import convolutional as golden

CADU = Format(Code.preset("ccsds", depth=2), "cadu", soft="int8", inner="1/2")
PAYLOAD = np.random.default_rng(0).bytes(446 * 4)


def holds(stream, bits):
    """Whether the stream has these bits in either polarity."""
    found = np.unpackbits(stream.data).tobytes()
    return bits.tobytes() in found or (1 - bits).tobytes() in found


def signs_at(stream):
    return np.sign(stream.steps(0, stream.end))


@pytest.mark.parametrize("rate", RATES)
def test_every_ambiguity_is_found(symbols_of, as_file, read_all, rate):
    form = replace(CADU, inner=rate)
    bits = (symbols_of(replace(CADU, inner=None), PAYLOAD) > 0).astype(np.uint8)
    # With B first, 7/8 is a catastrophic code: different bits give the same symbols.
    for order in {"1/2": ORDERS, "7/8": ORDERS[:4]}.get(rate, ORDERS[::2]):
        clean = symbols_of(replace(form, inner=Convolutional(rate, order)), PAYLOAD)
        for swap, negated in product((None, 0, 1), (False, True)):
            symbols = np.concatenate([np.zeros(ORDERS.index(order) + 3 * (swap or 0)), clean, [0]])
            if swap is not None:
                pairs = symbols[swap:][: (len(symbols) - swap) // 2 * 2].reshape(-1, 2)
                pairs[:] = pairs[:, ::-1].copy()
            symbols[::2] *= -1 if negated else 1
            assert holds(read_all(form, as_file(form, symbols)), bits), (order, swap, negated)


@pytest.mark.parametrize("rate", RATES)
def test_auto_names_the_rate(symbols_of, as_file, read_all, rate):
    sent = replace(CADU, inner=rate)
    data = as_file(sent, symbols_of(sent, PAYLOAD))
    assert read_all(replace(CADU, inner="auto"), data).inner.code == sent.inner


@pytest.mark.parametrize("rate", RATES)
def test_steps_are_the_golden_models(rate):
    symbols = np.random.default_rng(1).integers(-127, 128, 9000, np.int8)
    code = Convolutional(rate, "A,~B")
    expected = np.array(golden.depuncture(code, symbols[3:]))
    for first, count in ((0, 3000), (5, 1), (11, 4001), (30, 0)):
        steps = np.full((count, 2), 99, np.int8)
        Alignment(code, phase=3).read(symbols, 0, first, steps)
        assert np.array_equal(steps, expected[first : first + count])


def test_only_the_right_alignment_and_its_twins_gain_on_a_clean_signal(symbols_of):
    candidates = alignments(replace(CADU, inner="auto").inner_codes)
    checks = Checks(candidates)
    payload = np.random.default_rng(2).bytes(446 * 8)
    for code in dict.fromkeys(each.code for each in candidates):
        if Alignment(code) in candidates:
            signs = signs_of(symbols_of(replace(CADU, inner=code), payload).astype(np.int8), 0)
            scores = checks.scores(signs, 1, 160)
            right = candidates.index(Alignment(code))
            assert np.array_equal(scores.sum(axis=1) > 0, checks.tests == checks.tests[right])
            for each in (right, len(candidates) - 1):
                assert np.array_equal(scores[each], checks.scores(signs, 1, 160, each))


@pytest.mark.parametrize("rate", RATES)
def test_noise_reaches_a_score_no_more_often_than_it_says(rate):
    checks, cells = Checks(alignments([Convolutional(rate)])), 2000
    noise = np.random.default_rng(3).integers(-2, 3, CELL * (cells + 1), np.int8)
    scores = checks.scores(signs_of(noise, 0), 1, cells + 1) / NAT
    for least in (1, 2, 3):
        assert 0 < (scores >= least).mean() < np.exp(-least)


@pytest.mark.parametrize(("rate", "ebn0"), [("1/2", 1.4), ("3/4", 2.6), ("7/8", 3.7)])
def test_a_weak_signal_is_aligned_from_its_start_to_its_end(
    symbols_of, noisy, as_file, read_all, rate, ebn0
):
    sent, rng = replace(CADU, inner=rate), np.random.default_rng(4)
    clean = symbols_of(sent, rng.bytes(446 * 40))
    for lead in (1, 9_001, 200_003):
        symbols = noisy(sent, np.concatenate([np.zeros(lead), clean, np.zeros(30_000)]), ebn0, rng)
        data = as_file(sent, symbols)
        told = signs_at(read_all(sent, data[lead : lead + len(clean)])).tobytes()
        assert told in signs_at(read_all(replace(sent, inner="auto"), data)).tobytes()


def test_a_jump_in_a_weak_signal_spoils_little(symbols_of, noisy, as_file, read_all):
    rng = np.random.default_rng(5)
    clean = symbols_of(CADU, rng.bytes(446 * 12))
    for _ in range(20):
        symbols, place = noisy(CADU, clean, 1.4, rng), 2 * int(rng.integers(15_000, 30_000))
        expected = signs_at(read_all(CADU, as_file(CADU, symbols)))
        after = symbols[place:].reshape(-1, 2)
        after[:] = np.stack([-after[:, 1], after[:, 0]], axis=1)
        found = signs_at(read_all(CADU, as_file(CADU, symbols)))
        before, beyond = slice(place // 2 - 300), slice(place // 2 + 300, None)
        assert np.array_equal(found[before], expected[before])
        assert abs((found * expected)[beyond].sum()) == np.count_nonzero(expected[beyond])


def test_silence_is_no_signal(read_all):
    assert read_all(replace(CADU, inner="auto"), bytes(200_000)).inner.code is None


def test_bursts_each_have_their_own_pairing(symbols_of, noisy, as_file, receive):
    form, rng = replace(CADU, code=Code.preset("ccsds", depth=1)), np.random.default_rng(6)
    payloads = [rng.bytes(223) for _ in range(24)]
    gaps = [1, 301, 2001, 30_001, 2, 99] * 4
    parts = [(np.zeros(gap), symbols_of(form, p)) for gap, p in zip(gaps, payloads, strict=True)]
    symbols = noisy(form, np.concatenate([np.concatenate(part) for part in parts]), 4, rng)
    assert receive(form, as_file(form, symbols), effort=0).good == payloads


@pytest.mark.parametrize("rate", ["1/2", "3/4"])
def test_constant_bits_do_not_lock_it_wrongly(symbols_of, noisy, as_file, receive, rate):
    """Many alignments fit a bare carrier, and frames of zeros without a randomizer."""
    form, rng = replace(CADU, inner=rate, randomizer="none"), np.random.default_rng(7)
    payloads = [bytes([1, number]) + bytes(444) for number in range(6)]
    for lead in range(50_000, 50_004):
        symbols = np.concatenate([np.ones(lead), symbols_of(form, b"".join(payloads))])
        assert receive(form, as_file(form, noisy(form, symbols, 6, rng)), effort=0).good == payloads


@pytest.mark.parametrize("inner", ["1/2", "auto", "5/6"])
def test_chunks_do_not_matter(symbols_of, noisy, as_file, read_all, inner):
    sent = replace(CADU, inner="5/6" if inner == "auto" else inner, soft="float32")
    rng = np.random.default_rng(8)
    clean = symbols_of(sent, rng.bytes(446 * 8))
    symbols = np.concatenate([np.zeros(25_001), clean, np.zeros(777), clean, clean[1:]])
    data, form = as_file(sent, noisy(sent, symbols, 3, rng)), replace(sent, inner=inner)
    whole = read_all(form, data)
    for step in (333, 4096, 100_001):
        stream = read_all(form, data, step)
        assert np.array_equal(stream.data, whole.data)
        assert np.array_equal(stream.steps(0, stream.end), whole.steps(0, whole.end))
        assert stream.inner.locate(40_000) == whole.inner.locate(40_000)


def test_a_live_bit_waits_for_few_symbols(symbols_of, as_file):
    data = np.frombuffer(as_file(CADU, symbols_of(CADU, PAYLOAD * 50)), np.uint8)
    stage, bits = ViterbiStage(CADU), 0
    for start, read in pairwise(range(0, len(data), 500)):
        bits += sum(8 * len(piece.data) for piece in stage.push(data[start:read]))
        assert read - 2 * bits < 9000


@pytest.mark.parametrize("rate", ["2/3", "3/4", "metop", "5/6", "7/8"])
def test_a_jump_to_a_twin_is_noticed(symbols_of, noisy, as_file, receive, rate):
    """The parity checks hold before and after it, and a short fade falls between their tests."""
    rng = np.random.default_rng(9)
    form = replace(CADU, code=Code.preset("ccsds", depth=4), inner=rate, nrzm=rate == "5/6")
    payloads = [rng.bytes(892) for _ in range(16)]
    clean = symbols_of(form, b"".join(payloads))
    (alignment, *others), checks = _candidates(form.inner_codes)
    twin = next(
        a for a, test in zip(others, checks.tests[1:], strict=True) if test == checks.tests[0]
    )
    sent, place = np.arange(len(clean)), len(clean) * 13 // 64
    clean[(alignment.locate(sent)[1] != twin.locate(sent)[1]) & (sent > place)] *= -1
    clean[place : place + 100] = 0
    data = as_file(form, noisy(form, clean, 6, rng))
    good = receive(form, data, effort=0).good
    assert (good[:3], good[-6:]) == (payloads[:3], payloads[-6:])
    assert receive(form, data, step=1316, effort=0).good == good


def test_metop_locks_again_with_q_inverted(symbols_of, noisy, as_file, receive):
    form, rng = Format.of_link("metop-ahrpt"), np.random.default_rng(10)
    payloads = [rng.bytes(892) for _ in range(17)]
    before, after = (symbols_of(form, b"".join(part)) for part in (payloads[:3], payloads[3:]))
    after[1::2] *= -1
    symbols = noisy(form, np.concatenate([before, np.zeros(1000), after]), 6, rng)
    assert receive(form, as_file(form, symbols), effort=0).good[-9:] == payloads[-9:]


@pytest.mark.parametrize("carrier", [[1], [1, -1]], ids=str)
@pytest.mark.parametrize("ebn0", [6, 10])
def test_a_noisy_carrier_costs_few_trials(
    send, noisy, as_file, receive, monkeypatch, carrier, ebn0
):
    form, trials, sight = Format.of_link("dvb-s"), [], Markers.sight
    monkeypatch.setattr(Markers, "sight", lambda *given: trials.append(1) or sight(*given))
    sent = replace(form, inner="3/4")
    packets, data = send(sent, 40)
    symbols = np.append(np.resize(carrier, 200_000), np.sign(np.frombuffer(data, np.int8)))
    symbols = noisy(sent, symbols, ebn0, np.random.default_rng(ebn0))
    assert receive(form, as_file(form, symbols), effort=0).good == packets
    assert len(trials) < 200
