"""Arguments, exit statuses, and what must survive trouble."""

import io
import os
import re
import resource
import signal
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import numba
import pytest

from irsfec.capture.flags import code_flags
from irsfec.cli.main import COMMANDS
from irsfec.cli.progress import compilation_notice, progress
from irsfec.model import Code, fast

PROGRAM = [sys.executable, "-m", "irsfec.cli"]
OPTION = r"--[a-z][a-z0-9-]*"


def files():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def test_version(irsfec):
    assert irsfec("--version").out.decode() == f"irsfec {version('irsfec')}\n"


def test_no_command_lists_the_commands(irsfec):
    run = irsfec("", status=2)
    assert all(f"\n    {command} " in run.err for command in COMMANDS)


@pytest.mark.parametrize("command", COMMANDS)
def test_help_is_there_and_the_manual_names_every_option(irsfec, command):
    docs = Path(__file__).parents[2] / "docs"
    manual = "".join(page.read_text() for page in docs.glob("*.md"))
    text = irsfec(f"{command} --help").out.decode()
    assert text.startswith(f"usage: irsfec {command}")
    options = set(re.findall(rf"(?m)^  (?:-\w[^,\n]*, )?({OPTION})", text))
    assert "--help" in options
    assert options - set(re.findall(OPTION, manual)) == set()


@pytest.mark.parametrize(
    ("lines", "needed"),
    [
        ([f"{command} --help" for command in COMMANDS], set()),
        (["encode payload sent", "decode sent out"], {"numba", "scipy"}),
    ],
    ids=["help", "decode"],
)
def test_start_up_loads_only_what_it_needs(payload, lines, needed):
    payload(100)
    script = (
        "import sys; from irsfec.cli.main import main\n"
        "assert not any(main(line.split()) for line in sys.argv[1:])\n"
        "print(*sys.modules)"
    )
    output = subprocess.check_output([sys.executable, "-c", script, *lines], text=True)
    heavy = {"amaranth", "cocotb", "galois", "matplotlib", "numba", "scipy", "tqdm"}
    assert heavy.intersection(output.splitlines()[-1].split()) <= needed


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("decode absent out", "absent: No such file"),
        ("decode . out", ".: Is a directory"),
        ("decode payload .", ".: Is a directory"),
        ("decode payload absent/", "absent/: Is a directory"),
        ("decode payload absent/out", "absent/out: No such file"),
        ("decode payload out --report absent/report", "absent/report: No such file"),
        ("decode payload payload", "IN and OUT are the same file"),
        ("encode payload ./payload", "IN and OUT are the same file"),
        ("corrupt payload payload --rows 1", "IN and OUT are the same file"),
        ("decode payload out --report out", "OUT and --report are the same file"),
        ("decode payload - --report -", "OUT and --report are the same file"),
        ("sim payload out --waves payload", "IN and --waves are the same file"),
        ("sim payload out --waves out.fst", "VCD"),
        ("sim payload out --decoder mssrs", "'mssrs' is not built in hardware"),
        ("sim payload out --decoder auto --erasures list", "erasures with decoder auto"),
        ("decode payload out --decoder gauss-incremental --erasures list", "takes no erasures"),
        ("decode payload out --depth 1000000000", "depth must be 1 to 64"),
        ("decode payload out -n 300", "n must be 2 to 255"),
        ("decode payload out -k 20", "n - k must be at most 64"),
        ("decode payload out --poly 0x11b", "not primitive"),
        ("decode payload out --poly 11d", "starts with 0x"),
        ("decode payload out --code dvd", "invalid choice"),
        ("decode payload out --jobs 100000", "must be 0 to 64"),
        ("decode payload out --format hex", "payload, line 1"),
        ("decode payload out --format cadu", "no CADU marker"),
        ("decode payload out --format cadu --poly 0xb -n 7 -k 3", "8 bits"),
        ("encode payload out --format cadu", "--output-format cadu"),
        ("decode payload out --marker 1acffc1d", "needs the format cadu"),
        ("decode payload out --format cadu --marker 1a", "2 to 8 whole bytes"),
        ("decode payload out --randomizer 255 --no-randomizer", "not allowed with"),
        ("decode payload out --unpacked", "is not a bit"),
        ("decode payload out --skip 5001", "beyond the end of payload"),
        ("decode payload out --prefix 9999999999", "may add up to"),
        ("decode payload out --format dvb --code ccsds", "are RS(204,188)"),
        ("decode payload out --format dvb --depth 12", "--depth does not apply"),
        ("decode payload out --format dvb --prefix 4", "--prefix does not apply"),
        ("decode payload out --output-format dvb", "needs IN as dvb or ts204"),
        ("decode payload out --forecast --decoder gauss", "follows the decoder columns or auto"),
        ("encode payload out --output-format dvb", "not a transport stream"),
        ("corrupt payload out", "--rows"),
        ("corrupt payload out --rows 205", "0 to n = 204"),
        ("corrupt payload out --row-rate nan", "probability"),
        ("corrupt payload out --rows 1 --seed -1", "0 or more"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(irsfec, payload, line, cause):
    payload(5000)
    Path("out").write_text("earlier")
    before = files()
    assert cause in irsfec(line, status=2).err
    assert files() == before


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_a_link_to_the_input_is_the_same_file(irsfec, payload, link):
    payload(100)
    link("payload", "other")
    assert "same file" in irsfec("encode payload other", status=2).err


def test_ctrl_c_destroys_nothing(irsfec, payload, monkeypatch):
    payload(5000)
    Path("out").write_text("earlier")
    before = files()
    monkeypatch.setattr(fast, "decode", lambda *_: signal.default_int_handler(signal.SIGINT, None))
    assert "interrupted" in irsfec("decode payload out --report report", status=130).err
    assert files() == before


def test_termination_destroys_nothing(irsfec):
    Path("out").write_text("earlier")
    command = [*PROGRAM, "corrupt", "-", "out", "--rows", "1"]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as process:
        # More than a pipe holds, so the command is at work when this returns.
        process.stdin.write(bytes(5 << 20))
        process.stdin.flush()
        process.terminate()
    assert process.returncode == 143
    assert files() == {"out": b"earlier"}


def test_a_full_disk_destroys_nothing(irsfec, payload):
    payload(0)
    Path("in").write_bytes(bytes(100 * 3264))
    Path("out").write_text("earlier")
    before = files()
    run = subprocess.run(
        [*PROGRAM, "corrupt", "in", "out", "--rows", "1", "--write-erasures", "list"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, 10_000)),
        capture_output=True,
        text=True,
    )
    assert (run.returncode, run.stderr) == (2, "irsfec corrupt: error: out: File too large\n")
    assert files() == before


