# amaranth: UnusedElaboratable=no
"""Scripts for the stages that choose the serial core's retries."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ....hdl.serial.forecast.ranking import Ranking
from ....hdl.serial.forecast.scheduler import RetryScheduler
from ....hdl.serial.forecast.scorer import Scorer
from ....hdl.serial.forecast.syndrome_store import SyndromeStore
from ....hdl.serial.layouts import count_shape
from ....hdl.serial.plan import CHOICE_DELAY, READ_DELAY, SCORE_DELAY, SYNDROME_DELAY, Plan
from .script import ScriptWriter
from .serial_blocks import column_number, described, laid_out, rescued_columns, send_errors
from .serial_columns import expect_locators
from .traced import Traced, as_bits

if TYPE_CHECKING:
    from ....model.golden.decoder import Retry

__all__ = ["ranking", "retry_scheduler", "scorer", "syndrome_store"]


def _decoded_at_once(block: Traced) -> list[int]:
    decoded = np.flatnonzero(~block.trace.failed_columns).tolist()
    return [column for column in decoded if column not in rescued_columns(block)]


def _jobs(
    plan: Plan, number: int, address: int, block: Traced
) -> Iterator[tuple["Retry", dict[str, object]]]:
    """Each of the golden model's retries, and the job that asks for it."""
    depth, at_once, rescued = plan.code.depth, _decoded_at_once(block), []
    for retry in block.trace.retries:
        fields = described(plan, address, block)
        hints: dict[str, object] = {"erasures": len(retry.erased_rows)}
        for side, offset in (("before", -1), ("after", +1)):
            neighbour = (retry.column + offset) % depth
            hints[side] = {"first_try": neighbour in at_once, "retry": neighbour in rescued}
        origin = (fields.pop("origin") + retry.column) % plan.capacity
        place = {
            "address": origin,
            "column": retry.column,
            "number": column_number(plan, number, retry.column),
            "last_column": retry.column == depth - 1,
        }
        yield retry, {**place, **fields, "hints": hints}
        rescued += [] if retry.failed else [retry.column]


def _scored(plan: Plan, retry: "Retry") -> Iterator[dict[str, int]]:
    for row, score in enumerate(np.pad(retry.scores + 1, (plan.turn - len(retry.scores), 0))):
        yield {"score": score, "erasures": len(retry.erased_rows), "last": row == plan.turn - 1}


def retry_scheduler(plan: Plan, blocks: Sequence[Traced], seed: int) -> ScriptWriter:
    """Blocks come back to back, so that their retries interleave."""
    writer = ScriptWriter("retry_scheduler", RetryScheduler(plan), seed)
    writer.set(0, "o.ready", 1)
    jobs = []
    for number, (address, block) in enumerate(laid_out(blocks)):
        writer.send(number * plan.period, "blocks", described(plan, address, block))
        arrival, rescued = 2 + number * plan.period, sum(1 << c for c in rescued_columns(block))
        failed = as_bits(block.trace.failed_columns)
        for clock in range(arrival, arrival + 3):
            writer.send(clock, "i", {"failed_columns": failed | rescued, "dirty": block.dirty})
        for lap, (retry, job) in enumerate(_jobs(plan, number, address, block)):
            clock = arrival + 1 + lap * plan.lap * plan.turn + CHOICE_DELAY
            jobs.append((clock, f"retry {lap} of {block.about}", job, retry.failed))
        verdict = {"failed_columns": failed, "rescued_columns": rescued, "dirty": block.dirty}
        writer.expect_beat(arrival + plan.retry_delay, block.about, "o", verdict)

    writer.watch("jobs.valid")
    for clock, about, job, fails in sorted(jobs, key=lambda entry: entry[0]):
        writer.expect_beat(clock, about, "jobs", job)
        writer.send(
            clock + plan.turn + READ_DELAY + plan.retry.delay, "outcomes", {"failed": fails}
        )
    return writer


def scorer(plan: Plan, blocks: Sequence[Traced], seed: int) -> ScriptWriter:
    writer, depth = ScriptWriter("scorer", Scorer(plan), seed), plan.code.depth
    clock = 0
    for number, (address, block) in enumerate(laid_out(blocks)):
        tries = {"first_errors": _decoded_at_once(block), "retry_errors": rescued_columns(block)}
        for port, columns in tries.items():
            send_errors(writer, clock, port, plan, address, block, columns, number)
        clock += block.received.size + 2
        for retry, job in _jobs(plan, number, address, block):
            origin = described(plan, address, block)["origin"] + retry.column
            for row, scored in enumerate(_scored(plan, retry)):
                here = job | {"address": (origin + row * depth) % plan.capacity}
                visit = {"job": here, "present": scored["score"] > 0, "last": scored["last"]}
                writer.send(clock, "visits", visit)
                about = f"visit {row} of column {retry.column} of {block.about}"
                writer.expect_beat(clock + SCORE_DELAY, about, "o", scored)
                clock += 1
    return writer


def ranking(plan: Plan, blocks: Sequence[Traced], seed: int) -> ScriptWriter:
    writer, clock = ScriptWriter("ranking", Ranking(plan), seed), 0
    for block in blocks:
        for retry in block.trace.retries:
            clock += writer.gap()
            for scored in _scored(plan, retry):
                writer.send(clock, "i", scored)
                clock += 1
            best_first = sorted(retry.erased_rows.tolist(), key=lambda row: -retry.scores[row])
            erased = [plan.code.beta_power(len(retry.scores) - 1 - row) for row in best_first]
            about = f"column {retry.column} of {block.about}"
            expect_locators(writer, clock + 2, about, erased[::-1])
    return writer


def syndrome_store(plan: Plan, blocks: Sequence[Traced], seed: int) -> ScriptWriter:
    """Each column is recalled while the next is stored."""
    writer = ScriptWriter("syndrome_store", SyndromeStore(plan), seed)
    for index, block in enumerate(blocks):
        for column, syndromes in enumerate(block.trace.syndromes.T):
            start = (index * plan.code.depth + column) * plan.turn
            number, last = column_number(plan, index, column), start + 2 * plan.turn - 1
            writer.pulse(start, "i.valid")
            writer.set(start, "i.payload", syndromes)
            writer.set(start, "number", number)
            bits = count_shape(plan.turn).width
            for to_come in reversed(range(plan.turn)):
                place = {"left": (to_come - 1) % (1 << bits), "last": not to_come}
                writer.send(last - to_come, "visits", {"job": {"number": number}, **place})
            about = f"column {column} of {block.about}"
            writer.expect_beat(last + READ_DELAY + SYNDROME_DELAY, about, "o", syndromes)
    return writer
