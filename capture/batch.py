"""What the stages hand on: batches of blocks, and then their results."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..model.code import Code
from ..model.result import Decoded, Status
from .bits import Bits, Bytes
from .form import Format
from .layout import Layout, Mask
from .line import as_read, as_sent
from .soft_values import SoftValues

__all__ = [
    "MOST_BLOCKS",
    "Batch",
    "Neighbours",
    "Place",
    "Probe",
    "Result",
    "SoftProbe",
    "concatenated",
    "frames_of",
    "loose_batch",
    "patched",
    "seen_past_marker",
    "selected",
    "short_batch",
    "undecoded",
    "whole_batch",
]

#: The most blocks in one batch, since results take some memory for each block, however small.
MOST_BLOCKS = 1 << 14


class Place(NamedTuple):
    """Where a frame starts in the stream, and in which polarity."""

    position: int
    inverted: bool


class Neighbours(NamedTuple):
    """What lies around consecutive CADUs."""

    #: Where the frame before them says that the first starts, and where the next one does start.
    #: Either is None if no frame is near.
    before: Place | None
    after: Place | None
    #: The bits in which they lie, from a frame before the first to the position `known_to`.
    bits: Bits
    known_to: int
    #: The next frame starts inside the last one.
    overlapped: bool = False
    #: The capture ends before another frame could.
    ends_capture: bool = False


@dataclass(frozen=True, eq=False)
class Batch:
    """Consecutive blocks of a capture. The first axis of every array is the block."""

    #: (blocks, n, depth): de-randomized, with zeros in the fill.
    blocks: Bytes
    #: The bit of the stream at which each frame starts.
    positions: NDArray[np.int64]
    #: The number of each block, from 0.
    numbers: NDArray[np.int64]
    #: (blocks, n, depth): the symbols that short blocks leave out.
    fill: Mask | None = None
    #: (blocks, n): the rows that the user has erased, and the punctured ones.
    erasures: Mask | None = None
    #: How many rows at the end are punctured.
    puncture: int = 0
    #: Whether the frames are inverted in the stream. `blocks` are always upright.
    inverted: bool = False
    #: The symbols behind the frames, if the file has a channel's symbols.
    soft: SoftValues | None = None
    #: Blocks without markers: each one as it was received, with its prefix and suffix.
    records: Bytes | None = None
    #: Broadcast DVB: (blocks, 12), the sync bytes of the frames over which each is spread.
    sync_bytes: Bytes | None = None
    #: For CADUs, what lies around them.
    neighbours: Neighbours | None = None
    #: The next frame cut this one off, so that it cannot be decoded.
    truncated: bool = False
    #: The capture ends in this short block, and not in the way in which `encode` ends one.
    ends_abruptly: bool = False
    #: The results of the synchronizer's probe, which save the decoder the same work.
    probed: Decoded | None = None
    #: The blocks on which that probe has already tried soft decoding.
    softly_probed: Mask | None = None

    def __len__(self) -> int:
        return len(self.blocks)

    @property
    def sent_bytes(self) -> int:
        """The length of all its blocks, without their fill and their punctured rows."""
        sent = np.s_[:, : self.blocks.shape[1] - self.puncture]
        return self.blocks[sent].size - (0 if self.fill is None else int(self.fill[sent].sum()))


@dataclass(frozen=True, eq=False)
class Result:
    batch: Batch
    decoded: Decoded
    #: For each block, 0 or a text that says why the capture speaks against the decoder's result.
    causes: NDArray[np.object_]
    #: The payload as (blocks, k, depth), where it is not simply the decoded blocks' first rows.
    restored: Bytes | None = None

    @classmethod
    def of(cls, batch: Batch, decoded: Decoded) -> "Result":
        """A decoder's result, against which nothing speaks yet."""
        return cls(batch, decoded, np.zeros(len(batch), object))

    def __len__(self) -> int:
        return len(self.batch)

    @property
    def good(self) -> Mask:
        return np.asarray(self.decoded.status != Status.FAILED.value)

    @property
    def payload(self) -> Bytes:
        return self.decoded.payload if self.restored is None else self.restored


#: Decodes (blocks, n, depth) with their fill, for a synchronizer that asks whether they are frames.
#: It has no state, and knows neither the blocks' numbers nor the rows that the user has erased.
Probe = Callable[[Bytes, Mask | None], Decoded]
#: Decodes the frames that failed a `Probe` from their soft values.
SoftProbe = Callable[[Result], Decoded]


