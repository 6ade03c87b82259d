"""The Verilog cache, when the generator's source is edited under a running process."""

import time

import pytest

from irsfec.model import sources as digests
from irsfec.sim.rtl import sources


@pytest.fixture
def source(tmp_path, monkeypatch):
    monkeypatch.setenv("IRSFEC_CACHE", str(tmp_path / "kept"))
    file = tmp_path / "hdl" / "part" / "generator.py"
    file.parent.mkdir(parents=True)
    monkeypatch.setattr(sources.hdl, "__path__", [str(tmp_path / "hdl")])

    def start_a_process():
        monkeypatch.setattr(digests, "_IMPORTED_AT", file.stat().st_ctime + 1e-3)
        digests._read.cache_clear()
        time.sleep(0.05)

    file.write_text("old")
    start_a_process()
    return file, start_a_process


def test_an_unchanged_generator_runs_once(source):
    assert [sources.cached_verilog(0, lambda n=n: str(n)) for n in (1, 2)] == ["1", "1"]


def test_an_edited_generator_runs_again(source):
    file, start_a_process = source
    assert sources.cached_verilog(0, lambda: "old output") == "old output"
    file.write_text("new")
    start_a_process()
    assert sources.cached_verilog(0, lambda: "new output") == "new output"


def test_old_output_is_never_stored_under_the_new_key(source):
    file, start_a_process = source
    file.write_text("new")
    assert sources.cached_verilog(0, lambda: "old output") == "old output"
    start_a_process()
    assert sources.cached_verilog(0, lambda: "new output") == "new output"


def test_nor_is_output_during_which_the_source_changed(source):
    file, start_a_process = source
    assert sources.cached_verilog(0, lambda: file.write_text("new") and "mixed") == "mixed"
    file.write_text("old")
    start_a_process()
    assert sources.cached_verilog(0, lambda: "old output") == "old output"
