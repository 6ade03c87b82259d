"""The stages that lead from chunks of bytes to frames, for each format.

The stages that load numba are imported on use, since `corrupt` can often do without it.
"""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ..model.errors import InputError
from ..model.result import Decoded
from ..model.symbol_port import SymbolPort
from .batch import Batch, Probe, SoftProbe, loose_batch, undecoded
from .bits import Bytes, Piece
from .decoding.hard import SoftwareDecoder
from .form import Format
from .framing.plain import BackToBack, OneToALine, Records
from .input import FileSymbols, HardBits, Transitions
from .layout import Mask
from .notes import Leftover, Note, Notice, Remark
from .stage import Chain, Stage
from .text.hex import HexLines, HexSymbols, read_hex_lines
from .text.plain import LineError, PlainText
from .threads import ONE_THREAD, Threads
from .thresholds import MOST_PROBED
from .wording import count_of

if TYPE_CHECKING:
    from .inner.stage import InnerStage

__all__ = ["Reader", "Stages", "read_payloads"]

Stages = list[Stage[Any, Any]]


class Reader:
    """Makes the first stages of one run. `name` is the input's, for messages.

    With `core`, the symbols go to that port of a core, and are only scaled here.
    """

    def __init__(
        self,
        form: Format,
        name: str,
        threads: Threads = ONE_THREAD,
        core: SymbolPort | None = None,
    ) -> None:
        self._form, self._name = form, name
        #: The inner stage, if the file has a channel's symbols.
        self.inner = _inner_stage(form, threads, core)

    def to_bits(self, *, undo_nrzm: bool = True) -> Stages:
        """The stages from chunks of bytes to `Piece`s."""
        form, name = self._form, self._name
        stages: Stages = []
        if form.kind.text:
            stages += [PlainText(name), HexSymbols(name, form.code.symbol_bits)]
        stages += [FileSymbols(form, name), self.inner or HardBits(form.unpacked)]
        return [*stages, Transitions()] if form.nrzm and undo_nrzm else stages

    def to_batches(self, probe: Probe, soft_probe: SoftProbe | None = None) -> Stages:
        """The stages from chunks of bytes to `Batch`es."""
        form, name = self._form, self._name
        if form.kind.lines:
            return [PlainText(name), HexLines(name, form.code.symbol_bits), OneToALine(form, name)]
        if form.kind.marked:
            from .framing.cadu import CaduSynchronizer

            return [*self.to_bits(), CaduSynchronizer(form, name, probe, soft_probe)]
        if form.kind.packets:
            from .framing.packets import PacketDeinterleaver, PacketSynchronizer

            stages = [*self.to_bits(), PacketSynchronizer(form, name, probe)]
            return [*stages, PacketDeinterleaver()] if form.kind.broadcast else stages
        return [*self.to_bits(), BackToBack(form)]

    def bits(self, chunks: Iterable[bytes]) -> Iterator[Piece]:
        return Chain[bytes, Piece](*self.to_bits()).data(chunks)

    def blocks(self, chunks: Iterable[bytes]) -> Iterator[Batch | Note]:
        """The blocks of a capture as they were received, and the notes on it."""
        software = SoftwareDecoder(self._form, "columns")

        def probe(blocks: Bytes, fill: Mask | None) -> Decoded:
            if len(blocks) <= MOST_PROBED:
                return software.probe(blocks, fill)
            return undecoded(self._form.code, loose_batch(self._form, blocks, fill)).decoded

        notes = Chain[bytes, Batch](*self.to_batches(probe)).run(chunks)
        return (self.located(item) if isinstance(item, Remark) else item for item in notes)

    def locate(self, position: int) -> tuple[int, int]:
        """The byte of the input behind a position, and the bit in it counted from the highest."""
        if self.inner is not None:
            return self.inner.locate(position)
        offset, bit = (position, 0) if self._form.unpacked else divmod(position, 8)
        return self._form.skip + offset * self._form.code.symbol_bytes, bit

    def located(self, remark: Remark) -> Notice:
        offset = self.locate(remark.position)[0]
        return Notice(remark.kind, remark.text, offset, remark.skipped_bits, remark.missing)


def _inner_stage(form: Format, threads: Threads, core: SymbolPort | None) -> "InnerStage | None":
    if core is not None:
        from .inner.for_core import CoreScaleStage

        return CoreScaleStage(form, core)
    if form.inner_codes:
        from .inner.viterbi import ViterbiStage

        return ViterbiStage(form, threads)
    if form.inner:
        from .inner.polar import PolarStage

        return PolarStage(form)
    if form.has_symbols:
        from .inner.stage import SignStage

        return SignStage(form)
    return None


def read_payloads(form: Format, chunks: Iterable[bytes], name: str) -> Iterator[Bytes]:
    """The payloads in the input, as arrays of (blocks, bytes)."""
    size = form.code.k * form.code.depth
    if not form.kind.lines:
        stages = [*Reader(form, name).to_bits(), Records(form, size)]
        for item in Chain[bytes, Bytes](*stages).run(chunks):
            if isinstance(item, Leftover):
                raise InputError(
                    f"{name} ends in half a symbol; each one of this code takes two bytes"
                )
            if not isinstance(item, Note):
                yield item
        return
    for lines in read_hex_lines(chunks, name, form.code.symbol_bits):
        for line in lines:
            if len(line.data) > size:
                length = count_of(len(line.data), form.code.unit)
                raise LineError(name, line.number, f"{length} are more than a block's {size:,}")
            yield line.data[np.newaxis]
