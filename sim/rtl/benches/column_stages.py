# amaranth: UnusedElaboratable=no
"""Scripts for the stages of the column path."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ....hdl.rows.columns import schedule
from ....hdl.rows.columns.search import Search
from ....hdl.rows.columns.solver import KeyEquationSolver
from ....hdl.rows.columns.transposer import SyndromeTransposer
from ....model.code import Code
from ....model.symbols import Symbols
from ..syndrome_space import times
from .script import ScriptWriter
from .traced import Traced, as_bits, by_beat, send_syndromes

__all__ = [
    "AnyMultiple",
    "column_search",
    "column_solver",
    "column_transposer",
    "connection",
    "times_syndromes",
]


@dataclass(frozen=True, eq=False)
class AnyMultiple:
    """Equal to every non-zero multiple of a polynomial, packed as on a port."""

    code: Code
    polynomial: Symbols

    def __eq__(self, word: object) -> bool:
        assert isinstance(word, int)
        bits = self.code.symbol_bits
        factor = word % self.code.field.size
        multiple = times(self.code, self.polynomial, factor)
        return bool(factor) and word == sum(int(c) << bits * j for j, c in enumerate(multiple))

    def __str__(self) -> str:
        return f"a multiple of {self.polynomial.tolist()}"


def column_transposer(code: Code, rows: int, blocks: Sequence[Traced], seed: int) -> ScriptWriter:
    writer = ScriptWriter("transposer", SyndromeTransposer(code, rows), seed)
    for number, block in enumerate(blocks):
        start = number * schedule.column_period(code, rows)
        send_syndromes(writer, start, block)
        for turn, columns in enumerate(schedule.turns(code, rows)):
            first = start + schedule.FEED_DELAY + turn * schedule.turn_interval(code)
            about = f"turn {turn} of {block.about}"
            for j, row in enumerate(block.trace.syndromes):
                writer.expect(first + j, about, symbols=row[columns])
            writer.expect_pulse(first + code.parity - 1, about, "last")
    return writer


def column_solver(code: Code, blocks: Sequence[Traced], seed: int) -> ScriptWriter:
    """Two columns are in the solver at once, as in the path."""
    writer = ScriptWriter("solver", KeyEquationSolver(code), seed)
    for number, (about, block, column) in enumerate(_columns(blocks, 4)):
        first = number * schedule.turn_interval(code)
        for j, syndrome in enumerate(block.trace.syndromes[:, column]):
            writer.set(first + j, "syndrome", syndrome)
        last = first + code.parity - 1
        writer.pulse(last, "last")
        expected = connection(block, column)
        length = len(expected) - 1
        locator = AnyMultiple(code, expected) if length <= code.parity // 2 else None
        solution = {"length": length, "locator": locator}
        writer.expect_beat(last + schedule.solver_delay(code), about, "o", solution)
    return writer


def column_search(code: Code, rows: int, blocks: Sequence[Traced], seed: int) -> ScriptWriter:
    writer = ScriptWriter("search", Search(code, rows=rows), seed)
    start = 0
    for about, block, column in _columns(blocks, 1):
        if block.trace.failed_columns[column]:
            continue
        factor = writer.random.randrange(1, code.field.size)
        locator = times(code, connection(block, column), factor)
        evaluator = times_syndromes(code, locator, block.trace.syndromes[:, column])
        writer.pulse(start, "start")
        writer.pulse(start, "polynomials", {"locator": locator, "evaluator": evaluator})
        beats = by_beat(block.errors[:, [column]], rows)
        for beat, errors in reversed(list(enumerate(beats))):
            packed = sum(int(e) << code.symbol_bits * place for place, e in enumerate(errors))
            clock = start + schedule.SEARCH_DELAY + len(beats) - 1 - beat
            writer.expect(clock, f"beat {beat}, {about}", root=as_bits(errors != 0), error=packed)
        start += len(beats)
    return writer


def _columns(blocks: Sequence[Traced], count: int) -> Iterator[tuple[str, Traced, int]]:
    """The `count` columns of each block that have the most non-zero syndromes."""
    for block in blocks:
        weights = np.count_nonzero(block.trace.syndromes, axis=0)
        for column in np.argsort(weights, kind="stable")[-count:]:
            yield f"column {column} of {block.about}", block, int(column)


def connection(block: Traced, column: int) -> Symbols:
    """The golden model's locator with the roots 1 / X in place of X."""
    locators: Symbols = np.asarray(block.trace.column_locators)
    return np.trim_zeros(locators[:, column], "b")[::-1]


def times_syndromes(code: Code, locator: Symbols, syndromes: Symbols) -> Symbols:
    """The part of locator(x) * S(x) from x^(n - k) up."""
    product = np.zeros(code.parity + len(locator) - 1, code.dtype)
    for power, coefficient in enumerate(locator):
        product[power : power + code.parity] ^= times(code, syndromes, coefficient)
    return product[code.parity :]
