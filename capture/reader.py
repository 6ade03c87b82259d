"""From chunks of bytes to batches of blocks, in any format."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from .batch import Attempt, Batch, Result, undecoded
from .bits import BitStream, Bytes, bits_of
from .form import Format
from .framing.plain import back_to_back, one_to_a_line, records_of
from .ledger import Ledger
from .overrule import check_fill
from .text.hex import read_hex, read_hex_lines
from .text.plain import LineError
from .wording import count_of

__all__ = [
    "Reader",
    "read_blocks",
    "read_cadus",
    "read_lines",
    "read_packets",
    "read_payloads",
    "read_plain",
    "stream_of",
]

_MOST_TRIED = 16

#: Finds a format's frames in the input of the given name, and has each one decoded. What lies in
#: no frame goes into the ledger.
Reader = Callable[[Format, Iterable[bytes], Ledger, str, Attempt], Iterator[Result]]


def stream_of(
    form: Format, chunks: Iterable[bytes], name: str, ledger: Ledger | None = None
) -> BitStream:
    if form.kind.text:
        chunks = read_hex(chunks, name, form.code.symbol_bits)
    if ledger is None:
        return bits_of(form, chunks, name)
    return bits_of(form, chunks, name, ledger.inner, ledger.leave_over)


def read_plain(
    form: Format, chunks: Iterable[bytes], ledger: Ledger, name: str, decode: Attempt
) -> Iterator[Result]:
    return map(decode, back_to_back(form, stream_of(form, chunks, name, ledger), ledger))


def read_lines(
    form: Format, chunks: Iterable[bytes], ledger: Ledger, name: str, decode: Attempt
) -> Iterator[Result]:
    lines = read_hex_lines(chunks, name, form.code.symbol_bits)
    return map(decode, one_to_a_line(form, lines, name))


def read_cadus(
    form: Format, chunks: Iterable[bytes], ledger: Ledger, name: str, decode: Attempt
) -> Iterator[Result]:
    # The synchronizers load numba, which `corrupt` can otherwise do without.
    from .framing.cadu import Synchronizer

    return Synchronizer(form, stream_of(form, chunks, name, ledger), ledger, name, decode).results()


def read_packets(
    form: Format, chunks: Iterable[bytes], ledger: Ledger, name: str, decode: Attempt
) -> Iterator[Result]:
    from .framing.packets import PacketSynchronizer

    return PacketSynchronizer(
        form, stream_of(form, chunks, name, ledger), ledger, name, decode
    ).results()


def read_blocks(
    form: Format, chunks: Iterable[bytes], ledger: Ledger, name: str
) -> Iterator[Batch]:
    """The blocks of a capture, as they were received."""

    def attempt(batch: Batch) -> Result:
        # A synchronizer needs its few trials decoded, but not the long runs between markers.
        if not form.kind.synchronized or len(batch) > _MOST_TRIED:
            return undecoded(form.code, batch)
        from ..model import fast

        decoded = fast.decode(form.code, batch.blocks, "columns", batch.erasures)
        return check_fill(batch, decoded, "columns")

    return (result.batch for result in form.kind.reader(form, chunks, ledger, name, attempt))


def read_payloads(form: Format, chunks: Iterable[bytes], name: str) -> Iterator[Bytes]:
    """Arrays of (blocks, bytes), each row what one block is to carry."""
    size = form.code.k * form.code.depth
    if not form.kind.lines:
        yield from records_of(stream_of(form, chunks, name), size)
        return
    for lines in read_hex_lines(chunks, name, form.code.symbol_bits):
        for line in lines:
            if len(line.data) > size:
                length = count_of(len(line.data), form.code.unit)
                raise LineError(name, line.number, f"{length} are more than a block's {size:,}")
            yield line.data[np.newaxis]
