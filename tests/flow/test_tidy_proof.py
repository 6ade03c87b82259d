"""Yosys proves that a core's tidied Verilog equals what Yosys itself wrote.

Both are cut open at their registers and RAMs, which are paired by name. So the reference gets the
new names too, and loses the RAMs' initial zeros, which no core may need.
"""

import pytest
from amaranth.back import rtlil

from irsfec.flow import tidy, verilog
from irsfec.flow.parts import Part
from irsfec.flow.tidy.names import with_plain_names
from irsfec.flow.tidy.registers import with_named_reads
from irsfec.flow.tools import run_tool
from irsfec.hdl import CoreConfig
from irsfec.model import Code
from irsfec.model.errors import ToolError
from irsfec.model.forney import PACKET
from irsfec.model.sync import PacketSync

TINY, BYTES = Code(14, 10, 2, 0x13), Code(40, 32, 2)
FRONT_END = {"level_control": True, "free_running": True, "time_tags": True, "counters": True}
CORES = {
    "serial": (CoreConfig(TINY, serial=True, forecast=True, variable_length=True), "decoder"),
    "auto": (CoreConfig(TINY, "auto", byte_wide=True, check_framing=True), "decoder"),
    "erasures": (CoreConfig(TINY, erasures=True), "decoder"),
    "several rows": (CoreConfig(Code(27, 23, 2, 0x25), rows_per_clock=2), "decoder"),
    "encoder": (CoreConfig(TINY), "encoder"),
    "transmitter": (CoreConfig(BYTES, inner="3/4"), "transmitter"),
    "ccsds receiver": (CoreConfig(BYTES, inner="3/4", **FRONT_END), "decoder"),
    "dvb receiver": (CoreConfig(PACKET, sync=PacketSync(), forecast=True), "decoder"),
    "soft receiver": (CoreConfig(Code(48, 32, 2), inner="1/2", soft_decode=True), "decoder"),
    "programmable": (CoreConfig(Code.preset("ccsds"), programmable=True), "decoder"),
    "several bits": (CoreConfig(BYTES, inner="2/3", bits_per_clock=2), "viterbi"),
    "packets": (CoreConfig(BYTES, inner="1/2", terminated=True), "viterbi"),
    "soft bits": (CoreConfig(Code(48, 32), soft_decode=True), "decoder"),
}
READ = """
read_verilog -nomem2reg {name}.v
hierarchy -top core
proc -norom
flatten
memory_collect
# A register's bit that never changes is zero, whether or not it is written as a flip-flop.
# A bit that nothing reads goes too, even if it shares a multiplexer with others.
simplemap t:$dff t:$mux
opt_clean
opt_dff -nodffe -nosdff
setattr -unset init
setundef -undriven -zero
opt_clean
rename core {name}
design -stash {name}
"""
PROVE = """
design -copy-from raw raw
design -copy-from neat neat
equiv_make raw neat both
hierarchy -top both
opt_merge
equiv_simple -short
equiv_induct -ignore-unknown-cells
equiv_status -assert
"""


def raw_verilog(name):
    component = Part(*CORES[name], "core").component()
    return verilog._write_verilog(rtlil.convert(component, name="core", emit_src=False))


def prove(raw, neat, folder):
    renamed = with_plain_names(tidy._settled_at_time_zero(raw))
    modules = tidy._MODULE.findall(tidy._RAM_OF_ZEROS.sub(r"\1", renamed))
    (folder / "raw.v").write_text("".join(map(with_named_reads, modules)))
    (folder / "neat.v").write_text(neat)
    (folder / "prove.ys").write_text(READ.format(name="raw") + READ.format(name="neat") + PROVE)
    run_tool("yosys", ["prove.ys"], folder, [])
    assert "Equivalence successfully proven" in (folder / "yosys.log").read_text()


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.soak] * (name != "serial")) for name in CORES]
)
def test_the_tidied_core_equals_the_raw_one(name, tmp_path):
    raw = raw_verilog(name)
    prove(raw, tidy.tidied(raw), tmp_path)


def test_one_wrong_operator_fails_the_proof(tmp_path):
    raw = raw_verilog("encoder")
    with pytest.raises(ToolError, match="unproven"):
        prove(raw, tidy.tidied(raw).replace(" ^ ", " | ", 1), tmp_path)
