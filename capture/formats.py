"""The table of formats: how each one is read, checked and written, and which options it takes."""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, cast

if TYPE_CHECKING:
    from .reader import Reader
    from .verdicts import Checks
    from .writer import Writer

__all__ = ["FORMATS", "Kind"]


@dataclass(frozen=True)
class Kind:
    """One format. Its three stages go by name, since `irsfec --help` should not wait for numpy."""

    reader_name: str
    checks_name: str
    writer_name: str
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
    #: The default.
    randomizer: str = "none"
    #: The options that do not apply to it.
    refuses: tuple[str, ...] = ()

    @property
    def synchronized(self) -> bool:
        """Whether its frames have to be found, and so are whole blocks when they are written."""
        return self.marked or self.packets

    @property
    def reader(self) -> "Reader":
        return cast("Reader", _load(self.reader_name))

    @property
    def checks(self) -> "Checks":
        return cast("Checks", _load(self.checks_name))

    @property
    def writer(self) -> "type[Writer]":
        return cast("type[Writer]", _load(self.writer_name))


def _load(name: str) -> object:
    module, _, member = name.rpartition(".")
    return getattr(import_module(f".{module}", __package__), member)


_FIXED_BY_DVB = ("randomizer", "randomized_from", "lsb_first", "puncture", "parity_order")

FORMATS: Mapping[str, Kind] = {
    "raw": Kind("reader.read_plain", "verdicts.unmarked.check", "writer.Writer"),
    "hex": Kind(
        "reader.read_plain",
        "verdicts.unmarked.check",
        "writer.HexWriter",
        text=True,
        refuses=("soft",),
    ),
    "hex-lines": Kind(
        "reader.read_lines",
        "verdicts.lines.check",
        "writer.LineWriter",
        text=True,
        lines=True,
        refuses=("skip", "unpacked", "nrzm", "soft", "inner"),
    ),
    "cadu": Kind(
        "reader.read_cadus",
        "verdicts.marked.check",
        "writer.CaduWriter",
        marked=True,
        randomizer="255",
    ),
    "dvb": Kind(
        "reader.read_packets",
        "verdicts.packets.check",
        "writer.BroadcastWriter",
        packets=True,
        broadcast=True,
        refuses=(*_FIXED_BY_DVB, "prefix", "suffix"),
    ),
    "ts204": Kind(
        "reader.read_packets",
        "verdicts.packets.check",
        "writer.Writer",
        packets=True,
        refuses=_FIXED_BY_DVB,
    ),
}
