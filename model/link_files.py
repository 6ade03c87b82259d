"""A link of the user's own, as a TOML file. docs/links.md lists the keys."""

import json
import math
import os
import tomllib
from collections.abc import Collection
from dataclasses import asdict, fields
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from .code import BASES, PRESETS, Code
from .convolutional import ORDERS, RATES, Convolutional
from .errors import InputError
from .links import MODULATIONS, Link
from .sync import CCSDS_MARKER, MARKER_BYTES, RANDOMIZERS

__all__ = ["find_link", "link_as_toml", "read_link"]

_TEXT, _INTEGER, _SWITCH = "text in quotes", "a whole number", "true or false"
_NUMBER, _HEX = "a number", 'hexadecimal text in quotes, such as "1ACFFC1D"'
_TYPES = {_TEXT: (str,), _HEX: (str,), _INTEGER: (int,), _SWITCH: (bool,), _NUMBER: (int, float)}
#: Each key with the type of its value, or with its choices.
_KEYS: dict[str, str | tuple[str, ...]] = {
    "name": _TEXT,
    "title": _TEXT,
    "code": tuple(PRESETS),
    **{field.name: _INTEGER for field in fields(Code)},
    "basis": BASES,
    "format": ("cadu", "dvb"),
    "marker": _HEX,
    "randomizer": tuple(RANDOMIZERS),
    "randomized_from": _INTEGER,
    "nrzm": _SWITCH,
    "nrzm_iq": _SWITCH,
    "inner": ("none", *RATES, "auto"),
    "inner_order": ORDERS,
    "interleaved": _SWITCH,
    "modulation": MODULATIONS,
    "symbol_rate": _NUMBER,
}


def find_link(name: str) -> Link:
    """The link that is known by this name, or the one in this file if it ends in .toml."""
    return read_link(name) if name.lower().endswith(".toml") else Link.named(name)


def read_link(path: str | os.PathLike[str]) -> Link:
    """The link that a TOML file describes."""
    path = Path(path)
    try:
        return _link_of(_checked(tomllib.loads(path.read_text("utf-8-sig"))), path.stem)
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text, as TOML must be") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not TOML: {error}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def link_as_toml(link: Link) -> str:
    """The text from which `read_link` makes the same link."""
    inner, marked = link.inner, link.format == "cadu"
    values = {
        "name": link.name,
        "title": link.title,
        **asdict(link.code),
        "format": link.format,
        "marker": link.marker.hex().upper() if marked else None,
        "randomizer": link.randomizer if marked else None,
        "randomized_from": link.randomized_from,
        "nrzm": link.nrzm,
        "nrzm_iq": link.nrzm_iq or None,
        "inner": "auto" if link.any_rate else inner.rate if inner else "none",
        "inner_order": inner.order if inner else None,
        "interleaved": link.interleaved or None,
        "modulation": link.modulation or None,
        "symbol_rate": link.symbol_rate,
    }
    texts = {key: json.dumps(value, ensure_ascii=False) for key, value in values.items()}
    texts["poly"] = hex(link.code.poly)
    return "".join(f"{key} = {text}\n" for key, text in texts.items() if values[key] is not None)


def _checked(table: dict[str, object]) -> dict[str, Any]:
    """The settings by their keys. Those may also be spelled as the options are, with hyphens."""
    settings: dict[str, object] = {}
    for spelled, value in table.items():
        key = spelled.lower().replace("-", "_")
        if isinstance(value, dict):
            raise InputError(f"a link has no tables; remove the heading [{spelled}]")
        if key not in _KEYS:
            near = get_close_matches(key, _KEYS, 1)
            advice = f"did you mean {near[0]}?" if near else f"the keys are {', '.join(_KEYS)}"
            raise InputError(f"{spelled!r} is no key of a link; {advice}")
        if key in settings:
            raise InputError(f"{key} is given twice")
        if isinstance(wanted := _KEYS[key], tuple):
            value = _choice(key, value, wanted)
        elif type(value) not in _TYPES[wanted]:
            raise InputError(f"{key} must be {wanted}, not {value!r}")
        settings[key] = value
    if not settings:
        raise InputError("it has no keys; 'irsfec links NAME --toml' prints a link to start from")
    return settings


def _choice(key: str, value: object, choices: Collection[str]) -> str:
    for choice in choices:
        if str(value).replace(" ", "").lower() == choice.lower():
            return choice
    raise InputError(f"{key} must be one of {', '.join(map(json.dumps, choices))}, not {value!r}")


def _link_of(settings: dict[str, Any], usual_name: str) -> Link:
    get, marked = settings.get, settings.get("format", "cadu") == "cadu"
    if not marked and "marker" in settings:
        raise InputError('marker does not apply to format = "dvb"')
    if get("randomized_from", 0) < 0:
        raise InputError(f"randomized_from must be 0 or more, not {get('randomized_from')}")
    if not 0 < get("symbol_rate", 1) < math.inf:
        raise InputError(f"symbol_rate must be above 0, not {get('symbol_rate')}")
    return Link(
        name := get("name", usual_name),
        get("title", name),
        _code_of(settings, marked),
        inner=_inner_of(get("inner", "none"), get("inner_order"), marked),
        any_rate=get("inner") == "auto",
        interleaved=get("interleaved", False),
        format=get("format", "cadu"),
        marker=_marker_of(get("marker", CCSDS_MARKER.hex())),
        randomizer=get("randomizer", "255" if marked else "none"),
        nrzm=get("nrzm", False),
        randomized_from=get("randomized_from"),
        nrzm_iq=get("nrzm_iq", False),
        modulation=get("modulation", ""),
        symbol_rate=get("symbol_rate"),
    )


def _code_of(settings: dict[str, Any], marked: bool) -> Code:
    changes = {f.name: settings[f.name] for f in fields(Code) if f.name in settings}
    if not marked and changes.setdefault("depth", 1) != 1:
        raise InputError('depth does not apply to format = "dvb", where a block is one packet')
    try:
        return Code.preset(settings.get("code", "ccsds" if marked else "dvb"), **changes)
    except InputError as error:
        text = str(error).replace("first root", "first_root").replace("root step", "root_step")
        raise InputError(text) from None


def _inner_of(rate: str, order: str | None, marked: bool) -> Convolutional | None:
    if rate == "none":
        if order is not None:
            raise InputError('inner_order needs an inner code, such as inner = "1/2"')
        return None
    usual = Convolutional.usual(RATES[0] if rate == "auto" else rate, cadus=marked)
    return Convolutional(usual.rate, order or usual.order)


def _marker_of(text: str) -> bytes:
    try:
        marker = bytes.fromhex(text.lower().removeprefix("0x"))
    except ValueError:
        marker = b""
    if len(marker) not in MARKER_BYTES:
        raise InputError(f"marker must be 2 to 8 whole bytes in hexadecimal, not {text!r}")
    return marker
