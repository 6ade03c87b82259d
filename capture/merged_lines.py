"""The guard against hex text whose lines are frames of their own, but are read as one stream.

Short blocks that are run together are a codeword too, with the first one's parity as payload.
"""

from contextlib import suppress
from itertools import islice

from ..model.errors import InputError
from .batch import short_batch
from .evidence import batch_evidence
from .form import Format
from .layout import Layout
from .stage import Stage
from .text.hex import Line, read_hex_lines
from .text.plain import LineError
from .thresholds import CONVINCING_BITS, MOST_LINES_TRIED

__all__ = ["MergedLinesGuard"]

_TEXT_BYTES_TRIED = 1 << 19


class MergedLinesGuard(Stage[bytes, bytes]):
    """Passes the text on, and raises `InputError` if its first lines are short blocks."""

    def __init__(self, form: Format, name: str) -> None:
        self._form, self._name = form, name
        #: The start of the text, until it has been tried.
        self._head: bytearray | None = bytearray()

    def push(self, chunk: bytes) -> list[bytes]:
        if self._head is not None and len(self._head) == _TEXT_BYTES_TRIED:
            self.flush()
        if self._head is not None:
            self._head += chunk[: _TEXT_BYTES_TRIED - len(self._head)]
        return [chunk]

    def flush(self) -> list[bytes]:
        head, self._head = self._head, None
        if head:
            _refuse_merged_lines(self._form, bytes(head), self._name)
        return []


def _refuse_merged_lines(form: Format, head: bytes, name: str) -> None:
    lines: list[Line] = []
    with suppress(InputError):  # The head may end in the middle of a word.
        for group in read_hex_lines([head], name, form.code.symbol_bits):
            lines += group
    layout, padding = Layout.of(form), form.prefix + form.suffix
    skipped = form.skip // form.code.symbol_bytes
    starts = (line for line in lines[:-1] if not (line.offset - skipped) % form.stride)
    for line in islice(starts, MOST_LINES_TRIED):
        size = len(line.data) - padding
        payload = layout.payload_bytes(size)
        whole_codewords = form.layout == "codewords" and not size % form.sent_rows
        if (
            0 < size < form.block_size
            and layout.sent_bytes(payload) == size
            and not whole_codewords
        ):
            batch = short_batch(form, [line.data[form.prefix :][:size]], [0], 0)
            if batch_evidence(form, batch)[0] >= CONVINCING_BITS:
                problem = "this is a frame of its own; one frame a line needs --format hex-lines"
                raise LineError(name, line.number, problem)
