"""irsfec verify: run the cocotb benches on the user's configuration."""

import shutil
import tempfile
from argparse import ArgumentParser, Namespace
from pathlib import Path

from ...flow.output import check_folder
from ...model.errors import InputError, ToolError
from ..options.code import add_code_options
from ..options.core import add_core_options, core_from
from ..options.folders import add_folder_options
from ..options.values import integer_in
from ..progress import count_of, say

__all__ = ["add_arguments", "run"]

_BENCHES = ("stages", "decoder", "receiver", "encoder")


def add_arguments(parser: ArgumentParser) -> None:
    add_code_options(parser)
    add_core_options(parser)
    add = parser.add_argument
    add(
        "--bench",
        action="append",
        choices=_BENCHES,
        help="run only this bench; may be repeated (default: all)",
    )
    add("--seed", type=integer_in(0), default=0, help="for data, errors and pauses (default: 0)")
    add("--waves", action="store_true", help="write each bench's signals to a VCD file")
    add_folder_options(
        parser, "for logs, JUnit results and waves (default: a temporary folder, kept if needed)"
    )


def run(args: Namespace) -> int:
    config = core_from(args)
    benches = dict.fromkeys(args.bench or _BENCHES)
    if not (config.sync or config.counters):
        if "receiver" in (args.bench or ()):
            raise InputError("the receiver bench is for a core with --sync or --counters")
        benches.pop("receiver", None)
    if args.output:
        names = ["cocotb.log", "results.xml", *["dump.vcd"] * args.waves]
        files = [f"{bench}/{name}" for bench in benches for name in names]
        check_folder(args.output, files, force=args.force)
    from ...sim.rtl.verify import Verification

    folder = args.output or Path(tempfile.mkdtemp(prefix="irsfec-verify-"))
    folder.mkdir(parents=True, exist_ok=True)
    verification = Verification(config, folder, args.seed, args.waves, say)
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
