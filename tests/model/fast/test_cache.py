"""Numba's cache, damaged in the ways that a full disk or a power cut leaves it."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow

PROGRAM = """
{}
from irsfec.model.fast.jit import kernel

@kernel
def answer():
    return {}

print(answer())
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kept"))

    def run(value, preamble=""):
        (tmp_path / "program.py").write_text(PROGRAM.format(preamble, value))
        return int(subprocess.check_output([sys.executable, tmp_path / "program.py"]))

    return run


def test_an_older_kernel_behind_a_newer_index_is_not_loaded(run, tmp_path):
    assert run(1000) == 1000
    (data,) = tmp_path.rglob("*.nbc")
    older = data.read_bytes()
    assert run(2000) == 2000
    data.write_bytes(older)
    assert run(2000) == 2000


@pytest.mark.parametrize("files", ["*.nbc", "*.nbi"])
def test_an_empty_file_is_compiled_again(files, run, tmp_path):
    run(1)
    (file,) = tmp_path.rglob(files)
    file.write_bytes(b"")
    assert run(1) == 1 and file.stat().st_size


def test_a_kernel_with_damaged_machine_code_is_compiled_again(run, tmp_path):
    run(7)
    (file,) = tmp_path.rglob("*.nbc")
    stored = file.read_bytes()
    start = stored.index(b"\x7fELF") + 64 if sys.platform == "linux" else len(stored) // 2
    file.write_bytes(stored[:start] + bytes(512) + stored[start + 512 :])
    assert run(7) == 7


def test_a_constant_from_another_folder_is_watched(run, tmp_path):
    (tmp_path / "deep").mkdir()
    (tmp_path / "deep" / "near.py").write_text("from .far import VALUE")
    for value in (1, 22):
        (tmp_path / "deep" / "far.py").write_text(f"VALUE = {value}")
        assert run("VALUE", "from deep.near import VALUE") == value


def test_a_kernel_is_not_kept_if_its_source_changed_after_the_import(run, tmp_path):
    constants = tmp_path / "constants.py"
    constants.write_text("VALUE = 1")
    edit = f"import time; time.sleep(0.05); open({str(constants)!r}, 'w').write('VALUE = 22')"
    assert run("VALUE", f"import irsfec\nfrom constants import VALUE\n{edit}") == 1
    assert not list(tmp_path.rglob("*.nbc"))


NESTED = """
import sys
from irsfec.model.fast.jit import kernel, known_answer

@kernel
def inner():
    return 1

@kernel
def outer():
    return inner() + 1

known_answer(__name__, lambda: (outer(), inner()) == (2, 1))
globals()[sys.argv[1]]()
print(len(inner.stats.cache_misses) + len(outer.stats.cache_misses))
"""


@pytest.mark.parametrize("first", ["inner", "outer"])
def test_a_kernel_that_another_calls_is_checked_and_kept_in_either_order(first, tmp_path):
    (tmp_path / "program.py").write_text(NESTED)

    def misses(name):
        command = [sys.executable, tmp_path / "program.py", name]
        return int(subprocess.check_output(command))

    assert [misses(name) for name in (first, "inner", "outer")] == [2, 0, 0]
