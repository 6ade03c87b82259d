"""Soft files of each type and scale, both ways, and what they tell of the channel."""

from dataclasses import replace

import numpy as np
import pytest

from irsfec.capture import Format, encode
from irsfec.capture.inner.symbols import symbol_stage
from irsfec.capture.stage import Chain
from irsfec.model import LINKS, Code, Convolutional, InputError
from irsfec.model.convolutional import RATES

CADU = Format(Code.preset("ccsds", depth=2), "cadu", soft="int8", inner="1/2")
FLOATS = replace(CADU, soft="float32")
METEOR = Format.of_link("meteor-m2-x-80k")
RNG = np.random.default_rng


def scaled(data, kind):
    return np.concatenate(
        list(Chain(symbol_stage(replace(CADU, soft=kind))).data([np.frombuffer(data, np.uint8)]))
    )


@pytest.mark.parametrize("inner", [None, *RATES])
@pytest.mark.parametrize("name", ["raw", "cadu"])
def test_every_type_round_trips_cleanly(send, receive, name, inner):
    types = [{"soft": soft} for soft in ("none", "int8", "uint8", "float32")] + [{"unpacked": True}]
    for index, changes in enumerate(types):
        form = Format(CADU.code, name, inner=inner, nrzm=index % 2, **changes)
        payloads, data = send(form, 2 + (index + 1) / 446)
        decoding = receive(form, data, step=1001)
        assert decoding.good == payloads
        assert not any(frame.bits for frame in decoding.frames)
        assert not decoding.told("skipped", "gap", "slip")


@pytest.mark.parametrize("inner", RATES)
def test_zeros_round_trip_without_markers(receive, inner):
    form, payload = replace(CADU, name="raw", inner=inner, randomizer="none"), bytes(9000) + b"end"
    assert b"".join(receive(form, b"".join(encode(form, payload))).good) == payload


def test_hard_bits_round_trip_as_hex(send, receive):
    form = Format(CADU.code, "hex", inner="3/4")
    payloads, data = send(form, 2.5)
    assert receive(form, data).good == payloads


@pytest.mark.parametrize("form", [CADU, METEOR], ids=["plain", "80k"])
def test_nothing_round_trips(receive, form):
    assert b"".join(encode(form, b"")) == b""
    assert receive(form, b"").frames == []


def test_the_symbols_of_the_marker_are_those_of_the_standard():
    # The last 52 symbols of 1ACFFC1D, which do not depend on the bits before it.
    data = b"".join(encode(replace(CADU, soft="none"), b"x"))
    assert data[:8].hex()[3:] == "81c971aa73d3e"
    soft = np.frombuffer(b"".join(encode(CADU, b"x")), np.int8)
    assert np.packbits(soft[:64] > 0).tobytes() == data[:8]


@pytest.mark.parametrize(
    ("soft", "scale"),
    [("int8", 0.1), ("int8", 2), ("uint8", 0.2), ("float32", 1e-30), ("float32", 1e30)],
)
def test_any_scale_becomes_the_same_and_keeps_its_signs(noisy, as_file, soft, scale):
    symbols = noisy(CADU, np.ones(20_000), 3, RNG(0))
    data = as_file(replace(CADU, soft=soft), symbols, scale)
    given = np.frombuffer(data, soft).astype(float) - 128 * (soft == "uint8")
    result = scaled(data, soft)
    assert np.array_equal(np.sign(result), np.sign(given))
    assert np.abs(result[result != 0]).mean() == pytest.approx(32, rel=0.1)
    assert np.corrcoef(result, given)[0, 1] > 0.995


def test_the_extremes_of_int8_do_not_overflow():
    for level in (1, 2, 5, 127):
        given = np.full(512, level, np.int8)
        given[:4] = [-128, 127, -127, 0]
        result = scaled(given.tobytes(), "int8")
        assert np.array_equal(np.sign(result), np.sign(given))
        assert result[0] <= result[2] == -result[1] <= -result[4]


