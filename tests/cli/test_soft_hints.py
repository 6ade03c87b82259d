"""A file of soft symbols gets the name of its link, or of what is wrong with it."""

import gzip
import io
import re
import subprocess
import sys
import wave
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from irsfec import capture
from irsfec.capture import Format
from irsfec.cli.main import main
from irsfec.diagnose.causes import fault_of_symbols, likely_cause
from irsfec.diagnose.survey import Excerpt
from irsfec.model import LINKS, Code, InputError

GOES = Format.of_link("goes-hrit")
FRAMES = 6


def payload_of(form):
    """Frames of random data, behind headers that count up."""
    count, size = 40 if form.kind.packets else FRAMES, form.code.k * form.code.depth
    frames = np.random.default_rng(1).integers(0, 256, (count, size), np.uint8)
    frames[:, :2], frames[:, 4] = (0x47, 0x05), np.arange(count)
    return frames.tobytes()


@cache
def received(form, sigma=0.6):
    sent = np.frombuffer(b"".join(capture.encode(form, payload_of(form))), np.int8)
    return np.sign(sent) + np.random.default_rng(2).normal(0, sigma, len(sent))


def as_type(symbols, kind="int8", gain=40):
    if kind in ("float32", "int16"):
        return (symbols * gain * 64).astype(kind).tobytes()
    return (
        (np.rint(symbols * gain).clip(-127, 127) + 128 * (kind == "uint8")).astype(kind).tobytes()
    )


def baseband():
    """QPSK at four samples a symbol, off the centre frequency."""
    samples = np.repeat(received(GOES).view(complex), 4)
    return (samples * np.exp(0.7j * np.arange(len(samples)))).view(float)


def wav(samples):
    file = io.BytesIO()
    with wave.open(file, "wb") as writer:
        writer.setparams((2, 2, 48_000, 0, "NONE", ""))
        writer.writeframes(as_type(samples, "int16"))
    return file.getvalue()


def hinted(run):
    return re.search(r"hint: .* with (.*)", run.err)[1]


@pytest.mark.parametrize(
    ("file", "flags"),
    [
        ("meteor_m2.s", "--link meteor-m2"),
        ("meteor_m22_80k.s", "--link meteor-m2-x-80k"),
        ("dvbs_3_4.s", "--link dvb-s"),
        ("trisat.f32", "--link trisat --soft float32"),
    ],
)
def test_recordings(irsfec, outside_data, file, flags):
    form = replace(GOES, soft="float32" if "float32" in flags else "int8")
    assert fault_of_symbols([Excerpt(0, (outside_data / file).read_bytes())], form) is None
    assert hinted(irsfec(f"decode {outside_data / file} out", status=1)) == flags


@pytest.mark.parametrize("name", LINKS)
def test_every_link(irsfec, name):
    form = Format.of_link(name)
    form = replace(form, inner="7/8") if LINKS[name].any_rate else form
    Path("in").write_bytes(as_type(received(form, 0.3)))
    named = re.findall(r"--link (\S+)", irsfec("decode in out", status=1).err)
    assert name in named
    assert {Format.of_link(other) for other in named} == {Format.of_link(name)}


@pytest.mark.parametrize(
    "form",
    [
        Format(Code.preset("ccsds", depth=3), "cadu", nrzm=True, soft="int8", inner="5/6"),
        Format(Code.preset("ccsds", depth=3), "cadu", soft="int8"),
        Format(Code.preset("g709"), soft="int8", inner="1/2"),
        Format(Code.preset("ccsds", depth=3), "cadu", soft="int8", nrzm_iq=True),
    ],
    ids=lambda form: form.flags,
)
def test_no_known_link(irsfec, form):
    Path("in").write_bytes(as_type(received(form, 0.3)))
    assert hinted(irsfec("decode in out", status=1)) == form.flags
    assert irsfec(f"decode in - {form.flags}").out == payload_of(form)


