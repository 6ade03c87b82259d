"""The software receiver, which turns the bytes of a capture into frames.

Describe a capture with `Format`, or let `find_formats` search for one. Then `decode` it, or push
it into a `Stream`. `receiver.py` puts the stages together, which CONTRIBUTING.md draws.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..diagnose.api import find_formats
    from .api import Frame, Stream, decode, encode
    from .form import Format
    from .notes import Notice

__all__ = ["Format", "Frame", "Notice", "Stream", "decode", "encode", "find_formats"]

# These need numpy, which `irsfec --help` should not wait for.
_LOADED_ON_USE = {
    "Format": ".form",
    "Frame": ".api",
    "Notice": ".notes",
    "Stream": ".api",
    "decode": ".api",
    "encode": ".api",
    "find_formats": "..diagnose.api",
}


def __getattr__(name: str) -> object:
    if name not in _LOADED_ON_USE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_LOADED_ON_USE[name], __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
