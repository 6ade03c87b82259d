"""Where a live input comes from: a pipe, a file or a socket."""

import os
import select
import socket
import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from typing import Protocol

from ...capture.form import Format
from ..progress import count_of, say
from ..streams import Source, open_source
from .addresses import Address
from .contact import RETRY_SECONDS, Contact
from .messaging import NngSubscriber, ZmqSubscriber

__all__ = ["LiveSource", "open_live_source"]

_READ_BYTES = 1 << 20
_CONNECT_SECONDS = 1
# A peer that has lost power sends no end. TCP asks it after so many seconds, three times.
_KEEPALIVE = {"TCP_KEEPIDLE": 10, "TCP_KEEPINTVL": 5, "TCP_KEEPCNT": 3}
_LARGEST_DATAGRAM, _NUMBER_BYTES = 1 << 16, 8
# The system grants less, up to net.core.rmem_max on Linux.
_SOCKET_BYTES = 1 << 25
# Linux's SO_RXQ_OVFL, with which a datagram tells how many the system has dropped so far.
_COUNT_DROPS = 40
# A number further back is a sender's new start. A longer loss is not worth filling.
_MOST_LATE, _MOST_FILLED = 16, 1000


class LiveSource(Protocol):
    name: str
    #: Its length, if it is a file and so needs no haste.
    size: int | None
    #: Whether its sender is held up while it is not read. Otherwise what it sends is lost.
    can_wait: bool

    def read(self, seconds: float) -> bytes | None:
        """Return the next bytes. That is b"" at the end, and None if nothing came in time."""


@contextmanager
def open_live_source(place: Address | str, form: Format) -> Iterator[LiveSource]:
    if isinstance(place, Address):
        with closing(_socket_source(place, form)) as source:
            yield source
    elif place == "-":
        with open_source(place) as standard_input:
            yield standard_input
    else:
        # A named pipe would otherwise wait here for its writer.
        flag = getattr(os, "O_NONBLOCK", 0)
        with open(place, "rb", opener=lambda path, flags: os.open(path, flags | flag)) as file:
            yield Source(file, place)


class _TcpSource:
    """Connects, and does so again whenever the connection ends."""

    size: int | None = None
    can_wait = True

    def __init__(self, address: Address, symbol_bytes: int) -> None:
        self.name, self._address = str(address), address
        self._contact = Contact(self.name)
        self._socket: socket.socket | None = None
        self._symbol_bytes, self._count = symbol_bytes, 0
        self._tried_at = -RETRY_SECONDS

    def read(self, seconds: float) -> bytes | None:
        try:
            if self._socket is None:
                self._connect(seconds)
            if self._socket is None or not select.select([self._socket], [], [], seconds)[0]:
                return None
            if chunk := self._socket.recv(_READ_BYTES):
                self._count += len(chunk)
                return chunk
            self._contact.lost()
        except OSError as error:
            self._contact.lost(str(error.strerror or error))
        self.close()
        # The next connection must start with a whole symbol.
        lacking, self._count = -self._count % self._symbol_bytes, 0
        return bytes(lacking) or None

    def close(self) -> None:
        if self._socket is not None:
            self._socket.close()
            self._socket = None

    def _connect(self, seconds: float) -> None:
        if time.monotonic() < self._tried_at + RETRY_SECONDS:
            time.sleep(seconds)
            return
        self._tried_at, address = time.monotonic(), self._address
        self._socket = made = socket.create_connection(
            (address.host, address.port), _CONNECT_SECONDS
        )
        # After many tries on an unused port of its own machine, a socket may meet itself.
        if made.getsockname() == made.getpeername():
            self.close()
            return
        made.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for name in _KEEPALIVE.keys() & dir(socket):
            made.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), _KEEPALIVE[name])
        self._contact.made()


class _UdpSource:
    """Listens. An empty datagram ends the pass, and a lost one becomes silence."""

    size: int | None = None
    can_wait = False

    def __init__(self, address: Address, silence: bytes) -> None:
        self.name, self._silence, self._is_numbered = str(address), silence, address.is_numbered
        with address.naming_errors():
            family, place = address.resolved()
            self._socket = socket.socket(family, socket.SOCK_DGRAM)
            self._socket.bind(place)
        self._socket.setblocking(False)
        with suppress(OSError):
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _SOCKET_BYTES)
            if sys.platform == "linux":
                self._socket.setsockopt(socket.SOL_SOCKET, _COUNT_DROPS, 1)
        #: The number of the last datagram, and how many have come.
        self._number: int | None = None
        self._count = self._lost = 0
        self._has_ended = False

    def read(self, seconds: float) -> bytes | None:
        chunk = bytearray()
        if not self._has_ended and select.select([self._socket], [], [], seconds)[0]:
            with suppress(BlockingIOError):
                while len(chunk) < _READ_BYTES and not self._has_ended:
                    chunk += self._next()
        return bytes(chunk) if chunk or self._has_ended else None

    def close(self) -> None:
        self._socket.close()
        if self._lost:
            say(f"{self.name}: {count_of(self._lost, 'datagram')} in all did not arrive")

    def _next(self) -> bytes:
        data, notes, _, _ = self._socket.recvmsg(_LARGEST_DATAGRAM, socket.CMSG_SPACE(4))
        if not data:
            # The last pass's sender may repeat its end.
            self._has_ended = self._count > 0
            return b""
        self._count += 1
        if self._is_numbered:
            number, data = int.from_bytes(data[:_NUMBER_BYTES], "little"), data[_NUMBER_BYTES:]
        else:
            number = self._count + sum(int.from_bytes(note, sys.byteorder) for *_, note in notes)
        lost = 0 if self._number is None else number - self._number - 1
        if -_MOST_LATE <= lost < 0:
            return b""
        self._number = number
        if lost > 0:
            if not self._lost:
                say(f"warning: {self.name}: datagrams are being lost")
            self._lost += lost
        return self._silence * len(data) * lost + data if 0 < lost <= _MOST_FILLED else data


def _socket_source(
    address: Address, form: Format
) -> _TcpSource | _UdpSource | ZmqSubscriber | NngSubscriber:
    if address.scheme == "tcp":
        return _TcpSource(address, max(form.symbol_size // 8, form.code.symbol_bytes))
    if address.scheme == "udp":
        return _UdpSource(address, b"\x80" if form.soft == "uint8" else b"\0")
    return ZmqSubscriber(address) if address.scheme == "zmq" else NngSubscriber(address)
