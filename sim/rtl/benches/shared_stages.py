# amaranth: UnusedElaboratable=no
"""Scripts for the stages that every decoder has."""

from collections.abc import Sequence

import numpy as np

from ....hdl.arithmetic.basis import BasisChange
from ....hdl.config import CoreConfig
from ....hdl.ports import FETCH_DELAY, row_layout
from ....hdl.rows.buffer import BlockBuffer
from ....hdl.rows.corrector import Corrector, corrector_delay
from ....hdl.rows.error_path import ErrorPath
from ....hdl.rows.schedule import CoreSchedule
from ....hdl.rows.syndromes import SyndromeUnit, syndrome_delay
from ....model.code import Code
from .script import ScriptWriter
from .traced import Traced, as_bits, by_beat, framed, send_erasures, send_syndromes

__all__ = ["basis_changes", "block_buffer", "corrector", "error_path", "syndrome_unit"]


def basis_changes(code: Code, seed: int) -> list[ScriptWriter]:
    """Every symbol in every column, in both directions."""
    writers = []
    for stage, table in (("from_wire", code.from_wire), ("to_wire", code.to_wire)):
        change = BasisChange(code, table)
        writer = ScriptWriter(stage, change, seed)
        for clock in range(code.field.size):
            row = [(clock + 7 * column) % code.field.size for column in range(code.depth)]
            writer.set(clock, "i", row)
            writer.expect(clock + change.delay, f"row {row}", o=[table[symbol] for symbol in row])
        writers.append(writer)
    return writers


def syndrome_unit(code: Code, rows: int, blocks: Sequence[Traced], seed: int) -> ScriptWriter:
    unit = SyndromeUnit(code, rows)
    writer = ScriptWriter("syndromes", unit, seed)
    # As the intake does after a reset, to clear the cells.
    clock = 0
    writer.pulse(clock, "rows.payload", {"last": 1})
    for number, block in enumerate(blocks):
        beats = by_beat(block.conventional(code), rows, spare=1)
        # The syndromes of the block before must have left when this one's are captured.
        clock += max(code.parity + 1 - len(beats), 0)
        for index, beat in enumerate(beats):
            clock += 1 + (writer.gap() if number % 4 == 3 else 0)
            writer.send(clock, "rows", framed(index, len(beats), data=beat))
        for j, row in enumerate(block.trace.syndromes):
            about = f"syndrome row {j} of {block.about}"
            payload = framed(j, code.parity, data=row)
            writer.expect_beat(clock + unit.delay + j, about, "syndromes", payload)
    return writer


def error_path(
    stage: str, path: ErrorPath, config: CoreConfig, blocks: Sequence[Traced], seed: int
) -> ScriptWriter:
    """A whole path from syndromes to corrections, with as many blocks waiting as it may hold."""
    code, schedule = config.code, CoreSchedule(config.row_decoding)
    writer = ScriptWriter(stage, path, seed)
    start, fetch = code.n + syndrome_delay(1) - schedule.period, 0
    fetched: list[int] = []
    for number, block in enumerate(blocks):
        start += schedule.period
        if number >= schedule.slots:
            start = max(start, fetched[number - schedule.slots] + 1)
        send_syndromes(writer, start, block)
        if config.erasures:
            send_erasures(writer, start, block)
        writer.expect_pulse(start + path.delay, f"the end of {block.about}", "decoded")

        fetch = max(fetch, start + path.delay + 1)
        if number == len(blocks) // 2:
            fetch += schedule.slots * schedule.period
        verdict = {"failed_columns": as_bits(block.trace.failed_columns), "dirty": block.dirty}
        for index, error in enumerate(by_beat(block.errors, config.rows_per_clock)):
            fetch += 1 + (writer.gap() if number % 4 == 3 else 0)
            writer.send(fetch, "fetch", framed(index, schedule.beats))
            about = f"beat {index} of {block.about}"
            payload = {"error": error, **verdict}
            writer.expect_beat(fetch + path.fetch_delay, about, "correction", payload)
        fetched.append(fetch)
    return writer


def block_buffer(config: CoreConfig, blocks: Sequence[Traced], seed: int) -> ScriptWriter:
    """Filled as far as whole blocks go, then emptied with pauses, until the pointers wrap."""
    rows, schedule = config.rows_per_clock, CoreSchedule(config.row_decoding)
    beats, capacity = schedule.beats, schedule.buffer_beats
    buffer = BlockBuffer(row_layout(config.code, rows), beats, capacity, FETCH_DELAY)
    writer = ScriptWriter("buffer", buffer, seed)
    held, clock = capacity // beats, 0
    for first in range(0, 3 * held, held):
        filling = [blocks[number % len(blocks)] for number in range(first, first + held)]
        for block in filling:
            for row in by_beat(block.received, rows):
                clock += 1 + writer.gap()
                writer.send(clock, "i", row)
            writer.pulse(clock + 1, "decoded")
        clock += 1
        for block in filling:
            for index, row in enumerate(by_beat(block.received, rows)):
                clock += 1 + writer.gap()
                writer.pulse(clock, "allowed")
                about = f"beat {index} of {block.about}"
                writer.expect_beat(clock + 1, about, "fetch", framed(index, beats))
                writer.expect_beat(clock + 1 + FETCH_DELAY, about, "o", row)
                writer.expect(clock + 1 + FETCH_DELAY, about, last=index == beats - 1)
        # With nothing decoded, permission alone must bring nothing out.
        writer.pulse(clock + 1, "allowed")
        clock += FETCH_DELAY + 1
    return writer


def corrector(code: Code, rows: int, blocks: Sequence[Traced], seed: int) -> ScriptWriter:
    writer = ScriptWriter("corrector", Corrector(code, code.depth, rows), seed)
    to_wire = np.array(code.to_wire, code.dtype)
    clock = 0
    for number, block in enumerate(blocks):
        rejected = number % 7 == 5
        failed_columns = block.trace.failed_columns | rejected
        corrected = block.received if rejected else to_wire[block.trace.corrected]
        change = corrected ^ block.received
        verdict = {
            "failed": failed_columns.any(),
            "corrected": change.any() and not failed_columns.any(),
            "failed_columns": as_bits(failed_columns),
        }
        counts = {
            "rows": np.count_nonzero(change.any(axis=1)),
            "symbols": np.count_nonzero(change),
            "bits": np.bitwise_count(change).sum(),
        }
        found = {"failed_columns": as_bits(block.trace.failed_columns), "dirty": block.dirty}
        received, corrected = by_beat(block.received, rows), by_beat(corrected, rows)
        for index, error in enumerate(by_beat(block.errors, rows)):
            clock += 1 + (writer.gap() if number % 4 == 3 else 0)
            last = index == len(received) - 1
            writer.send(clock, "correction", {"error": error, **found})
            for path, value in (("row", received[index]), ("last", last)):
                writer.set(clock, path, value)
            writer.set(clock, "rejected", rejected)
            beat = {"data": corrected[index], "last": last, "counts": counts if last else None}
            about = f"beat {index} of {block.about}"
            writer.expect_beat(clock + corrector_delay(code, rows), about, "o", beat | verdict)
    return writer
