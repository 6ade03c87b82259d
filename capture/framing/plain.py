"""Blocks without markers: back to back, or one to a line of text."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from ..batch import MOST_BLOCKS, Batch, short_batch, whole_batch
from ..bits import BitStream, Bytes
from ..form import Format
from ..layout import Layout
from ..ledger import Ledger
from ..text.hex import Line
from ..text.plain import LineError
from ..wording import count_of

__all__ = ["back_to_back", "one_to_a_line", "records_of", "short_end"]

# Each short line becomes a whole block.
_MOST_BATCH_BYTES = 1 << 20


def records_of(stream: BitStream, size: int) -> Iterator[Bytes]:
    """Arrays of (records, size) as they arrive, and then any remainder as one shorter record."""
    position = 0
    while stream.reach(position + 8 * size):
        count = min((stream.end - position) // (8 * size), MOST_BLOCKS)
        yield stream.read(position, size, count, size)
        position += 8 * size * count
        stream.release(position)
    if remainder := (stream.end - position) // 8:
        yield stream.read(position, remainder)


def back_to_back(form: Format, stream: BitStream, ledger: Ledger) -> Iterator[Batch]:
    number = 0
    for records in records_of(stream, form.stride):
        start = 8 * (number * form.stride + form.prefix)
        frames = records[:, form.prefix : max(records.shape[1] - form.suffix, 0)]
        if records.shape[1] == form.stride:
            yield replace(whole_batch(form, frames, start, number), context=records)
        elif batch := short_end(form, frames[0], start, number):
            ledger.leave_over(frames[0, batch.sent_bytes :].tobytes())
            yield replace(batch, context=records)
        else:
            ledger.leave_over(records.tobytes())
        number += len(records)


def short_end(form: Format, frame: Bytes, start: int, number: int) -> Batch | None:
    """The longest short block in a capture's last bytes, if they can hold any payload."""
    layout = Layout.of(form)
    size = layout.sent_bytes(layout.payload_bytes(len(frame)))
    return short_batch(form, [frame[:size]], [start], number) if size else None


def one_to_a_line(form: Format, groups: Iterable[Sequence[Line]], name: str) -> Iterator[Batch]:
    number, most = 0, max(_MOST_BATCH_BYTES // form.block_size, 1)
    for group in groups:
        for lines in (group[start : start + most] for start in range(0, len(group), most)):
            frames = [_frame_in(form, line, name) for line in lines]
            positions = (8 * (line.offset + form.prefix) for line in lines)
            yield short_batch(form, frames, positions, number)
            number += len(lines)


def _frame_in(form: Format, line: Line, name: str) -> Bytes:
    layout, code = Layout.of(form), form.code
    size = max(len(line.data) - form.prefix - form.suffix, 0)
    if size > form.block_size:
        problem = f"is longer than a block of {code}, which has {form.block_size:,}"
    elif not size or size != layout.sent_bytes(layout.payload_bytes(size)):
        problem = f"is too short for the parity of {code} and any payload"
    else:
        return line.data[form.prefix :][:size]
    raise LineError(name, line.number, f"a frame of {count_of(size, code.unit)} {problem}")
