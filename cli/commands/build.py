"""irsfec build: a board's bitstream, or the decoder's area and clock on a device."""

import shlex
from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from pathlib import Path

from ...capture.flags import code_flags
from ...flow.boards import BOARDS
from ...flow.devices import DEVICES, PLACERS
from ...model.errors import InputError
from ..options.code import add_code_options
from ..options.core import add_baud_option, add_core_options, add_only_option, core_from
from ..options.defaults import prefer_serial
from ..options.folders import add_folder_options
from ..options.values import integer_in, number_in
from ..progress import say

__all__ = ["add_arguments", "run"]

_UNNAMED = "dvb, or a smaller code in a small board's self-test"


def add_arguments(parser: ArgumentParser) -> None:
    target = parser.add_mutually_exclusive_group(required=True).add_argument
    target("--board", choices=BOARDS, metavar="NAME", help=f"a bitstream: {', '.join(BOARDS)}")
    target(
        "--device", choices=DEVICES, metavar="NAME", help=f"the decoder alone: {', '.join(DEVICES)}"
    )
    add_folder_options(parser, "where to write (default: build/NAME)")
    add = parser.add_argument
    add(
        "--design",
        choices=("selftest", "link"),
        help="on a board: test the core (the default), or decode for 'irsfec run'",
    )
    add(
        "--simulate",
        action="store_true",
        help="on a board: also simulate the bitstream, or the routed netlist where that cannot be",
    )
    add_baud_option(parser)
    add("--seed", type=integer_in(1, 2**31 - 1), default=1, help="the placer's seed (default: 1)")
    add(
        "--clock",
        type=number_in(1, 1000, "a clock in MHz"),
        metavar="MHZ",
        help="fail unless this clock is met (default for a board: step down to one that is)",
    )
    add("--wide-luts", action="store_true", help="synthesize without -nowidelut")
    add(
        "--no-ram-registers",
        action="store_true",
        help="on an ECP5, leave the block RAMs' output registers unused, as Yosys does",
    )
    add(
        "--placer",
        choices=PLACERS,
        help="with --device: nextpnr's placer (default: static on an ECP5)",
    )
    add("--area-only", action="store_true", help="with --device: stop after synthesis")
    add_only_option(parser)
    add_code_options(parser)
    add_core_options(parser)
    parser.set_defaults(code=_UNNAMED)


def run(args: Namespace) -> int:
    from ...flow.build import board_design, build_board, build_device, file_names
    from ...flow.output import check_folder
    from ...flow.report import summary

    if args.board and args.area_only:
        raise InputError("--area-only makes no bitstream; use it with --device")
    if args.board and args.placer:
        raise InputError("--placer is for a core alone; use it with --device")
    if args.board and args.only:
        raise InputError("--only is for a core alone; use it with --device")
    if args.device and (args.design or args.baud or args.simulate):
        raise InputError(
            "--design, --baud and --simulate are for a bitstream; use them with --board"
        )
    design = args.design or ("selftest" if args.board else args.only or "decoder")
    if design == "link":
        prefer_serial(args)
    _fill_in_code(args)
    config = core_from(args)
    target = args.board or args.device
    folder = args.output or Path("build", target)
    check_folder(folder, file_names(target, design), force=args.force)
    if args.simulate:
        from ...sim.board.acceptance import simulate_build
        from ...sim.gates.built import check_tools

        check_tools(BOARDS[target].device.family)

    if args.only in (None, "decoder"):
        say(f"Building {config.decoder} for {target}: {config.code} ({code_flags(config.code)})")
    else:
        say(f"Building the part {args.only} for {target}")
    options = {"seed": args.seed, "clock_mhz": args.clock, "wide_luts": args.wide_luts}
    options["ram_registers"] = not args.no_ram_registers
    if args.board:
        build = build_board(config, target, design=design, baud=args.baud, **options, notify=say)
        if args.simulate:
            simulate_build(board_design(config, target, design, args.baud), build, say)
    else:
        options |= {"area_only": args.area_only, "placer": args.placer}
        build = build_device(config, target, **options, part=design, notify=say)
    build.save(folder)

    print(summary(build.report))
    print(f"Wrote {folder / 'report.json'}")
    if args.board:
        bitstream = shlex.quote(str(folder / build.report["bitstream"]))
        if preparation := BOARDS[target].preparation:
            print(f"First {preparation}")
        print(f"To program the board: {BOARDS[target].programmer.replace('{}', bitstream)}")
    return 0


def _fill_in_code(args: Namespace) -> None:
    """Without --code, the other code options change the self-test's own code."""
    if args.code != _UNNAMED:
        return
    args.code = "dvb"
    if args.board and args.design != "link":
        code = BOARDS[args.board].code
        if args.n is not None and args.k is None:
            args.k = args.n - code.parity
        for name, value in asdict(code).items():
            if getattr(args, name) is None:
                setattr(args, name, value)
