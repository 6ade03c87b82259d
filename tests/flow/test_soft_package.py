"""What `generate` writes for a core with the soft stage."""

import re

import pytest

from irsfec.cli.main import main
from irsfec.sim.rtl.hazards import without_power_up_values


@pytest.mark.soak
def test_its_bench_passes_from_unknown_state(icarus, verilator, tmp_path):
    options = "-n 24 -k 8 --depth 1 --soft-decode --soft-bits 4 --stages 16 --only decoder"
    assert main(["generate", "-o", str(tmp_path), "--name", "part", *options.split()]) == 0
    core, sheet = tmp_path / "part.v", (tmp_path / "part.md").read_text()
    lint = verilator(tmp_path, "--lint-only", "-Wall", core.name)
    assert lint.returncode == 0 and "%Warning" not in lint.stdout, lint.stdout[:3000]
    assert "| 4 | `abandoned` |" in sheet and "| `busy` | out |" in sheet
    flags = re.search(r"Made with: irsfec generate (.*)", core.read_text())[1]
    assert "--soft-bits 4" in flags and "--stages 16" in flags

    core.write_text(without_power_up_values(core.read_text()))
    run = icarus(tmp_path, "part_tb.v", core.name)
    assert run.returncode == 0 and run.stdout.startswith("PASS"), run.stdout
