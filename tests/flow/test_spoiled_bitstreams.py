"""`build --simulate` must notice a bitstream that is not what was routed."""

import json
import re
import shutil
from dataclasses import replace

import pytest

from irsfec.cli.main import main
from irsfec.flow.boards import BOARDS
from irsfec.flow.build import board_design, build_board
from irsfec.flow.tools import run_tool
from irsfec.hdl.config import CoreConfig
from irsfec.model import Code
from irsfec.model.errors import ToolError
from irsfec.sim.board.acceptance import simulate_build
from irsfec.sim.gates import ecp5
from irsfec.sim.gates.ice40 import check_pll

SMALL = CoreConfig(Code(63, 59, 2, poly=0x43))
#: In the text of an iCE40's tile: the columns of a logic cell's two rows that hold its LUT.
LUT_COLUMNS = range(36, 44)


def spoil_and_simulate(name, config, folder, change, **options):
    """`change` gets the text that the packer reads, and the routed netlist."""
    build = build_board(config, name, **options)
    family, placement = build.placement.device.family, build.placement
    shutil.copytree(placement.folder, folder, dirs_exist_ok=True)
    source = "configuration" if family.configuration_option else "routed.json"
    (folder / "spoiled").write_text(change((folder / source).read_text(), placement.routed()))
    run_tool(family.packer[0], family.packing_arguments("spoiled", "bitstream"), folder, [])
    spoiled = replace(build, placement=replace(placement, folder=folder))
    simulate_build(board_design(config, name, "selftest"), spoiled)


def with_an_inverted_ice40_lut(text, routed):
    cells = (cell for name, cell in sorted(routed["cells"].items()) if ".syndromes." in name)
    cell = next(cell for cell in cells if cell["type"] == "ICESTORM_LC")
    x, y, index = re.findall(r"\d+", cell["attributes"]["NEXTPNR_BEL"])
    lines = text.splitlines()
    first = lines.index(f".logic_tile {x} {y}") + 1 + 2 * int(index)
    for row in (first, first + 1):
        bits = enumerate(lines[row])
        lines[row] = "".join(str(int(bit) ^ (column in LUT_COLUMNS)) for column, bit in bits)
    return "\n".join(lines) + "\n"


@pytest.mark.soak
def test_a_changed_lut_in_an_ice40_shows_in_the_leds(icebox, tmp_path):
    config = CoreConfig(BOARDS["icebreaker"].code)
    with pytest.raises(ToolError, match=r"the LEDs show .*red"):
        spoil_and_simulate("icebreaker", config, tmp_path, with_an_inverted_ice40_lut)


@pytest.mark.soak
@pytest.mark.parametrize(
    ("old", "new", "named"),
    [("INIT 0110", "INIT 0111", "INIT"), ("REGMODE_B OUTREG", "REGMODE_B NOREG", "REGMODE_B")],
)
def test_a_changed_lut_or_ram_in_an_ecp5_is_named(old, new, named, tmp_path):
    def change(text, _):
        return text.replace(old, new, 1)

    with pytest.raises(ToolError, match=f"differs from the routed design in .*{named}"):
        spoil_and_simulate("orangecrab-25f", SMALL, tmp_path, change, clock_mhz=100)


@pytest.mark.soak
def test_a_changed_lut_in_a_gowin_part_is_named(tmp_path):
    def change(text, _):
        netlist = json.loads(text)
        (module,) = netlist["modules"].values()
        lut = next(cell for cell in module["cells"].values() if cell["type"] == "LUT2")
        table = lut["parameters"]["INIT"]
        lut["parameters"]["INIT"] = table[:-1] + str(1 - int(table[-1]))
        return json.dumps(netlist)

    with pytest.raises(ToolError, match=r"differs from the routed design in R\d+C\d+_LUT4"):
        spoil_and_simulate(
            "tang-nano-9k", CoreConfig(BOARDS["tang-nano-9k"].code), tmp_path, change
        )


@pytest.mark.parametrize(("tile", "counted"), [("CIB_DCU0", 1), ("CIB", 2), ("PLC2", 2)])
def test_bits_without_a_name_count_except_at_a_transceiver(tile, counted, tmp_path):
    text = f".device LFE5UM5G-85F\n\n.tile R94C46:{tile}\narc: A0 B0\nunknown: F20B10\n"
    (tmp_path / "configuration").write_text(text)
    assert ecp5._settings(tmp_path / "configuration").total() == counted


def test_a_wrong_divider_in_an_ice40s_pll_is_named():
    pll = "SB_PLL40_2_PAD #(.DIVR(4'b0000), .DIVF(7'b0111111), .DIVQ(3'b100)) pll (\n);"
    check_pll(pll, 48, 12)
    with pytest.raises(ToolError, match="PLL gives 24 MHz, not 48"):
        check_pll(pll.replace("3'b100", "3'b101"), 48, 12)


def test_a_missing_icebox_is_named_before_the_build(monkeypatch, tmp_path, capsys):
    which = shutil.which
    monkeypatch.setattr(shutil, "which", lambda name: None if "icebox" in name else which(name))
    assert main(["build", "--board", "icebreaker", "--simulate", "-o", str(tmp_path)]) == 3
    said = capsys.readouterr().err
    assert "apt install fpga-icestorm" in said and "Building" not in said
