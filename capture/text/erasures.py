"""The erasure list: lines of `block row`."""

import csv
import re
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from ..wording import count_of
from .plain import LineError, plain_text, quoted

__all__ = ["ErasureList", "format_erasures"]

_MOST_BLOCKS = 10**15
_LONGEST_LINE = 1 << 16
_MOST_HEADING_LINES = 16
_FIELD = re.compile(r"""[^\s,;|"']+""")
# Spreadsheets and numpy write 3 as 3.0 or 3.000e+00. But 3.000 may mean three thousand.
_DECIMAL = re.compile(r"\+?[0-9]{1,18}(\.0{1,2}|\.0{4,})?")
_SCIENTIFIC = re.compile(r"[0-9](\.[0-9]+)?e\+?[0-9]{1,2}", re.IGNORECASE)
_HEXADECIMAL = re.compile(r"0x[0-9a-f]{1,16}", re.IGNORECASE)

_Line = tuple[int, str]


def format_erasures(first_block: int, rows: NDArray[np.bool_]) -> bytes:
    """The list of the rows that are set in `rows`, an array of (blocks, n)."""
    pairs = np.argwhere(rows).tolist()
    return "".join(f"{first_block + block} {row}\n" for block, row in pairs).encode()


class ErasureList:
    """The erased rows of a whole file, whose blocks have `n` rows."""

    def __init__(self, chunks: Iterable[bytes], name: str, n: int) -> None:
        self._name = name
        self._n = n
        self._last_block, self._last_block_line = -1, 0
        positions = array("q")
        columns, lines = _skip_heading(_lines(chunks, name))
        for number, line in lines:
            block, row = self._parse(number, line, columns)
            positions.append(block * n + row)
            if block > self._last_block:
                self._last_block, self._last_block_line = block, number
        self._positions = np.frombuffer(positions, np.int64)
        self._positions.sort()

    def __len__(self) -> int:
        return len(self._positions)

    def _parse(self, number: int, line: str, columns: "_Columns") -> tuple[int, int]:
        values = [_number(field) for field in columns.pick(line)]
        block, row = values if len(values) == 2 else (None, None)
        if block is None or row is None:
            problem = f"expected a block and a row, whole numbers from 0, not {quoted(line)}"
        elif row >= self._n:
            problem = f"there is no row {row}; a block has rows 0 to {self._n - 1}"
        elif block >= _MOST_BLOCKS:
            problem = f"there is no block {block}"
        else:
            return block, row
        raise LineError(self._name, number, problem)

    def rows(self, first_block: int, count: int) -> NDArray[np.bool_]:
        """The erased rows of `count` consecutive blocks, as (count, n)."""
        start, size = first_block * self._n, count * self._n
        low, high = np.searchsorted(self._positions, [start, start + size])
        erased = np.zeros(size, np.bool_)
        erased[self._positions[low:high] - start] = True
        return erased.reshape(count, self._n)

    def check_within(self, blocks: int) -> None:
        if self._last_block >= blocks:
            raise LineError(
                self._name,
                self._last_block_line,
                f"there is no block {self._last_block}; "
                f"the input has {count_of(blocks, 'block')}, counted from 0",
            )


@dataclass(frozen=True)
class _Columns:
    """Where the block and the row stand in a line."""

    block: int = 0
    row: int = 1
    count: int = 2
    #: What separates the columns. Only a table with further ones needs it, as they may hold spaces.
    delimiter: str | None = None

    @classmethod
    def named_by(cls, line: str) -> "_Columns | None":
        """The columns of a header line, or None if it does not name both."""
        delimiter = next((mark for mark in "\t;,|" if mark in line), None)
        names = [name.lower() for name in _split(line, delimiter)]
        blocks = [i for i, name in enumerate(names) if re.search("(?<![a-z])block", name)]
        rows = [i for i, name in enumerate(names) if re.search("(?<![a-z])row", name)]
        if len(blocks) != 1 or len(rows) != 1 or blocks == rows or _has_number(line):
            return None
        if delimiter is None and len(names) > 2:
            # "block index  row index" has more words than columns.
            return cls(int(blocks > rows), int(rows > blocks))
        return cls(blocks[0], rows[0], len(names), delimiter if len(names) > 2 else None)

    def pick(self, line: str) -> list[str]:
        fields = _split(line, self.delimiter)
        if not max(self.block, self.row) < len(fields) <= self.count:
            return []
        return [fields[self.block], fields[self.row]]


def _split(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        return _FIELD.findall(line)
    fields = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [field.strip() for field in fields]


def _number(field: str) -> int | None:
    if _DECIMAL.fullmatch(field):
        return int(field.partition(".")[0])
    if _HEXADECIMAL.fullmatch(field):
        return int(field, 16)
    if _SCIENTIFIC.fullmatch(field) and float(field).is_integer():
        return int(float(field))
    return None


def _has_number(line: str) -> bool:
    return any(re.match(r"[-+]?\d", field) for field in _FIELD.findall(line))


def _lines(chunks: Iterable[bytes], name: str) -> Iterator[_Line]:
    """The lines that are not empty, with their numbers."""
    number, held = 0, ""
    for piece in plain_text(chunks, name):
        *lines, held = (held + piece).split("\n")
        for line in lines + [held] * (len(held) > _LONGEST_LINE):
            number += 1
            if len(line) > _LONGEST_LINE or "\0" in line:
                raise LineError(name, number, "this is not a text of `block row` lines")
            if _FIELD.search(line):
                yield number, line


def _skip_heading(lines: Iterator[_Line]) -> tuple[_Columns, Iterator[_Line]]:
    """Pass over a header and any title above it, but never over what could be a mistyped entry."""
    heading: list[_Line] = []
    for number, line in lines:
        if columns := _Columns.named_by(line):
            return columns, lines
        if all(_number(field) is not None for field in _FIELD.findall(line)):
            doubtful = [entry for entry in heading if _has_number(entry[1])]
            return _Columns(), chain(doubtful, [(number, line)], lines)
        heading.append((number, line))
        if len(heading) > _MOST_HEADING_LINES:
            break
    return _Columns(), chain([entry for entry in heading if _has_number(entry[1])], heading)
