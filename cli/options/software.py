"""The options of the software's decoder, which `decode` and `receive` share."""

from argparse import ArgumentParser, Namespace
from typing import NamedTuple

from ...capture.decoding.effort import effort_for
from ...model.code import DECODERS
from ...model.forecast import Forecast, as_forecast
from ...model.soft.effort import DEFAULT_EFFORT, MOST_EFFORT
from ..parallel import add_jobs_option
from .files import decoding_formats
from .forecast import add_forecast_options, forecast_from, warn_if_idle
from .values import integer_in

__all__ = ["Method", "add_software_options", "method_from"]


class Method(NamedTuple):
    """How the software is to decode."""

    decoder: str
    forecast: Forecast | None
    effort: int


def add_software_options(parser: ArgumentParser) -> None:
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


def method_from(args: Namespace) -> Method:
    from ...model.arguments import DEFAULT_TEST_COLUMNS, check_decoder

    form = decoding_formats(args)[0]
    check_decoder(args.decoder, bool(args.erasures or form.puncture), DEFAULT_TEST_COLUMNS)
    forecast = as_forecast(forecast_from(args), args.decoder, form.code)
    effort = effort_for(form, args.effort)
    warn_if_idle(forecast, form.code)
    return Method(args.decoder, forecast, effort)
