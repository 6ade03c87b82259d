"""The two builds: the decoder alone on a device, and a bitstream for a board."""

from collections.abc import Mapping
from typing import Any, TypeVar

from ..hdl.config import CoreConfig
from ..model.errors import InputError, ToolError
from .board_top import BoardDesign, LinkDesign, SelfTestDesign
from .boards import BOARDS
from .cache import Notify, digest, quiet
from .devices import DEVICES, constraint_text
from .parts import Part
from .report import Build, describe_limit, measure
from .steps import place, synthesize
from .verilog import part_verilog

__all__ = ["board_design", "build_board", "build_device", "file_names"]

_Entry = TypeVar("_Entry")

_ATTEMPTS = 4
#: A clock that missed is tried again at this share of what it reached.
_STEP_DOWN = 0.97


def file_names(target: str, design: str) -> list[str]:
    """What a build may write, of a board's design or of a part for a device."""
    device = BOARDS[target].device if target in BOARDS else DEVICES[target]
    names = ["report.json", "yosys.log", f"{device.family.placer}.log"]
    top = f"irsfec_{design}"
    if target not in BOARDS:
        return [*names, f"{top}.v"]
    return [*names, f"{top}.v", top + device.family.bitstream_suffix, device.constraints]


def build_device(
    config: CoreConfig,
    name: str,
    *,
    seed: int = 1,
    clock_mhz: float | None = None,
    wide_luts: bool = False,
    ram_registers: bool = True,
    area_only: bool = False,
    placer: str | None = None,
    part: str = "decoder",
    notify: Notify = quiet,
) -> Build:
    """Places and routes one part out of context. It must reach `clock_mhz`, if that is given."""
    device = _look_up(DEVICES, "device", name)
    placer = placer or device.placers[0]
    device = device.with_placer(placer)
    area_only = area_only or not device.family.placer
    if area_only and clock_mhz:
        raise InputError(f"a clock cannot be checked on {name} by synthesis alone")
    top = f"irsfec_{part}"
    core = Part(config, part, top)
    verilog = part_verilog(core)
    options = {"wide_luts": wide_luts, "ram_registers": ram_registers}
    synthesis = synthesize(verilog, top, device.family, **options, notify=notify)
    placement = None if area_only else place(synthesis, device, seed, notify=notify)
    build = measure(core, synthesis, placement)
    build.report.update(device=name, seed=seed, placer=placer, verilog_hash=digest(verilog))
    if clock_mhz and build.report["fmax_mhz"] < clock_mhz:
        raise _missed(build.report, clock_mhz)
    return build


def build_board(
    config: CoreConfig,
    name: str,
    *,
    design: str = "selftest",
    baud: int = 0,
    seed: int = 1,
    clock_mhz: float | None = None,
    wide_luts: bool = False,
    ram_registers: bool = True,
    notify: Notify = quiet,
) -> Build:
    """The bitstream of the `design` "selftest" or "link", with timing met.

    Without `clock_mhz`, a self-test starts at the board's clock and steps down to one that closes.
    """
    top = board_design(config, name, design, baud)
    board, device, pll = top.board, top.board.device, top.pll(clock_mhz)
    if clock_mhz and pll.mhz != clock_mhz:
        notify(f"The PLL's nearest clock below {clock_mhz:g} MHz is {pll.mhz:g} MHz")
    options = {"wide_luts": wide_luts, "ram_registers": ram_registers}
    for attempts_left in reversed(range(1 if clock_mhz or top.fixed_mhz else _ATTEMPTS)):
        verilog = top.verilog(pll)
        synthesis = synthesize(verilog, top.top, device.family, **options, notify=notify)
        placement = place(synthesis, device, seed, pack=True, notify=notify)
        build = measure(Part(config, "decoder", top.top), synthesis, placement)
        reached = build.report["fmax_mhz"]
        if reached >= pll.mhz:
            break
        if not attempts_left or _STEP_DOWN * reached < pll.OUTPUT_MHZ[0] + 1:
            raise _missed(build.report, pll.mhz)
        missed, pll = pll, board.pll.fastest(board.oscillator_mhz, _STEP_DOWN * reached)
        notify(f"{missed.mhz:g} MHz does not close (limit {reached:.1f}); trying {pll.mhz:g} MHz")

    _check_every_clock(placement.report()["fmax"])
    bitstream = top.top + device.family.bitstream_suffix
    build.report.update(
        board=name, seed=seed, verilog_hash=digest(verilog), clock_mhz=pll.mhz, bitstream=bitstream
    )
    build.report.update(
        design=design, **({"baud": top.baud} if isinstance(top, LinkDesign) else {})
    )
    bits = placement.bitstream.read_bytes()
    if board.slot_bytes and len(bits) > board.slot_bytes:
        raise ToolError(
            f"the bitstream has {len(bits):,} bytes, but the {name}'s bootloader has room for "
            f"{board.slot_bytes:,}. Nothing was written. Lower --depth or n - k"
        )
    files = {bitstream: bits, device.constraints: constraint_text(device).encode()}
    return Build(build.report, {**build.files, **files}, placement)


def board_design(config: CoreConfig, name: str, design: str, baud: int = 0) -> BoardDesign:
    if design == LinkDesign.name:
        return LinkDesign(config, name, baud)
    if design != SelfTestDesign.name:
        raise InputError(f"unknown design {design!r}; choose selftest or link")
    if baud:
        raise InputError("the self-test's baud rate is fixed; --baud is for --design link")
    return SelfTestDesign(config, name)


def _look_up(table: Mapping[str, _Entry], kind: str, name: str) -> _Entry:
    if name not in table:
        raise InputError(f"unknown {kind} {name!r}; choose {', '.join(table)}")
    return table[name]


def _check_every_clock(clocks: Mapping[str, Mapping[str, float]]) -> None:
    """nextpnr's own verdict, against the frequencies that it derived from the constraints."""
    for name, clock in clocks.items():
        if clock["achieved"] < clock["constraint"]:
            raise ToolError(
                f"timing missed: clock {name} reaches {clock['achieved']:.2f} MHz, "
                f"not {clock['constraint']:.2f} MHz"
            )


def _missed(report: Mapping[str, Any], clock_mhz: float) -> ToolError:
    rams = report.get("ram_limit")
    advice = "Lower --clock or try another --seed"
    if rams and rams["mhz"] < clock_mhz:
        advice = f"Lower --clock, since the block RAM allows no more than {rams['mhz']:.1f} MHz"
    return ToolError(
        f"timing missed: the design reaches {report['fmax_mhz']:.1f} MHz, not {clock_mhz:g} MHz. "
        f"Nothing was written. {advice}.\n{describe_limit(report)}"
    )
