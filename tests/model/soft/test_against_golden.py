"""Each stage of the kernels gets the golden stage's input, and must give its output."""

import numpy as np
import pytest

from irsfec.model import Code, decode, encode
from irsfec.model.fast import soft as fast
from irsfec.model.golden import soft as golden
from irsfec.model.soft.plan import Tactic, jitter

SHORT = Code.preset("ccsds-e8", n=48, depth=2)
LINKS = [("1/2", False, 1.5), ("3/4", True, 2.5), (None, False, 4), (None, True, 5)]


def ratios_of(engine, link, frame=0):
    hard = link.received[frame].ravel() ^ link.air.sequence
    return engine.likelihood_ratios(link.steps[frame], hard, 4, link.air.nrzm)


@pytest.mark.parametrize(("rate", "nrzm", "ebn0"), LINKS)
@pytest.mark.parametrize(
    "damage",
    [
        {},
        {"gain": lambda size: np.linspace(0.3, 3, size)},
        {"demodulator": np.sign},
        {"demodulator": lambda symbols: symbols * (np.arange(len(symbols)) % 2000 < 900)},
        {"demodulator": np.zeros_like},
    ],
)
def test_likelihood_ratios(frames, rate, nrzm, ebn0, damage):
    link = frames(ebn0, 1, Code.preset("ccsds", depth=1), rate, nrzm, **damage)
    np.testing.assert_array_equal(ratios_of(fast, link), ratios_of(golden, link))


@pytest.mark.parametrize(("rate", "nrzm", "ebn0"), LINKS)
def test_probabilities_with_pins(frames, rate, nrzm, ebn0):
    link = frames(ebn0, 1, SHORT, rate, nrzm)
    pins = np.full(len(link.steps[0]) // 8, -1, np.int16)
    pins[4:-4:2] = (link.sent.ravel() ^ link.air.sequence)[::2]
    places = np.append(np.arange(5, len(pins) - 4, 2), [0, len(pins) - 1, -1])
    added = np.resize(link.air.sequence, len(places))
    tables = []
    for engine in (fast, golden):
        trellis = engine.Trellis(ratios_of(fast, link), nrzm)
        trellis.sweep(pins)
        tables.append(trellis.probabilities(places, added))
    np.testing.assert_allclose(*tables, rtol=1e-4, atol=1e-8)
    np.testing.assert_allclose(tables[0].sum(axis=1), 1, rtol=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "rate", "ebn0"),
    [
        (Code.preset("ccsds-e8", n=48, depth=1), "1/2", 0.8),
        (Code(40, 29, first_root=3), None, 2),
        (Code.preset("ccsds", n=90, depth=1), "2/3", 2.7),
    ],
)
def test_searches_find_the_same_words(frames, code, rate, ebn0):
    """Without a limit, chance matches are accepted too, and those show any difference in order."""
    link, places = frames(ebn0, 3, code, rate), np.arange(4, 4 + code.n)
    search, outcomes = Tactic(0, 400, 10, 0), set()
    for frame in range(3):
        trellis = fast.Trellis(ratios_of(fast, link, frame), False)
        trellis.sweep(np.full(code.n + 8, -1, np.int16))
        table = trellis.probabilities(places, link.air.sequence)
        ours, reference = fast.Column(code, table), golden.Column(code, table)
        assert ours.misses(10) == pytest.approx(reference.misses(10), abs=1e-4)
        sent = link.sent[frame, :, 0]
        assert ours.cost(sent) == pytest.approx(reference.cost(sent))
        for attempt, limit in enumerate([1e9, 1e9, 8 * code.parity - 20]):
            added = jitter(attempt, places, 1)
            word = ours.search(search, added, limit)
            np.testing.assert_array_equal(word, reference.search(search, added, limit))
            outcomes.add(None if word is None else (word == sent).all())
    assert len(outcomes) > 1


@pytest.mark.slow
def test_whole_frames(frames, assert_same):
    link = frames(1.9, 5, SHORT, nrzm=True)
    decoded = link.decode(1, "columns")
    assert decoded.effort.any()
    assert_same(decoded, link.decode(1, "columns", engine="golden"))


@pytest.mark.parametrize(("rate", "nrzm", "ebn0"), LINKS[:2])
def test_a_viterbi_pass_with_pins(frames, rate, nrzm, ebn0):
    link = frames(ebn0 - 1, 1, SHORT, rate, nrzm)
    pins = np.full(len(link.steps[0]) // 8, -1, np.int16)
    pins[4:-4:3] = (link.sent.ravel() ^ link.air.sequence)[::3]
    ratios = ratios_of(fast, link)
    # Coarse ratios make many ties, and the largest ones the widest spread of metrics.
    for given in (ratios, ratios // 16, np.sign(ratios) * np.int8(96)):
        ours = fast.settling.likeliest_bytes(given, nrzm, pins)
        np.testing.assert_array_equal(ours, golden.settling.likeliest_bytes(given, nrzm, pins))


@pytest.mark.parametrize(("rate", "nrzm", "ebn0"), LINKS)
def test_the_evidence_for_markers(frames, rate, nrzm, ebn0):
    link = frames(ebn0, 1, SHORT, rate, nrzm)
    given = ratios_of(fast, link), nrzm, link.air.marker
    assert fast.marker_evidence(*given) == pytest.approx(golden.marker_evidence(*given), abs=0.01)


@pytest.mark.slow
def test_the_cheap_loop(frames):
    code = Code.preset("ccsds", n=60, depth=3)
    link = frames(3.5, 60, code)
    places, added = link.air.by_column

    def settled(engine, frame):
        pins = np.full(len(link.steps[frame]) // 8, -1, np.int16)
        words, known = np.zeros_like(added), np.zeros(code.depth, np.bool_)
        engine.settle(code, ratios_of(fast, link, frame), False, pins, places, added, words, known)
        assert np.array_equal(words[known], link.sent[frame].T[known])
        return known.tolist(), pins.tolist()

    classic = (~decode(code, link.received, "columns").failed_columns).sum(axis=1)
    found = np.array([sum(settled(fast, frame)[0]) for frame in range(60)])
    assert (found > classic).any() and (found < code.depth).any()
    for frame in ((found - classic).argmax(), found.argmin()):
        assert settled(fast, frame) == settled(golden, frame)


@pytest.mark.parametrize(
    "code", [Code.preset("ccsds"), SHORT, Code(40, 29, first_root=3), Code(100, 36, root_step=2)]
)
def test_the_classic_decoder_for_one_word(code):
    rng, radius = np.random.default_rng(3), code.parity // 2
    payload = rng.integers(0, 256, (1, code.k, code.depth), dtype=np.uint8)
    sent = encode(code, payload)[0, :, 0]
    for errors in (0, 1, radius - 1, radius, radius + 1, code.n):
        received = sent.copy()
        received[rng.permutation(code.n)[:errors]] ^= rng.integers(1, 256, errors, dtype=np.uint8)
        for engine in (fast, golden):
            word = engine.classic_word(code, received)
            np.testing.assert_array_equal(word, sent if errors <= radius else None)
