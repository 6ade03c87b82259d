"""Between a receiver's bytes and blocks. Data flows one way:

    bytes -> bits -> frames -> blocks -> decoder -> verdicts -> bytes
    `bits`   `framing`      `layout`    an engine   `verdicts`  `writer`

Describe a capture with `Format`, or let `find_formats` search for one, then `decode` it.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..diagnose.api import find_formats
    from .api import Frame, decode, encode
    from .form import Format
    from .ledger import Notice

__all__ = ["Format", "Frame", "Notice", "decode", "encode", "find_formats"]

# These need numpy, which `irsfec --help` should not wait for.
_LOADED_ON_USE = {
    "Format": ".form",
    "Frame": ".api",
    "Notice": ".ledger",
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
