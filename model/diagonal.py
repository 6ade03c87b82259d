"""Recover a broadcast DVB stream's failed packets with the help of those around them."""

from dataclasses import fields

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .api import load_engine
from .arguments import Bytes, as_batch
from .errors import InputError
from .forney import PACKET, SPAN
from .result import Decoded, Status

__all__ = ["DiagonalDecoder"]

_ARRAYS = [field.name for field in fields(Decoded) if field.name != "code"]


class DiagonalDecoder:
    """Takes deinterleaved 204-byte packets in order, and returns each of them once, in order.

    The results do not depend on how the stream is cut into batches. A failed packet, with all
    that follow it, is held back until `DELAY` more have come. Others come back at once.
    """

    DELAY = SPAN

    def __init__(self, *, engine: str = "fast") -> None:
        self._engine = load_engine(engine)
        self._received = np.empty((0, PACKET.n, 1), np.uint8)
        self._decoded = Decoded.from_change(
            PACKET, self._received, self._received, np.empty((0, 1), np.bool_)
        )
        #: How many of the packets that are kept have been returned, and serve only as hints.
        self._returned = 0

    def push(self, packets: Bytes | ArrayLike, decoded: Decoded | None = None) -> Decoded:
        """Add packets as received, with their result from `columns` if the caller has it."""
        if isinstance(packets, np.ndarray) and packets.shape[1:] == (PACKET.n,):
            packets = packets[:, :, np.newaxis]
        received = as_batch(PACKET, packets, PACKET.n, "packets")
        if decoded is None:
            decoded = self._engine.decode(PACKET, received, "columns")
        elif not isinstance(decoded, Decoded):
            raise InputError(f"decoded must be a Decoded, not {type(decoded).__name__}")
        elif decoded.code != PACKET or len(decoded.status) != len(received):
            raise InputError(
                f"decoded must be the result for these {len(received)} packets of {PACKET!r}, "
                f"not for {len(decoded.status)} of {decoded.code!r}"
            )
        waiting = self._returned < len(self._received)
        if not waiting and not decoded.failed_columns.any():
            self._append(received[-SPAN:], _part(decoded, slice(-SPAN, None)))
            self._forget_before(len(self._received))
            return decoded
        self._append(received, decoded)
        return self._release(len(self._received) - SPAN)

    def flush(self) -> Decoded:
        """Return what is held back, at the end or at a gap. The next `push` starts a new stream."""
        rest = self._release(len(self._received))
        self._received, self._decoded = self._received[:0], _part(self._decoded, slice(0))
        self._returned = 0
        return rest

    def _append(self, received: NDArray[np.uint8], decoded: Decoded) -> None:
        self._received = np.concatenate([self._received, received])
        arrays = {
            name: np.concatenate([getattr(self._decoded, name), getattr(decoded, name)])
            for name in _ARRAYS
        }
        self._decoded = Decoded(PACKET, **arrays)

    def _release(self, ready: int) -> Decoded:
        """Work on the failed packets before `ready`, and return all up to the next failed one."""
        kept, ready = self._decoded, max(ready, self._returned)
        failed = kept.failed_columns[:, 0]
        if failed[self._returned : ready].any():
            received, packets = self._received[:, :, 0], kept.blocks[:, :, 0]
            self._engine.recover_packets(received, packets, failed, self._returned, ready)
            saved = np.flatnonzero((kept.status == Status.FAILED) & ~failed)
            counted = Decoded.from_change(
                PACKET, self._received[saved], kept.blocks[saved], kept.failed_columns[saved], True
            )
            for name in _ARRAYS:
                getattr(kept, name)[saved] = getattr(counted, name)
        end = ready + int(np.append(failed[ready:], True).argmax())
        released = _part(kept, slice(self._returned, end))
        self._forget_before(end)
        return released

    def _forget_before(self, end: int) -> None:
        """Keep the hints that packet `end` may need, in memory that no caller holds."""
        start = max(end - SPAN, 0)
        self._received = self._received[start:].copy()
        arrays = {name: getattr(self._decoded, name)[start:].copy() for name in _ARRAYS}
        self._decoded, self._returned = Decoded(PACKET, **arrays), end - start


def _part(decoded: Decoded, packets: slice) -> Decoded:
    return Decoded(PACKET, **{name: getattr(decoded, name)[packets] for name in _ARRAYS})
