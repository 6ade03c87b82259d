"""The SOURCE and SINK of `irsfec receive`: a file's name, or a socket's address."""

import socket
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any
from urllib.parse import parse_qsl, urlsplit

from ...capture.formats import FORMATS
from ...model.errors import InputError
from ..options.files import KISS

__all__ = ["Address", "parse_sink", "parse_source"]

_SCHEMES = ("tcp", "udp", "zmq", "nng")
_LOOPBACK, _EVERY_INTERFACE = "127.0.0.1", "0.0.0.0"


@dataclass(frozen=True)
class Address:
    scheme: str
    host: str
    port: int
    #: For a UDP source: whether each datagram starts with GNU Radio's sequence number.
    is_numbered: bool = False
    #: For a sink: its own output format, and how many frames make one message.
    format: str | None = None
    frames: int = 1

    def __str__(self) -> str:
        return f"{self.scheme}://{_bracketed(self.host)}:{self.port}"

    def resolved(self) -> tuple[socket.AddressFamily, Any]:
        """Its family and its form for a socket. IPv4 comes first, as most radio programs use it."""
        family, *_, place = min(socket.getaddrinfo(self.host, self.port), key=lambda each: each[0])
        return family, place

    def as_tcp_url(self) -> str:
        """Its form for ZeroMQ and nanomsg."""
        return f"tcp://{_bracketed(self.resolved()[1][0])}:{self.port}"

    @contextmanager
    def naming_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            # `create_server` adds the address in its own way.
            cause = str(error.strerror or error).partition(" (while")[0]
            raise OSError(error.errno, cause, str(self)) from error


def parse_source(text: str) -> Address | str:
    if "://" not in text:
        return text
    scheme, host, port, settings = _parts(text)
    if settings and (scheme, settings) != ("udp", {"header": "sequence"}):
        raise InputError(f"{text}: the only setting of a source is ?header=sequence, for udp://")
    return Address(scheme, host, port, is_numbered=bool(settings))


def parse_sink(text: str) -> Address | str:
    if "://" not in text:
        return text
    scheme, host, port, settings = _parts(text)
    name, frames = settings.pop("format", None), settings.pop("frames", "1")
    if settings:
        raise InputError(f"{text}: a sink has the settings format and frames, not {min(settings)}")
    if name not in (None, *FORMATS, KISS):
        raise InputError(f"{text}: format must be one of {', '.join([*FORMATS, KISS])}")
    if not (frames.isdecimal() and 1 <= int(frames) <= 1000):
        raise InputError(f"{text}: frames must be 1 to 1,000")
    return Address(scheme, host, port, format=name, frames=int(frames))


def _parts(text: str) -> tuple[str, str, int, dict[str, str]]:
    if (scheme := text.partition("://")[0].lower()) not in _SCHEMES:
        raise InputError(f"{text}: an address starts with {'://, '.join(_SCHEMES)}://")
    try:
        url = urlsplit(text)
        port, host = url.port, url.hostname or _LOOPBACK
        host.encode("idna")
    except ValueError:
        port = None
    if not port or url.path.strip("/") or url.fragment or url.username:
        raise InputError(
            f"{text}: an address is {scheme}://HOST:PORT or {scheme}://:PORT, "
            "with a port from 1 to 65535"
        )
    settings = dict(parse_qsl(url.query, keep_blank_values=True))
    return scheme, _EVERY_INTERFACE if host == "*" else host, port, settings


def _bracketed(host: str) -> str:
    return f"[{host}]" if ":" in host else host
