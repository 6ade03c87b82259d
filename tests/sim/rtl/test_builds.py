import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from irsfec.flow.cache import cached
from irsfec.model.errors import ToolError
from irsfec.sim.rtl.verilator import Design, build_harness

INVERTER = Design("module inverter(input a, output b); assign b = !a; endmodule", "inverter", False)


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("IRSFEC_CACHE", str(tmp_path))


def test_a_product_is_made_once_for_all_who_wait(empty_cache):
    made = []

    def make(folder):
        made.append(folder)
        time.sleep(0.1)
        (folder / "product").write_text("whole")

    def fetch(_):
        return (cached("thing", 1, make) / "product").read_text()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(fetch, range(4))) == ["whole"] * 4
    assert len(made) == 1
    cached("thing", 2, make)
    assert len(made) == 2


def test_a_damaged_product_is_made_again(empty_cache):
    def fetch():
        return cached("thing", 1, lambda folder: (folder / "file").write_text("whole")) / "file"

    fetch().write_bytes(bytes(5))
    assert fetch().read_text() == "whole"


def test_an_interrupted_build_is_not_used(empty_cache):
    def interrupted(folder):
        (folder / "half").touch()
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        cached("thing", 1, interrupted)
    folder = cached("thing", 1, lambda folder: (folder / "whole").touch())
    assert [file.name for file in folder.iterdir()] == ["whole"]


@pytest.mark.parametrize(("chosen", "named"), [("", r"g\+\+"), ("my-c++ -m64", r"my-c\+\+, which")])
def test_a_missing_compiler_is_named_with_how_to_get_it(monkeypatch, tmp_path, chosen, named):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("CXX", chosen)
    with pytest.raises(ToolError, match=rf"and {named}.* not found.*apt install g\+\+"):
        build_harness(INVERTER)


def test_bad_verilog_is_reported_in_verilators_words(empty_cache):
    with pytest.raises(ToolError, match="syntax error"):
        build_harness(Design("module broken(input a); assign; endmodule", "broken"))
    with pytest.raises(ToolError, match="no module other"):
        build_harness(Design(INVERTER.verilog, "other"))


def test_a_second_build_is_silent_and_the_same():
    messages = []
    assert build_harness(INVERTER) == build_harness(INVERTER, messages.append)
    assert not messages


def test_the_harness_names_a_missing_port():
    run = subprocess.run([build_harness(INVERTER), "0", "0", "0", "9"], capture_output=True)
    assert (run.returncode, run.stderr) == (1, b"the design has no port clk\n")
