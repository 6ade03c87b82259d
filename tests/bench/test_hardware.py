"""The bookkeeping of bench/hardware.py. The builds themselves are tested in tests/flow."""

import shutil
from pathlib import Path

import hardware as bench
import pytest
from hardware_page import _marks

from irsfec.flow.cache import digest
from irsfec.flow.report import Build
from irsfec.hdl.config import CoreConfig
from irsfec.model import Code
from irsfec.sim.rtl.sources import decoder_design

ROOT = Path(__file__).parents[2]
TINY = CoreConfig(Code(7, 5, 1, poly=0xB))


def test_it_resumes_publishes_the_median_and_marks_what_is_stale(tmp_path, monkeypatch, capsys):
    built = []

    def build_device(config, target, seed, **_):
        built.append(seed)
        if built == [11, 12]:
            raise KeyboardInterrupt
        report = {"lut4": 2000, "ff": 10, "bram": 1, "bits_per_clock": 8, "latency": 9}
        report |= {"seed": seed, "fmax_mhz": [150, 300, 281][seed - 11], "tools": {}}
        if seed == 12:
            report |= {"routed_mhz": 320, "ram_limit": {"mhz": 300}}
        hashed = digest(decoder_design(config).verilog)
        return Build(report | {"area_by_stage": {}, "verilog_hash": hashed}, {})

    monkeypatch.setattr(bench, "build_device", build_device)
    monkeypatch.setitem(bench.ENTRIES, "dvb", bench.Entry(TINY, seeds=bench.SEEDS))
    page = Path(shutil.copy(ROOT / "docs" / "performance.md", tmp_path))
    options = ["dvb", "--docs", str(tmp_path)]

    with pytest.raises(KeyboardInterrupt):
        bench.main(options)
    assert bench.main([*options, "--check"]) == 1 and "partial" in capsys.readouterr().out
    assert bench.main(options) == 0 and built == [11, 12, 12, 13]
    assert bench.main([*options, "--check"]) == 0
    assert "| `dvb` | 2,000 | 10 | 1 | 9 | 281.0 | 2.2 | 1,124 |" in page.read_text()
    assert "| `dvb` | 150.0, 300.0, 281.0 |" in page.read_text() and "†" not in page.read_text()

    monkeypatch.setitem(bench.ENTRIES, "dvb-as-peer", bench.Entry(TINY, seeds=(12,), as_peer=True))
    assert bench.main(["dvb-as-peer", *options[1:]]) == 0
    assert "| `dvb` | 2,000 | 300.0 § | 2.14 |" in page.read_text()
    assert "§ The block RAM's limit" in page.read_text()

    monkeypatch.setitem(bench.ENTRIES, "dvb", bench.Entry(CoreConfig(TINY.code, "gauss")))
    assert bench.main([*options, "--check"]) == 1 and "stale" in capsys.readouterr().out
    assert bench.main([*options, "--publish"]) == 0 and "| `dvb` † |" in page.read_text()


def test_a_figure_from_a_tuning_seed_is_marked():
    report = {"stale": False, "lut4": 9, "fmax_mhz": 200}
    assert [_marks(report | {"seed": seed}) for seed in (3, 11)] == [" ¶", ""]