def seen_past_marker(form: Format, *, damaged: bool) -> int:
    """How many bits the verdicts read from a marker's start.

    They read further behind a damaged marker, since the true one may lie there.
    """
    return 8 * (form.marker_size + (form.reach if damaged else 0))


def undecoded(code: Code, batch: Batch) -> Result:
    """The result in which every block has failed."""
    count = len(batch)
    status, nothing = np.full(count, Status.FAILED, np.uint8), np.zeros(count, np.int32)
    columns, rows = np.ones((count, code.depth), np.bool_), np.zeros((count, code.n), np.bool_)
    decoded = Decoded(code, batch.blocks, status, columns, rows, nothing, nothing)
    return Result.of(batch, decoded)


def whole_batch(form: Format, frames: Bytes, start: int, first: int) -> Batch:
    """A batch of whole `frames`, which are given as (blocks, bytes) as they are on the wire.

    The first starts at the bit `start` and has the number `first`. The others follow in step.
    """
    blocks = Layout.of(form).unpack(as_read(form, frames))
    steps = np.arange(len(frames))
    return _punctured(form, Batch(blocks, start + 8 * form.stride * steps, first + steps))


def short_batch(
    form: Format, frames: Sequence[Bytes], positions: Iterable[int], first: int
) -> Batch:
    """The batch of frames that each have the length of a short block."""
    layout = Layout.of(form)
    fill = layout.fill([layout.payload_bytes(len(frame)) for frame in frames])
    blocks = layout.unpack_short([as_read(form, frame) for frame in frames], fill)
    numbers = first + np.arange(len(frames))
    return _punctured(form, Batch(blocks, np.fromiter(positions, np.int64), numbers, fill))


def loose_batch(form: Format, blocks: Bytes, fill: Mask | None) -> Batch:
    """The batch of blocks that have no place in a capture yet."""
    nowhere = np.zeros(len(blocks), np.int64)
    return _punctured(form, Batch(blocks, nowhere, nowhere, fill))


def _punctured(form: Format, batch: Batch) -> Batch:
    if not form.puncture:
        return batch
    erasures = np.tile(np.arange(form.code.n) >= form.sent_rows, (len(batch), 1))
    return replace(batch, erasures=erasures, puncture=form.puncture)


def frames_of(form: Format, blocks: Bytes, fill: Mask | None) -> list[Bytes]:
    """Each block as it is on the wire, without a marker."""
    frames = Layout.of(form).pack_short(blocks, fill)
    return [as_sent(form, frame) for frame in frames]


_Record = TypeVar("_Record", Batch, Result, Decoded)


def selected(record: _Record, index: slice | Mask | NDArray[np.int64]) -> _Record:
    """A record with only the blocks that `index` chooses."""
    every = range(len(record.status if isinstance(record, Decoded) else record))
    if isinstance(index, slice) and every[index] == every:
        return record
    return _combined([record], lambda arrays: arrays[0][index])


def concatenated(records: Sequence[_Record]) -> _Record:
    return records[0] if len(records) == 1 else _combined(records, np.concatenate)


def patched(decoded: Decoded, indices: NDArray[np.intp], others: Decoded) -> Decoded:
    """`decoded`, with `others` in the place of the blocks that have these indices."""

    def patch(arrays: list[NDArray[np.generic]]) -> NDArray[np.generic]:
        array = arrays[0].copy()
        array[indices] = arrays[1]
        return array

    return _combined([decoded, others], patch)


def _combined(
    records: Sequence[_Record], combine: Callable[[list[NDArray[np.generic]]], NDArray[np.generic]]
) -> _Record:
    """A record whose arrays are each made by `combine`, and which is otherwise like the first."""
    # This runs for every few frames of a weak signal, so it avoids the cost of `replace`.
    combined = object.__new__(type(records[0]))
    members = vars(combined)
    members.update(vars(records[0]))
    for name, first in members.items():
        if first is None or (kind := type(first)) in (bool, int):
            continue
        if kind is np.ndarray:
            members[name] = combine([getattr(record, name) for record in records])
        elif kind in (Batch, Decoded):
            members[name] = _combined([getattr(record, name) for record in records], combine)
        elif kind is SoftValues and len(records) > 1:
            soft = first.followed_by(getattr(record, name) for record in records[1:])
            members[name] = soft.between(int(members["positions"].min()), soft.end)
    return combined
