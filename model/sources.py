"""What a cached build was made from: some source files, and all that they import."""

import hashlib
import re
import time
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from .. import import_time

__all__ = ["Sources"]

#: Holds the subpackages. In a checkout, the top `__init__.py` lies elsewhere.
_ROOT = Path(__file__).parents[1]
_TOP = Path(import_time.__file__).with_name("__init__.py")
_IMPORTED_AT = import_time.IMPORTED_AT
# Parsing the files would slow every start. A test holds this pattern to Python's own parser.
_IMPORT = re.compile(r"(?m)^ *(?:from (\.*)([\w.]*) import (\([^)]*\)|.*)|import ([\w.]+))")


class Sources:
    """The files `roots`, or all Python files below them, and whatever these import in turn.

    Imports are followed into this package, and to the files beside a script.
    """

    def __init__(self, *roots: Path) -> None:
        waiting = [f for root in roots for f in (root.rglob("*.py") if root.is_dir() else [root])]
        self.files: set[Path] = set()
        while waiting:
            file = waiting.pop()
            if file not in self.files:
                self.files.add(file)
                waiting += _read(file)[1]
        hashes = sorted(_read(file)[0] for file in self.files)
        #: The same for the same source, wherever it is installed.
        self.digest = hashlib.sha256("".join(hashes).encode()).hexdigest()

    def edited_since_import(self) -> bool:
        """If so, the digest may not be that of the code which this process runs."""
        try:
            # A time in the future is a wrong clock, which must not turn the caches off for good.
            return any(_IMPORTED_AT <= file.stat().st_ctime <= time.time() for file in self.files)
        except FileNotFoundError:
            return True


@cache
def _read(file: Path) -> tuple[str, list[Path]]:
    """A file's hash, and the files that it imports."""
    text = file.read_text("utf-8", "surrogateescape")
    named = f"{file.parent.name}/{file.name}\n{text}".encode("utf-8", "surrogateescape")
    # The top of the package is where an import of `import_time` leads, and from there all else.
    imported = [] if file == Path(__file__) else list(_imported_files(file, text))
    return hashlib.sha256(named).hexdigest(), imported


def _imported_files(file: Path, text: str) -> Iterator[Path]:
    for dots, module, names, plain in _IMPORT.findall(text):
        parts = [part for part in (module or plain).split(".") if part]
        if dots:
            folder = _ROOT if file == _TOP else file.parents[len(dots) - 1]
        elif parts[0] == "irsfec":
            folder, parts = _ROOT, parts[1:]
        elif file.with_name("__init__.py").exists():
            continue  # A library.
        else:
            folder = file.parent
        place = folder.joinpath(*parts)
        own_file, is_package = _file_of(place), place.is_dir()
        for name in re.findall(r"(\w+|\*)(?: as \w+)?", re.sub("#.*", "", names)) or ["*"]:
            if found := (is_package and _file_of(place / name)) or own_file:
                yield found


def _file_of(module: Path) -> Path | None:
    if module == _ROOT:
        return _TOP
    return next((f for f in (module / "__init__.py", Path(f"{module}.py")) if f.is_file()), None)
