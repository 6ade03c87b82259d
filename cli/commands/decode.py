"""irsfec decode: decode a file in software."""

from argparse import ArgumentParser, Namespace

from ...capture.decoding.effort import effort_for
from ...model.code import DECODERS
from ...model.forecast import as_forecast
from ...model.soft.effort import DEFAULT_EFFORT, MOST_EFFORT
from ..options.code import add_code_options
from ..options.files import add_decoding_options, decoding_formats
from ..options.forecast import add_forecast_options, forecast_from, warn_if_idle
from ..options.monitor import add_monitor_options
from ..options.values import integer_in
from ..parallel import add_jobs_option

__all__ = ["add_arguments", "run"]


def add_arguments(parser: ArgumentParser) -> None:
    add_code_options(parser)
    add_decoding_options(parser)
    add_monitor_options(parser)
    parser.add_argument(
        "--decoder",
        choices=DECODERS,
        default="auto",
        metavar="NAME",
        help=f"{', '.join(DECODERS)} (default: %(default)s)",
    )
    parser.add_argument(
        "--effort",
        type=integer_in(0, MOST_EFFORT),
        metavar="N",
        help=f"how hard to work on the soft symbols of a frame that fails: 0 not at all, up to "
        f"{MOST_EFFORT} (default: {DEFAULT_EFFORT} with --soft or --inner)",
    )
    add_forecast_options(parser)
    add_jobs_option(parser)


def run(args: Namespace) -> int:
    from ...model.arguments import DEFAULT_TEST_COLUMNS, check_decoder
    from ..decoding import decode_file
    from ..engines import software_engine

    form = decoding_formats(args)[0]
    check_decoder(args.decoder, bool(args.erasures or form.puncture), DEFAULT_TEST_COLUMNS)
    forecast = as_forecast(forecast_from(args), args.decoder, form.code)
    effort = effort_for(form, args.effort)
    warn_if_idle(forecast, form.code)
    engine = software_engine(args.jobs, effort)
    return decode_file(args, args.decoder, forecast, engine)
