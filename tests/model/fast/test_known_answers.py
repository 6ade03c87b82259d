"""A fault of the compiler must be an error, and not wrong data."""

import subprocess
import sys
from importlib import import_module

import pytest

from irsfec.model import fast, golden
from irsfec.model.fast import jit, known_answers

# Each product's last lanes are wrong, as a bad choice of instructions could make it.
MISCOMPILED = """
import sys
from irsfec.cli.main import main
from irsfec.model.fast import scale, vector

def faulty(builder, entry, operand, right=scale._METHODS[scale.METHOD]):
    return builder.shl(right(builder, entry, operand), vector.VECTOR([0] * 59 + [1] * 5))

scale._METHODS[scale.METHOD] = faulty
print([main("encode payload encoded --code dvb".split()) for _ in range(2)])
"""
#: The kernels that encode or decode. The others find frames, weigh symbols or model a core.
CHECKED = [
    *("matrix", "columns", "collaborative", "forecast", "diagonal"),
    *("wide.remainders", "wide.columns", "wide.collaborative"),
    *("inner.trellis", "inner.terminated", "inner.polar_decoder"),
    *("soft.directions", "soft.matching"),
]


@pytest.mark.parametrize("code", known_answers.PARITY_CHECKSUMS, ids=str)
def test_the_known_parity_is_the_golden_models(code):
    parity = golden.encode(code, known_answers.payload_of(code))[:, code.k :]
    assert known_answers.checksum(parity) == known_answers.PARITY_CHECKSUMS[code]


@pytest.mark.slow
@pytest.mark.parametrize("name", CHECKED)
def test_each_kernel_gives_its_known_answer(name):
    for caller in ("inner.polar", "inner.viterbi"):
        import_module(f"{fast.__name__}.{caller}")
    module = import_module(f"{fast.__name__}.{name}")
    assert jit._CHECKS[module.__name__]()


@pytest.mark.slow
def test_a_miscompiled_kernel_is_neither_used_nor_kept(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kept"))
    (tmp_path / "payload").write_bytes(bytes(range(188)) * 16)
    run = subprocess.run(
        [sys.executable, "-c", MISCOMPILED], cwd=tmp_path, capture_output=True, text=True
    )
    assert run.stdout == "[3, 3]\n"
    assert run.stderr.count("gives wrong results on this CPU") == 2
    assert [file.name for file in tmp_path.rglob("*") if file.is_file()] == ["payload"]
