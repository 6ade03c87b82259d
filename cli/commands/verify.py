"""irsfec verify: run the cocotb benches on the user's configuration."""

import shutil
import tempfile
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from ...flow.devices import FAMILIES
from ...flow.output import check_folder
from ...model.errors import InputError, ToolError
from ..options.code import add_code_options
from ..options.core import add_core_options, add_only_option, core_from
from ..options.folders import add_folder_options
from ..options.values import integer_in
from ..progress import count_of, say

if TYPE_CHECKING:
    from ...hdl.config import CoreConfig

__all__ = ["add_arguments", "run"]

_BENCHES = ("stages", "decoder", "soft", "receiver", "modes", "encoder", "transmitter", "viterbi")


def add_arguments(parser: ArgumentParser) -> None:
    add_code_options(parser)
    add_core_options(parser)
    add_only_option(parser)
    add = parser.add_argument
    add(
        "--bench",
        action="append",
        choices=_BENCHES,
        help="run only this bench; may be repeated (default: all)",
    )
    add(
        "--netlist",
        choices=FAMILIES,
        help="synthesize the core for this family, and test the netlist in place of the Verilog",
    )
    add("--seed", type=integer_in(0), default=0, help="for data, errors and pauses (default: 0)")
    add("--waves", action="store_true", help="write each bench's signals to a VCD file")
    add_folder_options(
        parser, "for logs, JUnit results and waves (default: a temporary folder, kept if needed)"
    )


def _benches(config: "CoreConfig", args: Namespace) -> list[str]:
    asked, only = args.bench, args.only
    needs = {
        "receiver": (config != config.block_decoder, "--sync or --counters"),
        "soft": (config.soft_decode, "--soft-decode"),
        "modes": (config.programmable, "--programmable"),
        # These take the sizes of a core's stages as fixed.
        **dict.fromkeys(("stages", "decoder"), (not config.programmable, "a fixed link")),
        "transmitter": (bool(config.sync), "--sync"),
        "viterbi": (bool(config.inner) and not config.programmable, "--inner at a fixed rate"),
    }
    possible = [bench for bench in _BENCHES if needs.get(bench, (True,))[0]]
    for bench in asked or ():
        if bench not in possible:
            raise InputError(f"the {bench} bench is for a core with {needs[bench][1]}")
    if args.netlist:
        # These look inside the core, where a netlist has no ports.
        inner = ["stages", *["decoder"] * ("receiver" in possible)]
        if refused := [bench for bench in asked or () if bench in inner]:
            raise InputError(f"the {refused[0]} bench tests a piece of the core, not its netlist")
        possible = [bench for bench in possible if bench not in inner]
    of_part = {None: _BENCHES, "decoder": _BENCHES[:5]}.get(only, (only,))
    return list(dict.fromkeys(asked or (bench for bench in possible if bench in of_part)))


def run(args: Namespace) -> int:
    config = core_from(args)
    benches = _benches(config, args)
    if args.output:
        from ...sim.rtl.benches.soft import WAVES

        names = ["cocotb.log", "results.xml", *["dump.vcd"] * args.waves]
        files = [f"{bench}/{name}" for bench in benches for name in names]
        files += [f"soft/{name}.vcd" for name in WAVES if args.waves and "soft" in benches]
        check_folder(args.output, files, force=args.force)
    from ...sim.rtl.verify import Verification

    folder = args.output or Path(tempfile.mkdtemp(prefix="irsfec-verify-"))
    folder.mkdir(parents=True, exist_ok=True)
    verification = Verification(config, folder, args.seed, args.waves, say, args.netlist)
    keep = bool(args.output or args.waves)
    passed = failed = 0
    try:
        for bench in benches:
            say(f"Running the {bench} bench on {config.code}")
            for outcome in getattr(verification, bench)():
                reason = f": {outcome.failure.splitlines()[0]}" if outcome.failure else ""
                print(
                    f"{'FAIL' if reason else 'pass'}  {bench}: {outcome.name}{reason}", flush=True
                )
                passed, failed = passed + (not reason), failed + bool(reason)
    finally:
        if not (keep or failed):
            shutil.rmtree(folder)
    if failed:
        raise ToolError(f"{failed} of {passed + failed} tests failed; the logs are in {folder}")
    say(f"{count_of(passed, 'test')} passed" + (f"; the files are in {folder}" if keep else ""))
    return 0
