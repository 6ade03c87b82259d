"""`irsfec run`, against the board's top level under Verilator and through a faulty cable."""

import os
import random
import select
import termios
import threading
import tty
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
import serial

from irsfec.flow.board_top import LinkDesign
from irsfec.hdl import CoreConfig
from irsfec.model import Code, InputError
from irsfec.sim.board.host import BoardSession
from irsfec.sim.board.line import open_line
from irsfec.sim.board.packets import framed
from irsfec.sim.board.simulated import simulated_board
from irsfec.sim.rtl.compare import check_against_model

pytestmark = pytest.mark.rtl

SMALL = "-n 40 -k 36 --depth 2"
BOARD = f"{SMALL} --board icebreaker"
DESIGN = LinkDesign(CoreConfig(Code(40, 36, 2), serial=True), "icebreaker")


@contextmanager
def terminal(serve):
    """A serial port, whose other end `serve(fd, stopping)` has until it returns."""
    far, near = os.openpty()
    tty.setraw(near)
    stopping = threading.Event()

    def run():
        try:
            serve(far, stopping)
        finally:
            os.close(far)

    thread = threading.Thread(target=run)
    thread.start()
    try:
        yield os.ttyname(near)
    finally:
        stopping.set()
        thread.join()
        os.close(near)


@contextmanager
def cable(to_board, to_host):
    """The simulated board, behind two functions on the bytes. One that gives None unplugs it."""
    with simulated_board(DESIGN) as device:
        board = os.open(device, os.O_RDWR | os.O_NOCTTY)

        def relay(host, stopping):
            while not stopping.is_set():
                for source in select.select([host, board], [], [], 0.02)[0]:
                    change, sink = (to_board, board) if source == host else (to_host, host)
                    if (data := change(os.read(source, 4096))) is None:
                        return
                    os.write(sink, data)

        with terminal(relay) as port:
            yield port
        os.close(board)


def spoiling(seed):
    """Flips, loses, doubles or turns into a delimiter one byte in about 3,000."""
    rng = random.Random(seed)

    def spoil(byte):
        faults = [[byte ^ 1 << rng.randrange(8)], [], [byte, byte], [0xC0], [0xDB]]
        return rng.choice(faults) if rng.random() < 1 / 3000 else [byte]

    return lambda data: bytes(part for byte in data for part in spoil(byte))


def until(count, then):
    passed = 0

    def change(data):
        nonlocal passed
        passed += len(data)
        return data if passed < count else then

    return change


@pytest.fixture
def received(irsfec, payload):
    """The file `in`, with errors that can be corrected. Gives its payload."""
    data = payload(72 * 300)
    irsfec(f"encode payload sent {SMALL}")
    irsfec(f"corrupt sent in {SMALL} --rows 2")
    return data


def test_it_gives_the_files_that_decode_gives(irsfec, received, report):
    irsfec(f"corrupt sent in {SMALL} --rows 3")
    expected = irsfec(f"decode in - {SMALL} --decoder columns --report report", status=1).out
    blocks = report()["blocks"]
    run = irsfec(f"run in - {BOARD} --simulate --report report", status=1)
    assert run.out == expected and report()["blocks"] == blocks and report()["retries"] == 0
    assert "the simulated board matches the model: 12,000,000 baud" in run.err


@pytest.mark.soak
def test_a_meteor_pass_with_the_front_end_and_forecasting(irsfec, capture, report):
    data = capture("meteor_i4_soft")
    options = f"{data.flags} --sync --forecast --keep-parity --report report"
    irsfec(f"run in.cadu out --board ecp5-evn --simulate {options}", status=1)
    good = np.array([block["status"] != "failed" for block in report()["blocks"]])
    assert good.sum() == 87 and (data.blocks("out") == data.blocks("in.truth.bin"))[good].all()


def test_frames_of_changing_length_at_a_rate_that_the_clock_only_nears(irsfec):
    lines = [np.random.default_rng(size).bytes(size).hex() for size in (72, 2, 40, 2, 72, 10)]
    Path("lines").write_text("".join(f"{line}\n" for line in lines))
    formats = "--format hex-lines --output-format hex-lines"
    irsfec(f"encode lines in {SMALL} {formats}")
    run = irsfec(f"run in - {SMALL} {formats} --board ulx3s-85f --simulate")
    assert run.out.decode().split() == lines


@pytest.mark.parametrize("error", [-0.02, 0.02])
def test_the_uart_stands_a_rate_that_is_off(error):
    blocks = np.random.default_rng(0).integers(256, size=(20, 40, 2), dtype=np.uint8)
    with (
        simulated_board(DESIGN, host_baud=DESIGN.baud * (1 + error)) as device,
        open_line(device, DESIGN.baud, 20) as line,
    ):
        check_against_model(DESIGN.config, blocks, None, BoardSession(DESIGN, line).decode(blocks))
    assert line.retries == 0


