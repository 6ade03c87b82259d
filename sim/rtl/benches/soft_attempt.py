# amaranth: UnusedElaboratable=no
"""Scripts for the stages of a soft attempt. Each is reset in mid-work before it is checked."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....hdl.plumbing.registers import delayed, ram
from ....hdl.plumbing.streams import broadcast, timed
from ....hdl.soft.attempt import Attempt
from ....hdl.soft.eliminator import Eliminator
from ....hdl.soft.layouts import (
    MATCH,
    OUTCOME,
    entry_layout,
    made_layout,
    pivot_layout,
    reduced_layout,
)
from ....hdl.soft.matcher import Matcher
from ....hdl.soft.plan import READ_DELAY, AttemptPlan
from ....hdl.soft.ranking import Ranking
from ....hdl.soft.readout import Readout
from ....hdl.soft.vectors import VectorMaker
from ....model.golden.soft_core import column as golden
from ....model.golden.soft_core.directions import NOTHING, Direction, ranked
from ....model.soft_core.arrays import Column
from ....model.soft_core.sizes import BYTE_BITS
from ..lengths import shortened
from .script import ScriptWriter

__all__ = ["interrupt", "offers_of", "send_all", "whole_attempt", "writers"]

#: More clocks than the ranking needs to clear its histogram, or to sum it up.
_SETTLING = 80
_INTERRUPTIONS = 2


@dataclass(frozen=True)
class _Traced:
    """What the golden model has after each stage."""

    plan: AttemptPlan
    column: Column
    about: str

    @property
    def rows(self) -> int:
        return len(self.column.received)

    @cached_property
    def directions(self) -> list[Direction]:
        return ranked(self.plan.search, self.column)

    @cached_property
    def vectors(self) -> list[int]:
        """By rank, with the target last."""
        code = shortened(self.plan.code, self.rows)
        target = golden.target_of(code, self.column.received)
        return [*golden.syndromes(code, self.directions), target]

    @cached_property
    def reduced(self) -> golden.Reduced:
        named = list(zip(self.directions, self.vectors[:-1], strict=True))
        return golden.eliminate(self.plan.search, named, self.vectors[-1])

    @cached_property
    def _ranked(self) -> list[tuple[Direction, int]]:
        """The ranking goes from the column's last offer to its first."""
        ranks = {direction: rank for rank, direction in enumerate(self.directions)}
        offers = [
            Direction(row, value)
            for row, values in enumerate(self.column.values.tolist())
            for value in values
            if value
        ]
        kept = [(offer, ranks[offer]) for offer in reversed(offers) if offer in ranks]
        return [(Direction(self.rows - 1, 0), len(ranks)), *kept, (NOTHING, 0)]

    @cached_property
    def jobs(self) -> list[dict[str, object]]:
        target = len(self.directions)
        return [
            {"direction": name._asdict(), "rank": rank, "target": rank == target, "last": not rank}
            for name, rank in self._ranked
        ]

    @cached_property
    def made(self) -> list[dict[str, object]]:
        return [
            {
                "entry": {
                    "vector": self.vectors[rank],
                    "direction": job["direction"],
                    "target": job["target"],
                },
                "rank": rank,
                "last": job["last"],
            }
            for job, (_, rank) in zip(self.jobs, self._ranked, strict=True)
        ]

    @cached_property
    def entries(self) -> list[dict[str, object]]:
        """What the elimination leaves, by address."""
        candidates = [
            {"vector": vector, "direction": name._asdict(), "target": 0}
            for name, vector in self.reduced.candidates
        ]
        return [*candidates, {"vector": self.reduced.target, "target": 1}]

    @property
    def pivots(self) -> list[dict[str, object]]:
        """In the order in which they leave the array, which within a round is that of price."""
        ranks = {direction: rank for rank, direction in enumerate(self.directions)}
        stages, pivots = self.plan.stages, self.reduced.pivots
        numbers = sorted(pivots, key=lambda number: (number // stages, ranks[pivots[number]]))
        return [{"number": number, "direction": pivots[number]._asdict()} for number in numbers]

    def expect_errors(self, writer: ScriptWriter) -> None:
        errors = golden.attempt(self.plan.search, shortened(self.plan.code, self.rows), self.column)
        writer.watch("errors.valid")
        for row, error in reversed([] if errors is None else list(enumerate(errors))):
            writer.expect_beat(None, f"row {row} of {self.about}", "errors", error)
        writer.expect_beat(None, self.about, "outcome", {"failed": errors is None})


def writers(plan: AttemptPlan, columns: Sequence[Column], seed: int) -> list[ScriptWriter]:
    traced = _traces(plan, columns)
    return [bench(plan, traced, seed) for bench in (_ranking, _maker, _eliminator, _matcher)]


def whole_attempt(plan: AttemptPlan, columns: Sequence[Column], seed: int) -> ScriptWriter:
    writer, clock = ScriptWriter("attempt", Attempt(plan), seed), _SETTLING
    for traced in _traces(plan, columns):
        clock = _offer(writer, clock, traced) + plan.most_clocks
        traced.expect_errors(writer)
    writer.expect(clock, "the end", ready=1)
    return interrupt(writer, clock // len(columns))


def interrupt(writer: ScriptWriter, within: int) -> ScriptWriter:
    writer.script.interruptions.extend(writer.random.sample(range(within), _INTERRUPTIONS))
    return writer


def _traces(plan: AttemptPlan, columns: Sequence[Column]) -> list[_Traced]:
    return [_Traced(plan, column, f"column {number}") for number, column in enumerate(columns)]


def send_all(writer: ScriptWriter, clock: int, stream: str, beats: Sequence[object]) -> int:
    """With gaps. Returns the clock after the last."""
    for beat in beats:
        clock += writer.gap()
        writer.send(clock, stream, beat)
        clock += 1
    return clock


def offers_of(column: Column) -> list[dict[str, object]]:
    priced = zip(column.values.flat, column.prices.flat, strict=True)
    return [
        {
            "value": value,
            "price": price,
            "received": column.received[place // BYTE_BITS],
            "last": place == column.values.size - 1,
        }
        for place, (value, price) in enumerate(priced)
    ]


def _offer(writer: ScriptWriter, clock: int, traced: _Traced) -> int:
    writer.expect(clock, f"the start of {traced.about}", ready=1)
    return send_all(writer, clock, "i", offers_of(traced.column))


def _ranking(plan: AttemptPlan, columns: Sequence[_Traced], seed: int) -> ScriptWriter:
    writer, clock = ScriptWriter("soft_ranking", Ranking(plan), seed), _SETTLING
    for traced in columns:
        clock = _offer(writer, clock, traced) + traced.column.values.size + 2 * _SETTLING
        for number, job in enumerate(traced.jobs):
            writer.expect_beat(None, f"direction {number} of {traced.about}", "o", job)
    writer.expect(clock, "the end", ready=1)
    return interrupt(writer, clock // len(columns))


def _maker(plan: AttemptPlan, columns: Sequence[_Traced], seed: int) -> ScriptWriter:
    writer, clock = ScriptWriter("vector_maker", VectorMaker(plan), seed), 0
    for traced in columns:
        clock = send_all(writer, clock, "received", traced.column.received.tolist())
        send_all(writer, clock, "i", traced.jobs)
        clock += plan.making_clocks + _SETTLING
        for number, made in enumerate(traced.made):
            writer.expect_beat(None, f"vector {number} of {traced.about}", "o", made)
    writer.expect(clock, "the end", **{"o.valid": 0})
    return interrupt(writer, clock // len(columns))


def _eliminator(plan: AttemptPlan, columns: Sequence[_Traced], seed: int) -> ScriptWriter:
    writer, clock = ScriptWriter("eliminator", Eliminator(plan), seed), 0
    # Where the target is spent, the array's later stages still take pivots that the model does not.
    columns = [traced for traced in columns if traced.reduced.target is not None]
    for traced in columns:
        clock = send_all(writer, clock, "i", traced.made) + plan.elimination_clocks
        for pivot in traced.pivots:
            writer.expect_beat(None, f"a pivot of {traced.about}", "pivots", pivot)
        reduced = {"target": len(traced.entries) - 1, "failed": 0}
        writer.expect_beat(None, traced.about, "reduced", reduced)
        for address, entry in enumerate(traced.entries):
            writer.set(clock + address, "address", address)
            about = f"entry {address} of {traced.about}"
            writer.expect(clock + address + READ_DELAY, about, entry=entry)
        clock += len(traced.entries) + READ_DELAY
    return interrupt(writer, clock // len(columns))


class _Matching(wiring.Component):
    """The matcher and the readout, with a RAM for the `entries` in the eliminator's place."""

    def __init__(self, plan: AttemptPlan) -> None:
        self._plan = plan
        super().__init__(
            {
                "row": In(1),
                "entries": In(timed(made_layout(plan))),
                "pivots": In(timed(pivot_layout(plan))),
                "reduced": In(timed(reduced_layout(plan))),
                "match": Out(timed(MATCH)),
                "errors": Out(timed(BYTE_BITS)),
                "outcome": Out(timed(OUTCOME)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        search = self._plan.search
        m.submodules.matcher = matcher = Matcher(self._plan)
        m.submodules.readout = readout = Readout(self._plan)
        write, read = ram(m, "vectors", entry_layout(search.checks), search.vectors, clocked=True)
        wiring.connect(m, wiring.flipped(self.reduced), matcher.reduced)
        wiring.connect(m, wiring.flipped(self.pivots), readout.pivots)
        broadcast(m, matcher.o, readout.match, wiring.flipped(self.match))
        for name in ("errors", "outcome"):
            wiring.connect(m, getattr(readout, name), wiring.flipped(getattr(self, name)))
        m.d.comb += [
            write.en.eq(self.entries.valid),
            write.addr.eq(self.entries.p.rank),
            write.data.eq(self.entries.p.entry),
            read.addr.eq(matcher.address),
            matcher.entry.eq(delayed(m, read.data, READ_DELAY - 1, "entry")),
            matcher.shift.eq(readout.shift),
            readout.used.eq(matcher.used),
            readout.row.eq(self.row),
        ]
        return m


def _matcher(plan: AttemptPlan, columns: Sequence[_Traced], seed: int) -> ScriptWriter:
    writer, clock = ScriptWriter("matcher", _Matching(plan), seed), 0
    for traced in columns:
        for row in range(traced.rows):
            writer.pulse(clock + row, "row")
        clock = send_all(writer, clock + traced.rows, "pivots", traced.pivots)
        entries = [{"entry": entry, "rank": rank} for rank, entry in enumerate(traced.entries)]
        clock = send_all(writer, clock, "entries", entries)
        reduced = {"target": len(entries) - 1, "failed": traced.reduced.target is None}
        writer.send(clock, "reduced", reduced)
        clock += plan.matching_clocks + plan.code.n + _SETTLING

        chosen = golden.match(plan.search, traced.reduced)
        pair = [direction._asdict() for direction in chosen[:2]] if chosen else None
        writer.expect_beat(None, traced.about, "match", {"failed": not chosen, "pair": pair})
        traced.expect_errors(writer)
    writer.expect(clock, "the end", **{"outcome.valid": 0})
    return interrupt(writer, clock // len(columns))
