import json
import os
import signal
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

from irsfec.cli.main import main
from irsfec.cli.progress import COMPILING
from irsfec.model import Code


@dataclass
class Run:
    status: int
    out: bytes
    err: str


@pytest.fixture
def irsfec(tmp_path, monkeypatch, capsysbinary):
    """Runs a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        actual = main(line.split())
        out, err = capsysbinary.readouterr()
        assert actual == status, err.decode()
        return Run(actual, out, err.decode().replace(f"{COMPILING}\n", ""))

    return run


@pytest.fixture
def payload(irsfec):
    """Writes random bytes to the file `payload`, and returns them."""

    def write(size, symbol_bits=8):
        data = np.random.default_rng(size).integers(0, 1 << symbol_bits, size, np.uint8).tobytes()
        Path("payload").write_bytes(data)
        return data

    return write


@dataclass
class Capture:
    code: Code
    flags: str
    #: (blocks, depth): the errors that libfec corrects in each column, or -1.
    libfec_errors: np.ndarray

    def blocks(self, path):
        return np.fromfile(path, np.uint8).reshape(-1, self.code.n, self.code.depth)


@pytest.fixture
def capture(irsfec, outside_data):
    """Links a capture's files into the folder as `in.bin`, `in.cadu` and so on."""
    manifest = json.loads((outside_data / "manifest.json").read_text())

    def link(name):
        for path in outside_data.glob(f"{name}.*"):
            Path(path.name.replace(name, "in")).symlink_to(path.resolve())
        names = ("n", "k", "depth", "poly", "first_root", "root_step", "basis")
        fields = {field: manifest[name][field] for field in names}
        flags = " ".join(
            f"{'-' if len(field) == 1 else '--'}{field.replace('_', '-')} {value}"
            for field, value in fields.items()
        )
        return Capture(Code(**fields), flags, np.array(manifest[name]["libfec_errors"]))

    return link


@pytest.fixture
def report():
    """Reads the file `report`."""
    return lambda: json.loads(Path("report").read_text())


@pytest.fixture
def pipe(irsfec, monkeypatch):
    """Standard input of this process, as a pipe. Gives the other end."""
    ours, theirs = os.pipe()
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with open(ours) as reader, open(theirs, "wb", buffering=0) as writer:
        monkeypatch.setattr(sys, "stdin", reader)
        yield writer
    signal.signal(signal.SIGINT, previous)
