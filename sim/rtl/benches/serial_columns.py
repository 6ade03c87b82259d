# amaranth: UnusedElaboratable=no
"""Scripts for the stages of the serial core that work on one column at a time."""

from collections.abc import Sequence

import numpy as np

from ....hdl.rows.columns.schedule import SEARCH_DELAY
from ....hdl.serial.chien_forney import ChienForney
from ....hdl.serial.erasures import ErasureList
from ....hdl.serial.plan import SYNDROME_DELAY, Folding, Plan
from ....hdl.serial.solver import KeyEquationSolver
from ....hdl.serial.syndromes import Syndromes
from ....model.code import Code
from ..syndrome_space import times
from .column_stages import AnyMultiple, connection, times_syndromes
from .script import ScriptWriter
from .traced import Traced

__all__ = ["chien_forney", "erasure_list", "expect_locators", "locators", "solver", "syndromes"]


def locators(code: Code, column: Traced) -> list[int]:
    """Those of the erased rows."""
    return [code.beta_power(len(column.erased) - 1 - int(r)) for r in np.flatnonzero(column.erased)]


def _send_column(writer: ScriptWriter, start: int, turn: int, column: Traced) -> int:
    """A turn of symbols, led by zeros. Returns the clock of the last."""
    fill = [(0, False)] * (turn - len(column.erased))
    for row, (symbol, erased) in enumerate(
        [*fill, *zip(column.received[:, 0], column.erased, strict=True)]
    ):
        writer.send(start + row, "i", {"data": symbol, "erased": erased, "last": row == turn - 1})
    return start + turn - 1


def syndromes(plan: Plan, columns: Sequence[Traced], seed: int) -> ScriptWriter:
    writer = ScriptWriter("syndromes", Syndromes(plan.code), seed)
    last = 0
    for column in columns:
        last = _send_column(writer, last + 1 + writer.gap(), plan.turn, column)
        writer.expect_beat(last + SYNDROME_DELAY, column.about, "o", column.trace.syndromes[:, 0])
    return writer


def expect_locators(
    writer: ScriptWriter, first: int, about: str, values: Sequence[int | None]
) -> None:
    """Take `values` from `o` as fast as they come, from the clock `first`, and then no more."""
    for number, value in enumerate(values):
        clock = first + 2 * number
        writer.expect(clock, f"erasure {number} of {about}", **{"o.valid": 1, "o.payload": value})
        writer.pulse(clock, "o.ready")
    writer.expect(first + 2 * len(values), f"the end of {about}", **{"o.valid": 0})


def erasure_list(plan: Plan, columns: Sequence[Traced], seed: int) -> ScriptWriter:
    writer, parity = ScriptWriter("erasures", ErasureList(plan), seed), plan.code.parity
    for number, column in enumerate(columns):
        last = _send_column(writer, number * plan.turn, plan.turn, column)
        erased = locators(plan.code, column)
        given = erased if len(erased) <= parity else [None] * (parity + 1)
        expect_locators(writer, last + 2, column.about, given)
    return writer


def _solution(code: Code, column: Traced) -> dict[str, object]:
    erased = int(column.erased.sum())
    if erased > code.parity:
        return {"solvable": False}
    locator = connection(column, 0)
    length = len(locator) - 1
    if 2 * length - erased > code.parity:
        return {"solvable": False, "dirty": True}
    polynomials = {"length": length, "locator": AnyMultiple(code, locator)}
    return {"solvable": True, "dirty": column.dirty, "polynomials": polynomials}


def solver(
    stage: str, plan: Plan, folding: Folding, columns: Sequence[Traced], seed: int
) -> ScriptWriter:
    writer, code = ScriptWriter(stage, KeyEquationSolver(folding), seed), plan.code
    for number, column in enumerate(columns):
        start = number * plan.turn
        writer.pulse(start, "syndromes.valid")
        writer.set(start, "syndromes.payload", column.trace.syndromes[:, 0])
        erased = locators(code, column)[: code.parity + 1]
        for iteration, locator in enumerate([*erased, None]):
            clock = start + 1 + iteration * folding.phases
            writer.set(clock, "erasures.valid", locator is not None)
            writer.set(clock, "erasures.payload", locator or 0)
        for iteration in range(min(len(erased), code.parity)):
            taken = start + (iteration + 1) * folding.phases
            writer.expect_pulse(taken, f"erasure {iteration} of {column.about}", "erasures.ready")
        writer.expect_beat(start + folding.solver_delay, column.about, "o", _solution(code, column))
    return writer


def chien_forney(
    stage: str, plan: Plan, folding: Folding, columns: Sequence[Traced], seed: int
) -> ScriptWriter:
    writer, code = ScriptWriter(stage, ChienForney(plan, folding), seed), plan.code
    for number, column in enumerate(columns):
        start, rows = number * plan.turn, len(column.erased)
        solution = _solution(code, column)
        if solution["solvable"]:
            locator = times(
                code, connection(column, 0), writer.random.randrange(1, code.field.size)
            )
            evaluator = times_syndromes(code, locator, column.trace.syndromes[:, 0])
            length = len(locator) - 1
            solution["polynomials"] = {"locator": locator, "evaluator": evaluator, "length": length}
        writer.pulse(start, "solution.valid")
        writer.set(start, "solution.payload", solution)
        address = writer.random.randrange(plan.capacity)
        length_if_any = {"rows": rows - 2} if plan.config.variable_length else {}
        writer.set(start, "job", {"address": address, "last_column": number % 2, **length_if_any})

        failed, first = column.trace.failed, start + SEARCH_DELAY + 1
        for step, error in enumerate(column.errors[::-1, 0]):
            place = (address - step * code.depth) % plan.capacity
            expected = {"address": place, "value": None if failed else code.to_wire[error]}
            about = f"row {rows - 1 - step} of {column.about}"
            writer.expect_beat(first + step, about, "errors", expected)
        outcome = {"failed": failed, "dirty": solution.get("dirty"), "last_column": number % 2}
        writer.expect_beat(first + rows - 1, column.about, "outcome", outcome)
    return writer
