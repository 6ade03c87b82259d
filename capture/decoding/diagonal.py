"""The stage in which a DVB stream's failed packets get the help of those around them."""

from dataclasses import replace

from ...model.diagonal import DiagonalDecoder
from ...model.result import Decoded
from ..batch import Result, concatenated, selected
from ..stage import Stage

__all__ = ["DiagonalStage"]


class DiagonalStage(Stage[Result, Result]):
    """Gives the same packets in the same order. A failed one waits for the twelve after it."""

    def __init__(self) -> None:
        self._decoder = DiagonalDecoder()
        self._held: list[Result] = []

    def push(self, result: Result) -> list[Result]:
        self._held.append(result)
        return self._release(self._decoder.push(result.batch.blocks, result.decoded))

    def flush(self) -> list[Result]:
        return self._release(self._decoder.flush())

    def _release(self, decoded: Decoded) -> list[Result]:
        if not (count := len(decoded.status)):
            return []
        waiting = concatenated(self._held)
        self._held = [selected(waiting, slice(count, None))] if count < len(waiting) else []
        ready = selected(waiting, slice(count))
        return [replace(ready, decoded=decoded)]
