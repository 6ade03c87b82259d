"""The types of the options' values."""

from argparse import ArgumentTypeError
from collections.abc import Callable
from contextlib import suppress

__all__ = ["integer", "integer_in", "number_in", "probability"]


def integer(text: str) -> int:
    """An argument type: a whole number in decimal, or with 0x, 0o or 0b."""
    for base in (10, 0):
        try:
            return int(text, base)
        except ValueError:
            continue
    raise ArgumentTypeError(f"{text!r} is not a whole number (hexadecimal starts with 0x)")


def integer_in(least: int, most: int | None = None) -> Callable[[str], int]:
    """An argument type: a whole number within limits."""

    def parse(text: str) -> int:
        value = integer(text)
        if value < least or (most is not None and value > most):
            limits = f"{least} or more" if most is None else f"{least} to {most}"
            raise ArgumentTypeError(f"must be {limits}, not {text}")
        return value

    return parse


def number_in(least: float, most: float, noun: str = "a number") -> Callable[[str], float]:
    """An argument type: any number within limits."""

    def parse(text: str) -> float:
        with suppress(ValueError):
            if least <= float(text) <= most:
                return float(text)
        raise ArgumentTypeError(f"must be {noun} from {least} to {most}, not {text!r}")

    return parse


probability = number_in(0, 1, "a probability")
