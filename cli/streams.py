"""Opening IN and OUT, where "-" is standard input or output."""

import os
import select
import stat
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from io import BufferedIOBase
from pathlib import Path
from typing import IO, Any, cast

from ..model.errors import InputError
from .outputs import Outputs, Sink

__all__ = [
    "CHUNK_BYTES",
    "TICK_SECONDS",
    "Source",
    "check_distinct",
    "check_not_a_recording",
    "chunk_size",
    "open_sink",
    "open_source",
]

# Larger chunks fall out of the cache, and smaller ones pay more for each call.
CHUNK_BYTES = 1 << 20
_LARGEST_CHUNK_BYTES = 1 << 24
# Just below the largest block whose size glibc learns.
_KEPT_BYTES = 31 << 20
# The errors that a seed gives depend on this size, so it must never change.
_STEADY_CHUNK_BYTES = 1 << 19
_PIPE_BYTES = 1 << 20
_SOFT_SUFFIXES = (".s", ".soft", ".sym", ".syms", ".s8", ".i8", ".u8", ".f32")
#: A silent input is looked at this often, for a stop and for the status line.
TICK_SECONDS = 0.05


def chunk_size(about: int, unit: int) -> int:
    """A size in whole `unit`s, which saves a copy."""
    # Once glibc has freed a large block it keeps smaller ones, and saves their page faults.
    bytes(_KEPT_BYTES)
    return max(min(about, _LARGEST_CHUNK_BYTES) // unit, 1) * unit


class Source:
    """A file, a pipe or a device that is read once, a chunk at a time."""

    #: Nothing is lost here if it is not read for a while.
    can_wait = True

    def __init__(self, file: IO[bytes], name: str) -> None:
        self._file = cast(BufferedIOBase, file)
        self.name = name
        status = _regular_file_status(file)
        #: None for a pipe or a device.
        self.size = status.st_size if status else None
        self._descriptor: int | None = None
        if status is None:
            _widen_pipe(file)
            # Windows cannot wait for a pipe with a time limit.
            with suppress(OSError):
                self._descriptor = file.fileno() if os.name == "posix" else None

    def chunks(
        self,
        advance: Callable[[int], None] = lambda _: None,
        *,
        unit: int = 1,
        size: int = CHUNK_BYTES,
        steady: bool = False,
    ) -> Iterator[bytes]:
        """The contents. A pipe's bytes are passed on as they arrive, unless `steady` is set.

        Chunks have about `size` bytes, in whole `unit`s. `advance` is told of each.
        """
        size = _STEADY_CHUNK_BYTES if steady else chunk_size(size, unit)
        chunks = filter(None, iter(partial(self.read, TICK_SECONDS, size), b""))
        for chunk in _regrouped(chunks, size) if steady else chunks:
            yield chunk
            advance(len(chunk))

    def read(self, seconds: float, size: int = _PIPE_BYTES) -> bytes | None:
        """Return the next bytes. That is b"" at the end, and None if nothing came in time."""
        try:
            if self._descriptor is None:
                return self._file.read1(size)
            ready = select.select([self._descriptor], [], [], seconds)[0]
            return os.read(self._descriptor, size) if ready else None
        except BlockingIOError:
            return None
        except OSError as error:
            raise OSError(error.errno, error.strerror, self.name) from error


def _regrouped(chunks: Iterator[bytes], size: int) -> Iterator[bytes]:
    held = b""
    for chunk in chunks:
        held += chunk
        if len(held) >= size:
            yield held[:size]
            held = held[size:]
    if held:
        yield held


def _widen_pipe(file: IO[bytes]) -> None:
    """Let a fast writer run ahead, so that batches are worth their overhead. Only Linux can."""
    with suppress(ImportError, OSError):
        from fcntl import F_SETPIPE_SZ, fcntl

        fcntl(file.fileno(), F_SETPIPE_SZ, _PIPE_BYTES)


@contextmanager
def open_source(path: str) -> Iterator[Source]:
    if path == "-":
        yield Source(sys.stdin.buffer, "standard input")
    else:
        with open(path, "rb") as file:
            yield Source(file, path)


@contextmanager
def open_sink(path: str, *, binary: bool) -> Iterator[Sink]:
    """A file appears only when the `with` block succeeds."""
    with Outputs() as outputs:
        yield outputs.open(path, binary=binary)
        outputs.publish()


def check_distinct(inputs: Mapping[str, str | None], outputs: Mapping[str, str | None]) -> None:
    """Refuse to use one file twice. Each mapping takes an argument's name to its path."""
    users: dict[object, str] = {}
    for paths, standard in ((inputs, sys.stdin), (outputs, sys.stdout)):
        for name, path in paths.items():
            identity = None if path is None else _identity(path, standard)
            if identity in users:
                raise InputError(
                    f"{users[identity]} and {name} are the same file ({path}); "
                    f"give {name} another name"
                )
            if identity is not None:
                users[identity] = name


def check_not_a_recording(source: str, output: str) -> None:
    """A shell turns `decode p?.s` into IN and OUT, if there are two such recordings."""
    suffix = Path(output).suffix.lower()
    is_alike = suffix == Path(source).suffix.lower() and suffix in _SOFT_SUFFIXES
    if is_alike and os.path.isfile(output):
        raise InputError(
            f"OUT is {output}, which exists and is named like a recording of soft symbols; "
            "decode one recording at a time, or give --force to replace it"
        )


def _identity(path: str, standard: IO[Any]) -> object:
    """Equal for two names of one file. None for devices, which may be shared."""
    if path == "-":
        status = _regular_file_status(standard)
        return (status.st_dev, status.st_ino) if status else id(standard)
    if not os.path.exists(path):
        return os.path.realpath(path)
    status = os.stat(path)
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def _regular_file_status(file: IO[Any]) -> os.stat_result | None:
    try:
        status = os.fstat(file.fileno())
    except OSError:
        return None
    return status if stat.S_ISREG(status.st_mode) else None
