"""What all stages have in common, and the chain that pushes items through them."""

from collections.abc import Coroutine, Generator, Iterable, Iterator, Sequence
from types import coroutine
from typing import Any, ClassVar, Generic, TypeVar

from .notes import Note

__all__ = ["Chain", "Routine", "Stage", "next_push"]

_In = TypeVar("_In")
_Out = TypeVar("_Out")


class Stage(Generic[_In, _Out]):
    """One step on the way from bytes to results. It owns its state, and calls no other stage."""

    #: The kinds of notes that it wants pushed to it. All others go past it.
    hears: ClassVar[tuple[type[Note], ...]] = ()

    def push(self, item: _In, /) -> Sequence[_Out | Note]:
        """Take one item, and return all that it completes."""
        raise NotImplementedError

    def flush(self) -> Sequence[_Out | Note]:
        """Return what was still held when the input ended."""
        return []


class Chain(Generic[_In, _Out]):
    """Stages in a row. Each output of a stage passes all later stages before the next one does."""

    def __init__(self, *stages: Stage[Any, Any]) -> None:
        self._stages = stages

    def push(self, item: _In) -> Iterator[_Out | Note]:
        return self._from(0, [item])

    def flush(self) -> Iterator[_Out | Note]:
        for following, stage in enumerate(self._stages, 1):
            yield from self._from(following, stage.flush())

    def run(self, items: Iterable[_In]) -> Iterator[_Out | Note]:
        """The output for a whole input. An item is taken only when no output is ready."""
        for item in items:
            yield from self.push(item)
        yield from self.flush()

    def data(self, items: Iterable[_In]) -> Iterator[_Out]:
        """The output for a whole input, without the notes."""
        return (item for item in self.run(items) if not isinstance(item, Note))

    def _from(self, index: int, items: Sequence[Any]) -> Iterator[_Out | Note]:
        if index == len(self._stages):
            yield from items
            return
        stage = self._stages[index]
        for item in items:
            passes = isinstance(item, Note) and not isinstance(item, stage.hears)
            if taken := [item] if passes else stage.push(item):
                yield from self._from(index + 1, taken)


@coroutine
def next_push() -> Generator[None, None, None]:
    """Within a `Routine`, pause until its stage has been given more."""
    yield


class Routine:
    """The work of a stage that has to look ahead, written as if its input were all there.

    It is an `async` function that awaits `next_push` wherever input is lacking. No event loop
    is involved: the stage calls `resume` after each push, and once more at the end.
    """

    def __init__(self, work: Coroutine[None, None, None]) -> None:
        self._work: Coroutine[None, None, None] | None = work
        self.resume()

    def resume(self) -> None:
        try:
            if self._work is not None:
                self._work.send(None)
        except StopIteration:
            self._work = None
