"""Both error paths side by side, and the choice between them."""

from typing import Any

from amaranth import Module, Mux
from amaranth.lib import wiring

from ...model.code import Code
from ..plumbing.registers import Register, delayed
from .columns.path import ColumnPath
from .error_path import ErrorPath

__all__ = ["CHOICE_DELAY", "AutoPath"]

CHOICE_DELAY = 1


class AutoPath(ErrorPath):
    """An error path that is never worse than a classic decoder.

    A block gets the corrections of `column_path` if all its columns decode, else those of
    `collaborative_path` if that succeeds, else those of the columns that did decode.
    """

    def __init__(self, code: Code, column_path: ColumnPath, collaborative_path: ErrorPath) -> None:
        self._columns = column_path
        self._collaborative = collaborative_path
        delay = max(column_path.delay, collaborative_path.delay)
        fetch_delay = collaborative_path.fetch_delay + CHOICE_DELAY
        super().__init__(code, column_path.rows_per_beat, delay, fetch_delay)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.columns = columns = self._columns
        m.submodules.collaborative = collaborative = self._collaborative
        for path in (columns, collaborative):
            wiring.connect(m, wiring.flipped(self.syndromes), path.syndromes)
        wiring.connect(m, wiring.flipped(self.fetch), collaborative.fetch)
        lead = collaborative.fetch_delay - columns.fetch_delay
        m.d.comb += [
            columns.fetch.valid.eq(delayed(m, self.fetch.valid, lead, "fetching", reset=True)),
            columns.fetch.payload.eq(delayed(m, self.fetch.payload, lead, "fetch")),
        ]
        slower = columns if columns.delay == self.delay else collaborative
        m.d.comb += self.decoded.eq(slower.decoded)

        by_column, by_row = columns.correction.payload, collaborative.correction.payload
        # The collaborative path fails in all columns or in none.
        rescued = columns.any_failed & ~by_row.failed_columns[0]
        chosen = Register(self.correction.payload.shape())
        m.d.sync += [
            chosen.eq(Mux(rescued, by_row, by_column)),
            self.correction.valid.eq(columns.correction.valid),
        ]
        m.d.comb += self.correction.payload.eq(chosen)
        return m
