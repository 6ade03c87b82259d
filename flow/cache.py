"""Where finished builds are kept."""

import hashlib
import json
import os
import re
import secrets
import shutil
import zlib
from collections.abc import Callable
from pathlib import Path

import platformdirs
from filelock import FileLock, Timeout

from ..model.errors import ToolError

__all__ = [
    "Notify",
    "cache_dir",
    "cache_entries",
    "cache_root",
    "cached",
    "cached_run",
    "digest",
    "quiet",
    "remove_entry",
    "size_of",
    "tool_environment",
]

Notify = Callable[[str], object]

#: Runs kept of each kind. The netlist of a large core takes tens of megabytes.
_KEPT_RUNS = 48
_KINDS = ("verilator", "synthesis", "ram-registers", "place-and-route")
_ENTRY = re.compile(r"[0-9a-f]{20}|\w+-[0-9a-f]{24}")


def quiet(message: str) -> None:
    """The `Notify` that says nothing."""


def cache_root() -> Path:
    root = os.environ.get("IRSFEC_CACHE") or platformdirs.user_cache_dir("irsfec", appauthor=False)
    return Path(root).expanduser().resolve()


def cache_dir(kind: str) -> Path:
    """The folder for one kind of build."""
    folder = cache_root() / kind
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ToolError(
            f"cannot keep builds in {folder}: {error.strerror}; set IRSFEC_CACHE to another folder"
        ) from None
    return folder


def tool_environment() -> dict[str, str]:
    """For the WebAssembly tools. Their own caches move into ours if home cannot take them."""
    usual = platformdirs.user_cache_path()
    nearest = next(path for path in (usual, *usual.parents) if path.exists())
    if nearest.is_dir() and os.access(nearest, os.W_OK):
        return dict(os.environ)
    moved = cache_dir("tools")
    return {"YOWASP_CACHE_DIR": str(moved / "YoWASP"), **os.environ, "XDG_CACHE_HOME": str(moved)}


def cache_entries() -> dict[str, list[Path]]:
    """The finished builds of each kind. IRSFEC_CACHE may hold a user's files too."""
    return {
        kind: sorted(path for path in cache_root().glob(f"{kind}/*") if _ENTRY.fullmatch(path.name))
        for kind in _KINDS
    }


def size_of(entry: Path) -> int:
    return sum(file.stat().st_size for file in entry.rglob("*") if file.is_file())


def remove_entry(entry: Path) -> None:
    # Renamed first, so that an interruption cannot leave half a build under its key.
    gone = entry.with_name(f"removed-{secrets.token_hex(12)}")
    shutil.rmtree(entry.rename(gone))


def digest(*parts: object) -> str:
    """A short hash of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:20]


def cached_run(kind: str, key: str, work: Callable[[Path], None], notify: Notify = quiet) -> Path:
    """The folder that `work` fills, which is made only once for each `key`.

    Runs of one kind take turns, since each can fill a small machine. A run that fails leaves
    its logs in the folder `running`, until the next one starts.
    """
    root = cache_dir(kind)
    finished = root / key
    if not finished.is_dir():
        with _turn(root, notify):
            if not finished.is_dir():
                _fill(finished, root / "running", work)
                _drop_oldest(root)
    finished.touch()
    return finished


def cached(kind: str, recipe: object, make: Callable[[Path], object]) -> Path:
    """The same for a simulator's parts. The `repr` of `recipe` must hold all that they depend on.

    They are small, so any number may be built at once. One that has been damaged is made again.
    """
    key = hashlib.sha256(repr(recipe).encode()).hexdigest()[:24]
    finished = cache_dir("verilator") / f"{kind}-{key}"

    def work(draft: Path) -> None:
        make(draft)
        finished.with_suffix(".crc").write_bytes(_checksum(draft))

    if not _is_intact(finished):
        with FileLock(finished.with_suffix(".lock")):
            try:
                if not _is_intact(finished):
                    _fill(finished, finished.with_suffix(".partial"), work)
            finally:
                shutil.rmtree(finished.with_suffix(".partial"), ignore_errors=True)
    return finished


def _fill(finished: Path, draft: Path, work: Callable[[Path], None]) -> None:
    """A folder gets its name only when it is complete, so an interrupted build is never used."""
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir()
    work(draft)
    shutil.rmtree(finished, ignore_errors=True)
    draft.rename(finished)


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


def _turn(root: Path, notify: Notify) -> FileLock:
    lock = FileLock(root / "lock")
    try:
        with lock.acquire(blocking=False):
            pass
    except Timeout:
        notify(f"Waiting for another build to finish its {root.name}")
    return lock


def _drop_oldest(root: Path) -> None:
    runs = sorted(filter(Path.is_dir, root.iterdir()), key=lambda run: run.stat().st_mtime)
    for run in runs[:-_KEPT_RUNS]:
        remove_entry(run)
