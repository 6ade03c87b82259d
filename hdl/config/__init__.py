"""What shapes a core: its options, their rules, and the stages that they stand for."""

from .core import CoreConfig
from .rules import HARDWARE_DECODERS

__all__ = ["HARDWARE_DECODERS", "CoreConfig"]
