"""The ECP5's cells, after synthesis or routing, and the check of its bitstream."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from zlib import crc32

from ...flow.steps import Placement
from ...flow.tools import run_tool
from ...model.errors import ToolError
from .cells import OPEN, Bit, Cell, Library, block_ram, carry, wire

__all__ = ["LIBRARY", "check_packing"]

_WRITE_MODES = ("NORMAL", "WRITETHROUGH", "READBEFOREWRITE")
_FF_PARAMETERS = ("CEMUX", "CLKMUX", "LSRMUX", "SRMODE", "REGSET", "LSRMODE")
#: A slice that writes a distributed RAM only passes its inputs on.
_RAM_WRITER = {"WADO0": "D0", "WADO1": "B0", "WADO2": "C0", "WADO3": "A0"}
_RAM_WRITER |= {"WDO0": "C1", "WDO1": "A1", "WDO2": "D1", "WDO3": "B1"}
#: These settings change no bit of an empty device, or share their bits with others.
_UNSEEN = re.compile(
    r"^arc: F\d |^enum: CIB|INIT 1{16}$|INJECT1_\d (YES|_NONE_)$|REGSET SET$|SD 1$"
    r"|MUX (CE|CLK|LSR|WRE)$|MODE (LOGIC|LSR|LSR_OVER_CE)$"
)


def _modelled(cell: Cell) -> Iterator[Cell]:
    match cell.type:
        case "DP16KD":
            yield _block_ram(cell)
        case "TRELLIS_COMB":
            yield from _logic(cell)
        case "TRELLIS_FF":
            # A flip-flop without a LUT beside it is fed through M.
            pins = {pin: [cell.pin(pin)] for pin in ("CLK", "LSR", "CE", "Q")}
            parameters = {key: cell.parameters[key] for key in _FF_PARAMETERS if cell.text(key)}
            yield Cell(cell.type, {**pins, "DI": [cell.pin("DI", cell.pin("M"))]}, parameters)
        case "TRELLIS_RAMW":
            yield from (wire(cell.pin(pin), cell.pin(to)) for to, pin in _RAM_WRITER.items())
        case "TRELLIS_IO" if cell.text("DIR") == "INPUT":
            yield wire(cell.pin("B"), cell.pin("O"))
        case "TRELLIS_IO":
            yield wire(cell.pin("I"), cell.pin("B"))
        case "DCCA":
            yield wire(cell.pin("CLKI"), cell.pin("CLKO"))
        case "EHXPLLL":
            yield Cell(cell.type, {pin: cell.pins[pin] for pin in ("CLKI", "CLKOS", "LOCK")})
        case _:
            yield cell


def _logic(cell: Cell) -> Iterator[Cell]:
    """A routed LUT. Its open inputs read as 1."""
    a, b, c, d = inputs = [cell.pin(pin, "1") for pin in "ABCD"]
    table, mode = cell.number("INITVAL"), cell.text("MODE", "LOGIC")
    if mode == "CCU2":
        pins = {"CIN": cell.pin("FCI"), "SUM": cell.pin("F"), "COUT": cell.pin("FCO")}
        yield carry(table, inputs, pins, is_head=cell.text("CCU2_INJECT1", "YES") == "YES")
    elif mode == "DPRAM":
        ports = {"CLK": "WCK", "WE": "WRE", "DI": "WD", "DO": "F"}
        buses = {port: [cell.pin(pin)] for port, pin in ports.items()}
        yield Cell("irsfec_lut_ram", buses | {"WAD": cell.bus("WAD", 4), "RAD": [d, b, c, a]})
    elif "F" in cell.pins:
        lut = {"A": [a], "B": [b], "C": [c], "D": [d], "Z": [cell.pin("F")]}
        yield Cell("LUT4", lut, {"INIT": f"{table:016b}"})
    if "OFX" in cell.pins:
        low, high = ("FXA", "FXB") if "FXA" in cell.pins else ("F", "F1")
        ports = {"D0": low, "D1": high, "SD": "M", "Z": "OFX"}
        yield Cell("L6MUX21", {port: [cell.pin(pin)] for port, pin in ports.items()})


def _block_ram(cell: Cell) -> Cell:
    def level(pin: str) -> Bit:
        """nextpnr turns a constant input into a setting."""
        return cell.pin(pin, str(int(cell.text(f"{pin}MUX") in (pin, "1"))))

    pins: dict[str, list[Bit]] = {}
    parameters: dict[str, int] = {}
    for side in "AB":
        pins |= {pin + side: [level(pin + side)] for pin in ("CLK", "CE", "OCE", "WE", "RST")}
        pins[f"AD{side}"] = [level(f"AD{side}{bit}") for bit in range(14)]
        pins[f"DI{side}"] = [level(f"DI{side}{bit}") for bit in range(18)]
        pins[f"DO{side}"] = cell.bus(f"DO{side}", 18)
        parameters |= {
            f"WIDTH_{side}": cell.number(f"DATA_WIDTH_{side}"),
            f"WRITE_MODE_{side}": _WRITE_MODES.index(cell.text(f"WRITEMODE_{side}", "NORMAL")),
            f"OUTPUT_REGISTER_{side}": int(cell.text(f"REGMODE_{side}") == "OUTREG"),
        }
    # A word of 36 bits takes the pins of both sides, and goes from port A to port B.
    if parameters["WIDTH_A"] == 36:
        pins["DIA"] += pins["DIB"]
    if parameters["WIDTH_B"] == 36:
        if parameters["OUTPUT_REGISTER_A"] != parameters["OUTPUT_REGISTER_B"]:
            raise ToolError("a block RAM has an output register for only half of its word")
        pins["DOB"], pins["DOA"] = pins["DOA"] + pins["DOB"], [OPEN]
    # Each row of the contents has 16 words of 18 bits, which lie 20 bits apart.
    rows = [cell.number(f"INITVAL_{row:02X}") for row in range(64)]
    words = (row >> 20 * place & 0x3FFFF for row in rows for place in range(16))
    contents = sum(word << 18 * address for address, word in enumerate(words))
    return block_ram(pins, **parameters, INIT=contents)


LIBRARY = Library(("lattice/common_sim.vh", "lattice/ccu2c_sim.vh"), _modelled)


def check_packing(placement: Placement, folder: Path) -> None:
    """Unpacks the bitstream in `folder`, which must say what nextpnr asked for."""
    run_tool("ecpunpack", ["bitstream", "unpacked"], folder, ["unpacked"])
    asked, found = _settings(placement.configuration), _settings(folder / "unpacked")
    if difference := (asked - found) + (found - asked):
        raise ToolError(f"the bitstream differs from the routed design in {min(difference)}")


def _settings(configuration: Path) -> Counter[str]:
    """The logic, the routing, and the RAMs' contents and registers, from Project Trellis's text.

    The unpacker gives the settings of pins, PLLs and RAMs other names, so those are left out.
    """
    settings: Counter[str] = Counter()
    for section in configuration.read_text().split("\n.")[1:]:
        title, *lines = section.strip().splitlines()
        if title.startswith("bram_init"):
            settings[f"{title}, checksum {crc32(''.join(lines).encode()):08x}"] += 1
        settings.update(line for line in lines if line.endswith(" OUTREG"))
        if ":CIB_DCU" in title:
            # nextpnr ties off a 5G part's unused transceivers with bits that it does not name.
            lines = [line for line in lines if not line.startswith("unknown:")]
        if re.search(":(PLC2|CIB|TAP)", title):
            settings.update({f"{title}, {line}" for line in lines if not _UNSEEN.search(line)})
    return settings
