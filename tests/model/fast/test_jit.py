"""The kernels in other processes: a plain CPU, and the cache."""

import os
import pickle
import subprocess
import sys

import numpy as np
import pytest

from irsfec.model import PRESETS, Code, Status, fast
from irsfec.model.fast import instructions

RUN_JOBS = """
import pickle, sys
from irsfec.model import fast
from irsfec.model.fast.scale import METHOD
jobs = pickle.load(sys.stdin.buffer)
pickle.dump((METHOD, [fast.decode(*job) for job in jobs]), sys.stdout.buffer)
"""

SMALL_KERNEL = """
from irsfec.model.fast.jit import kernel
from callee import value

@kernel
def answer():
    return value()

print(answer(), len(answer.stats.cache_hits))
"""

CALLEE = """
from irsfec.model.fast.jit import step

@step
def value():
    return {}
"""


def python(*arguments, stdin=None, **variables):
    environment = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
    environment |= {name: str(value) for name, value in variables.items()}
    command = [sys.executable, "-B", *arguments]
    return subprocess.run(
        command, input=stdin, env=environment, stdout=subprocess.PIPE, check=True
    ).stdout


@pytest.mark.slow
def test_a_cpu_without_shuffles_gives_the_same_results(tmp_path):
    rng = np.random.default_rng(1)
    jobs = []
    for code in (*PRESETS.values(), Code(15, 9, 1, 0x13), Code(255, 191, 64)):
        payload = rng.integers(0, code.field.size, (100, code.k, code.depth), dtype=code.dtype)
        blocks = fast.encode(code, payload)
        rates = np.linspace(0, 1.2 * code.parity / code.n, len(blocks))[:, None]
        bad = rng.random(blocks.shape[:2]) < rates
        blocks[bad] ^= rng.integers(0, code.field.size, blocks[bad].shape, dtype=code.dtype)
        erasures = bad & (rng.random(bad.shape) < 0.2)
        jobs += [(code, blocks, decoder, erasures) for decoder in ("gauss-shift", "auto")]

    output = python(
        "-c", RUN_JOBS, stdin=pickle.dumps(jobs), NUMBA_CPU_NAME="generic", NUMBA_CACHE_DIR=tmp_path
    )
    method, results = pickle.loads(output)
    assert method in ("portable", "neon")  # Every 64-bit Arm has NEON.
    for job, result in zip(jobs, results, strict=True):
        expected = fast.decode(*job)
        assert set(expected.status) == set(Status)
        assert np.array_equal(result.blocks, expected.blocks)
        assert np.array_equal(result.failed_columns, expected.failed_columns)


@pytest.mark.slow
def test_the_cache_of_a_read_only_install(tmp_path):
    install, home = tmp_path / "install", tmp_path / "home"
    install.mkdir()
    (install / "__pycache__").touch()  # Unlike permissions, a file in the way also stops root.
    (install / "main.py").write_text(SMALL_KERNEL)
    (install / "callee.py").write_text(CALLEE.format(1))

    def value_and_hits(home):
        output = python(install / "main.py", HOME=home, XDG_CACHE_HOME=home / "cache")
        return tuple(map(int, output.split()))

    assert value_and_hits(home) == (1, 0)
    assert value_and_hits(home) == (1, 1)
    (install / "callee.py").write_text(CALLEE.format(2))
    assert value_and_hits(home) == (2, 0)
    assert value_and_hits(install / "__pycache__") == (2, 0)  # Nowhere to write at all.


@pytest.mark.parametrize(("name", "uses_neon"), [(None, True), ("generic", False)])
def test_a_generic_arm_cpu_gets_the_portable_kernels(monkeypatch, name, uses_neon):
    codegen = type(instructions.cpu_target.target_context.codegen())
    monkeypatch.setattr(codegen, "magic_tuple", lambda _: ("aarch64-linux-gnu", "generic", ""))
    monkeypatch.setattr(instructions.config, "CPU_NAME", name)
    assert instructions.LOOKUPS["neon"].usable == uses_neon
