"""What became of each frame of a pass, read back from a report or a frame log."""

import json
from array import array
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..model.errors import InputError

__all__ = ["FrameHistory", "Outcome", "is_report", "read_history"]

_NUMBERS = ("offset", "symbols", "channel_error_rate", "ebn0")


class Outcome(IntEnum):
    CLEAN = 0
    CORRECTED = 1
    SAVED_BY_SOFT_DECODING = 2
    FAILED = 3


_OUTCOMES = {"clean": Outcome.CLEAN, "corrected": Outcome.CORRECTED, "failed": Outcome.FAILED}


@dataclass(frozen=True, eq=False)
class FrameHistory:
    """Each array has an entry for each frame, which is NaN where the report has none."""

    outcomes: NDArray[np.uint8]
    offsets: NDArray[np.float64]
    symbols: NDArray[np.float64]
    channel_error_rates: NDArray[np.float64]
    ebn0: NDArray[np.float64]

    @property
    def slots(self) -> NDArray[np.int64]:
        """When each frame came, in frame lengths after the first. A gap leaves slots empty."""
        distances = np.diff(self.offsets)
        if np.isnan(distances).any() or not (distances > 0).any():
            return np.arange(len(self.outcomes))
        # A few distances are too short, after a slip, and many may be too long.
        length = np.quantile(distances[distances > 0], 0.25, method="lower")
        steps = np.maximum(np.rint(distances / length), 1).astype(np.int64)
        return np.concatenate([[0], steps.cumsum()])


def is_report(path: Path) -> bool:
    """Whether a file starts as JSON does. A pipe is left unread."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(64).lstrip().startswith(b"{")


def read_history(path: Path) -> FrameHistory:
    """A file that is cut off gives the frames that it has whole."""
    outcomes, numbers = array("B"), array("d")
    try:
        for block in _blocks(path):
            outcome = _OUTCOMES[str(block["status"])]
            outcomes.append(Outcome.SAVED_BY_SOFT_DECODING if block.get("effort") else outcome)
            numbers.extend(_number(block.get(name)) for name in _NUMBERS)
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
        raise InputError(f"{path} is not a report or a frame log of decode, sim or run") from None
    if not outcomes:
        raise InputError(f"{path} has no frames to draw")
    return FrameHistory(np.array(outcomes), *np.reshape(numbers, (-1, len(_NUMBERS))).T)


def _blocks(path: Path) -> Iterator[dict[str, object]]:
    """Line by line, which needs little memory, unless another program has laid the JSON out."""
    found = False
    with path.open("rb") as file:
        for line in file:
            with suppress(ValueError):
                if line.startswith(b"{") and "status" in (
                    block := json.loads(line.rstrip(b",\r\n"))
                ):
                    found = True
                    yield block
    if not found:
        yield from json.loads(path.read_bytes())["blocks"]


def _number(value: object) -> float:
    if value is None:
        return np.nan
    if not isinstance(value, int | float) or not abs(value) < 2**53:
        raise ValueError(value)
    return value
