"""The effort that a capture gets."""

from ...model.errors import InputError
from ...model.soft.effort import DEFAULT_EFFORT, check_effort, obstacle
from ..form import Format

__all__ = ["effort_for"]


def effort_for(form: Format, effort: int | None) -> int:
    """The effort that is asked for, or by default `DEFAULT_EFFORT` wherever that can work."""
    if effort is None:
        possible = form.has_soft_values and not _unbuilt(form) and not obstacle(form.code)
        return DEFAULT_EFFORT if possible else 0
    check_effort(effort, form.code)
    if effort and (option := _unbuilt(form)):
        raise InputError(f"an effort above 0 with {option} is not built")
    if effort and not form.has_soft_values:
        raise InputError("an effort above 0 needs the channel's symbols: give --soft or --inner")
    return int(effort)


def _unbuilt(form: Format) -> str | None:
    return "--inner polar" if form.inner == "polar" else "--puncture" if form.puncture else None
