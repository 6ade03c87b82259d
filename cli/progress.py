"""Messages and progress bars, both on standard error."""

import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import TracebackType
from typing import TYPE_CHECKING, Any, Self

from ..capture.wording import count_of

if TYPE_CHECKING:
    from ..capture.notes import Notice

__all__ = [
    "COMPILING",
    "Notices",
    "Progress",
    "TerminalLine",
    "compilation_notice",
    "count_of",
    "progress",
    "say",
]

COMPILING = "Compiling kernels, which can take half a minute; later runs reuse them"


class Progress:
    """A tqdm bar on a terminal, and nothing elsewhere. Use it as a context manager."""

    def __init__(self, total: float | None, unit: str, description: str) -> None:
        self._bar: Any = None
        if sys.stderr.isatty():
            from tqdm import tqdm

            self._bar = tqdm(
                total=total, unit=unit, desc=description, unit_scale=unit == "B", leave=False
            )

    def update(self, amount: float = 1) -> None:
        if self._bar is not None:
            self._bar.update(amount)

    def set_postfix_str(self, text: str) -> None:
        if self._bar is not None:
            self._bar.set_postfix_str(text)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self.close()


def progress(total: float | None, unit: str, description: str) -> Progress:
    """A bar that counts to `total`, or with no end if that is None. The unit "B" is bytes."""
    return Progress(total, unit, description)


class TerminalLine:
    """A line that is redrawn in place on a terminal, and nothing elsewhere."""

    def __init__(self) -> None:
        self.is_shown = sys.stderr.isatty()
        if self.is_shown:
            from tqdm import tqdm

            self._bar = tqdm(bar_format="{desc}", leave=False, dynamic_ncols=True)

    def show(self, text: str) -> None:
        with suppress(OSError):
            self._bar.set_description_str(text)

    def close(self) -> None:
        if self.is_shown:
            with suppress(OSError):
                self._bar.close()


def say(text: str) -> None:
    """Print a message, above any progress bar."""
    # A terminal that has hung up must not cost the run its output.
    with suppress(OSError):
        if sys.stderr.isatty():
            from tqdm import tqdm

            tqdm.write(text, file=sys.stderr)
        else:
            print(text, file=sys.stderr, flush=True)


class Notices:
    """Says the first few notices of each kind, since they can recur without end."""

    def __init__(self, most: int = 10) -> None:
        self._most = most
        self._counts: Counter[str] = Counter()
        self._left_out = False

    def __call__(self, notice: "Notice") -> None:
        self._counts[notice.kind] += 1
        if self._counts[notice.kind] <= self._most:
            say(str(notice))
        elif not self._left_out:
            self._left_out = True
            say("(from here on, messages that keep recurring are left out)")


@contextmanager
def compilation_notice() -> Iterator[None]:
    """Say why the first run takes so long."""
    from numba.core import event

    class Listener(event.Listener):
        told = False

        def on_start(self, event: object) -> None:
            if not self.told:
                self.told = True
                say(COMPILING)

        def on_end(self, event: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
