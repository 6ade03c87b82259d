"""Files in the paper's concatenated scheme."""

from pathlib import Path

import numpy as np
import pytest

from irsfec.sim.link.channels import noise_deviation

PAYLOAD, FRAME = 188 * 16, 204 * 256
SOFT = "--inner polar --soft int8"


@pytest.mark.parametrize(
    "options",
    [
        "",
        "--unpacked",
        "--soft int8 --randomizer 255",
        "--soft uint8 --code ccsds",
        "--soft float32 --code ccsds --depth 1",
    ],
)
@pytest.mark.parametrize("size", [1, PAYLOAD - 1, 2 * PAYLOAD, 3 * PAYLOAD + 100])
def test_a_file_of_any_length_comes_back(irsfec, payload, options, size):
    data = payload(size)
    irsfec(f"encode payload sent --inner polar {options}")
    assert irsfec(f"decode sent - --inner polar {options}").out == data


def test_at_3_db_soft_symbols_and_collaborative_decoding_are_both_needed(irsfec, payload):
    data = payload(20 * PAYLOAD)
    clean = np.frombuffer(irsfec(f"encode payload - {SOFT}").out, np.int8)
    assert len(clean) == 20 * FRAME
    noise = np.random.default_rng(1).normal(0, noise_deviation(3, 188 / 408), len(clean))
    noisy = (np.sign(clean) + noise).astype("<f4")
    noisy.tofile("soft")
    np.packbits(noisy > 0).tofile("hard")
    assert irsfec("decode soft - --inner polar --soft float32 --decoder gauss").out == data
    irsfec("decode soft out --inner polar --soft float32 --decoder columns", status=1)
    assert "20 failed" in irsfec("decode hard out --inner polar", status=1).err


def test_silent_inverted_shifted_and_cut_frames_are_flagged(irsfec):
    Path("payload").write_bytes(bytes(7 * PAYLOAD))
    frames = np.frombuffer(irsfec(f"encode payload - {SOFT}").out, np.int8).reshape(7, FRAME).copy()
    frames[1], frames[2], frames[4] = 0, -frames[2], np.roll(frames[4], 1)
    frames.ravel()[: -FRAME // 2].tofile("damaged")
    run = irsfec(f"decode damaged - {SOFT} --drop-failed", status=1)
    assert "7 blocks: 3 clean, 0 corrected, 4 failed" in run.err
    assert run.out == bytes(3 * PAYLOAD)


@pytest.mark.parametrize(
    "options, named",
    [
        ("--format cadu", "the format cadu"),
        ("--layout codewords", "--layout codewords"),
        ("--nrzm", "--nrzm"),
        ("--prefix 2", "--prefix"),
        ("--interleaved", "--interleaved"),
        ("--effort 1", "an effort above 0"),
    ],
)
def test_what_is_not_built_is_refused_by_name(irsfec, payload, options, named):
    payload(100)
    assert named in irsfec(f"decode payload out {SOFT} {options}", status=2).err
    assert not Path("out").exists()
