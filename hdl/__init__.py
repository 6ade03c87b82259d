"""The Amaranth components."""

from .config import CoreConfig
from .decoder import Decoder
from .encoder import Encoder
from .schedule import Timing, timing
from .transmitter import Transmitter

__all__ = ["CoreConfig", "Decoder", "Encoder", "Timing", "Transmitter", "timing"]
