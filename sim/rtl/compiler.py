"""The host's C++ compiler, and the objects that all Verilated models share."""

import os
import shlex
import shutil
import subprocess
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

from ...flow.cache import cached
from ...model.errors import ToolError
from .installation import find_verilator

__all__ = ["compile_object", "compiler_version", "link", "run_tool", "shared_object", "toolchain"]

_PRELUDE = Path(__file__).with_name("prelude.h")
_FLAGS = (
    *("-std=c++17", "-w", "-pipe", "-fno-stack-protector", "-fno-asynchronous-unwind-tables"),
    *("-DVERILATOR=1", "-DVM_SC=0", "-DVM_TIMING=0", "-DVM_TRACE_FST=0", "-DVM_TRACE_SAIF=0"),
)


def run_tool(
    command: Sequence[str | Path], folder: Path, environment: Mapping[str, str] | None = None
) -> str:
    """Run `command` in `folder` and return what it printed."""
    name = Path(command[0]).name
    try:
        done = subprocess.run(
            command,
            cwd=folder,
            env={**os.environ, **(environment or {})},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        )
    except OSError as error:
        raise ToolError(f"cannot run {name}: {error.strerror}") from None
    if done.returncode:
        ending = "\n".join(done.stdout.splitlines()[-20:])
        raise ToolError(f"{name} failed with status {done.returncode}:\n{ending}")
    return done.stdout


def _compiler() -> tuple[str, ...]:
    chosen = shlex.split(os.environ.get("CXX", ""))
    for name in chosen[:1] or ("g++", "clang++", "c++"):
        if path := shutil.which(name):
            return (path, *chosen[1:])
    missing = f"{chosen[0]}, which CXX names," if chosen else "g++"
    raise ToolError(
        f"simulating the RTL needs a C++ compiler, and {missing} was not found. Get g++ with "
        "'apt install g++' (Debian, Ubuntu), 'dnf install gcc-c++' (Fedora) or "
        "'xcode-select --install' (macOS), or set CXX to your compiler"
    )


@cache
def _version(compiler: tuple[str, ...]) -> str:
    return run_tool([*compiler, "--version"], _PRELUDE.parent)


def compiler_version() -> str:
    return _version(_compiler())


def toolchain() -> tuple[object, ...]:
    """What every compiled product depends on, for cache keys."""
    verilator = find_verilator().version
    return (verilator, _compiler()[1:], compiler_version(), _FLAGS, _PRELUDE.read_text())


def _compile(arguments: Sequence[str | Path], folder: Path) -> None:
    headers = find_verilator().root / "include"
    includes = (f"-I{path}" for path in (headers, headers / "vltstd", _PRELUDE.parent))
    run_tool([*_compiler(), *_FLAGS, *arguments, *includes], folder)


def compile_object(source: Path, output: Path, level: str, flags: Sequence[str] = ()) -> Path:
    """Compile with the optimization flag `level`, on top of the precompiled Verilator headers."""
    header = cached(
        "prelude",
        (toolchain(), level),
        lambda folder: _compile([level, "-xc++-header", _PRELUDE, "-oprelude.h.gch"], folder),
    )
    precompiled = (f"-I{header}", "-include", _PRELUDE.name)
    _compile([level, *precompiled, *flags, "-c", source, "-o", output], output.parent)
    return output


def shared_object(source: Path, level: str, flags: Sequence[str] = ()) -> Path:
    """The object of a source that is the same for every design."""
    headers = [header.read_bytes() for header in sorted(source.parent.glob("*.h"))]
    folder = cached(
        source.stem,
        (toolchain(), source.read_bytes(), headers, level, flags),
        lambda folder: _compile([level, *flags, "-c", source, "-oshared.o"], folder),
    )
    return folder / "shared.o"


def link(inputs: Sequence[str | Path], output: Path) -> None:
    run_tool([*_compiler(), *inputs, "-pthread", "-o", output], output.parent)
