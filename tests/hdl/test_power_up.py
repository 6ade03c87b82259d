"""All cores need nothing but a reset, and keep their inputs and outputs apart."""

from dataclasses import replace

import pytest
from amaranth import ClockDomain, Module
from amaranth.sim import Simulator

from irsfec.flow.tools import run_tool
from irsfec.hdl import CoreConfig, Decoder, Encoder
from irsfec.model import Code, Forecast
from irsfec.model.errors import ToolError
from irsfec.sim.rtl.campaign import check_design, check_resets
from irsfec.sim.rtl.sources import decoder_design, encoder_design

CORES = {
    "row-wide": CoreConfig(Code(31, 27, 3, 0x25)),
    "byte-wide": CoreConfig(
        Code(14, 8, 2, 0x13), stages=4, erasures=True, byte_wide=True, check_framing=True
    ),
    "four rows": CoreConfig(Code(31, 26, 2, 0x25), "auto", rows_per_clock=4),
    "no reader": CoreConfig(Code(31, 27, 1, 0x25), serial=True, erasures=True, check_framing=True),
    "erasures": CoreConfig(Code(15, 11, 5, 0x13), serial=True, erasures=True),
    "forecast": CoreConfig(
        Code(15, 7, 3, 0x13), serial=True, forecast=Forecast(4, 0.9), variable_length=True
    ),
}
RECEIVER = {"receiver": CoreConfig(Code(40, 36, 2), serial=True, sync=True, counters=True)}
RECEIVER["modem"] = replace(RECEIVER["receiver"], inner="3/4", payload_only=True)

PATH_SCRIPT = """
read_verilog design.v
hierarchy -auto-top
proc
flatten
memory
techmap
splitnets -ports
opt_clean -purge
select -assert-none i:* %coe* o:* %i
"""


def open_to_upsets(config):
    return replace(decoder_design(config), optimize=False, upsets=True)


@pytest.mark.parametrize(
    "state", ["+verilator+rand+reset+1", "+verilator+seed+2"], ids=["ones", "noise"]
)
@pytest.mark.parametrize("config", CORES.values(), ids=CORES)
def test_a_reset_of_one_clock_is_enough_from_any_state(config, state):
    assert check_design(config, open_to_upsets(config), 60, seed=1, plusargs=[state])["corrected"]


@pytest.mark.parametrize("flips", [300, *(pytest.param(n, marks=pytest.mark.soak) for n in (0, 3))])
@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.soak] * (name == "forecast")) for name in CORES]
)
def test_a_reset_at_any_clock_cures_flipped_bits(name, flips):
    config = CORES[name]
    assert check_resets(config, open_to_upsets(config), seed=1, flips=flips) > 200


def test_a_flip_that_no_reset_cures_would_be_found():
    config = CORES["row-wide"]
    sound = open_to_upsets(config)
    line = "  assign m_axis_tlast = "
    # A flag that powers up right, but is never written with anything but itself.
    latent = "module latent(input clk, output q);\n  reg flag;\n  initial flag = 0;\n"
    latent += "  always @(posedge clk)\n    flag <= flag;\n  assign q = flag;\nendmodule\n"
    fault = f"  wire upset;\n  latent fault(clk, upset);\n{line}upset ^ "
    broken = replace(sound, verilog=sound.verilog.replace(line, fault) + latent)
    check_resets(config, broken, seed=1)
    with pytest.raises(ToolError, match="after a reset at clock"):
        check_resets(config, broken, seed=1, flips=300)


def refuse_paths(verilog, folder):
    (folder / "design.v").write_text(verilog)
    (folder / "paths.ys").write_text(PATH_SCRIPT)
    run_tool("yosys", ["paths.ys"], folder, [])


@pytest.mark.parametrize("design", [decoder_design, encoder_design])
@pytest.mark.parametrize(
    "name",
    [
        "row-wide",
        "byte-wide",
        "four rows",
        "forecast",
        "receiver",
        pytest.param("modem", marks=pytest.mark.soak),
    ],
)
def test_no_logic_leads_from_an_input_to_an_output(name, design, tmp_path):
    refuse_paths(design((CORES | RECEIVER)[name]).verilog, tmp_path)


def test_such_a_path_would_be_found(tmp_path):
    with pytest.raises(ToolError, match="not empty"):
        refuse_paths("module top(input a, b, output y); assign y = a & ~b; endmodule", tmp_path)


@pytest.mark.parametrize("core", [Decoder, Encoder])
@pytest.mark.parametrize("name", ["row-wide", "byte-wide", "four rows", "no reader", *RECEIVER])
def test_the_input_is_not_ready_in_reset(name, core):
    m = Module()
    m.domains.sync = sync = ClockDomain()
    m.submodules.core = component = core((CORES | RECEIVER)[name])
    ready = []

    async def bench(ctx):
        await ctx.tick().until(component.i.ready)
        ctx.set(sync.rst, 1)
        for _ in range(40):
            await ctx.tick()
            ready.append(ctx.get(component.i.ready))

    simulator = Simulator(m)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    assert ready == [0] * 40
