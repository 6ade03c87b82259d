"""The options that shape a core."""

from argparse import ArgumentParser, Namespace, _ActionsContainer
from typing import TYPE_CHECKING

from .code import code_from
from .forecast import add_forecast_options, forecast_from, warn_if_idle
from .line import add_line_options, sync_from
from .values import integer, integer_in

if TYPE_CHECKING:
    from ...hdl.config import CoreConfig

__all__ = ["add_baud_option", "add_core_options", "core_from"]


def add_core_options(parser: ArgumentParser, *, line_options: bool = True) -> None:
    """A command with an IN has the `line_options` among those of its files."""
    add = parser.add_argument_group("core").add_argument
    add(
        "--decoder",
        default="",
        metavar="NAME",
        help="gauss, gauss-shift, columns or auto (default: gauss-shift; columns if --serial)",
    )
    add(
        "--stages",
        type=integer,
        help="stages of the elimination array (default: the least hardware for line rate)",
    )
    add(
        "--rows-per-clock",
        type=integer,
        default=1,
        metavar="R",
        help="rows in a beat: 1 to 6 (default: 1)",
    )
    add("--with-erasures", action="store_true", help="take an erasure flag with each input row")
    add("--byte-wide", action="store_true", help="one symbol a beat instead of one row")
    add("--check-framing", action="store_true", help="check the input's tlast and realign to it")
    add("--serial", action="store_true", help="byte-wide ports on logic for one symbol a clock")
    add(
        "--variable-length",
        action="store_true",
        help="with --serial: a block ends at tlast, and is decoded as shortened",
    )
    add("--sync", action="store_true", help="take a bit stream, and find the CADUs in it")
    add("--counters", action="store_true", help="keep totals, to be read over AXI4-Lite")
    add_forecast_options(parser, default_retries="the depth")
    if line_options:
        add_line_options(parser, "the stream that --sync takes")


def add_baud_option(parser: _ActionsContainer) -> None:
    parser.add_argument(
        "--baud",
        type=integer_in(300, 100_000_000),
        default=0,
        help="the link's rate (default: the highest that the board's bridge has)",
    )


def core_from(args: Namespace, *, with_forecast: bool = True) -> "CoreConfig":
    from ...hdl.config import CoreConfig

    forecast = forecast_from(args) if with_forecast else None
    config = CoreConfig(
        code_from(args),
        decoder=args.decoder,
        stages=args.stages,
        erasures=args.with_erasures,
        byte_wide=args.byte_wide,
        check_framing=args.check_framing,
        serial=args.serial,
        variable_length=args.variable_length,
        forecast=forecast or False,
        rows_per_clock=args.rows_per_clock,
        sync=sync_from(args) or False,
        counters=args.counters,
    )
    warn_if_idle(forecast, config.code)
    return config
