"""The outputs of a command, which take their names together or not at all."""

import errno
import os
import select
import sys
from contextlib import ExitStack, suppress
from itertools import count
from pathlib import Path
from typing import IO, TYPE_CHECKING, Self

from ..model.atomic import Draft
from ..model.errors import InputError
from .signals import Interruption

if TYPE_CHECKING:
    from ..capture.bits import Bytes

__all__ = ["Outputs", "Sink"]


class Sink:
    """An output whose errors carry its name. After one, it takes nothing more."""

    def __init__(self, file: IO[bytes], name: str) -> None:
        # Having no buffer feeds a live pipe, and shows a full disk at once.
        self._file: IO[bytes] = getattr(file, "raw", file)
        self.name = name
        self.written = 0
        self.error: OSError | None = None

    def write(self, data: "bytes | Bytes") -> None:
        rest = memoryview(data if isinstance(data, bytes) else data.data)
        try:
            while rest and self.error is None:
                # None is the answer of a non-blocking pipe that is full.
                if not (taken := self._file.write(rest) or 0):
                    select.select([], [self._file], [])
                self.written += taken
                rest = rest[taken:]
        except OSError as error:
            self.error = OSError(error.errno, error.strerror, self.name)
            raise self.error from error
        except KeyboardInterrupt:
            # Its reader may have stalled, and would hold up the end of the run too.
            self.error = OSError(errno.EINTR, os.strerror(errno.EINTR), self.name)
            raise


class Outputs:
    """A context manager, at whose end any file that was not published or kept is removed."""

    def __init__(self) -> None:
        self._drafts: dict[Sink, Draft] = {}
        self._logs = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for draft in self._drafts.values():
            draft.discard()
        self._logs.close()

    def open(self, path: str, *, binary: bool = False) -> Sink:
        if path != "-":
            draft = Draft(path)
            self._drafts[sink := Sink(draft.file, path)] = draft
            return sink
        if binary and sys.stdout.isatty():
            raise InputError(
                "binary data would garble the terminal; name a file or use --output-format hex"
            )
        return Sink(sys.stdout.buffer, "standard output")

    def open_log(self, path: str) -> Sink:
        """An output that is appended to under its own name, so that others can follow it."""
        if path == "-":
            return self.open(path)
        return Sink(self._logs.enter_context(open(path, "ab", buffering=0)), path)

    def discard(self, sink: Sink) -> None:
        """Leave the file of this one's name as it is."""
        if draft := self._drafts.pop(sink, None):
            draft.discard()

    def publish(self) -> None:
        """Neither a full disk nor a signal can leave a new file beside an old one."""
        for draft in self._drafts.values():
            draft.close()
        with Interruption().catching():
            for draft in self._drafts.values():
                draft.publish()

    def keep_as_partial(self) -> list[Path]:
        """Leave the files of these names alone, and earlier partial ones too. Gives the new."""
        kept = []
        with Interruption().catching():
            for sink, draft in list(self._drafts.items()):
                if draft.path is None or (sink.error and not sink.written):
                    continue
                del self._drafts[sink]
                with suppress(OSError, ValueError):  # It may be closed already.
                    draft.close()
                partial = _partial_name(sink.name)
                with suppress(OSError):  # Then it stays under its hidden name.
                    draft.publish(partial)
                kept.append(draft.path or partial)
        return kept


def _partial_name(name: str) -> Path:
    stem = os.path.realpath(name) if os.path.islink(name) else name
    names = (f"{stem}{f'.{number}' * (number > 1)}.partial" for number in count(1))
    return Path(next(name for name in names if not os.path.lexists(name)))
