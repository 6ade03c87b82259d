"""The guard against bad framing, and the wiring from a decoder's ports to its core.

A block ends at its `last` beat or at its full length, whichever comes first, and the next beat
starts a new one. It is misframed unless both fall on the same beat. The core only counts rows,
so a short block is padded on the way in and trimmed on the way out.
"""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..config.stages import RowDecoding
from ..plumbing.streams import through
from ..ports import beat_count, input_beat, output_beat
from .byte_ports import RowsToSymbols, SymbolsToRows, column_bits

__all__ = ["Padder", "Trimmer", "added_latency", "tag_layout", "through_adapters"]


def tag_layout(config: RowDecoding) -> data.StructLayout:
    """What travels through the core with each row, to undo the padding."""
    partial_row = {"final_column": column_bits(config.code)} if config.byte_wide else {}
    return data.StructLayout({"padding": 1, "last": 1, **partial_row})


def _extended(layout: data.StructLayout, **fields: Any) -> stream.Signature:
    return stream.Signature(data.StructLayout({**layout.members, **fields}))


class Padder(wiring.Component):
    """Makes every block n rows long, and says on its last beat whether it was misframed.

    The input waits while padding rows are sent. `final_column` is that of `SymbolsToRows`.
    """

    def __init__(self, config: RowDecoding) -> None:
        self._config = config
        code = config.code
        rows = config.rows_per_clock
        beat = input_beat(code, code.depth * rows, checks_keep=rows > 1)
        super().__init__(
            {
                "i": In(stream.Signature(beat)),
                "final_column": In(column_bits(code), init=code.depth - 1),
                "o": Out(_extended(beat, misframed=1, tag=tag_layout(config))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        code = self._config.code
        received, sent = self.i.payload, self.o.payload
        beats = beat_count(code.n, self._config.rows_per_clock)
        beat = Signal(range(beats))
        full = Signal()
        padding = Signal()
        several_rows = self._config.rows_per_clock > 1
        ragged = received.ragged if several_rows else self.final_column != code.depth - 1

        m.d.comb += [
            self.o.valid.eq(self.i.valid | padding),
            self.i.ready.eq(self.o.ready & ~padding),
            sent.last.eq(full),
            sent.tag.padding.eq(padding),
            sent.misframed.eq(padding | ~received.last | ragged),
        ]
        with m.If(~padding):
            m.d.comb += [
                sent.data.eq(received.data),
                sent.erased.eq(received.erased),
                sent.tag.last.eq(received.last | full),
            ]
            if self._config.byte_wide:
                m.d.comb += sent.tag.final_column.eq(self.final_column)

        with m.If(self.o.valid & self.o.ready):
            m.d.sync += [
                beat.eq(Mux(full, 0, beat + 1)),
                full.eq(beat == beats - 2),
                padding.eq(~full & (padding | received.last)),
            ]
        return m


class Trimmer(wiring.Component):
    """Drops the padding, and marks a block's final real row as its last."""

    def __init__(self, config: RowDecoding) -> None:
        self._config = config
        code = config.code
        beat = output_beat(code, code.depth * config.rows_per_clock)
        super().__init__(
            {
                "i": In(_extended(beat, tag=tag_layout(config))),
                "o": Out(stream.Signature(beat)),
                "final_column": Out(column_bits(code), init=code.depth - 1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        tag = self.i.payload.tag
        m.d.comb += [
            self.o.valid.eq(self.i.valid & ~tag.padding),
            self.i.ready.eq(self.o.ready | tag.padding),
            self.o.payload.data.eq(self.i.payload.data),
            self.o.payload.status.eq(self.i.payload.status),
            self.o.payload.last.eq(tag.last),
        ]
        if self._config.byte_wide:
            m.d.comb += self.final_column.eq(tag.final_column)
        return m


def through_adapters(
    m: Module, config: RowDecoding, source: stream.Interface, core: wiring.Component
) -> stream.Interface:
    """Feed `source` to `core`, and give its output, through the adapters that `config` needs."""
    inward: list[wiring.Component] = []
    outward: list[wiring.Component] = []
    if config.byte_wide:
        m.submodules.gather = gather = SymbolsToRows(config.code, end_on_last=config.check_framing)
        m.submodules.scatter = scatter = RowsToSymbols(config.code)
        inward, outward = [gather], [scatter]
    if config.check_framing:
        m.submodules.padder = padder = Padder(config)
        m.submodules.trimmer = trimmer = Trimmer(config)
        inward, outward = [*inward, padder], [trimmer, *outward]
    if config.byte_wide and config.check_framing:
        m.d.comb += [
            padder.final_column.eq(gather.final_column),
            scatter.final_column.eq(trimmer.final_column),
        ]
    for component in [*inward, core, *outward]:
        source = through(m, source, component)
    return source


def added_latency(config: RowDecoding, core_latency: int) -> int:
    """The latency at the decoder's ports, given that of its core. The guard adds none."""
    if not config.byte_wide:
        return core_latency
    code = config.code
    after_last_row = core_latency - (code.n - 1)
    return code.n * code.depth + after_last_row + 1
