"""The cells of Gowin's parts, after synthesis or routing, and the check of their bitstream."""

import re
from collections.abc import Iterator
from pathlib import Path

from ...flow.steps import Placement
from ...flow.tools import run_tool
from ...model.errors import ToolError
from .cells import OPEN, Bit, Cell, Library, block_ram, carry, cells_of, wire

__all__ = ["LIBRARY", "check_packing"]

#: The LUTs of a carry chain's ends, which nextpnr names, and of the adder that Yosys asks for.
_CHAIN_ENDS = {"C2L": 0x0000, "ONE2C": 0x000F}
_ADD_OR_SUBTRACT = 0x609A
_UNPACKED_LUT = re.compile(r"defparam (\w+_LUT4_\d)\.INIT = 16'h(\w+);")


def _modelled(cell: Cell) -> Iterator[Cell]:
    match cell.type.replace("X9", "").removesuffix("B"):
        case "SP" | "DP" | "SDP" as kind:
            yield _block_ram(cell, kind)
        case "ALU" if "I2" in cell.pins:
            table = _CHAIN_ENDS.get(cell.text("ALU_MODE"), _ADD_OR_SUBTRACT)
            inputs = [cell.pin(f"I{index}", "1") for index in range(4)]
            pins = {pin: cell.pin(pin) for pin in ("CIN", "SUM", "COUT")}
            yield carry(cell.number("RAW_ALU_LUT", table), inputs, pins, is_head=False)
        case "RAM16SDP4":
            buses = {pin: cell.bus(pin, 4) for pin in ("DI", "DO", "WAD", "RAD")}
            yield Cell(cell.type, buses | {pin: [cell.pin(pin)] for pin in ("WRE", "CLK")})
        case "IBUF" | "OBUF" | "BUFG":
            yield wire(cell.pin("I"), cell.pin("O"))
        case "GOWIN_VCC":
            yield wire("1", cell.pin("V"))
        case "GOWIN_GND":
            yield wire("0", cell.pin("G"))
        case "rPLL":
            yield Cell(cell.type, {pin: cell.pins[pin] for pin in ("CLKIN", "CLKOUT", "LOCK")})
        case _:
            yield cell


def _block_ram(cell: Cell, kind: str) -> Cell:
    """With a single port, with two, or with one that writes and one that reads."""
    pins: dict[str, list[Bit]] = {}
    parameters: dict[str, int] = {}
    for number, side in enumerate("AB"):
        if kind == "SP" and side == "B":
            pins |= {pin: ["0"] for pin in ("CLKB", "CEB", "OCEB", "WEB", "RSTB")}
            parameters["WIDTH_B"] = parameters["WIDTH_A"]
            break
        port, data = side * (kind != "SP"), side * (kind == "DP")
        width, mode = f"_{number}" * (kind != "SP"), f"{number}" * (kind == "DP")
        pins |= {
            f"CLK{side}": [cell.pin(f"CLK{port}")],
            f"CE{side}": [cell.pin(f"CE{port}")],
            f"RST{side}": [cell.pin(f"RESET{port}")],
            f"OCE{side}": [cell.pin(f"OCE{data}")],
            f"WE{side}": [str(1 - number) if kind == "SDP" else cell.pin(f"WRE{port}")],
            f"AD{side}": cell.bus(f"AD{port}", 14),
            f"DI{side}": cell.bus(f"DI{data}", 36),
            f"DO{side}": cell.bus(f"DO{data}", 36),
        }
        parameters |= {
            f"WIDTH_{side}": cell.number(f"BIT_WIDTH{width}"),
            f"WRITE_MODE_{side}": cell.number(f"WRITE_MODE{mode}"),
            f"OUTPUT_REGISTER_{side}": cell.number(f"READ_MODE{mode}"),
        }
    if kind == "SDP":
        pins["DOA"] = [OPEN]
        # Once it is routed, a narrow word leaves by the upper pins.
        if "DO" not in cell.pins and parameters["WIDTH_B"] < 32:
            pins["DOB"] = cell.bus("DO", 18, first=18)
    byte_bits = 8 if parameters["WIDTH_A"] % 9 else 9
    rows = (cell.number(f"INIT_RAM_{row:02X}") << 32 * byte_bits * row for row in range(64))
    return block_ram(pins, **parameters, BYTE_BITS=byte_bits, INIT=sum(rows))


LIBRARY = Library(("gowin/cells_sim.v",), _modelled)


def check_packing(placement: Placement, folder: Path) -> None:
    """Unpacks the bitstream in `folder`. Its LUTs must be those of the routed design."""
    device = placement.device.family.packer[1:]
    run_tool(
        "gowin_unpack", [*device, "--noalu", "-o", "unpacked", "bitstream"], folder, ["unpacked"]
    )
    found = dict(_UNPACKED_LUT.findall((folder / "unpacked").read_text()))
    for cell, attributes in cells_of(placement.routed()):
        # A LUT without an output only keeps the place of a distributed RAM.
        if cell.type.startswith("LUT") and "F" in cell.pins:
            column, row, index = map(int, re.findall(r"\d+", attributes["NEXTPNR_BEL"]))
            site, entries = f"R{row + 1}C{column + 1}_LUT4_{index}", 1 << int(cell.type[-1])
            table = int(f"{cell.number('INIT'):0{entries}b}" * (16 // entries), 2)
            # The unpacker does not list a LUT that gives a constant.
            if found.get(site) != (None if table in (0, 0xFFFF) else f"{table:04x}"):
                raise ToolError(f"the bitstream differs from the routed design in {site}")
