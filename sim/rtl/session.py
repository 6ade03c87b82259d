"""One unbroken stream through a decoder, wherever that runs."""

from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...hdl.config import CoreConfig
from ...model.arguments import as_batch, as_erasure_mask
from ...model.errors import InputError
from .beats import Reported, input_beats, output_beats, read_output
from .lengths import as_rows

__all__ = ["Ports", "Session"]


class Ports(Protocol):
    def exchange(self, beats: NDArray[np.uint8], expected: int) -> NDArray[np.uint8]:
        """Continue the stream with `beats`, and return the `expected` beats that they cause."""


class Session:
    ports: Ports

    def __init__(self, config: CoreConfig) -> None:
        self.config = config
        #: How many blocks have been decoded.
        self.blocks = 0
        #: How many of them a receiver's soft stage has given up.
        self.abandoned = 0
        #: Whether the source goes on while a soft stage is busy.
        self.never_waits = False

    def lost_beats(self, beats: NDArray[np.uint8]) -> NDArray[np.bool_]:
        """Which of `beats` will not reach the core, if they are exchanged next."""
        return np.zeros(len(beats), np.bool_)

    def set_link(self, link: CoreConfig, expected: int) -> NDArray[np.uint8]:
        """Sets a programmable core to `link`, and gives the `expected` beats that it held."""
        raise InputError("this core's link is set only when its session starts")

    def decode(
        self,
        blocks: NDArray[np.uint8],
        erasures: NDArray[np.bool_] | None = None,
        *,
        rows: ArrayLike | None = None,
        symbols: NDArray[np.int8] | None = None,
    ) -> Reported:
        """Continue the stream with `blocks` (B, n, depth) and their erased rows (B, n).

        With variable length, only the last `rows` (B,) of each are sent, and the others come
        back as zeros. For a soft stage, `symbols` (B, n, depth, 8) are the blocks' soft bits.
        """
        code = self.config.code
        if self.config.sync:
            raise InputError("this core takes a bit stream, not blocks; use a SyncedSession")
        blocks = as_batch(code, blocks, code.n, "blocks")
        erasures = as_erasure_mask(() if erasures is None else erasures, len(blocks), code.n)
        if erasures.any() and not self.config.erasures:
            raise InputError("this core takes no erasures; build it with --with-erasures")
        counts = None if rows is None else as_rows(self.config, rows, len(blocks))
        beats = input_beats(self.config, blocks, erasures, counts, symbols=symbols)
        due = len(blocks) * output_beats(self.config) if counts is None else len(beats)
        output = self.ports.exchange(beats, due)
        self.blocks += len(blocks)
        return read_output(self.config, blocks, output, self.blocks - len(blocks), counts)