@pytest.mark.soak
@pytest.mark.parametrize(
    "form",
    [
        replace(GOES, soft="none", inner="1/2"),
        Format(Code.preset("dvb"), soft="int8", inner="polar"),
    ],
    ids=["hard bits", "polar"],
)
def test_rare_inner_codes(form):
    assert capture.find_formats(capture.encode(form, payload_of(form))) == [form]


@pytest.mark.parametrize("kind", ["int8", "uint8", "float32"])
def test_a_short_pass_in_long_noise(kind):
    noise = np.random.default_rng(3).normal(size=1_000_000)
    symbols = np.frombuffer(as_type(np.r_[noise, received(GOES), noise], kind), kind)
    assert capture.find_formats(symbols) == [replace(GOES, soft=kind)]


def test_an_array_of_symbols_must_have_the_formats_type():
    floats = received(GOES).astype(np.float32)
    events = capture.decode(replace(GOES, soft="float32"), floats)
    frames = (event.payload for event in events if isinstance(event, capture.Frame))
    assert b"".join(frames) == payload_of(GOES)
    with pytest.raises(InputError, match="must hold int8, as the format says, not float32"):
        capture.decode(GOES, floats)


@pytest.fixture
def decode(irsfec, capsysbinary):
    """Returns the messages, and checks that no frame is written that was not sent."""

    def run(data, options="--link goes-hrit"):

        Path("in").write_bytes(data)
        main(f"decode in out --output-format raw {options}".split())
        out = Path("out").read_bytes() if Path("out").exists() else b""
        assert all(out[at : at + 892] in payload_of(GOES) for at in range(0, len(out), 892))
        return capsysbinary.readouterr().err.decode()

    return run


@pytest.mark.parametrize(
    ("kind", "named"),
    [("uint8", "int8"), ("int8", "uint8"), ("float32", "int8"), ("int8", "float32")],
)
def test_the_wrong_type(decode, kind, named):
    messages = decode(as_type(received(GOES), kind), f"--link goes-hrit --soft {named}")
    assert f"look like {kind} and not like {named}: try --soft {kind}" in messages


@pytest.mark.parametrize("name", ["meteor-m2", "meteor-m2-x", "metop-ahrpt", "jpss-hrd", "dvb-s"])
def test_the_wrong_link(decode, name):
    assert "decode with --link goes-hrit\n" in decode(as_type(received(GOES)), f"--link {name}")


@pytest.mark.parametrize(
    ("sent", "named"),
    [("terra-db", "goes-hrit"), ("goes-hrit", "terra-db"), ("jpss-hrd", "jason-3")],
)
def test_a_wrong_link_whose_code_fits(irsfec, sent, named):
    Path("in").write_bytes(as_type(received(Format.of_link(sent))))
    assert f"try --link {sent}" in irsfec(f"decode in out --link {named}").err


def test_terra_without_its_options(irsfec, outside_data):
    line = f"decode {outside_data}/terra_like.cadu - --code ccsds --depth 4 --format cadu"
    advice = re.search(r"looks scrambled: try (.*) \(as for Terra", irsfec(line).err)[1]
    run = irsfec(f"{line} {advice}")
    assert run.out == (outside_data / "terra_like.payload.bin").read_bytes()
    assert "scrambled" not in run.err


@pytest.mark.parametrize("kind", ["int8", "uint8", "float32"])
def test_silence(decode, kind):
    messages = decode(as_type(np.zeros(50_000), kind), f"--link goes-hrit --soft {kind}")
    assert "the input is silent" in messages


def test_clipping(decode):
    assert "96 % of the symbols are clipped" in decode(as_type(received(GOES), gain=1000))


@pytest.mark.slow
def test_random_bytes_get_a_hint_too(decode):
    assert "may hold no signal" in decode(np.random.default_rng(0).bytes(20_000))


