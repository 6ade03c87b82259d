"""Output files that appear whole or not at all."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

__all__ = ["Draft", "atomic_write", "is_stream"]

_DESCRIPTOR_NAMES = ("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/")


class Draft:
    """An open file that is to replace `path`, and has a hidden name in its folder until then.

    `mode` is "wb" or "w" (UTF-8, no newline translation). A link is followed and an old file's
    permissions are kept. Devices and pipes cannot be replaced, so they are written directly.
    """

    def __init__(self, path: str | os.PathLike[str], mode: str = "wb") -> None:
        self._name = os.fspath(path)
        if self._name.endswith(os.sep):
            raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), self._name)
        self._target = target = Path(os.path.realpath(path))
        #: Where the contents are now. None for a device or a pipe.
        self.path: Path | None = None
        if not is_stream(Path(path)):
            if target.exists() and not os.access(target, os.W_OK):
                raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), self._name)
            self.path = target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.part")
        mode = mode.replace("w", "x" if self.path else "a")
        text: dict[str, Any] = {} if "b" in mode else {"encoding": "utf-8", "newline": ""}
        with self._naming_errors():
            self.file: IO[Any] = open(self.path or path, mode, **text)

    def close(self) -> None:
        """All that can fail for lack of space."""
        with self._naming_errors(), self.file:
            if self.path and self._target.exists():
                shutil.copymode(self._target, self.path)
                # The old contents go only once the new ones are on the disk.
                self.file.flush()
                os.fsync(self.file.fileno())

    def publish(self, other_name: Path | None = None) -> None:
        if self.path:
            with self._naming_errors():
                os.replace(self.path, other_name or self._target)
            self.path = None

    def discard(self) -> None:
        """Remove the draft, unless it has been published."""
        with suppress(OSError):
            self.file.close()
        if self.path:
            with suppress(OSError):
                self.path.unlink()

    @contextmanager
    def _naming_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise OSError(error.errno, error.strerror, self._name) from error


@contextmanager
def atomic_write(path: str | os.PathLike[str], mode: str = "wb") -> Iterator[IO[Any]]:
    """A `Draft`'s file, which replaces `path` if the `with` block ends without an exception."""
    draft = Draft(path, mode)
    try:
        yield draft.file
        draft.close()
        draft.publish()
    except OSError as error:
        if _is_out_of_space(error):
            raise OSError(error.errno, error.strerror, os.fspath(path)) from error
        raise
    finally:
        draft.discard()


def is_stream(path: Path) -> bool:
    """Whether `atomic_write` writes to `path` directly."""
    return str(path).startswith(_DESCRIPTOR_NAMES) or (path.exists() and not path.is_file())


def _is_out_of_space(error: OSError) -> bool:
    return error.filename is None and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
