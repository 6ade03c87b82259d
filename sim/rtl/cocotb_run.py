"""Runs a module of cocotb tests on a cached Verilator build."""

import os
import subprocess
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from ...flow.cache import Notify, quiet
from ...flow.tools import tool_version
from ...model.errors import ToolError
from .verilator import Design, build_cocotb

__all__ = ["Outcome", "run_cocotb"]

_RANDOM_STATE = ("+verilator+rand+reset+2", "+verilator+seed+1")


@dataclass(frozen=True)
class Outcome:
    """The result of one cocotb test."""

    name: str
    #: Why it failed, or None if it passed.
    failure: str | None


def run_cocotb(
    design: Design,
    module: str,
    folder: Path,
    environment: Mapping[str, str] | None = None,
    plusargs: Sequence[str] = (),
    notify: Notify = quiet,
) -> list[Outcome]:
    """Run the tests of the Python `module` in `folder`, which gets cocotb.log and any dump.vcd."""
    tool_version("cocotb")
    program = build_cocotb(design, notify)
    results, log = folder.resolve() / "results.xml", folder / "cocotb.log"
    results.unlink(missing_ok=True)
    settings = {
        "COCOTB_TOPLEVEL": design.top,
        "COCOTB_TEST_MODULES": module,
        "COCOTB_RESULTS_FILE": str(results),
        # By default cocotb rewrites every library too, which takes seconds.
        "COCOTB_REWRITE_ASSERTION_FILES": f"{module.rpartition('.')[2]}.py",
    }
    with log.open("wb") as output:
        output.write(f"Running {module}\n".encode())
        output.flush()
        status = subprocess.call(
            [program, *["--trace"] * design.waves, *_RANDOM_STATE, *plusargs],
            cwd=folder,
            env={**os.environ, **_embedding(), **settings, **(environment or {})},
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
        )
    outcomes = _read_results(results) if results.exists() else []
    if status or not outcomes:
        ending = "\n".join(log.read_text(errors="replace").splitlines()[-15:])
        raise ToolError(f"cocotb did not complete {module} (exit status {status}):\n{ending}")
    return outcomes


def _embedding() -> dict[str, str]:
    """What cocotb needs to start this same Python inside the simulator."""
    from cocotb_tools.config import pygpi_entry_point
    from find_libpython import find_libpython

    library = os.environ.get("LIBPYTHON_LOC") or find_libpython()
    if not library:
        raise ToolError(
            "cocotb needs Python's shared library, which was not found. Get it with "
            "'apt install libpython3-dev' (Debian, Ubuntu), or set LIBPYTHON_LOC to its path"
        )
    return {
        "GPI_USERS": f"{library};{pygpi_entry_point()}",
        "PYGPI_PYTHON_BIN": sys.executable,
        "PYTHONPATH": os.pathsep.join(sys.path),
        "TOPLEVEL_LANG": "verilog",
        "COCOTB_TRUST_INERTIAL_WRITES": "1",
        "COCOTB_RANDOM_SEED": "0",
        "COCOTB_ANSI_OUTPUT": "0",
    }


def _read_results(path: Path) -> list[Outcome]:
    outcomes = []
    for case in ElementTree.parse(path).iter("testcase"):
        if case.find("skipped") is not None:
            continue
        faults = [*case.iter("failure"), *case.iter("error")]
        failure = (faults[0].get("message") or faults[0].get("type", "failed")) if faults else None
        outcomes.append(Outcome(case.get("name", ""), failure))
    return outcomes
