"""The Amaranth components."""

from ..model.sync import PacketSync, Sync
from .adapters.connection import connect
from .config import CoreConfig
from .decoder import Decoder
from .encoder import Encoder
from .schedule import Timing, timing
from .transmitter import Transmitter

__all__ = [
    "CoreConfig",
    "Decoder",
    "Encoder",
    "PacketSync",
    "Sync",
    "Timing",
    "Transmitter",
    "connect",
    "timing",
]
