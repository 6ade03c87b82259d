"""FPGA families and devices: how each is synthesized, placed and counted."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from importlib.resources import files
from pathlib import Path
from typing import ClassVar, Self

from .. import constraints
from ..model.errors import InputError

__all__ = [
    "DEVICES",
    "ECP5",
    "FAMILIES",
    "GW1N",
    "GW2A",
    "ICE40",
    "PLACERS",
    "TANG_9K",
    "TANG_20K",
    "XILINX",
    "Device",
    "Family",
    "GowinFamily",
    "PinlessDevice",
    "constraint_text",
]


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

    def constraint_arguments(self, file: str) -> list[str]:
        return [f"--{Path(file).suffix[1:]}", file]

    def packing_arguments(self, configuration: str, bitstream: str) -> list[str]:
        return [*self.packer[1:], configuration, bitstream]


class GowinFamily(Family):
    """Its tools spell their arguments differently, and pack the routed netlist itself."""

    def constraint_arguments(self, file: str) -> list[str]:
        return ["--vopt", f"cst={file}"]

    def packing_arguments(self, configuration: str, bitstream: str) -> list[str]:
        return [*self.packer[1:], "-o", bitstream, configuration]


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

GW1N = GowinFamily(
    synthesis="synth_gowin",
    cell_costs={
        "lut4": {"LUT[1-4]": 1, "ALU": 1, "RAM16*": 6},
        "ff": {"DFF*": 1},
        "bram": {"SP": 1, "SPX9": 1, "DP*B": 1, "SDP*B": 1},
    },
    narrow_luts="-nowidelut",
    placer="nextpnr-himbaechel-gowin",
    placed_as={"lut4": "LUT4", "ff": "DFF", "bram": "BSRAM"},
    packer=("gowin_pack", "-d", "GW1N-9C"),
    bitstream_suffix=".fs",
)
GW2A = replace(GW1N, synthesis="synth_gowin -family gw2a", packer=("gowin_pack", "-d", "GW2A-18C"))

#: Those whose netlists can be simulated.
FAMILIES = {"ecp5": ECP5, "ice40": ICE40, "gowin": GW1N}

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


#: Of nextpnr. On large cores, `static` reaches a higher clock than its default, `heap`.
PLACERS = ("static", "heap")


@dataclass(frozen=True)
class Device:
    """A part, as the options that choose it in nextpnr, and its file in `constraints`."""

    family: Family
    options: str = ""
    constraints: str = ""

    placers: ClassVar[tuple[str, ...]] = PLACERS

    def with_placer(self, placer: str) -> Self:
        if placer not in self.placers:
            raise InputError(f"this device has no placer {placer!r}; use {', '.join(self.placers)}")
        return replace(self, options=f"{self.options} --placer {placer}")


class PinlessDevice(Device):
    """Its nextpnr cannot place a core out of context, so all ports but the clocks are cut off."""

    placers = ("heap",)


_ALONE = "--out-of-context --freq 200"
TANG_9K = "--device GW1NR-LV9QN88PC6/I5 --vopt family=GW1N-9C"
TANG_20K = "--device GW2AR-LV18QN88C8/I7 --vopt family=GW2A-18C"

#: The parts on which the decoder can be measured alone.
DEVICES = {
    "ecp5-85k-8": Device(ECP5, f"--85k --speed 8 --package CABGA381 {_ALONE}", "ecp5.sdc"),
    "ecp5-85k-6": Device(ECP5, f"--85k --speed 6 --package CABGA381 {_ALONE}", "ecp5.sdc"),
    "ecp5-25k-8": Device(ECP5, f"--25k --speed 8 --package CABGA381 {_ALONE}", "ecp5.sdc"),
    "ice40-up5k": PinlessDevice(ICE40, "--up5k --package sg48 --freq 60", "ice40.pcf"),
    "gw1nr-9": PinlessDevice(GW1N, f"{TANG_9K} --freq 120", "gw1nr-9.cst"),
    "gw2ar-18": PinlessDevice(GW2A, f"{TANG_20K} --freq 200", "gw2ar-18.cst"),
    "xilinx-7": Device(XILINX),
}


def constraint_text(device: Device) -> str:
    return files(constraints).joinpath(device.constraints).read_text()
