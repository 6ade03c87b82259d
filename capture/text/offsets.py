"""Telling a dump's column of offsets or line numbers from its data."""

from contextlib import suppress
from itertools import accumulate

from ..thresholds import WATCHED_LINES
from .plain import LineError, quoted

__all__ = ["OffsetWatch"]

_LONGEST_LINE = 1 << 16


class OffsetWatch:
    """Refuses a text whose first lines each start with a count of the lines or bytes before it."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._lines: list[tuple[int, list[str]]] = []
        self._number = 0
        self._held = ""

    def see(self, piece: str) -> None:
        """Take the next piece of the text, with white space between its words."""
        if self.done:
            return
        *lines, self._held = (self._held + piece).split("\n")
        for line in lines:
            self._number += 1
            if not self.done and (words := line.lower().replace("0x", "").split()):
                self._lines.append((self._number, words))
                # A table may have a line of column numbers above it.
                self._check(self._lines)
                self._check(self._lines[1:])

    @property
    def done(self) -> bool:
        return len(self._lines) >= WATCHED_LINES or len(self._held) > _LONGEST_LINE

    def _check(self, lines: list[tuple[int, list[str]]]) -> None:
        if len(lines) < 2 or len(lines[0][1]) < 2:
            return
        firsts, rests = [words[0] for _, words in lines], [words[1:] for _, words in lines]
        sizes = [sum((len(word) + 1) // 2 for word in rest) for rest in rests]
        if not _stands_apart(firsts, rests):
            return
        counts = {
            "offsets": list(accumulate(sizes[:-1], initial=0)),
            "line numbers": range(len(lines)),
        }
        for what, count in counts.items():
            if any(_follows(firsts, base, list(count)) for base in (8, 10, 16)):
                raise LineError(
                    self._name,
                    lines[0][0],
                    f"{quoted(firsts[0])} starts a column of {what}, which is not data; "
                    "remove it, or make the dump with xxd -p or od -An -v -tx1",
                )


def _stands_apart(firsts: list[str], rests: list[list[str]]) -> bool:
    """Whether the first words look unlike data, which may have a counter of its own."""
    widths = {len(word) for rest in rests for word in rest}
    if len(firsts[0]) not in widths:
        return True
    count = len(rests[0])
    return len(firsts) >= 4 and count >= 4 and count.bit_count() == 1


def _follows(words: list[str], base: int, counts: list[int]) -> bool:
    with suppress(ValueError):
        return (
            len({int(word, base) - count for word, count in zip(words, counts, strict=True)}) == 1
        )
    return False
