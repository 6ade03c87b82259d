"""The synthesized netlist: what it does, and what it is made of."""

import json
import re
from copy import deepcopy

import numpy as np
import pytest

from irsfec.cli.main import main
from irsfec.flow.build import build_device
from irsfec.flow.devices import ECP5, FAMILIES
from irsfec.flow.steps import synthesize
from irsfec.hdl.config import CoreConfig
from irsfec.hdl.schedule import timing
from irsfec.model import PRESETS, Code, fast
from irsfec.model.errors import ToolError
from irsfec.sim.gates import ecp5
from irsfec.sim.gates.cells import netlist_verilog
from irsfec.sim.rtl import patterns
from irsfec.sim.rtl.campaign import run_cases
from irsfec.sim.rtl.runner import Simulation
from irsfec.sim.rtl.sources import decoder_design
from irsfec.sim.rtl.verilator import Design

TOP = "irsfec_decoder"
# The least that has shift steps and a buffer in block RAM.
SMALL = Code(63, 59, 2, poly=0x43)
SMALL_FLAGS = ["--poly", "0x43", "-n", "63", "-k", "59", "--depth", "2"]


@pytest.mark.parametrize("family", FAMILIES)
def test_each_familys_netlist_passes_the_decoders_bench(family, capsys):
    assert main(["verify", *SMALL_FLAGS, "--netlist", family, "--bench", "decoder"]) == 0
    assert "pass  decoder: every_pattern_back_to_back" in capsys.readouterr().out


@pytest.mark.soak
@pytest.mark.parametrize(
    ("options", "family"),
    [
        ("--code dvb", "ecp5"),
        ("--link jpss-hrd", "ecp5"),
        ("--code ccsds --depth 1 --soft-decode", "ecp5"),
        ("--code ccsds-e8 --depth 2 --serial --sync --free-running", "ice40"),
        ("--link meteor-m2-x --soft-bits 3 --no-forecast --only decoder", "gowin"),
    ],
)
def test_the_netlists_of_whole_cores_pass_their_benches(options, family):
    assert main(["verify", *options.split(), "--netlist", family]) == 0


@pytest.mark.parametrize("options", ["--bench stages", "--serial --sync --bench decoder"])
def test_a_bench_for_a_piece_of_the_core_is_refused(options, capsys):
    assert main(["verify", "--netlist", "ecp5", *options.split()]) == 2
    assert "a piece of the core, not its netlist" in capsys.readouterr().err


@pytest.fixture(scope="module")
def module():
    synthesis = synthesize(decoder_design(CoreConfig(SMALL)).verilog, TOP, ECP5)
    assert synthesis.netlist().write_modes() == {"NORMAL"}
    return synthesis.module()


def test_a_ram_with_a_wrong_register_setting_is_caught(module):
    broken = deepcopy(module)
    (ram,) = (cell for cell in broken["cells"].values() if cell["type"] == "DP16KD")
    assert ram["parameters"]["REGMODE_B"] == "OUTREG"
    ram["parameters"]["REGMODE_B"] = "NOREG"
    design = Design(netlist_verilog(broken, TOP, ecp5.LIBRARY), TOP, optimize=False)
    cases = patterns.make_cases(SMALL, ["1_bad_rows"], np.random.default_rng(1), fast.encode)
    with Simulation(CoreConfig(SMALL), design=design) as simulation:
        with pytest.raises(ToolError, match=r"changed|disagree"):
            run_cases(simulation, cases)


def test_a_cell_without_a_model_is_named(module):
    multiplier = {"type": "MULT18X18D", "connections": {}, "parameters": {}, "attributes": {}}
    with pytest.raises(ToolError, match="no model of the cell MULT18X18D"):
        netlist_verilog(module | {"cells": {"one": multiplier}}, TOP, ecp5.LIBRARY)


@pytest.mark.soak
@pytest.mark.parametrize("device", ["ice40-up5k", "gw1nr-9", "gw2ar-18"])
def test_a_core_with_more_ports_than_pins_is_placed_whole(device):
    config = CoreConfig(SMALL)
    placed = build_device(config, device).report
    alone = build_device(config, device, area_only=True).report
    assert placed["fmax_mhz"] > 30 and placed["bram"] == alone["bram"] > 0
    assert placed["lut4"] >= 0.8 * alone["lut4"]


def test_a_device_build_reports_area_and_timing_by_source_names(tmp_path, capsys):
    options = ["build", "--device", "ecp5-85k-8", *SMALL_FLAGS, "--seed", "2"]
    assert main([*options, "-o", str(tmp_path / "met")]) == 0
    report = json.loads((tmp_path / "met" / "report.json").read_text())
    log = (tmp_path / "met" / "nextpnr-ecp5.log").read_text()
    for key, cell in {"lut4": "TRELLIS_COMB", "ff": "TRELLIS_FF", "bram": "DP16KD"}.items():
        assert report[key] == int(re.search(rf"{cell}: +(\d+)/", log)[1]) > 0
        assert 0.85 * report[key] < report["area_by_stage"]["decoder"][key] <= report[key]
    assert f"{report['routed_mhz']:.2f}" == re.findall(r"Max frequency .*: ([\d.]+) MHz", log)[-1]
    assert (report["format"], report["seed"], report["bits_per_clock"]) == (1, 2, 12)
    assert report["latency"] == timing(CoreConfig(SMALL)).latency
    assert {"yosys", "nextpnr-ecp5"} <= set(report["tools"])

    path, printed = report["critical_path"], capsys.readouterr().out
    assert path["logic_ns"] + path["routing_ns"] == pytest.approx(1000 / report["routed_mhz"], 0.02)
    assert not re.search(r"TRELLIS|LUT4|\$", path["from"] + path["to"])
    assert path["from"] in printed and "syndromes" in printed

    # The same run again, from the cache, against a clock that it cannot meet.
    assert main([*options, "-o", str(tmp_path / "missed"), "--clock", "900"]) == 3
    complaint = capsys.readouterr().err
    assert "timing missed" in complaint and "Placing" not in complaint
    assert not (tmp_path / "missed").exists()


@pytest.mark.soak
@pytest.mark.parametrize("code", [Code(255, 253, 1), PRESETS["dvb"]], ids=str)
def test_xilinx_synthesis_puts_the_buffer_in_block_ram(code):
    report = build_device(CoreConfig(code), "xilinx-7").report
    buffers = [cell for name, cell in report["memories"].items() if ".buffer." in name]
    assert buffers and all(cell.startswith("RAMB") for cell in buffers)
    assert report["lut6"] > 0 and report["ff"] > 0 and report["bram"] > 0
