"""Interleaved Reed-Solomon codes in software.

Describe a code with `Code` or take one of the `PRESETS`, then `encode` and `decode`.
`irsfec.model.golden` has the same decoders stage by stage, and generalized codes.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from .code import DECODERS, PRESETS, Code
from .convolutional import Convolutional
from .errors import InputError
from .forecast import Forecast
from .links import LINKS, Link
from .sync import PacketSync, Sync

if TYPE_CHECKING:
    from .api import decode, encode
    from .diagonal import DiagonalDecoder
    from .link_files import read_link
    from .result import Decoded, Status

__all__ = [
    "DECODERS",
    "LINKS",
    "PRESETS",
    "Code",
    "Convolutional",
    "Decoded",
    "DiagonalDecoder",
    "Forecast",
    "InputError",
    "Link",
    "PacketSync",
    "Status",
    "Sync",
    "decode",
    "encode",
    "read_link",
]

# These need numpy or tomllib, which `irsfec --help` should not wait for.
_LOADED_ON_USE = {
    "decode": ".api",
    "encode": ".api",
    "Decoded": ".result",
    "Status": ".result",
    "DiagonalDecoder": ".diagonal",
    "read_link": ".link_files",
}


def __getattr__(name: str) -> object:
    if name not in _LOADED_ON_USE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_LOADED_ON_USE[name], __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
