"""The stage in which a DVB stream's failed packets get the help of those around them."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from ...model.diagonal import DiagonalDecoder
from ...model.result import Decoded
from ..batch import Result, concatenated, selected

__all__ = ["along_the_diagonal"]


def along_the_diagonal(results: Iterable[Result]) -> Iterator[Result]:
    """The same packets in the same order. A failed one waits for the twelve after it."""
    decoder = DiagonalDecoder()
    held: list[Result] = []

    def release(decoded: Decoded) -> Iterator[Result]:
        if count := len(decoded.status):
            waiting = concatenated(held)
            held[:] = [selected(waiting, slice(count, None))] if count < len(waiting) else []
            yield replace(selected(waiting, slice(count)), decoded=decoded)

    for result in results:
        held.append(result)
        yield from release(decoder.push(result.batch.blocks, result.decoded))
    yield from release(decoder.flush())
