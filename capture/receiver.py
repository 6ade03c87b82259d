"""The whole chain of stages, from chunks of bytes to results that can be trusted."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..model.forecast import Forecast
from ..model.forney import PACKET
from ..model.soft.effort import EffortLimit, no_limit
from .ambiguities import AmbiguityWatch
from .batch import Batch, Result
from .decoding.diagonal import DiagonalStage
from .decoding.hard import Decode, HardStage, SoftwareDecoder
from .form import Format
from .framing.front_end import BitFeeder, FrontEnd, FrontEndStage, SymbolFeeder
from .framing.stage import Framer
from .merged_lines import MergedLinesGuard
from .notes import Leftover, Note, Notice, Remark
from .randomizers import randomize_from
from .reader import Reader, Stages
from .stage import Chain, Stage
from .text.erasures import ErasureList
from .threads import ONE_THREAD, Threads
from .verdicts.lines import LineJudge
from .verdicts.marked import CaduJudge
from .verdicts.packets import PacketJudge
from .verdicts.parity_order import ParityOrderJudge
from .verdicts.unmarked import UnmarkedJudge

__all__ = ["Decode", "Event", "Receiver"]

Event = Result | Notice | Leftover


class Receiver:
    """One run over a capture. `name` is the input's, for messages.

    `decoder` and `forecast` say how blocks are decoded: by the software, or by an `engine` that
    does the same. An `effort` from `effort_for` adds soft decoding, which `effort_limit` can lower
    for a while. With `bare`, the results come straight from the judges, with no warning about
    the parameters and with Terra's randomizer left on.
    """

    def __init__(
        self,
        form: Format,
        decoder: str = "auto",
        *,
        forecast: Forecast | None = None,
        effort: int = 0,
        effort_limit: EffortLimit = no_limit,
        engine: Decode | FrontEnd | None = None,
        erasures: ErasureList | None = None,
        threads: Threads = ONE_THREAD,
        name: str = "the input",
        bare: bool = False,
    ) -> None:
        self.form = form
        core = engine.symbol_port if isinstance(engine, FrontEnd) else None
        self._reader = reader = Reader(form, name, threads, core)
        #: The inner stage, unless only a core knows of the channel, or the file has none.
        self.inner = None if core else reader.inner
        stages: Stages = (
            [MergedLinesGuard(form, name)] if form.kind.text and not form.kind.lines else []
        )
        if isinstance(engine, FrontEnd):
            feeder = SymbolFeeder(core.lanes) if core else BitFeeder(form)
            stages += [*reader.to_bits(undo_nrzm=False), feeder, FrontEndStage(form, engine, name)]
        else:
            software = SoftwareDecoder(form, decoder, forecast, threads)
            stages += _to_results(reader, software, engine, erasures, effort, effort_limit)
            stages += [_judge(form), ParityOrderJudge(form)]
        if not bare:
            stages += [AmbiguityWatch(form), _PayloadDerandomizer(form)]
        self._framers = [each for each in stages if isinstance(each, Framer | FrontEndStage)]
        self._chain = Chain[bytes, Result](*stages)
        self._doubts: dict[str, Remark] = {}

    def push(self, chunk: bytes) -> Iterator[Event]:
        """All that this chunk completes, in order. The work is done as the events are taken."""
        return self._events(self._chain.push(chunk))

    def flush(self) -> Iterator[Event]:
        """The events that were still held back when the input ended."""
        yield from self._events(self._chain.flush())
        yield from map(self._reader.located, self._doubts.values())

    def run(self, chunks: Iterable[bytes]) -> Iterator[Event]:
        """The events of a whole input. A chunk is read only when none is ready."""
        for chunk in chunks:
            yield from self.push(chunk)
        yield from self.flush()

    @property
    def locked(self) -> bool:
        """Whether the next frame is expected where the last one ended."""
        return bool(self._framers) and self._framers[-1].locked

    def locate(self, position: int) -> tuple[int, int]:
        """The byte of the input behind a position, and the bit in it counted from the highest."""
        return self._reader.locate(position)

    def quality(self, batch: Batch) -> NDArray[np.void] | None:
        """An inner stage's `QUALITY` for each frame, if there is such a stage."""
        if self.inner is None:
            return None
        return self.inner.quality(batch.soft, batch.positions, 8 * self.form.stride)

    def _as_recorded(self, remark: Remark) -> list[Remark]:
        """The remark, moved or dropped if it is about frames from outside the recording.

        Meteor's interleaver also gives frames that were sent mostly before or after it. All of
        these are located at the recording's first byte, or at its last.
        """
        if not (self.form.interleaved and remark.skipped_bits):
            return [remark]
        last_frame = remark.position + max(remark.skipped_bits - 8 * self.form.stride, 8)
        if self.locate(remark.position) == self.locate(last_frame):
            return []
        starts_before = remark.kind == "gap" and self.locate(remark.position) == self.locate(0)
        return [replace(remark, position=last_frame) if starts_before else remark]

    def _events(self, items: Iterable[Result | Note]) -> Iterator[Event]:
        for item in items:
            if isinstance(item, Remark) and item.recurs:
                self._doubts.setdefault(item.text, item)
            elif isinstance(item, Remark):
                yield from map(self._reader.located, self._as_recorded(item))
            elif isinstance(item, Result):
                yield from map(self._reader.located, _flags_of(item))
                yield item
            else:
                assert isinstance(item, Notice | Leftover)
                yield item


def _to_results(
    reader: Reader,
    software: SoftwareDecoder,
    engine: Decode | None,
    erasures: ErasureList | None,
    effort: int,
    effort_limit: EffortLimit,
) -> Stages:
    """The stages up to the last decoder. The soft ones are imported on use, as that is slow."""
    form, hard = software.form, HardStage(software, engine, erasures)
    if form.kind.broadcast:
        stages = [*reader.to_batches(software.probe), hard]
        if form.code == PACKET and software.name == "auto":
            stages.append(DiagonalStage())
        if effort:
            from .decoding.soft_packets import SoftPacketStage

            stages += [SoftPacketStage(form, each, effort_limit) for each in range(1, effort + 1)]
        return stages
    if not effort:
        return [*reader.to_batches(software.probe), hard]
    from .decoding.soft_blocks import SoftBlockStage

    soft = SoftBlockStage(form, effort, software.threads, effort_limit)
    return [*reader.to_batches(software.probe, soft.probe), hard, soft]


def _judge(form: Format) -> Stage[Result, Result] | UnmarkedJudge:
    kind = form.kind
    if kind.synchronized:
        return CaduJudge(form) if kind.marked else PacketJudge(form)
    return LineJudge(form) if kind.lines else UnmarkedJudge(form)


def _flags_of(result: Result) -> Iterator[Remark]:
    batch = result.batch
    failed = np.flatnonzero(~result.good)
    for index in failed[np.flatnonzero(result.causes[failed])].tolist():
        text = f"block {batch.numbers[index]} is flagged: {result.causes[index]}"
        yield Remark("flagged", text, int(batch.positions[index]))


class _PayloadDerandomizer(Stage[Result, Result]):
    """Undoes `randomized_from`. Like SatDump, it lets the sequence run on over the parity."""

    def __init__(self, form: Format) -> None:
        self._start = form.randomized_from

    def push(self, result: Result) -> list[Result]:
        if (start := self._start) is None:
            return [result]
        batch, decoded = result.batch, result.decoded
        batch = replace(batch, blocks=randomize_from(start, batch.blocks, batch.fill))
        decoded = replace(decoded, blocks=randomize_from(start, decoded.blocks, batch.fill))
        return [replace(result, batch=batch, decoded=decoded)]
