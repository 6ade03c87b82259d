"""`decode_soft`, for blocks that the caller has cut out."""

import runpy
from pathlib import Path

import numpy as np
import pytest

from irsfec import Code, decode_soft
from irsfec.capture import Format, encode
from irsfec.model import Convolutional, InputError, Status

CODE = Code.preset("ccsds", depth=2, n=120)
EXAMPLE = Path(__file__).parents[2] / "examples" / "ax100.py"


def on_the_air(count, ebn0, **link):
    """Payloads, and each one's noisy symbols with the tail of any inner code."""
    form, rng = Format(CODE, soft="float32", **link), np.random.default_rng(1)
    payloads = rng.integers(0, 256, (count, CODE.k, CODE.depth), np.uint8)
    sent = [np.frombuffer(b"".join(encode(form, each.tobytes())), "<f4") for each in payloads]
    return payloads, rng.normal(sent, (2 * float(form.channel_rate) * 10 ** (ebn0 / 10)) ** -0.5)


@pytest.mark.parametrize(
    ("ebn0", "link"),
    [
        (4.6, {}),
        (5.2, {"randomizer": "255", "nrzm": True}),
        (2.0, {"inner": "1/2", "randomizer": "131071"}),
        (2.1, {"inner": Convolutional("1/2", "~B,A"), "nrzm": True}),
        (3.3, {"inner": "3/4"}),
    ],
)
@pytest.mark.parametrize("tail", [True, False])
def test_it_saves_what_hard_decoding_loses(ebn0, link, tail):
    payloads, symbols = on_the_air(20, ebn0, **link)
    if not tail and "inner" in link:
        symbols = symbols[:, : int(8 * 240 / Format(CODE, **link).inner.ratio)]
    hard, soft = (decode_soft(CODE, symbols, effort=effort, **link) for effort in (0, 2))
    good = soft.status != Status.FAILED
    assert np.count_nonzero(hard.status == Status.FAILED) >= 5 and good.sum() >= 18
    assert np.array_equal(soft.payload[good], payloads[good])
    assert np.array_equal(soft.effort > 0, good & (hard.status == Status.FAILED))


@pytest.mark.parametrize("rate", [None, "1/2", "2/3", "metop", "5/6", "7/8"])
def test_a_strong_block_is_clean(rate):
    payloads, symbols = on_the_air(1, 30, inner=rate, nrzm=True)
    decoded = decode_soft(CODE, symbols[0].tolist(), inner=rate, nrzm=True)
    assert decoded.status.tolist() == [Status.CLEAN] and np.array_equal(decoded.payload, payloads)


@pytest.mark.parametrize(
    "stored",
    [
        lambda symbols: symbols * [[1e-300], [1e300], [1], [3]],
        lambda symbols: np.rint(20 * symbols).astype(np.int8),
        lambda symbols: np.rint(20 * symbols + 128).astype(np.uint8),
        lambda symbols: np.where(np.arange(1920) % 700, symbols, [[np.nan], [np.inf], [1e38], [0]]),
    ],
    ids=["any scale", "int8", "uint8", "outliers"],
)
def test_the_type_and_scale_do_not_matter(stored):
    payloads, symbols = on_the_air(4, 4.8)
    given = stored(symbols)
    before = given.copy()
    assert np.array_equal(decode_soft(CODE, given).payload, payloads)
    assert np.array_equal(given, before, equal_nan=given.dtype.kind == "f")


@pytest.mark.parametrize("inner", [None, "1/2"])
def test_silence_noise_and_a_carrier_fail(inner):
    code, size = Code.preset("ccsds", depth=1), 2040 * (2 if inner else 1)
    blocks = [np.zeros(size), np.random.default_rng(0).normal(size=size), -np.ones(size)]
    assert (decode_soft(code, blocks, inner=inner, randomizer="255").status == Status.FAILED).all()
    assert decode_soft(code, blocks, inner=inner).status.tolist() == [2, 2, 0]
    assert decode_soft(code, np.zeros((0, size)), inner=inner).payload.shape == (0, 223, 1)


@pytest.mark.parametrize(
    ("symbols", "options", "message"),
    [
        (np.ones(100), {}, "has 1,920 symbols, not 100"),
        (np.ones(3900), {"inner": "1/2"}, "3,840 symbols, or up to 3,856 with its tail"),
        (np.ones(3840), {"inner": "auto"}, "inner must be one rate"),
        (np.ones(1920, complex), {}, "must be real numbers"),
        (b"bytes", {}, "must be real numbers"),
        ([[1.0], [1.0, 2.0]], {}, "the same number of symbols"),
        (np.arange(1920) % 2, {}, "these symbols are bits"),
        (np.ones(1920), {"effort": 6}, "must be 0 to 5"),
        (np.ones(1920), {"randomizer": "pn9"}, "randomizer must be one of"),
    ],
)
def test_a_bad_argument_is_named(symbols, options, message):
    with pytest.raises(InputError, match=message):
        decode_soft(CODE, symbols, **options)


def test_the_example_decodes_real_ax100_frames(outside_data, monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["", str(outside_data / "kuns.f32")])
    runpy.run_path(str(EXAMPLE), run_name="__main__")
    lines = capsys.readouterr().out.split()
    assert len(lines) == 2
    assert bytes.fromhex("".join(lines)) == (outside_data / "kuns.payload.bin").read_bytes()
