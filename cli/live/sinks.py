"""Where the frames of a live pass go: files, standard output and sockets."""

import os
import socket
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import IO

from ...model.atomic import is_stream
from ..outputs import Outputs, Sink
from ..progress import say
from .addresses import Address
from .messaging import NngPublisher, ZmqPublisher
from .outlet import Outlet

__all__ = ["Destination", "free_name", "open_destination"]

# A receiver's socket holds only a few hundred datagrams, so a backlog must not leave all at once.
_UDP_BYTES_A_SECOND = 32e6


class Destination:
    """One SINK. It has one outlet, or one for each program that is connected to it."""

    #: Whether it is a file, which makes lost frames a failure of the run.
    is_file = False

    def __init__(self, *outlets: Outlet) -> None:
        self.outlets = list(outlets)

    @property
    def is_dead(self) -> bool:
        return all(outlet.error for outlet in self.outlets)

    def put(self, messages: list[bytes]) -> None:
        for outlet in self.outlets:
            outlet.put(messages)

    def end(self) -> None:
        for outlet in self.outlets:
            outlet.end()


def open_destination(place: Address | str, *, is_text: bool) -> Destination:
    if isinstance(place, str):
        if place == "-":
            return _to_stream(Outputs().open(place, binary=not is_text), sys.stdout.flush)
        return _to_device(place) if is_stream(Path(place)) else _to_new_file(place)
    with place.naming_errors():
        if place.scheme == "tcp":
            return _TcpServer(place)
        publisher = ZmqPublisher if place.scheme == "zmq" else NngPublisher
        sender = _UdpSender(place) if place.scheme == "udp" else publisher(place)
    return Destination(Outlet(str(place), sender.send, sender.close))


def free_name(name: str) -> str:
    """`name`, or the first of NAME.2.SUFFIX and so on under which no file would be lost."""
    if name == "-" or is_stream(Path(name)):
        return name
    free = next(
        each for each in _names(name) if not os.path.exists(each) or not os.path.getsize(each)
    )
    if free != name:
        say(f"{name} exists, so this pass goes to {free}")
    return free


def _names(name: str) -> Iterator[str]:
    stem, suffix = os.path.splitext(name)
    return (name if number == 1 else f"{stem}.{number}{suffix}" for number in count(1))


def _to_stream(sink: Sink, close: Callable[[], None]) -> Destination:
    return Destination(Outlet(sink.name, lambda messages: sink.write(b"".join(messages)), close))


def _to_new_file(name: str) -> Destination:
    # Appending can replace nothing, even if another program has just taken the same name.
    file = open(name := free_name(name), "ab", buffering=0)
    destination = _to_stream(Sink(file, name), file.close)
    destination.is_file = True
    return destination


def _to_device(name: str) -> Destination:
    """It is opened by its own thread, since a named pipe waits for its reader."""
    if os.path.isdir(name):
        open(name, "ab").close()
    files: list[IO[bytes]] = []

    def opened() -> IO[bytes]:
        if not files:
            files.append(open(name, "ab", buffering=0))
        return files[0]

    def send(messages: list[bytes]) -> None:
        Sink(opened(), name).write(b"".join(messages))

    return Destination(Outlet(name, send, lambda: opened().close()))


class _TcpServer(Destination):
    """Listens. Each program that connects gets whole frames, from the next one on."""

    def __init__(self, address: Address) -> None:
        super().__init__()
        family, place = address.resolved()
        self._name, self._server = str(address), socket.create_server(place, family=family)
        self._server.setblocking(False)

    @property
    def is_dead(self) -> bool:
        return False

    def put(self, messages: list[bytes]) -> None:
        self.outlets = [outlet for outlet in self.outlets if not outlet.error]
        with suppress(OSError):  # No more are waiting.
            while True:
                self._serve(*self._server.accept())
        super().put(messages)

    def end(self) -> None:
        self.put([])
        self._server.close()
        super().end()

    def _serve(self, client: socket.socket, peer: tuple[str, int]) -> None:
        client.setblocking(True)
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

        def close() -> None:
            # Closing with unread bytes would reset the connection, and cost the last frames.
            with client, suppress(OSError):
                client.setblocking(False)
                client.recv(1 << 20)

        name = f"{self._name}, the client at {peer[0]}:{peer[1]}"
        self.outlets.append(Outlet(name, lambda frames: client.sendall(b"".join(frames)), close))


class _UdpSender:
    def __init__(self, address: Address) -> None:
        family, place = address.resolved()
        self._name, self._socket = str(address), socket.socket(family, socket.SOCK_DGRAM)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        # Only a connected socket learns that nothing listens.
        self._socket.connect(place)
        self._has_warned = False

    def send(self, messages: list[bytes]) -> None:
        for message in messages:
            # An error may be about an earlier datagram, and has then kept this one back.
            _ = self._try(message) or self._try(message)
        time.sleep(sum(map(len, messages)) / _UDP_BYTES_A_SECOND)

    def close(self) -> None:
        self._socket.close()

    def _try(self, message: bytes) -> bool:
        try:
            self._socket.send(message)
        except OSError as error:
            if not self._has_warned:
                self._has_warned = True
                say(f"warning: {self._name}: {error.strerror}; sending goes on")
            return False
        return True
