"""The options that shape a core."""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace, _ActionsContainer
from typing import TYPE_CHECKING

from ...model.errors import InputError
from ..progress import say
from .code import code_from
from .forecast import add_forecast_options, add_no_forecast_option, forecast_from, warn_if_idle
from .line import add_line_options, sync_from
from .link import add_link_options, inner_from
from .values import integer, integer_in

if TYPE_CHECKING:
    from ...hdl.config import CoreConfig

__all__ = ["add_baud_option", "add_core_options", "add_only_option", "core_from"]

_PARTS = ("decoder", "encoder", "transmitter", "viterbi")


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
        help="stages of the elimination array (default: the least hardware for line rate, "
        "or with --soft-decode 8, and 12 behind a Viterbi decoder)",
    )
    add(
        "--rows-per-clock",
        type=integer,
        default=1,
        metavar="R",
        help="rows in a beat: 1 to 6 (default: 1)",
    )
    add("--with-erasures", action="store_true", help="take an erasure flag with each input row")
    add(
        "--byte-wide",
        action="store_true",
        help="ports that carry one symbol a beat instead of one row",
    )
    add("--check-framing", action="store_true", help="check the input's tlast and realign to it")
    add("--serial", action="store_true", help="the small core, which decodes one symbol a clock")
    add(
        "--variable-length",
        action="store_true",
        help="with --serial: a block ends at tlast, and is decoded as shortened",
    )
    add(
        "--sync",
        action="store_true",
        help="add a frame synchronizer, so that the core takes a bit stream",
    )
    add("--counters", action="store_true", help="keep totals, to be read over AXI4-Lite")
    add(
        "--burst",
        action=BooleanOptionalAction,
        help="with --sync: frames may have gaps between them (on for CADUs with --inner or --link)",
    )
    add(
        "--soft-bits",
        type=integer,
        metavar="B",
        help="the bits of each soft symbol: 3 to 6 (default: 4, or 6 with --soft-decode)",
    )
    add(
        "--soft-decode",
        action="store_true",
        help="take soft bits, and decode from them what the classic decoder has failed",
    )
    add(
        "--bits-per-clock",
        type=integer,
        default=1,
        metavar="B",
        help="with --inner: the Viterbi decoder decodes 1, 2 or 4 bits a clock (default: 1)",
    )
    add(
        "--packets",
        action="store_true",
        help="with --only viterbi: terminated packets that end at tlast, and no phase search",
    )
    add(
        "--programmable",
        action="store_true",
        help="a CCSDS receiver whose link is set over AXI4-Lite; "
        "the other options give the link that it has after a reset",
    )
    add("--payload-only", action="store_true", help="keep the parity inside the core")
    add(
        "--line-switches",
        action="store_true",
        help="add ports that choose the randomizer and NRZ-M at run time",
    )
    add(
        "--free-running",
        action="store_true",
        help="give the input a clock of its own and no tready; a blocked output drops whole frames",
    )
    add(
        "--level-control",
        action="store_true",
        help="with --inner: take int8 symbols, and set their offset and scale in the core",
    )
    add(
        "--time-tags",
        action="store_true",
        help="give each frame the number of the input symbol at which its marker starts",
    )
    add(
        "--first-flag",
        action="store_true",
        help="mark each block's first beat in the status (on with --free-running or --time-tags)",
    )
    add_forecast_options(parser, default_retries="the depth")
    if line_options:
        add_line_options(parser, "the stream that --sync takes")
        add_link_options(parser, "the stream that --sync takes", in_file=False)
        add(
            "--format", choices=("cadu", "dvb"), help="the frames that --sync finds (default: cadu)"
        )
        add_no_forecast_option(parser)


def add_only_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--only", choices=_PARTS, metavar="PART", help=f"just one of {', '.join(_PARTS)}"
    )


def add_baud_option(parser: _ActionsContainer) -> None:
    parser.add_argument(
        "--baud",
        type=integer_in(300, 100_000_000),
        default=0,
        help="the link's rate (default: the highest that the board's bridge has)",
    )


def core_from(
    args: Namespace, *, with_forecast: bool = True, with_inner: bool = True
) -> "CoreConfig":
    from ...hdl.config import CoreConfig

    forecast = forecast_from(args) if with_forecast else None
    if args.soft_decode and args.link:
        forecast = None  # The link has turned it on, and the soft stage takes its place.
    only = getattr(args, "only", None)
    if only == "viterbi" and args.inner == "none":
        args.inner = "1/2"
    if with_inner and args.inner in ("auto", "polar"):
        raise InputError(f"--inner {args.inner} is not built in a core; name a rate, such as 3/4")
    packets = args.format == "dvb"
    if args.packets and only != "viterbi":
        raise InputError("--packets is for a Viterbi decoder alone; add --only viterbi")
    if args.programmable and not (args.forecast and args.burst is not False):
        option = "--no-burst" if args.forecast else "--no-forecast"
        raise InputError(f"--programmable together with {option} is not built")
    framing = "dvb" if packets else "raw" if args.packets else "cadu"
    inner = inner_from(args, framing) if with_inner else None
    if inner and not packets and args.burst is False:
        raise InputError("--inner together with --no-burst is not built")
    burst = bool(args.link and not packets) if args.burst is None else args.burst
    args.sync |= bool(inner or burst or args.link or args.programmable or only == "transmitter")
    if (args.nrzm_iq or (args.qpsk and not inner)) and (args.sync or not hasattr(args, "input")):
        raise InputError("QPSK without an inner code (--qpsk, --nrzm-iq) is not built in a core")
    if packets and args.sync and args.depth is None:
        args.depth = 1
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
        inner=inner,
        soft_bits=CoreConfig.soft_bits if args.soft_bits is None else args.soft_bits,
        soft_decode=args.soft_decode,
        burst=burst,
        payload_only=args.payload_only,
        line_switches=args.line_switches,
        free_running=args.free_running,
        level_control=args.level_control,
        time_tags=args.time_tags,
        first_flag=args.first_flag,
        programmable=args.programmable,
        bits_per_clock=args.bits_per_clock,
        terminated=args.packets,
        randomized_from=args.randomized_from if args.sync or not hasattr(args, "input") else None,
    )
    if not (config.packets or args.link or args.programmable):
        warn_if_idle(forecast, config.code)
    if args.link and args.interleaved and not hasattr(args, "input"):
        say("the core does not undo the interleaver of Meteor's 80k mode; do that before it")
    if inner and getattr(args, "rate_is_assumed", False):
        say(
            f"{args.link} has several rates, and a core has one. This is for rate {args.inner}; "
            "choose another with --inner"
        )
    return config
