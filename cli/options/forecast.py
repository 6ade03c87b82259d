"""The options of forecasting, shared by the commands."""

from argparse import SUPPRESS, ArgumentParser, Namespace

from ...model.code import Code
from ...model.forecast import DEFAULT_BUDGET, Forecast
from ..progress import say
from .values import integer_in, probability

__all__ = [
    "add_forecast_options",
    "add_no_forecast_option",
    "forecast_flags",
    "forecast_from",
    "warn_if_idle",
]


def add_forecast_options(parser: ArgumentParser, default_retries: str = "every round") -> None:
    """`default_retries` tells, in the help, what the command does without a retry limit."""
    add = parser.add_argument_group(
        "forecasting", "It follows the decoder columns or auto, and helps behind a Viterbi decoder."
    ).add_argument
    add(
        "--forecast",
        action="store_true",
        help="decode a failed codeword again, with the symbols erased that lie next to errors "
        "found in the block's other codewords",
    )
    add(
        "--forecast-retries",
        type=integer_in(1),
        metavar="N",
        help=f"--forecast with at most N retries in a block (default: {default_retries})",
    )
    add(
        "--forecast-budget",
        type=probability,
        metavar="P",
        help="--forecast with at most this chance of accepting a column of pure noise, over "
        f"all tries (default: {DEFAULT_BUDGET:g})",
    )


def add_no_forecast_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--no-forecast",
        dest="forecast",
        action="store_false",
        default=SUPPRESS,
        help="switch off the forecasting that --link turns on",
    )


def forecast_from(args: Namespace) -> Forecast | None:
    """What the options ask for, or None. A limit or a budget implies --forecast."""
    retries, budget = args.forecast_retries, args.forecast_budget
    if not args.forecast and retries is None and budget is None:
        return None
    return Forecast(retries, DEFAULT_BUDGET if budget is None else budget)


def forecast_flags(forecast: Forecast) -> str:
    """The options that choose `forecast`."""
    retries = "" if forecast.retries is None else f" --forecast-retries {forecast.retries}"
    budget = "" if forecast.budget == DEFAULT_BUDGET else f" --forecast-budget {forecast.budget}"
    return f"--forecast{retries}{budget}"


def warn_if_idle(forecast: Forecast | None, code: Code) -> None:
    """Say so if forecasting was asked for where it can do nothing."""
    if forecast is not None and not forecast.plan(code).rounds:
        say(f"forecasting allows {forecast.describe(code)}")
