"""The stages that a decoder is a chain of. Each has only the parameters that shape it."""

from dataclasses import dataclass

from ...model.code import Code
from ...model.forecast import Forecast
from ...model.sync import Sync

__all__ = ["CaduSync", "RowDecoding", "SerialDecoding", "Stage"]


@dataclass(frozen=True)
class CaduSync:
    """From a stream of bits to the blocks of its CADUs."""

    code: Code
    sync: Sync


@dataclass(frozen=True)
class RowDecoding:
    """A decoder that works on whole rows, with the adapters for its ports."""

    code: Code
    decoder: str
    stages: int | None
    erasures: bool
    rows_per_clock: int
    byte_wide: bool
    check_framing: bool


@dataclass(frozen=True)
class SerialDecoding:
    """A classic decoder in which the columns take turns."""

    code: Code
    erasures: bool
    check_framing: bool
    variable_length: bool
    forecast: Forecast | None


Stage = CaduSync | RowDecoding | SerialDecoding
