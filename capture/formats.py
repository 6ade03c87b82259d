"""The table of formats: what each one is like, and which options it takes."""

from collections.abc import Mapping
from dataclasses import dataclass

__all__ = ["FORMATS", "Kind"]


@dataclass(frozen=True)
class Kind:
    """What sets one format apart. The reader and the writer choose their stages by it."""

    #: It is hexadecimal text.
    text: bool = False
    #: Each line is a frame, and may be shorter than a block.
    lines: bool = False
    #: A sync marker stands before each block.
    marked: bool = False
    #: Each block is one packet of a transport stream.
    packets: bool = False
    #: The packets have been through DVB's energy dispersal and interleaver.
    broadcast: bool = False
    #: The randomizer that it has by default.
    randomizer: str = "none"
    #: The options that do not apply to it.
    refuses: tuple[str, ...] = ()

    @property
    def synchronized(self) -> bool:
        """Whether its frames have to be found, and so are whole blocks when they are written."""
        return self.marked or self.packets


_FIXED_BY_DVB = ("randomizer", "randomized_from", "lsb_first", "puncture", "parity_order")

FORMATS: Mapping[str, Kind] = {
    "raw": Kind(),
    "hex": Kind(text=True, refuses=("soft",)),
    "hex-lines": Kind(text=True, lines=True, refuses=("skip", "unpacked", "nrzm", "soft", "inner")),
    "cadu": Kind(marked=True, randomizer="255"),
    "dvb": Kind(packets=True, broadcast=True, refuses=(*_FIXED_BY_DVB, "prefix", "suffix")),
    "ts204": Kind(packets=True, refuses=_FIXED_BY_DVB),
}
