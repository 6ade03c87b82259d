"""The transmitter, which encodes payloads and writes them as a capture."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ..model.errors import InputError
from .bits import Bytes
from .form import Format
from .layout import Layout
from .randomizers import randomize_from
from .reader import read_payloads
from .transport import ORDINARY_SYNC, PACKET_BYTES, disperse, is_sync
from .wording import count_of
from .writer import writer_for

__all__ = ["Transmitter"]


class Transmitter:
    """Encodes a payload in the format `given`, and writes it in the format `sent`."""

    def __init__(self, given: Format, sent: Format, name: str) -> None:
        self._given = given
        self._sent = sent
        self._name = name
        self.blocks = 0
        #: The zeros that were added to make whole blocks.
        self.padding = 0

    def run(self, chunks: Iterable[bytes], encode: Callable[[Bytes], Bytes]) -> Iterator[Bytes]:
        """The pieces of the file. `encode` appends the parity rows to an array of blocks."""
        code, writer = self._sent.code, writer_for(self._sent)
        layout = Layout(code, self._given.layout)
        for payloads in read_payloads(self._given, chunks, self._name):
            if self._sent.kind.packets:
                payloads = self._as_packets(payloads)
            if self._sent.interleaved:
                # Only the end of a file shows that a block is short, and here more symbols follow.
                lacking = code.k * code.depth - payloads.shape[1]
                payloads = np.pad(payloads, ((0, 0), (0, lacking)))
                self.padding += lacking * len(payloads)
            if payloads.shape[1] == code.k * code.depth:
                fill, rows = None, layout.unpack(payloads)
            else:
                fill = Layout(code, self._sent.layout).fill([payloads.shape[1]])
                rows = layout.unpack_short([payloads[0]], fill[:, : code.k])
            yield writer.blocks(
                encode(randomize_from(self._sent.randomized_from, rows, fill)), fill
            )
            self.blocks += len(payloads)
        yield writer.finish()

    def _as_packets(self, packets: Bytes) -> Bytes:
        dispersed = self._sent.kind.broadcast
        synced = packets[:, 0] == ORDINARY_SYNC if dispersed else is_sync(packets[:, 0])
        if not synced.all():
            index = int(synced.argmin())
            problem = (
                f"starts with {packets[index, 0]:02X}, not with the sync byte {ORDINARY_SYNC:02X}"
            )
        elif packets.shape[1] != PACKET_BYTES:
            index, problem = 0, f"has {count_of(packets.shape[1], 'byte')}, not {PACKET_BYTES}"
        else:
            return (
                disperse(packets, self.blocks + np.arange(len(packets))) if dispersed else packets
            )
        raise InputError(
            f"{self._name} is not a transport stream, as {self._sent.name} needs: "
            f"packet {self.blocks + index:,} {problem}"
        )
