"""The highest clock that an ECP5's block RAM allows, which nextpnr does not check."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from .devices import Device

__all__ = ["HIGHEST_MHZ", "RamLimit", "ram_limit"]

#: By speed grade and write mode, from the shortest clock pulse of a DP16KD in Project Trellis's
#: timing database. A 5G part is held to the plain grade 8.
HIGHEST_MHZ = {
    6: {"NORMAL": 212.0, "READBEFOREWRITE": 154.6},
    8: {"NORMAL": 271.4, "READBEFOREWRITE": 214.1},
}


@dataclass(frozen=True)
class RamLimit:
    mhz: float
    grade: int
    write_mode: str


def ram_limit(device: Device, write_modes: Iterable[str]) -> RamLimit | None:
    """The limit that the slowest of `write_modes` sets, or None if there is no such RAM."""
    modes = set(write_modes)
    if not modes:
        return None
    (grade,) = map(int, re.findall(r"--speed (\d)", device.options))
    # WRITETHROUGH, which no core uses, counts as the slowest mode.
    mode = "NORMAL" if modes == {"NORMAL"} else "READBEFOREWRITE"
    return RamLimit(HIGHEST_MHZ[grade][mode], grade, mode)