def test_spoiled_and_lost_bytes_are_sent_again(irsfec, received, report):
    with cable(spoiling(1), spoiling(2)) as port:
        run = irsfec(f"run in - {BOARD} --port {port} --timeout 0.3 --report report")
    assert run.out == received and report()["retries"] > 5


def test_a_board_is_reset_after_a_host_that_broke_off_and_overran_it(irsfec, received):
    with simulated_board(DESIGN) as port:
        with open_line(port, DESIGN.baud, 5) as line:
            BoardSession(DESIGN, line)
            line.request(bytes(123))
            line._port.write(framed(bytes([line._sequence + 1, *bytes(600)])))
            assert line.request().room, "a request that did not fit was taken"
            line._port.write(framed(bytes(200))[:100])
        assert irsfec(f"run in - {BOARD} --port {port} --timeout 5").out == received


def test_a_slow_core_holds_the_host_up():
    """One-row blocks take the core as long as full ones, and their status outgrows them."""
    config = CoreConfig(Code(255, 253, 1), serial=True, variable_length=True)
    design, blocks = LinkDesign(config, "icebreaker"), np.zeros((30, 255, 1), np.uint8)
    blocks[:, -1], rows = 1, [255, 3, 3] * 10
    with simulated_board(design) as device, open_line(device, design.baud, 20) as line:
        decoded = BoardSession(design, line).decode(blocks, rows=rows)
    assert not decoded.blocks.any() and (decoded.symbols == 1).all()


@pytest.mark.parametrize(
    ("then", "cause"),
    [(b"", "nothing more comes from"), (b"\xc0noise\xc0", "spoiled replies"), (None, "unplugged")],
    ids=["silent", "babbling", "unplugged"],
)
def test_a_link_that_breaks_keeps_what_was_decoded(irsfec, received, then, cause):
    Path("out").write_text("earlier")
    with cable(lambda data: data, until(22_000, then)) as port:
        run = irsfec(f"run in out {BOARD} --port {port} --timeout 0.3", status=3)
    kept = Path("out.partial").read_bytes()
    assert cause in run.err and "out.partial" in run.err and Path("out").read_text() == "earlier"
    assert len(kept) > 10_000 and received.startswith(kept)


def test_another_configuration_is_named(irsfec, received):
    with simulated_board(DESIGN) as port:
        run = irsfec(f"run in out {BOARD} --depth 4 --port {port} --timeout 5", status=2)
    has, asked = run.err.splitlines()[-2:]
    assert "--depth 2" in has and "--depth 4" in asked and not Path("out").exists()


def self_test(fd, stopping):
    while not stopping.wait(0.2):
        os.write(fd, b"blocks=0000000010 corrected=000000000f\r\n")


def echo(fd, stopping):
    while not stopping.is_set():
        if select.select([fd], [], [], 0.02)[0]:
            os.write(fd, os.read(fd, 4096))


@pytest.mark.parametrize(
    ("serve", "cause"),
    [
        (lambda _, stopping: stopping.wait(), "nothing answers"),
        (self_test, "runs the self-test"),
        (echo, "are TX and RX joined"),
    ],
    ids=["nothing", "self-test", "loop"],
)
def test_a_wrong_bitstream_is_named(irsfec, received, serve, cause):
    with terminal(serve) as port:
        assert cause in irsfec(f"run in out {BOARD} --port {port} --timeout 0.05", status=3).err
    assert not list(Path().glob("out*"))


@pytest.mark.parametrize(
    ("port", "cause"), [("absent", "there is no such port"), ("sent", "no serial port")]
)
def test_a_port_that_cannot_be_used_is_named(irsfec, received, port, cause):
    assert cause in irsfec(f"run in out {BOARD} --port {port}", status=2).err


@pytest.mark.parametrize(
    ("error", "cause"),
    [
        (termios.error(22, "Invalid argument"), "no serial port that can do that"),
        (
            serial.SerialException(
                "could not open port 'COM3': PermissionError(13, 'Access is denied.', None, 5)"
            ),
            "another program has it open",
        ),
        (
            serial.SerialException("could not open port 'COM9': FileNotFoundError(2, 'No', 2)"),
            "there is no such port",
        ),
    ],
)
def test_pyserials_other_errors_are_explained(error, cause, monkeypatch):
    def refuse(*arguments, **options):
        raise error

    monkeypatch.setattr(serial, "Serial", refuse)
    with pytest.raises(InputError, match=cause), open_line("port", 3_000_000, 1):
        pass
