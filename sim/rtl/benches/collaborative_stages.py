# amaranth: UnusedElaboratable=no
"""Scripts for the stages of the collaborative path, each on the path's own timetable."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ....hdl.rows.collaborative.array import EliminationArray
from ....hdl.rows.collaborative.chien import ChienSearch
from ....hdl.rows.collaborative.failure import FailureDetector
from ....hdl.rows.collaborative.schedule import Schedule
from ....hdl.rows.collaborative.values import ErrorValues
from ....hdl.rows.syndromes import syndrome_delay
from ....model.code import Code
from .script import ScriptWriter
from .traced import Traced, as_bits, framed, send_erasures, send_syndromes

__all__ = ["chien_search", "elimination_array", "error_values", "failure_detector"]


def elimination_array(schedule: Schedule, blocks: Sequence[Traced], seed: int) -> ScriptWriter:
    writer = ScriptWriter("array", EliminationArray(schedule), seed)
    for start, block in _timetable(writer, schedule, blocks):
        send_syndromes(writer, start, block)
        if schedule.erasures:
            send_erasures(writer, start, block)
        writer.expect_beat(None, f"the outcome of {block.about}", "outcome", _outcome(block))
        for clock, coefficient in _coefficients(schedule, block):
            about = f"the locator of {block.about}"
            writer.expect_beat(start + clock, about, "locator", coefficient)
    return writer


def chien_search(schedule: Schedule, blocks: Sequence[Traced], seed: int) -> ScriptWriter:
    writer = ScriptWriter("chien", ChienSearch(schedule), seed)
    for start, block in _timetable(writer, schedule, _solved(blocks)):
        for clock, coefficient in _coefficients(schedule, block):
            writer.send(start + clock, "locator", coefficient)
        for clock, group in _groups(schedule, block):
            about = f"group {clock - schedule.search_start} of {block.about}"
            writer.expect_beat(start + clock, about, "groups", group)
    return writer


def error_values(schedule: Schedule, blocks: Sequence[Traced], seed: int) -> ScriptWriter:
    writer = ScriptWriter("values", ErrorValues(schedule), seed)
    writer.watch("errors.valid")
    for start, block in _timetable(writer, schedule, _solved(blocks)):
        send_syndromes(writer, start, block)
        for clock, coefficient in _coefficients(schedule, block):
            writer.send(start + clock, "locator", coefficient)
        for clock, group in _groups(schedule, block):
            writer.send(start + clock, "groups", group)
        for row, error in zip(block.trace.rows, block.trace.errors, strict=True):
            about = f"the error in row {row} of {block.about}"
            found = {"error": None if block.trace.failed else error}
            rows = schedule.rows_per_clock
            place = {"places": 1 << row % rows} if rows > 1 else {}
            writer.expect_beat(None, about, "errors", found | place)
        writer.expect(start + schedule.rounds_end + schedule.round_clocks, "the end")
    return writer


def failure_detector(schedule: Schedule, blocks: Sequence[Traced], seed: int) -> ScriptWriter:
    writer = ScriptWriter("failure_detector", FailureDetector(schedule), seed)
    for start, block in _timetable(writer, schedule, blocks):
        writer.send(start + schedule.locator_start + 3, "outcome", _outcome(block))
        for clock, group in _groups(schedule, block):
            writer.send(start + clock, "groups", group)
        verdict = {"good": not block.trace.failed, "dirty": block.dirty}
        writer.expect_beat(None, f"the verdict on {block.about}", "verdict", verdict)
    return writer


def _timetable(
    writer: ScriptWriter, schedule: Schedule, blocks: Sequence[Traced]
) -> Iterator[tuple[int, Traced]]:
    """Each block with the clock of its first syndrome row. Most follow back to back."""
    start = schedule.code.n + syndrome_delay(1)
    for block in blocks:
        yield start, block
        start += schedule.period + writer.gap()


def _solved(blocks: Sequence[Traced]) -> list[Traced]:
    return [block for block in blocks if block.trace.locator is not None]


def _outcome(block: Traced) -> dict[str, Any]:
    locator = block.trace.locator
    if locator is None:
        return {"solved": False, "dirty": block.dirty}
    return {"solved": True, "dirty": block.dirty, "degree": len(locator) - 1}


def _coefficients(schedule: Schedule, block: Traced) -> Iterator[tuple[int, dict[str, Any]]]:
    locator = block.trace.locator
    for power in reversed(range(schedule.taps + 1)):
        value = None if locator is None else locator[power] if power < len(locator) else 0
        clock = schedule.locator_start + schedule.taps - power
        yield clock, {"value": value, "power": power, "last": power == 0}


def _groups(schedule: Schedule, block: Traced) -> Iterator[tuple[int, dict[str, Any]]]:
    code = schedule.code
    for index in range(schedule.groups):
        rows = range(index * schedule.search_width, (index + 1) * schedule.search_width)
        roots = np.isin(rows, block.trace.rows)
        slopes = [
            _slope(code, block.trace.locator, row) if root else None
            for row, root in zip(rows, roots, strict=True)
        ]
        fields = {"roots": as_bits(roots), "x": code.beta_power(code.n - 1 - rows[0])}
        yield schedule.search_start + index, framed(index, schedule.groups, slopes=slopes, **fields)


def _slope(code: Code, locator: Any, row: int) -> int:
    """X^first_root * locator'(X) at `row`."""
    total = 0
    for j in range(1, len(locator), 2):
        power = code.beta_power((code.n - 1 - row) * (j - 1 + code.first_root))
        total ^= code.field.multiply(int(locator[j]), power)
    return total
