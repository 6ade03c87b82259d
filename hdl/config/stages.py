"""The stages that a decoder is a chain of. Each has only the parameters that shape it."""

from dataclasses import dataclass

from ...model.code import Code
from ...model.forecast import Forecast
from ...model.soft_core.sizes import SoftCore
from ...model.sync import PacketSync, Sync
from ...model.viterbi_core import ViterbiCore

__all__ = [
    "BurstRepairing",
    "CaduSync",
    "ClockCrossing",
    "Descrambling",
    "FirstFlagging",
    "FrameShedding",
    "InnerDecoding",
    "ModeChanging",
    "PacketFraming",
    "PacketRestoring",
    "ParityRemoval",
    "RowDecoding",
    "SerialDecoding",
    "Slicing",
    "Stage",
    "TimeTagging",
    "TwinChoosing",
]


@dataclass(frozen=True)
class ClockCrossing:
    """From the source's clock to the core's."""


@dataclass(frozen=True)
class ModeChanging:
    """Ends the stream for a new mode. The stages up to any shedding take that, and restart."""

    #: Whether the source cannot wait meanwhile.
    discards: bool


@dataclass(frozen=True)
class InnerDecoding:
    """From soft symbols to bits. With `counts`, it tells of the channel's errors."""

    core: ViterbiCore
    counts: bool
    #: Whether a programmable core is set to a link without an inner code.
    bypassed: bool = False


@dataclass(frozen=True)
class TwinChoosing:
    """Settles by the marker what the inner code's checks cannot tell apart."""

    core: ViterbiCore
    sync: Sync | PacketSync
    stride: int


@dataclass(frozen=True)
class Slicing:
    """From soft bits to their signs."""

    soft_bits: int


@dataclass(frozen=True)
class CaduSync:
    """From a stream of bits to the blocks of its CADUs."""

    code: Code
    sync: Sync
    burst: bool = False
    line_switches: bool = False
    clocks_per_byte: int = 1


@dataclass(frozen=True)
class PacketFraming:
    """From a stream of bits to deinterleaved DVB packets."""

    clocks_per_byte: int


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
    #: Whether a block can come with edges at which it must need no correction.
    guards_edges: bool = False
    #: The soft stage, and the stages of its array unless they are the default.
    soft: SoftCore | None = None
    stages: int | None = None
    #: The markers and the randomizer, for a soft stage behind a synchronizer.
    sync: Sync | None = None
    #: Whether `code` is only the one that it is set to.
    programmable: bool = False


@dataclass(frozen=True)
class BurstRepairing:
    """A second try for DVB packets, with one burst erased."""


@dataclass(frozen=True)
class Descrambling:
    """Undoes a randomizer that was applied before the encoder, from a byte of the payload on."""

    size: int
    #: None if a programmable core is set to a link without that.
    start: int | None


@dataclass(frozen=True)
class ParityRemoval:
    #: Of each block, so many are kept.
    beats: int


@dataclass(frozen=True)
class PacketRestoring:
    """Undoes DVB's energy dispersal, and marks the packets that have failed."""


@dataclass(frozen=True)
class TimeTagging:
    """Puts into each frame's status when its marker came."""


@dataclass(frozen=True)
class FrameShedding:
    """Stores at least so many `frames` for an output that is held up, and drops any more."""

    frames: int
    #: Of each frame as it leaves, and before its parity was removed.
    beats: int
    size: int


@dataclass(frozen=True)
class FirstFlagging:
    """Marks each block's first beat in its status."""


Stage = (
    ClockCrossing
    | ModeChanging
    | InnerDecoding
    | TwinChoosing
    | Slicing
    | CaduSync
    | PacketFraming
    | RowDecoding
    | SerialDecoding
    | BurstRepairing
    | Descrambling
    | ParityRemoval
    | PacketRestoring
    | TimeTagging
    | FrameShedding
    | FirstFlagging
)