def test_a_wav_file(decode):
    assert "is a WAV file" in decode(wav(baseband()[:500]))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: as_type(baseband()), "baseband samples, each"),
        (lambda: as_type(baseband(), "uint8"), "baseband samples, each"),
        (lambda: as_type(baseband(), "int16"), "baseband samples, each"),
        (lambda: as_type(baseband(), "float32"), "baseband samples, each"),
        (lambda: as_type(received(GOES), "int16"), "16 bits"),
        (lambda: gzip.compress(as_type(received(GOES))), "compressed"),
        (lambda: as_type(np.random.default_rng(1).normal(size=99_999)), "like noise"),
        (lambda: as_type(received(GOES, 0.95)), "--inner 1/2, but no frame decodes"),
        (lambda: as_type(np.sign(received(GOES, 0.85))), "as clipped as these"),
    ],
)
def test_the_likely_cause(make, cause):
    excerpts = [Excerpt(0, make(), is_head=True)]
    assert cause in likely_cause(excerpts, GOES)
    assert "baseband" not in cause or not fault_of_symbols(excerpts, replace(GOES, soft="float32"))


@pytest.mark.parametrize("kind", ["int8", "uint8", "float32"])
def test_sound_symbols_get_no_warning(kind):
    form = replace(GOES, soft=kind)
    idle = Format(GOES.code, soft="int8", inner="2/3")
    periodic = np.sign(np.frombuffer(b"".join(capture.encode(idle, b"U" * 4000)), np.int8))
    noise = np.random.default_rng(1).normal(size=len(periodic))
    for sigma in (0, 0.03, 0.1, 0.3, 0.6, 0.9):
        for symbols in (received(GOES, sigma)[:40_000], periodic + sigma * noise):
            for gain in (2, 8, 32, 64, 80, 100, 110):
                data = as_type(np.r_[np.zeros(100_000 * (gain == 32)), symbols], kind, gain)
                assert fault_of_symbols([Excerpt(0, data)], form) is None, (sigma, gain)


def test_floats_of_changing_scale_get_no_warning():
    symbols = received(GOES) * np.logspace(-12, 12, len(received(GOES)))
    excerpt = Excerpt(0, symbols.astype(np.float32).tobytes())
    assert fault_of_symbols([excerpt], replace(GOES, soft="float32")) is None


def test_a_pipe(irsfec):
    noise = np.random.default_rng(1).normal(size=3_000_000)
    command = [sys.executable, "-m", "irsfec", "decode", "-", "out"]
    run = subprocess.run(command, input=as_type(np.r_[noise, received(GOES)]), capture_output=True)
    assert re.search(rb"near byte 3,0\d\d,\d+ decode with --link goes-hrit", run.stderr)


def test_a_preamble_is_no_inner_code(outside_data):
    form, data = replace(GOES, soft="float32"), (outside_data / "kuns.f32").read_bytes()
    excerpts = [Excerpt(0, data, is_head=True)]
    assert "--inner" not in (likely_cause(excerpts, form) or "")


@pytest.mark.slow
def test_a_clean_signal_of_an_unknown_link_is_not_called_none(decode):
    symbols = np.random.default_rng(0).choice([-1.0, 1.0], 20_000)
    messages = decode(as_type(symbols + np.random.default_rng(1).normal(0, 0.1, len(symbols))))
    assert "do not look like noise" in messages and "no signal" not in messages


@pytest.mark.slow
def test_bursts_of_a_shortened_code(irsfec, outside_data):
    flags = hinted(irsfec(f"decode {outside_data}/by701.s out", status=1))
    assert "-n 146" in flags and "--nrzm" in flags
    payload = irsfec(f"decode {outside_data}/by701.s - {flags} --drop-failed", status=1).out
    assert payload == (outside_data / "by701.payload.bin").read_bytes()


def test_a_named_link_gets_no_warning_about_its_own_randomizer(decode):
    assert "randomizer" not in decode(as_type(received(GOES, 0.3)))


def test_a_hint_names_the_randomizer_that_it_cannot_check(irsfec):
    form = Format(GOES.code, randomizer="255")
    Path("in").write_bytes(b"".join(capture.encode(form, np.random.default_rng(0).bytes(8920))))
    assert "may have --randomizer 255" in irsfec("decode in out", status=1).err
