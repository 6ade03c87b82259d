"""The block RAM's write mode, and the limit that it sets on the clock."""

import json
import re
import shutil

import pytest

from irsfec.flow import build, ram_limit
from irsfec.flow.boards import BOARDS
from irsfec.flow.devices import DEVICES, ECP5
from irsfec.flow.netlist import Netlist
from irsfec.flow.parts import Part
from irsfec.flow.rendering import render
from irsfec.flow.report import summary
from irsfec.flow.steps import synthesize
from irsfec.flow.tools import run_tool
from irsfec.hdl.config import CoreConfig
from irsfec.model import Code
from irsfec.model.errors import ToolError

# `apart` has a port for each job, as all of our RAMs have. `swapping` needs the old word.
DESIGN = """
module top(input clk, input [9:0] to, from, input [7:0] d, output reg [7:0] word, old);
  (* no_rw_check, ram_style = "block" *) reg [7:0] apart[0:1023];
  (* ram_style = "block" *) reg [7:0] swapping[0:1023];
  always @(posedge clk) begin
    apart[to] <= d;
    word <= apart[from];
    swapping[to] <= d;
    old <= swapping[to];
  end
endmodule
"""
SLOW = "READBEFOREWRITE"
SMALL = CoreConfig(Code(63, 59, 2, poly=0x43))


@pytest.mark.parametrize("ram_registers", [True, False])
def test_only_a_port_that_reads_while_it_writes_keeps_the_slow_mode(ram_registers):
    synthesis = synthesize(DESIGN, "top", ECP5, ram_registers=ram_registers)
    cells = json.loads(synthesis.netlist_file.read_text())["modules"]["top"]["cells"]
    modes = {
        name.split(".")[0]: sorted(cell["parameters"][f"WRITEMODE_{side}"] for side in "AB")
        for name, cell in cells.items()
        if cell["type"] == "DP16KD"
    }
    assert modes == {"apart": ["NORMAL", "NORMAL"], "swapping": ["NORMAL", SLOW]}
    assert synthesis.netlist().write_modes() == {"NORMAL", SLOW}


def test_the_data_sheets_command_sets_the_fast_mode(tmp_path):
    sheet = render(
        "sheet_size.md",
        measured={"decoder": None},
        part=Part(SMALL, "decoder", "top"),
        flags="",
        ram_mhz=ram_limit.HIGHEST_MHZ,
    )
    (command,) = re.findall(r"setparam .*", sheet)
    shutil.copy(synthesize(DESIGN, "top", ECP5).netlist_file, tmp_path)
    (tmp_path / "own.ys").write_text(f"read_json netlist.json\n{command}\nwrite_json set.json")
    run_tool("yosys", ["own.ys"], tmp_path, ["set.json"])
    module = json.loads((tmp_path / "set.json").read_text())["modules"]["top"]
    assert Netlist(module, DESIGN, ECP5).write_modes() == {"NORMAL"}


@pytest.mark.parametrize(
    ("name", "mode", "shortest_pulse_ps"),
    [("ecp5-85k-8", "NORMAL", 1842), ("ecp5-25k-8", SLOW, 2335)],
)
def test_the_limit_is_a_high_and_a_low_pulse(name, mode, shortest_pulse_ps):
    limit = ram_limit.ram_limit(DEVICES[name], {"NORMAL", mode})
    assert limit.mhz == round(1e6 / (2 * shortest_pulse_ps), 1) and limit.write_mode == mode


def test_every_ecp5_has_the_limit_of_its_grade():
    devices = DEVICES | {name: board.device for name, board in BOARDS.items()}
    limits = {
        name: ram_limit.ram_limit(device, {"NORMAL"}).mhz
        for name, device in devices.items()
        if device.family == ECP5
    }
    assert limits["ecp5-85k-6"] == limits["ulx3s-85f"] == 212.0
    assert limits["orangecrab-25f"] == limits["ecp5-evn"] == 271.4
    assert ram_limit.ram_limit(DEVICES["ecp5-85k-8"], set()) is None


def test_a_build_is_held_to_the_limit_and_says_so(monkeypatch):
    """This is the build of test_netlist.py, with RAMs that are slower than its paths."""

    def built(**options):
        return build.build_device(SMALL, "ecp5-85k-8", seed=2, **options).report

    monkeypatch.setitem(ram_limit.HIGHEST_MHZ[8], "NORMAL", 900.0)
    free = built()
    assert free["fmax_mhz"] == free["routed_mhz"] > 110 and "block RAM" not in summary(free)

    monkeypatch.setitem(ram_limit.HIGHEST_MHZ[8], "NORMAL", 100.0)
    held = built(clock_mhz=100)
    assert (held["fmax_mhz"], held["routed_mhz"]) == (100, free["routed_mhz"])
    assert held["ram_limit"] == {"mhz": 100, "grade": 8, "write_mode": "NORMAL"}
    assert "The block RAM is the limit" in summary(held) and "100.0 MHz: 1.20 Gbit/s" in summary(
        held
    )
    with pytest.raises(ToolError, match=r"the block RAM allows no more than 100\.0 MHz"):
        built(clock_mhz=110)