@pytest.mark.parametrize("soft", ["int8", "float32"])
def test_a_fade_stays_weak_and_a_lasting_change_is_followed(noisy, as_file, soft):
    symbols = noisy(CADU, np.ones(200_000), 3, RNG(1))
    symbols[20_480:22_528] *= 0.3
    symbols[51_200:] *= 0.3
    sizes = np.abs(scaled(as_file(replace(CADU, soft=soft), symbols, 1.2), soft))
    assert sizes[20_480:22_528].mean() == pytest.approx(0.3 * 32, rel=0.15)
    assert sizes[22_528:25_000].mean() == pytest.approx(32, rel=0.15)
    assert sizes[-20_000:].mean() == pytest.approx(32, rel=0.1)


def test_huge_floats_do_not_drown_their_neighbours(noisy, as_file):
    symbols = noisy(CADU, np.ones(5120), 3, RNG(2))
    symbols[::256] = 3e38
    assert np.median(np.abs(scaled(as_file(FLOATS, symbols), "float32"))) > 20


def test_nan_and_infinities_are_erasures_with_one_warning(send, receive, read_all):
    payloads, data = send(FLOATS, 3)
    symbols = np.frombuffer(data, "<f4").copy()
    symbols[1000::500] = np.resize([np.nan, np.inf, -np.inf], len(symbols[1000::500]))
    decoding = receive(FLOATS, symbols.tobytes(), step=999)
    assert decoding.good == payloads
    (warning,) = (text for text in decoding.told("warning") if "NaN" in text)
    assert f"byte 4,000: {len(symbols[1000::500])} symbols" in warning
    steps = read_all(FLOATS, symbols.tobytes()).steps(0, len(symbols) // 2)
    assert np.array_equal(steps.ravel() == 0, ~np.isfinite(symbols))


def test_a_cut_off_float_is_named(send, receive):
    payloads, data = send(FLOATS, 2)
    decoding = receive(FLOATS, data[:-1])
    assert decoding.good == payloads
    assert any(f"{len(data) - 4:,}: the last float32" in text for text in decoding.told("warning"))


@pytest.mark.parametrize("changes", [{}, {"soft": "float32"}, {"inner": "3/4"}, {"inner": None}])
def test_offsets_are_places_in_the_file(symbols_of, noisy, as_file, receive, changes):
    form, rng = replace(CADU, skip=5, **changes), RNG(3)
    frame = symbols_of(replace(form, skip=0), rng.bytes(446))
    starts = [10_001, 50_002, 50_002 + len(frame) + 5001]
    symbols = np.zeros(80_000)
    for start in starts:
        symbols[start : start + len(frame)] = frame
    frames = receive(form, bytes(5) + as_file(form, noisy(form, symbols, 8, rng)), effort=0).frames
    found = [(f.offset - 5) * 8 / form.symbol_size for f in frames if f.status.name != "FAILED"]
    assert found == pytest.approx(starts, abs=1)


@pytest.mark.parametrize(
    ("changes", "ebn0"),
    [({}, 2), ({}, 7), ({"inner": "3/4"}, 4), ({"soft": "none"}, 5), ({"inner": None}, 6)],
)
def test_the_channel_is_estimated(symbols_of, noisy, as_file, read_all, changes, ebn0):
    form, rng = replace(CADU, **changes), RNG(4)
    clean = symbols_of(form, rng.bytes(446 * 30))
    symbols = noisy(form, np.concatenate([clean, np.zeros(60_000)]), ebn0, rng)
    read = read_all(form, as_file(form, symbols), step=50_000)
    inner = read.inner
    quality = inner.quality(read.soft, 8 * form.stride * np.arange(29), 8 * form.stride)
    assert quality["locked"].all()
    assert quality["ebn0"].mean() == pytest.approx(ebn0, abs=0.2)
    if form.inner:
        wrong = np.mean(symbols[: len(clean)] * clean < 0)
        assert quality["symbol_error_rate"].mean() == pytest.approx(wrong, rel=0.1)
        assert not inner.locked
        assert np.isnan(inner.latest_quality["ebn0"])
        assert not inner.quality(read.soft, np.array([read.end - 5000]), 4000)["locked"][0]


def test_the_80k_mode_rides_out_turns_slips_and_a_long_fade(symbols_of, noisy, as_file, receive):
    rng = RNG(5)
    payloads = [rng.bytes(892) for _ in range(12)]
    symbols = symbols_of(METEOR, b"".join(payloads))
    assert np.packbits(symbols[8000:8008] > 0)[0] == 0x27
    symbols[700_000:850_000] = 0
    # An OQPSK demodulator's pairs may straddle the transmitter's.
    for start, stop in ((1, 900_001), (1_000_000, None), (1_500_000, None)):
        pairs = symbols[start:stop].reshape(-1, 2)
        pairs[:] = np.stack([-pairs[:, 1], pairs[:, 0]], axis=1)
    symbols = np.concatenate([np.zeros(12_345), np.delete(symbols, [1_200_001, 2_000_000])])
    decoding = receive(
        METEOR, as_file(METEOR, noisy(METEOR, symbols, 4.5, rng)), step=300_001, effort=0
    )
    assert decoding.good == payloads
    first = next(frame for frame in decoding.frames if frame.payload == payloads[0])
    assert first.offset == pytest.approx(12_345 + 35 * 2048 * 40 / 2, abs=100)


@pytest.mark.parametrize("link", [name for name, link in LINKS.items() if not link.interleaved])
def test_every_link_round_trips(send, receive, link):
    form = Format.of_link(link)
    payloads, data = send(form, 9 if link == "dvb-s" else 2.5)
    assert receive(form, data).good == payloads


def test_a_payload_is_randomized_before_it_is_encoded():
    form = Format(CADU.code, randomized_from=6)
    for size in (446, 100):
        assert b"".join(encode(form, bytes(size)))[:10].hex() == "00" * 6 + "ff480ec0"


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"soft": "int16"}, "soft must be one of"),
        ({"inner": Convolutional("7/8", "~B,A")}, "B first cannot be decoded"),
        ({"inner": 0.5}, "inner must be one of"),
        ({"soft": "int8", "unpacked": True}, "--unpacked is for hard bits"),
        ({"name": "hex", "soft": "int8"}, "--soft does not apply"),
        ({"name": "hex-lines", "inner": "1/2"}, "--inner does not apply"),
        ({"name": "cadu", "interleaved": True}, "--interleaved needs --inner"),
        ({"inner": "1/2", "interleaved": True}, "a format with markers"),
        ({"name": "cadu", "inner": "polar"}, "polar with the format cadu is not built"),
        ({"inner": "polar", "nrzm": True}, "polar with --nrzm is not built"),
        ({"randomized_from": 446}, "within the payload's 446 bytes"),
        ({"randomized_from": 0, "layout": "codewords"}, "codewords is not built"),
        ({"code": Code.preset("dvb"), "name": "dvb", "randomized_from": 0}, "does not apply"),
        ({"code": Code(15, 11, poly=0x13), "inner": "1/2"}, "8 bits are needed for --inner"),
    ],
)
def test_what_is_not_built_is_refused_by_name(fields, message):
    with pytest.raises(InputError, match=message):
        Format(**{"code": CADU.code, **fields})


def test_a_format_tells_its_options():
    form = replace(METEOR, inner=Convolutional("1/2", "~B,A"), randomized_from=0)
    assert " ".join(form.options) == (
        "--soft int8 --inner 1/2 --inner-order '~B,A' --interleaved --randomized-from 0 "
        "--format cadu --nrzm"
    )
