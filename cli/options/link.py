"""The options that say how a file holds channel symbols, and `--link`, which stands for many."""

import re
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Sequence

from ...capture.flags import CODE_FLAGS, code_flags
from ...capture.form import INNER_CODES, SOFT_TYPES, Format, inner_code
from ...model.convolutional import ORDERS, Convolutional
from ...model.errors import InputError
from ...model.links import LINKS, Link
from .values import integer_in

__all__ = ["add_link_options", "checked_link", "inner_from", "parse_with_link"]

_IN_SOFTWARE = ("decode", "receive")


def _byte_or_none(text: str) -> int | None:
    return None if text == "none" else integer_in(0)(text)


def _link_name(text: str) -> str:
    return text.lower() if text.lower() in LINKS else text


def add_link_options(parser: ArgumentParser, subject: str, *, in_file: bool = True) -> None:
    """`subject` names what has the symbols: a file, or the input of a core."""
    add = parser.add_argument_group(
        "link", f"How {subject} holds a channel's symbols."
    ).add_argument
    link = add(
        "--link",
        type=_link_name,
        metavar="NAME",
        help="all settings of a link that 'irsfec links' lists, or of your own in FILE.toml; "
        "other options override them",
    )
    vars(link)["completer"] = lambda **_: list(LINKS)  # For argcomplete.
    parser.set_defaults(known_link=None)
    add(
        "--inner",
        choices=INNER_CODES,
        default="none",
        help="the convolutional code's rate, auto to find it, or the polar code (default: none)",
    )
    add(
        "--inner-order",
        choices=ORDERS,
        metavar="ORDER",
        help="the order of that code's two symbols, such as A,B or '~B,A', where ~ inverts one; "
        "decoding finds it by itself (default: A,~B for CADUs at rate 1/2, otherwise A,B)",
    )
    add(
        "--randomized-from",
        type=_byte_or_none,
        metavar="N",
        help="the payload is randomized from byte N on before it is encoded, as Terra's is "
        "(default: none)",
    )
    add(
        "--qpsk",
        action=BooleanOptionalAction,
        default=False,
        help="the symbols are I and Q in turn; without an inner code, the markers tell the phase",
    )
    add(
        "--nrzm-iq",
        action="store_true",
        help="--qpsk with I and Q each in NRZ-M by itself, as Aqua's are",
    )
    if not in_file:
        return
    add(
        "--soft",
        choices=SOFT_TYPES,
        default="none",
        help="the type of the soft symbols, where positive means 1 (default: none, hard bits)",
    )
    add(
        "--interleaved",
        action=BooleanOptionalAction,
        default=False,
        help="the symbols have the interleaver and sync words of Meteor's 80k mode",
    )


def inner_from(args: Namespace, format_name: str) -> Convolutional | str | None:
    inner = inner_code(args.inner, format_name)
    if args.inner_order is None:
        return inner
    if not isinstance(inner, Convolutional):
        raise InputError("--inner-order needs --inner with a rate, such as --inner 1/2")
    return Convolutional(inner.rate, args.inner_order)


def parse_with_link(
    parser: ArgumentParser, command: ArgumentParser, arguments: Sequence[str]
) -> Namespace:
    """Parse the arguments with the settings of their `--link` as the `command`'s defaults."""
    command.set_defaults(code=None, inner=None, forecast=None, nrzm=None, qpsk=None)
    given = parser.parse_args(arguments)
    link = checked_link(given.link)
    settings = _line_settings(link, given) | _file_settings(link, given)
    command.set_defaults(known_link=link, **settings)
    if given.code is None:
        words = code_flags(link.code).split()
        names = {flag: name for name, flag in {"code": "--code", **CODE_FLAGS}.items()}
        command.set_defaults(**{names[f]: v for f, v in zip(words[::2], words[1::2], strict=True)})
    return parser.parse_args(arguments)


def checked_link(name: str) -> Link:
    """The link with this name or in this file, if its settings go together."""
    from ...model.link_files import find_link

    link = find_link(name)
    try:
        Format.of_link(link)
    except InputError as error:
        with_keys = re.sub(r"--([a-z-]+)", lambda flag: flag[1].replace("-", "_"), str(error))
        raise InputError(f"{name}: {with_keys}") from None
    return link


def _line_settings(link: Link, given: Namespace) -> dict[str, object]:
    """What an option switches off takes with it the settings that rest on it."""
    rate = link.inner.rate if link.inner else "none"
    inner = given.inner or (
        "auto" if link.any_rate and given.command in (*_IN_SOFTWARE, "corrupt") else rate
    )
    usual = Format(link.code, link.format)
    is_bare_qpsk = link.is_bare_qpsk and inner == "none" and given.qpsk is not False
    return {
        "soft": "none" if getattr(given, "unpacked", False) else "int8",
        "inner": inner,
        "rate_is_assumed": link.any_rate and not given.inner,
        "inner_order": link.inner.order if link.inner and inner == rate else None,
        "interleaved": link.interleaved and inner != "none",
        "marker": None if link.marker == usual.marker else link.marker,
        "randomizer": None if link.randomizer == usual.randomizer else link.randomizer,
        "nrzm": link.nrzm and not given.nrzm_iq,
        "qpsk": is_bare_qpsk,
        "nrzm_iq": link.nrzm_iq and is_bare_qpsk and given.nrzm is None,
        "randomized_from": link.randomized_from,
    }


def _file_settings(link: Link, given: Namespace) -> dict[str, object]:
    if given.command == "encode":
        return {"output_format": link.format}
    if given.command == "corrupt":
        return {"format": link.format, "output_format": link.format}
    code = link.code
    helps = (given.depth or code.depth) > 1 and given.decoder in ("", "auto", "columns")
    helps |= given.command not in _IN_SOFTWARE and link.format == "dvb"
    return {
        "format": link.format,
        "output_format": "cadu" if Format(code, link.format).kind.marked else "raw",
        "output_randomizer": "none",
        "drop_failed": True,
        "forecast": helps,
    }
