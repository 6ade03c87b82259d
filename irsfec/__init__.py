"""Decoders for interleaved Reed-Solomon codes, in software and for FPGAs.

`irsfec.model` has the rest of the software, `irsfec.capture` the formats, `irsfec.hdl` the cores.
"""

from typing import TYPE_CHECKING

# It must note the time before any other file of the package is read.
from . import import_time as import_time

if TYPE_CHECKING:
    from .capture.cut_blocks import decode_soft
    from .model import Code, decode, encode

    __version__: str

__all__ = ["Code", "__version__", "decode", "decode_soft", "encode"]


def __getattr__(name: str) -> object:
    """Everything is loaded on use, so that `irsfec --help` waits for nothing."""
    if name == "__version__":
        from importlib.metadata import version

        return version("irsfec")
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if name == "decode_soft":
        from .capture.cut_blocks import decode_soft

        return decode_soft
    from . import model

    return getattr(model, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
