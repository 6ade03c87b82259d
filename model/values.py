"""Turn a caller's single values into plain Python ones, or say what is wrong. No numpy needed."""

import operator
from collections.abc import Container
from typing import SupportsIndex, cast

from .errors import InputError

__all__ = ["as_integer", "as_switch", "is_one_of"]


def as_integer(value: object, name: str, least: int | None = None) -> int:
    """A Python integer, since numpy's overflow."""
    limit = "" if least is None else f", {least} or more"
    try:
        number = operator.index(cast(SupportsIndex, value))
    except TypeError:
        number = None
    if number is None or (least is not None and number < least):
        raise InputError(f"{name} must be an integer{limit}, not {value!r}")
    return number


def as_switch(value: object, name: str) -> bool:
    """True or False, also as 1 or 0. Text is refused, since "false" would count as true."""
    if getattr(value, "ndim", 0) or value not in (False, True):
        raise InputError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def is_one_of(value: object, names: Container[str]) -> bool:
    return isinstance(value, str) and value in names
