"""Work on several cores. Threads suffice, since the kernels release the GIL."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Generic, TypeVar

from ..model.errors import ToolError

__all__ = ["ONE_THREAD", "Task", "Threads", "finish"]

# The least work for a thread, in bytes. Less than this is done before a thread has woken.
_LEAST_SHARE_BYTES = 1 << 16

_In = TypeVar("_In")
_Out = TypeVar("_Out")


@dataclass(frozen=True)
class Task(Generic[_Out]):
    work: Callable[[], _Out]
    future: Future[_Out]


@dataclass(frozen=True)
class Threads:
    """`count` threads. The caller is one of them, and the pool of `helpers` has the rest."""

    helpers: Executor | None = None
    count: int = 1
    #: Whether a chunk's frames may wait until the next chunk is read. A live stream's must not.
    reads_ahead: bool = False

    def begin(self, work: Callable[[], _Out]) -> Task[_Out]:
        """Leave `work` to a helper. Without one it is done now, while its input is in the cache."""
        if self.helpers is None:
            future: Future[_Out] = Future()
            future.set_result(work())
            return Task(work, future)
        try:
            return Task(work, self.helpers.submit(work))
        except RuntimeError:
            raise ToolError(f"cannot start {self.count} threads here; lower --jobs") from None

    def map(self, work: Callable[[_In], _Out], items: Sequence[_In]) -> list[_Out]:
        if self.helpers is None or len(items) < 2:
            return [work(item) for item in items]
        return finish(self.begin(partial(work, item)) for item in items)

    def share(self, work: Callable[[slice], _Out], blocks: int, size: int) -> list[_Out]:
        """Call `work` for consecutive slices of so many blocks, which have `size` bytes in all."""
        shares = max(min(self.count, blocks, size // _LEAST_SHARE_BYTES), 1)
        ends = pairwise(blocks * i // shares for i in range(shares + 1))
        return self.map(work, [slice(*pair) for pair in ends])


ONE_THREAD = Threads()


def finish(tasks: Iterable[Task[_Out]]) -> list[_Out]:
    """The results of these tasks. The caller takes over unbegun ones, from the last backwards."""
    listed = list(enumerate(tasks))
    taken = {index: task.work() for index, task in reversed(listed) if task.future.cancel()}
    return [taken[index] if index in taken else task.future.result() for index, task in listed]
