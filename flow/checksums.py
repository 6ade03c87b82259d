"""The list by which irsfec knows whether a file that it wrote has been edited since."""

import hashlib
import re
from collections.abc import Mapping
from pathlib import Path

__all__ = ["CHECKSUMS", "is_edited", "updated_checksums"]

#: In the form of `sha256sum`.
CHECKSUMS = "irsfec.sha256"


def is_edited(path: Path) -> bool:
    """False if it is not listed, as the files of earlier releases are not."""
    listed = _listed(path.parent).get(path.name)
    if listed is None:
        return False
    contents = path.read_bytes()
    # Git may have changed its line ends.
    return listed not in (_checksum(contents), _checksum(contents.replace(b"\r\n", b"\n")))


def updated_checksums(folder: Path, files: Mapping[str, bytes]) -> bytes:
    """The list in `folder`, as it must be once `files` are written."""
    listed = _listed(folder) | {name: _checksum(contents) for name, contents in files.items()}
    return "".join(f"{listed[name]}  {name}\n" for name in sorted(listed)).encode()


def _listed(folder: Path) -> dict[str, str]:
    path = folder / CHECKSUMS
    text = path.read_text(errors="replace") if path.is_file() else ""
    return {name: checksum for checksum, name in re.findall(r"(?m)^([0-9a-f]{64})  (.+)$", text)}


def _checksum(contents: bytes) -> str:
    return hashlib.sha256(contents).hexdigest()