def test_a_pipe_is_served_as_it_arrives_and_may_close(irsfec):
    Path("zeros").write_bytes(bytes(3264))
    irsfec("decode zeros -")  # So that the process has nothing to compile, and to tell of.
    pipes = {name: subprocess.PIPE for name in ("stdin", "stdout", "stderr")}
    with subprocess.Popen([*PROGRAM, "decode", "-", "-"], **pipes) as process:
        process.stdin.write(bytes(3264))
        process.stdin.flush()
        assert process.stdout.read(3008) == bytes(3008)
        process.stdout.close()
        process.stdin.write(bytes(3264))
        process.stdin.close()
        assert process.stderr.read() == b""
    assert process.returncode == 141


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(("stream", "shown"), [(Terminal, True), (io.StringIO, False)])
def test_progress_shows_only_on_a_terminal(monkeypatch, stream, shown):
    monkeypatch.setattr(sys, "stderr", stream())
    with progress(10, "B", "decoding") as bar:
        bar.update(5)
    assert ("decoding" in sys.stderr.getvalue()) == shown


@pytest.mark.parametrize("stream", [Terminal, io.StringIO])
def test_compilation_is_told_once(monkeypatch, stream):
    monkeypatch.setattr(sys, "stderr", stream())
    with compilation_notice():
        increment = numba.njit(lambda x: x + 1)
        assert (increment(1), increment(1.5)) == (2, 2.5)
    assert sys.stderr.getvalue().count("Compiling") == 1


def test_binary_output_to_a_terminal_is_refused(irsfec, payload, monkeypatch):
    payload(10)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", Terminal())
        assert "terminal" in irsfec("encode payload -", status=2).err


@pytest.mark.parametrize(
    ("code", "flags"),
    [
        (Code.preset("g709"), "--code g709"),
        (Code.preset("ccsds", n=252, depth=1), "--code ccsds --depth 1 -n 252"),
        (Code(7, 3, 16, 0xB), "--code dvb -n 7 -k 3 --poly 0xb"),
    ],
)
def test_code_flags(code, flags):
    assert code_flags(code) == flags
