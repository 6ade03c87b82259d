"""How much soft decoding a live input leaves time for."""

from ...model.soft.effort import MOST_EFFORT

__all__ = ["effort_within", "seconds_behind"]

#: So far may soft decoding put a run behind. Efforts above 1 may use only half of it.
_PATIENCE_SECONDS = 4


def seconds_behind(spent: float, chunk_bytes: int, waiting: int) -> float:
    """How long the `waiting` bytes would take, if each chunk took what this one has `spent`."""
    return spent * waiting / chunk_bytes


def effort_within(behind: float, fullness: float) -> int:
    """The highest effort for a run that is so many seconds `behind`, with its buffer so full.

    It is 0 from half full on. So soft decoding never fills a buffer that effort 0 would not.
    """
    patience = _PATIENCE_SECONDS * (1 - 2 * fullness)
    return MOST_EFFORT if 2 * behind < patience else int(behind < patience)
