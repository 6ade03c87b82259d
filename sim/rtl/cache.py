"""Build products that are made once, even when several processes want them at the same time."""

import hashlib
import shutil
import zlib
from collections.abc import Callable
from pathlib import Path

from filelock import FileLock

from ...flow.cache import cache_dir

__all__ = ["cached"]


def cached(kind: str, recipe: object, make: Callable[[Path], object]) -> Path:
    """The folder that `make` fills. The `repr` of `recipe` must hold all that it depends on.

    The folder gets its name only when it is complete, so an interrupted build is never used.
    One that has been damaged since is made again.
    """
    digest = hashlib.sha256(repr(recipe).encode()).hexdigest()[:24]
    folder = cache_dir("verilator") / f"{kind}-{digest}"
    if _is_intact(folder):
        return folder
    with FileLock(folder.with_suffix(".lock")):
        if not _is_intact(folder):
            partial = folder.with_suffix(".partial")
            shutil.rmtree(partial, ignore_errors=True)
            partial.mkdir()
            try:
                make(partial)
                shutil.rmtree(folder, ignore_errors=True)
                folder.with_suffix(".crc").write_bytes(_checksum(partial))
                partial.rename(folder)
            finally:
                shutil.rmtree(partial, ignore_errors=True)
    return folder


def _is_intact(folder: Path) -> bool:
    try:
        return folder.is_dir() and folder.with_suffix(".crc").read_bytes() == _checksum(folder)
    except OSError:
        return False


def _checksum(folder: Path) -> bytes:
    checksum = 0
    for file in sorted(filter(Path.is_file, folder.rglob("*"))):
        checksum = zlib.crc32(file.read_bytes(), checksum)
    return f"{checksum:08x}".encode()
