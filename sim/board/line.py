"""Requests and their replies on a serial port, repeated until they get through."""

import errno
import os
import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

import serial

from ...flow.board_top import BAUD
from ...hdl.board.link.protocol import END, REPLY, REQUEST
from ...model.errors import InputError, LinkError
from .packets import framed, unframed

__all__ = ["Line", "Reply", "open_line"]

if sys.platform == "win32":
    _PORT_ERRORS = (OSError,)
else:
    import termios

    # pyserial lets this one through, and it is no OSError.
    _PORT_ERRORS = (OSError, termios.error)

#: On Windows, pyserial has the cause only in its text. Access is denied to a port that is in use.
_WINDOWS_CAUSES = {"PermissionError": errno.EBUSY, "FileNotFoundError": errno.ENOENT}
TRIES = 8
_BITS_PER_BYTE = 10
#: A read waits this long. After a spoiled reply, that much silence says that the board is done.
_QUIET_SECONDS = 0.05
#: The self-test prints a line every second.
_SELF_TEST_SECONDS = 1.5
#: More than any reply has, with every byte escaped.
_LONGEST_REPLY = 8192
_SEQUENCES = 1 << REQUEST["sequence"].width


class Reply(NamedTuple):
    data: bytes
    #: Whether the next request may carry data.
    room: bool


@contextmanager
def open_line(device: str, baud: int, timeout: float) -> Iterator["Line"]:
    """`timeout` is the seconds to wait for a reply before asking again."""
    try:
        port = serial.Serial(
            device, baud, timeout=_QUIET_SECONDS, write_timeout=TRIES * timeout, exclusive=True
        )
    except (*_PORT_ERRORS, ValueError) as error:
        raise InputError(f"cannot use {device} at {baud:,} baud: {_reason(error)}") from None
    with port:
        # Otherwise an FTDI chip sits on the end of each reply for 16 ms.
        with suppress(AttributeError, NotImplementedError, ValueError):
            port.set_low_latency_mode(True)
        yield Line(port, timeout)


def _reason(error: Exception) -> str:
    named = re.search(rf"\b({'|'.join(_WINDOWS_CAUSES)})\(", str(error))
    number = _WINDOWS_CAUSES[named[1]] if named else getattr(error, "errno", None)
    if number in (errno.EAGAIN, errno.EBUSY):
        return "another program has it open"
    if number == errno.EACCES:
        return "permission denied; on Linux, join the group dialout"
    if number == errno.ENOENT:
        return "there is no such port; 'python -m serial.tools.list_ports' lists them"
    return os.strerror(number) if number else f"it is no serial port that can do that ({error})"


class Line:
    def __init__(self, port: serial.Serial, timeout: float) -> None:
        self.name: str = port.name
        #: The requests that had to be sent again.
        self.retries = 0
        self._port = port
        self._timeout = timeout
        self._sequence = 0
        self._pending = b""
        #: The bytes that came in the latest try.
        self._noise = 0

    def hello(self) -> Reply:
        """Reset the board's core."""
        self._sequence = 0
        if (reply := self._exchange(b"", hello=True)) is None:
            raise LinkError(self._why_no_hello())
        return reply

    def request(self, data: bytes = b"", *, last: bool = False) -> Reply:
        self._sequence = (self._sequence + 1) % _SEQUENCES
        if (reply := self._exchange(data, last=last)) is None:
            how = "only spoiled replies come from" if self._noise else "nothing more comes from"
            raise LinkError(
                f"{how} the board on {self.name}, in {TRIES} tries; check the cable and the power"
            )
        return reply

    def _exchange(self, data: bytes, *, hello: bool = False, last: bool = False) -> Reply | None:
        control = REQUEST.const({"sequence": self._sequence, "hello": hello, "last": last})
        request = framed(bytes([control.as_bits()]) + data)
        with self._plugged_in():
            for attempt in range(TRIES):
                self.retries += bool(attempt)
                self._noise = 0
                self._port.write(request)
                for packet in self._packets(len(request)):
                    reply = REPLY.from_bits(packet[0])
                    # Any other is a late reply to an earlier request.
                    if (reply.sequence, reply.hello) == (self._sequence, hello):
                        return Reply(packet[1:], bool(reply.room))
        return None

    def _packets(self, sent: int) -> Iterator[bytes]:
        """Those that come before the line falls silent, or has babbled for too long."""
        deadline = time.monotonic() + self._timeout + sent * _BITS_PER_BYTE / self._port.baudrate
        heard, spoiled = 0, False
        while heard < 2 * _LONGEST_REPLY:
            if not (data := self._port.read(max(self._port.in_waiting, 1))):
                if spoiled or time.monotonic() > deadline:
                    return
                continue
            heard, self._noise = heard + len(data), self._noise + len(data)
            # A reply may take long at a low rate, but not longer than its bytes explain.
            deadline += len(data) * max(_BITS_PER_BYTE / self._port.baudrate, self._timeout / 1000)
            *lines, self._pending = (self._pending + data).split(bytes([END]))
            self._pending = self._pending[-_LONGEST_REPLY:]
            for packet in map(unframed, filter(None, lines)):
                spoiled = packet is None
                if packet:
                    yield packet
            if time.monotonic() > deadline:
                return

    def _why_no_hello(self) -> str:
        baud = self._port.baudrate
        with self._plugged_in():
            self._port.baudrate, self._port.timeout = BAUD, _SELF_TEST_SECONDS
            self._port.reset_input_buffer()
            text = self._port.read_until(b"blocks=", _LONGEST_REPLY)
        if text.endswith(b"blocks="):
            return f"the board on {self.name} runs the self-test; load a bitstream of --design link"
        heard = "what comes from {} is no irsfec link" if self._noise else "nothing answers on {}"
        return (
            f"{heard.format(self.name)} at {baud:,} baud; check the port, that a bitstream of "
            "--design link is loaded, and its --baud"
        )

    @contextmanager
    def _plugged_in(self) -> Iterator[None]:
        try:
            yield
        except serial.SerialTimeoutException:
            raise LinkError(f"{self.name} takes no more data; check the cable") from None
        except _PORT_ERRORS:
            raise LinkError(f"{self.name} has gone: was the board unplugged?") from None
