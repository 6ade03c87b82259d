# amaranth: UnusedElaboratable=no
"""Scripts for the stages of the serial core that handle whole blocks."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from ....hdl.serial.collector import Collector
from ....hdl.serial.corrector import Corrector
from ....hdl.serial.deinterleaver import Deinterleaver
from ....hdl.serial.intake import Intake
from ....hdl.serial.layouts import number_shape
from ....hdl.serial.plan import READ_DELAY, VERDICT_DELAY, Plan
from ....hdl.serial.scheduler import ColumnScheduler
from .script import ScriptWriter
from .traced import Traced, as_bits

__all__ = [
    *("collector", "column_number", "corrector", "deinterleaver", "described", "intake"),
    *("laid_out", "rescued_columns", "scheduler", "send_errors", "wire_errors"),
]


def laid_out(blocks: Sequence[Traced]) -> Iterator[tuple[int, Traced]]:
    """Each block, after the address of its first symbol."""
    address = 0
    for block in blocks:
        yield address, block
        address += block.received.size


def described(plan: Plan, address: int, block: Traced) -> dict[str, int]:
    """The `block_layout` of the block that starts at `address`."""
    rows = len(block.received)
    origin = (address - (plan.turn - rows) * plan.code.depth) % plan.capacity
    return {"origin": origin} | ({"rows": rows - 2} if plan.config.variable_length else {})


def column_number(plan: Plan, block: int, column: int) -> int:
    return (block * plan.code.depth + column) % (1 << int(number_shape(plan).width))


def wire_errors(plan: Plan, block: Traced) -> NDArray[np.uint8]:
    return np.array(plan.code.to_wire, plan.code.dtype)[block.errors]


def rescued_columns(block: Traced) -> list[int]:
    return [retry.column for retry in block.trace.retries if not retry.failed]


def _stored(plan: Plan, address: int, block: Traced) -> Iterator[dict[str, int]]:
    depth = plan.code.depth
    for index, symbol in enumerate(block.received.ravel()):
        row, column = divmod(index, depth)
        yield {
            "address": (address + index) % plan.capacity,
            "data": int(symbol),
            # One symbol of each erased row carries the flag, and it holds for those after it.
            "erased": block.erased[row] and column >= row % depth,
            "last": index == block.received.size - 1,
        }


def intake(plan: Plan, blocks: Sequence[Traced], seed: int) -> ScriptWriter:
    writer, depth = ScriptWriter("intake", Intake(plan), seed), plan.code.depth
    clock = 1
    for address, block in laid_out(blocks):
        for index, stored in enumerate(_stored(plan, address, block)):
            clock += 1 + writer.gap()
            erased = stored["erased"] and index % depth == index // depth % depth
            beat = {"data": [stored["data"]], "last": stored["last"], "erased": erased}
            writer.send(clock, "i", beat)
            writer.pulse(clock, "freed")
            writer.expect(clock, block.about, **{"i.ready": 1})
            writer.expect_beat(clock + 1, f"symbol {index} of {block.about}", "symbols", stored)
        writer.pulse(clock + 2, "sent")
        writer.expect_beat(clock + 2, block.about, "blocks", described(plan, address, block))
        frame = {"beats": block.received.size - 2, "misframed": False}
        writer.expect_beat(clock + 2, block.about, "frames", frame)
    return writer


def _job(plan: Plan, address: int, block: Traced, column: int) -> dict[str, int]:
    fields = described(plan, address, block)
    origin = (fields.pop("origin") + column) % plan.capacity
    return {
        "address": origin,
        "column": column,
        "last_column": column == plan.code.depth - 1,
        **fields,
    }


def scheduler(plan: Plan, blocks: Sequence[Traced], seed: int) -> ScriptWriter:
    """Blocks come two at a time, so that one has to wait."""
    writer = ScriptWriter("scheduler", ColumnScheduler(plan), seed)
    for number, (address, block) in enumerate(laid_out(blocks)):
        arrival = number // 2 * 2 * plan.period + number % 2
        writer.send(arrival, "blocks", described(plan, address, block))
        for column in range(plan.code.depth):
            clock = 3 + number * plan.period + column * plan.turn
            numbered = {"number": column_number(plan, number, column)} if plan.retries else {}
            job = {"jobs.valid": 1, "jobs.payload": _job(plan, address, block, column) | numbered}
            writer.expect(clock, f"column {column} of {block.about}", **job)
            writer.pulse(clock, "jobs.ready")
    writer.expect(clock + plan.period, "the end", **{"jobs.valid": 0})
    return writer


def deinterleaver(plan: Plan, blocks: Sequence[Traced], seed: int) -> ScriptWriter:
    writer = ScriptWriter("deinterleaver", Deinterleaver(plan, plan.first_try_capacity), seed)
    for number, (address, block) in enumerate(laid_out(blocks)):
        for index, stored in enumerate(_stored(plan, address, block)):
            writer.send(number * plan.period + index, "symbols", stored)
        fill = plan.turn - len(block.received)
        erased = np.pad(block.erased, (fill, 0))
        for column in range(plan.code.depth):
            taken = (number + 1) * plan.period + column * plan.turn
            writer.send(taken, "jobs", _job(plan, address, block, column))
            about = f"column {column} of {block.about}"
            for row, symbol in enumerate(np.pad(block.received[:, column], (fill, 0))):
                expected = {"data": symbol, "erased": erased[row], "last": row == plan.turn - 1}
                writer.expect_beat(taken + 1 + READ_DELAY + row, about, "o", expected)
            last_row = address + block.received.size - plan.code.depth + column
            writer.expect(
                taken + plan.turn + 1, about, finished={"address": last_row % plan.capacity}
            )
    return writer


def collector(plan: Plan, blocks: Sequence[Traced], seed: int) -> ScriptWriter:
    writer, depth = ScriptWriter("collector", Collector(plan), seed), plan.code.depth
    writer.set(0, "verdicts.ready", 1)
    clock = 0
    for block in blocks:
        dirty = block.trace.syndromes.any(axis=0)
        for column, failed in enumerate(block.trace.failed_columns):
            clock += 1 + writer.gap()
            outcome = {"failed": failed, "dirty": dirty[column], "last_column": column == depth - 1}
            writer.send(clock, "outcomes", outcome)
        verdict = {"failed_columns": as_bits(block.trace.failed_columns), "dirty": block.dirty}
        writer.expect_beat(clock + VERDICT_DELAY, block.about, "verdicts", verdict)
    return writer


def send_errors(
    writer: ScriptWriter,
    start: int,
    port: str,
    plan: Plan,
    address: int,
    block: Traced,
    columns: Sequence[int],
    number: int,
) -> None:
    """The errors of those `columns` of the `number`-th block, and noise for the others."""
    roots = [0] * plan.code.depth
    for index, error in enumerate(wire_errors(plan, block).ravel()):
        column = index % plan.code.depth
        value = error if column in columns else writer.random.randrange(plan.code.field.size)
        sent: dict[str, object] = {"address": (address + index) % plan.capacity, "value": value}
        if plan.retries and value:
            place = roots[column] % plan.most_changes
            entry = {"index": place, "number": column_number(plan, number, column)}
            sent |= {"root": 1, "entry": entry}
            roots[column] += 1
        writer.send(start + index, port, sent)


def corrector(plan: Plan, blocks: Sequence[Traced], seed: int) -> ScriptWriter:
    """A block is stored while the one before is sent."""
    writer, depth = ScriptWriter("corrector", Corrector(plan), seed), plan.code.depth
    writer.set(0, "o.ready", 1)
    for number, (address, block) in enumerate(laid_out(blocks)):
        start, failed, rescued = (
            number * (plan.beats + 2),
            block.trace.failed_columns,
            rescued_columns(block),
        )
        for index, stored in enumerate(_stored(plan, address, block)):
            writer.send(start + index, "symbols", stored)
        at_once = [c for c in range(depth) if not failed[c] and c not in rescued]
        send_errors(writer, start, "errors", plan, address, block, at_once, number)
        send_errors(writer, start, "retry_errors", plan, address, block, rescued, number)
        writer.send(start, "frames", {"beats": block.received.size - 2})

        verdict = {"failed_columns": as_bits(failed), "dirty": block.dirty}
        if plan.retries:
            verdict["rescued_columns"] = sum(1 << column for column in rescued)
        decided = start + plan.beats + 1
        writer.send(decided, "verdicts", verdict)
        _expect_block(writer, decided + plan.send_delay, plan, block)
    return writer


def _expect_block(writer: ScriptWriter, start: int, plan: Plan, block: Traced) -> None:
    errors, failed = wire_errors(plan, block), block.trace.failed
    status: dict[str, object] = {
        "failed": failed,
        "corrected": block.dirty and not failed,
        "failed_columns": as_bits(block.trace.failed_columns),
    }
    if plan.config.forecast:
        status["rescued"] = block.trace.rescued
    counts = {
        "rows": errors.any(axis=1).sum(),
        "symbols": np.count_nonzero(errors),
        "bits": np.bitwise_count(errors).sum(),
    }
    for index, symbol in enumerate((block.received ^ errors).ravel()):
        last = index == errors.size - 1
        beat = {"data": [symbol], "last": last, "status": status | counts if last else status}
        writer.expect_beat(start + index, f"symbol {index} of {block.about}", "o", beat)
