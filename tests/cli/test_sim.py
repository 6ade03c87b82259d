"""Files through the RTL. Each configuration costs a Verilator build, so there are few."""

import re
from dataclasses import replace
from pathlib import Path
from unittest.mock import MagicMock, Mock

import numpy as np
import pytest
from matplotlib.image import imread

from irsfec.hdl.config import CoreConfig
from irsfec.hdl.schedule import timing
from irsfec.model import PRESETS, fast

pytestmark = pytest.mark.rtl

DVB = PRESETS["dvb"]


def statuses(report):
    return np.array([block["status"] for block in report()["blocks"]])


@pytest.mark.soak
def test_voyager(irsfec, capture, report):
    data = capture("voyager1_i4")
    run = irsfec(f"sim in.bin - {data.flags} --keep-parity --report report", status=1)
    assert run.out == Path("in.fixed.bin").read_bytes()
    assert "15 blocks: 0 clean, 10 corrected, 5 failed" in run.err
    assert ((statuses(report) == "failed") == (data.libfec_errors < 0).any(axis=1)).all()


def test_meteor(irsfec, capture, report):
    data = capture("meteor_i4_soft")
    run = irsfec(f"sim in.bin out {data.flags} --keep-parity --report report", status=1)
    good, decoded = statuses(report) != "failed", data.blocks("out")
    assert good.sum() >= 80
    assert (decoded == data.blocks("in.truth.bin"))[good].all()
    assert (decoded == data.blocks("in.bin"))[~good].all()
    classic = (data.libfec_errors >= 0).all(axis=1)
    assert f"--decoder auto would decode {(classic & ~good).sum()} of" in run.err


@pytest.mark.soak
def test_snpp(irsfec, capture):
    data = capture("snpp_i4")
    run = irsfec(f"sim in.cadu - {data.flags} --format cadu --keep-parity")
    assert run.out == Path("in.bin").read_bytes()
    assert "65 blocks: 65 clean" in run.err


@pytest.mark.soak
def test_queqiao(irsfec, capture):
    data = capture("queqiao_252_padtrap")
    run = irsfec(f"sim in.bin - {data.flags} --keep-parity", status=1)
    assert run.out == Path("in.bin").read_bytes()
    assert "50 blocks: 0 clean, 0 corrected, 50 failed" in run.err


@pytest.mark.soak
@pytest.mark.parametrize("name", ["meteor_i4_soft", "meteor_i4_diff"])
def test_auto_recovers_every_column_that_libfec_does(irsfec, capture, name):
    data = capture(name)
    irsfec(f"sim in.bin out {data.flags} --decoder auto --keep-parity", status=1)
    right = (data.blocks("out") == data.blocks("in.truth.bin")).all(axis=1)
    assert right[data.libfec_errors >= 0].all()


@pytest.mark.parametrize("decoder", ["gauss-shift", "auto"])
def test_fifteen_bad_rows_back_to_back(irsfec, payload, report, decoder):
    data = payload(40 * 3008 + 1600)
    irsfec("encode payload sent")
    irsfec("corrupt sent noisy --rows 15")
    run = irsfec(f"sim noisy - --decoder {decoder} --report report")
    assert run.out == data
    assert "41 blocks needed collaborative decoding" in run.err

    on_rtl, latency = report(), timing(CoreConfig(DVB, decoder)).latency
    figures = [on_rtl.pop(name) for name in ("input_stalls", "latency", "cycles")]
    assert figures == [0, latency, latency + 41 * 204]
    irsfec(f"decode noisy out --decoder {decoder} --report report")
    assert on_rtl == report()


def test_erasures_and_waves_reach_the_simulation(irsfec, payload, monkeypatch):
    """The model stands in for the RTL, which saves a build."""
    simulation = MagicMock(blocks=0, abandoned=0, config=CoreConfig(DVB, erasures=True))
    simulation.decode = lambda blocks, erased, rows: fast.decode(DVB, blocks, "gauss-shift", erased)
    start = Mock(return_value=simulation)
    monkeypatch.setattr("irsfec.sim.rtl.runner.Simulation", start)

    # Errors in one column only are beyond gauss-shift without the erasures.
    data = payload(3008)
    received = np.frombuffer(irsfec("encode payload -").out, np.uint8).reshape(204, 16).copy()
    received[:15, 0] ^= 1
    received.tofile("in")
    Path("list").write_text("".join(f"0 {row}\n" for row in range(15)))
    assert irsfec("sim in - --erasures list --waves run.vcd").out == data
    assert start.call_args.args[:2] == (CoreConfig(DVB, erasures=True), Path("run.vcd"))


def test_a_mismatch_ends_with_status_3_and_no_output(irsfec, monkeypatch):
    def wrong_model(*arguments, decode=fast.decode, **options):
        decoded = decode(*arguments, **options)
        blocks = decoded.blocks.copy()
        blocks[1, 7, 3] ^= 1
        return replace(decoded, blocks=blocks)

    monkeypatch.setattr(fast, "decode", wrong_model)
    Path("in").write_bytes(bytes(2 * 3264))
    assert "block 1, row 7, column 3" in irsfec("sim in out --report report", status=3).err
    assert sorted(path.name for path in Path().iterdir()) == ["in", "irsfec-mismatch"]


def test_demo(irsfec):
    received, classic, ours, link = irsfec("demo").out.decode().splitlines()[1:5]
    lost, still_lost = map(int, re.search(r"lost (\d+) of 112 blocks, .* (\d+)$", link).groups())
    assert lost > 40 and still_lost <= 1
    assert received.split()[1] == "0"
    assert 0 < int(classic.split()[3]) < 165
    assert ours.split()[3:] == ["165", "of", "165", "0"]
    for core in ("irsfec_decoder", "irsfec_encoder"):
        assert f"module {core}" in Path(f"irsfec-demo/{core}.v").read_text()
    for name in ("demo.png", "weak-link.png"):
        published = imread(Path(__file__).parents[2] / "docs" / "img" / name)
        assert np.abs(imread(f"irsfec-demo/{name}") - published).mean() < 0.002


def test_frames_of_any_length_get_a_core_that_takes_them(irsfec, report):
    messages = [bytes(range(1, size)) for size in (7, 3, 5, 2)]
    Path("payload").write_text("".join(f"{message.hex()}\n" for message in messages))
    options = "-n 12 -k 6 --depth 1 --format hex-lines --output-format hex-lines"
    irsfec(f"encode payload sent {options}")
    irsfec(f"corrupt sent noisy {options} --rows 2")
    assert irsfec(f"sim noisy - {options} --report report").out == Path("payload").read_bytes()
    assert [block["symbols"] for block in report()["blocks"]] == [2] * 4
