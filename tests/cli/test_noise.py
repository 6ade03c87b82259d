"""`irsfec corrupt --ebn0`."""

from pathlib import Path

import numpy as np
import pytest

TYPES = {"int8": ("i1", 0), "uint8": ("u1", 128), "float32": ("<f4", 0)}
CCSDS = 223 / 255


def values(path, soft):
    kind, zero = TYPES[soft]
    return np.fromfile(path, kind).astype(float) - zero


@pytest.mark.parametrize(
    ("options", "soft", "rate"),
    [
        ("--code ccsds", "int8", CCSDS),
        ("--code ccsds --inner 7/8", "uint8", CCSDS * 7 / 8),
        ("--link gk2a-lrit", "float32", CCSDS / 2),
        ("--link meteor-m2-x-80k", "int8", CCSDS / 2 * 72 / 80),
        ("--link dvb-s", "int8", 188 / 204 / 2),
    ],
)
@pytest.mark.parametrize("amplitude", [5, 127])
def test_the_noise_is_white_and_as_strong_as_asked(irsfec, options, soft, rate, amplitude):
    kind, zero = TYPES[soft]
    signs = np.random.default_rng(1).choice([-1, 1], 600_000)
    (zero + amplitude * signs).astype(kind).tofile("sent")
    said = irsfec(f"corrupt sent out {options} --soft {soft} --ebn0 4").err
    received = values("out", soft) * signs
    ebn0 = received.mean() ** 2 / (2 * received.var() * rate)
    assert 10 * np.log10(ebn0) == pytest.approx(4, abs=0.05)
    noise = (received - received.mean()) * signs
    assert abs(np.corrcoef(noise[1:], noise[:-1])[0, 1]) < 0.01
    assert f"{np.count_nonzero(received < 0):,} of 600,000" in said


def test_the_seed_decides_the_noise(irsfec):
    Path("sent").write_bytes(b"\x20\xe0" * 100)
    line = "corrupt sent - --soft int8 --ebn0 -1 --seed"
    assert irsfec(f"{line} 1").out == irsfec(f"{line} 1").out != irsfec(f"{line} 2").out


def test_silence_fades_and_strays_in_a_float_file(irsfec):
    levels = np.repeat([0, 500, 125], 1 << 17).astype("<f4")
    levels[200_000] = np.nan
    Path("sent").write_bytes(b"header!!" + levels.tobytes()[8:] + b"ab")
    assert "2 bytes left over" in irsfec("corrupt sent out --soft float32 --skip 8 --ebn0 10").err
    written = Path("out").read_bytes()
    received = np.frombuffer(bytes(8) + written[:-2], "<f4").reshape(3, -1)
    assert written.endswith(b"ab") and np.isnan(received).sum() == 1
    assert np.nanmean(received, axis=1) == pytest.approx([0, 1, 0.25], abs=0.01)
    assert np.nanstd(received, axis=1) == pytest.approx([0.233] * 3, abs=0.005)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--ebn0 3", "give --soft or --link"),
        ("--ebn0 3 --soft int8", "has no signal"),
        ("--ebn0 3 --soft int8 --inner auto", "--inner must name it"),
        ("--ebn0 3 --soft int8 --output-format hex", "--output-format does not apply"),
        ("--ebn0 3 --soft int8 --write-erasures list", "--write-erasures does not apply"),
        ("--ebn0 3 --soft int8 --rows 1", "not allowed with"),
        ("--ebn0 nan --soft int8", "an Eb/N0 in dB"),
    ],
)
def test_what_does_not_fit_is_named(irsfec, options, cause):
    Path("sent").write_bytes(bytes(100))
    assert cause in irsfec(f"corrupt sent out {options}", status=2).err
    assert not Path("out").exists()
