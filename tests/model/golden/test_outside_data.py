"""Frames from spacecraft and from other people's encoders, against libfec's verdicts."""

import json

import numpy as np
import pytest

from irsfec.model import Code, Status, decode, golden


@pytest.fixture(scope="module")
def load(outside_data):
    manifest = json.loads((outside_data / "manifest.json").read_text())

    def read(name, suffix=".bin"):
        entry = manifest[name]
        names = ("n", "k", "depth", "poly", "first_root", "root_step", "basis")
        code = Code(**{key: entry[key] for key in names})
        blocks = np.fromfile(outside_data / f"{name}{suffix}", np.uint8)
        return code, blocks.reshape(-1, code.n, code.depth), np.array(entry["libfec_errors"])

    return read


@pytest.mark.parametrize("name", ["snpp_i4", "astrocast_i5", "dvbt_204"])
def test_clean_files_encode_to_themselves_and_decode_as_clean(load, name):
    code, blocks, _ = load(name)
    assert np.array_equal(golden.encode(code, blocks[:, : code.k]), blocks)
    assert (golden.decode(code, blocks, "gauss-shift").status == Status.CLEAN).all()


@pytest.mark.parametrize(
    ("name", "truth", "decoded"),
    [
        ("voyager1_i4", ".fixed.bin", {"gauss": 5, "gauss-shift": 10, "columns": 10, "auto": 10}),
        (
            "meteor_i4_soft",
            ".truth.bin",
            {"gauss": 50, "gauss-shift": 80, "columns": 83, "auto": 83},
        ),
        (
            "meteor_i4_diff",
            ".truth.bin",
            {"gauss": 0, "gauss-shift": 26, "columns": 44, "auto": 44},
        ),
    ],
)
@pytest.mark.slow
def test_real_errors_decode_to_what_was_sent(load, name, truth, decoded):
    code, received, libfec = load(name)
    _, sent, _ = load(name, truth)
    results = {decoder: golden.decode(code, received, decoder) for decoder in decoded}
    for result in results.values():
        assert np.array_equal(
            result.blocks, np.where(result.failed_columns[:, None], received, sent)
        )
    assert {key: (each.status != Status.FAILED).sum() for key, each in results.items()} == decoded

    classic = results["columns"]
    counts = (classic.blocks != received).sum(axis=1)
    assert np.array_equal(np.where(classic.failed_columns, -1, counts), libfec)
    assert not results["auto"].failed_columns[libfec >= 0].any()


@pytest.mark.parametrize(("name", "decoded"), [("voyager1_i4", 10), ("queqiao_252_padtrap", 0)])
def test_forecasting_invents_nothing_in_hopeless_frames(load, name, decoded):
    code, received, _ = load(name)
    result = decode(code, received, forecast=True)
    assert (result.status != Status.FAILED).sum() == decoded and not result.rescued.any()


@pytest.mark.parametrize("decoder", ["gauss", "gauss-shift", "mssrs", "auto"])
def test_a_nearest_codeword_that_differs_in_the_shortened_part_is_rejected(load, decoder):
    code, received, _ = load("queqiao_252_padtrap")
    assert (golden.decode(code, received, decoder).status == Status.FAILED).all()
