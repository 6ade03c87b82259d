"""Publishing and subscribing with ZeroMQ and nanomsg, whose libraries are the extra `live`."""

import os
import time
from contextlib import suppress
from importlib import import_module
from typing import Any

from ...model.errors import InputError, ToolError
from .addresses import Address
from .contact import RETRY_SECONDS, Contact

__all__ = ["NngPublisher", "NngSubscriber", "ZmqPublisher", "ZmqSubscriber"]

# The most that nanomsg will queue for one peer. Both libraries drop what does not fit.
_QUEUED_MESSAGES = 8192
_RETRY_MS = round(1000 * RETRY_SECONDS)
_LINGER_SECONDS = 0.5
_MOST_AT_ONCE = 256


def _library(module: str, package: str, address: Address) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise ToolError(
            f"{address} needs a library that irsfec's extra 'live' brings: pip install {package}"
        ) from None


def _url_of(address: Address) -> str:
    with address.naming_errors():
        return address.as_tcp_url()


class _ZmqSocket:
    def __init__(self, address: Address, kind: str) -> None:
        self.name, self._url = str(address), _url_of(address)
        self._zmq = zmq = _library("zmq", "pyzmq", address)
        self._context = zmq.Context()
        self._socket = self._context.socket(getattr(zmq, kind))
        self._socket.ipv6 = "[" in self._url
        self._socket.set_hwm(_QUEUED_MESSAGES)

    def close(self) -> None:
        self._context.destroy(linger=round(1000 * _LINGER_SECONDS))


class ZmqSubscriber(_ZmqSocket):
    """Connects to a PUB socket. Of a message in several parts, it takes the last."""

    size: int | None = None
    can_wait = False

    def __init__(self, address: Address) -> None:
        super().__init__(address, "SUB")
        zmq, self._contact = self._zmq, Contact(self.name)
        self._socket.subscribe(b"")
        self._socket.reconnect_ivl, self._socket.tcp_keepalive = _RETRY_MS, 1
        self._socket.linger = 0
        self._events = self._socket.get_monitor_socket()
        self._socket.connect(self._url)
        self._read_event = import_module("zmq.utils.monitor").recv_monitor_message
        self._causes = {
            zmq.EVENT_CLOSED: "the connection was refused",
            zmq.EVENT_DISCONNECTED: "the connection has ended, or was not to a PUB socket",
        }

    def read(self, seconds: float) -> bytes | None:
        while self._events.poll(0):
            event = self._read_event(self._events)["event"]
            if event == self._zmq.EVENT_HANDSHAKE_SUCCEEDED:
                self._contact.made()
            elif event in self._causes:
                self._contact.lost(self._causes[event])
        messages: list[bytes] = []
        if self._socket.poll(1000 * seconds):
            with suppress(self._zmq.Again):
                while len(messages) < _MOST_AT_ONCE:
                    messages.append(self._socket.recv_multipart(self._zmq.NOBLOCK)[-1])
        return b"".join(messages) or None

    def close(self) -> None:
        self._context.destroy(linger=0)


class ZmqPublisher(_ZmqSocket):
    def __init__(self, address: Address) -> None:
        super().__init__(address, "PUB")
        try:
            self._socket.bind(self._url)
        except self._zmq.ZMQError as error:
            self.close()
            raise OSError(error.errno, os.strerror(error.errno), self.name) from None

    def send(self, messages: list[bytes]) -> None:
        for message in messages:
            self._socket.send(message)


class NngSubscriber:
    """Connects to a PUB socket."""

    size: int | None = None
    can_wait = False

    def __init__(self, address: Address) -> None:
        self.name, self._url = str(address), _url_of(address)
        self._nng = _library("pynng", "pynng", address)
        self._socket = self._nng.Sub0(
            topics=b"",
            recv_buffer_size=_QUEUED_MESSAGES,
            recv_max_size=0,
            reconnect_time_min=_RETRY_MS,
            reconnect_time_max=_RETRY_MS,
        )
        self._contact = Contact(self.name)
        self._has_dialled = False

    def read(self, seconds: float) -> bytes | None:
        if not self._has_dialled:
            try:
                # Only a dial that waits tells why it failed. Later ones are the library's.
                self._socket.dial(self._url, block=True)
            except self._nng.NNGException as error:
                self._contact.lost(str(error))
                time.sleep(RETRY_SECONDS)
                return None
            self._has_dialled = True
            self._contact.made()
        self._socket.recv_timeout = round(1000 * seconds)
        try:
            message: bytes = self._socket.recv()
        except self._nng.Timeout:
            (self._contact.made if self._socket.pipes else self._contact.lost)()
            return None
        self._contact.made()
        return message or None

    def close(self) -> None:
        self._socket.close()


class NngPublisher:
    def __init__(self, address: Address) -> None:
        url, nng = _url_of(address), _library("pynng", "pynng", address)
        self._socket = nng.Pub0(send_buffer_size=_QUEUED_MESSAGES)
        try:
            self._socket.listen(url)
        except nng.NNGException as error:
            self._socket.close()
            raise InputError(f"{address}: {error}") from None

    def send(self, messages: list[bytes]) -> None:
        for message in messages:
            self._socket.send(message)

    def close(self) -> None:
        if self._socket.pipes:
            time.sleep(_LINGER_SECONDS)  # Closing drops what is still queued.
        self._socket.close()
