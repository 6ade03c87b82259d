"""irsfec receive: decode a live pass, unattended."""

from argparse import ArgumentParser, Namespace
from contextlib import ExitStack

from ...model.errors import InputError
from ..live.addresses import parse_sink, parse_source
from ..live.sources import open_live_source
from ..options.code import add_code_options
from ..options.files import add_frame_options, decoding_formats
from ..options.monitor import add_monitor_options
from ..options.software import add_software_options, method_from
from ..options.values import integer_in, number_in
from ..policy import LivePolicy
from ..streams import check_distinct

__all__ = ["add_arguments", "run"]

_SOCKETS = "tcp://HOST:PORT, udp://, zmq:// or nng://; without a HOST it is this machine"


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    source = add("source", metavar="SOURCE", help=f"the input, IN below: a file, -, {_SOCKETS}")
    sinks = add(
        "sinks", nargs="+", metavar="SINK", help="each output, OUT below, of the same kinds"
    )
    source.required = sinks.required = False  # For --prepare.
    add("--prepare", action="store_true", help="only compile the decoders, ahead of a pass")
    add(
        "--buffer",
        type=integer_in(2, 1 << 20),
        default=256,
        metavar="MB",
        help="the most input that may wait for the decoder (default: %(default)s)",
    )
    add(
        "--end-after",
        type=number_in(0.1, 1e7),
        metavar="SECONDS",
        help="end the pass once an input that has begun is silent for so long (default: never)",
    )
    add_code_options(parser)
    add_frame_options(parser, offers_kiss=True)
    add_monitor_options(parser)
    add_software_options(parser)


def run(args: Namespace) -> int:
    form = decoding_formats(args)[0]
    if args.prepare:
        from ..live.rehearsal import prepare

        prepare(form, method_from(args), every_link=args.link is None)
        return 0
    if not args.sinks:
        raise InputError("give a SOURCE and at least one SINK, such as: tcp://:5001 pass.cadu")
    source, sinks = parse_source(args.source), [parse_sink(text) for text in args.sinks]
    files = {f"SINK {n}": sink for n, sink in enumerate(sinks, 1) if isinstance(sink, str)}
    check_distinct(
        {"SOURCE": source if isinstance(source, str) else None, "--erasures": args.erasures},
        {**files, "--report": args.report, "--frame-log": args.frame_log},
    )
    with ExitStack() as stack:
        # The source is read from here on, since numpy and numba take a while to load.
        opened = stack.enter_context(open_live_source(source, form))
        policy = LivePolicy(opened, args.buffer * 10**6, keeps_up=True, end_after=args.end_after)
        stack.enter_context(policy)
        from ..receiving import receive

        return receive(args, method_from(args), policy, sinks)
