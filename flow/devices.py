"""FPGA families and devices: how each is synthesized, placed and counted."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from importlib.resources import files

from .. import constraints
from ..model.errors import InputError

__all__ = ["DEVICES", "ECP5", "ICE40", "PLACERS", "XILINX", "Device", "Family", "constraint_text"]


@dataclass(frozen=True)
class Family:
    """One family's tools, and the names under which they count its resources."""

    synthesis: str
    #: For each resource, how much of it each of Yosys's cells takes.
    cell_costs: Mapping[str, Mapping[str, int]]
    #: The option that forbids joining LUTs into wider ones, which mostly wastes area on XORs.
    narrow_luts: str = ""
    #: Whether the flow can fill the block RAMs' output registers, which Yosys leaves unused.
    ram_registers: bool = False
    placer: str = ""
    #: nextpnr's name for each resource.
    placed_as: Mapping[str, str] = field(default_factory=dict)
    configuration_option: str = ""
    packer: tuple[str, ...] = ()
    bitstream_suffix: str = ""


ECP5 = Family(
    synthesis="synth_ecp5",
    cell_costs={
        "lut4": {"LUT4": 1, "CCU2C": 2, "TRELLIS_DPR16X4": 6},
        "ff": {"TRELLIS_FF": 1},
        "bram": {"DP16KD": 1, "PDPW16KD": 1},
    },
    narrow_luts="-nowidelut",
    ram_registers=True,
    placer="nextpnr-ecp5",
    placed_as={"lut4": "TRELLIS_COMB", "ff": "TRELLIS_FF", "bram": "DP16KD"},
    configuration_option="--textcfg",
    packer=("ecppack", "--compress"),
    bitstream_suffix=".bit",
)

ICE40 = Family(
    synthesis="synth_ice40",
    cell_costs={"lut4": {"SB_LUT4": 1}, "ff": {"SB_DFF*": 1}, "bram": {"SB_RAM40_4K*": 1}},
    placer="nextpnr-ice40",
    placed_as={"lut4": "ICESTORM_LC", "bram": "ICESTORM_RAM"},
    configuration_option="--asc",
    packer=("icepack",),
    bitstream_suffix=".bin",
)

#: Series 7, for synthesis only. Block RAM is counted in halves of 18 kbit.
XILINX = Family(
    synthesis="synth_xilinx -flatten -noiopad -noclkbuf",
    cell_costs={
        "lut6": {
            "LUT[1-6]": 1,
            "INV": 1,
            "SRL*": 1,
            "RAM[36][24]M": 4,
            "RAM[36][24]X1S": 1,
            "RAM[36][24]X1D": 2,
            "RAM128X1S": 2,
            "RAM128X1D": 4,
            "RAM256X1S": 4,
        },
        "ff": {"FD[RSCP]E": 1},
        "bram": {"RAMB18E1": 1, "RAMB36E1": 2},
    },
    narrow_luts="-nowidelut",
)


@dataclass(frozen=True)
class Device:
    """A part, as the options that choose it in nextpnr, and its file in `constraints`."""

    family: Family
    options: str = ""
    constraints: str = ""

    def with_placer(self, placer: str) -> "Device":
        if placer not in PLACERS:
            raise InputError(f"unknown placer {placer!r}; choose {', '.join(PLACERS)}")
        return replace(self, options=f"{self.options} --placer {placer}")


#: Of nextpnr. On large cores, `static` reaches a higher clock than its default, `heap`.
PLACERS = ("static", "heap")
_ALONE = "--out-of-context --freq 200"

#: The parts on which the decoder can be measured alone.
DEVICES = {
    "ecp5-85k-8": Device(ECP5, f"--85k --speed 8 --package CABGA381 {_ALONE}", "ecp5.sdc"),
    "ecp5-85k-6": Device(ECP5, f"--85k --speed 6 --package CABGA381 {_ALONE}", "ecp5.sdc"),
    "ecp5-25k-8": Device(ECP5, f"--25k --speed 8 --package CABGA381 {_ALONE}", "ecp5.sdc"),
    "xilinx-7": Device(XILINX),
}


def constraint_text(device: Device) -> str:
    return files(constraints).joinpath(device.constraints).read_text()
