"""When each part of the column path works. All times are in clocks.

`rows` is how many of them the core takes in a clock.
"""

from math import ceil

from ....model.code import Code
from ...ports import beat_count

#: From a block's first syndrome row to the first symbol that reaches a solver.
FEED_DELAY = 4
#: From a search's `start` to the result for the first row that it visits.
SEARCH_DELAY = 5


def turn_interval(code: Code) -> int:
    """From one column to the next in a solver.

    It is odd, because a solver works on one column in even clocks and another in odd clocks.
    """
    return (code.parity + 1) | 1


def solver_delay(code: Code) -> int:
    """From a column's last syndrome to its polynomials: the load, and n - k iterations."""
    return 2 * (code.parity + 1)


def solver_count(code: Code, rows: int = 1) -> int:
    """The fewest solvers that get through all columns while a block comes in."""
    spare = beat_count(code.n, rows) - solver_delay(code)
    return ceil(code.depth / (1 + max(0, spare) // turn_interval(code)))


def turns(code: Code, rows: int = 1) -> list[range]:
    """The columns that enter the solvers together, turn by turn."""
    solvers = solver_count(code, rows)
    return [range(code.depth)[first : first + solvers] for first in range(0, code.depth, solvers)]


def _last_turn(code: Code, rows: int) -> int:
    return (len(turns(code, rows)) - 1) * turn_interval(code)


def column_period(code: Code, rows: int = 1) -> int:
    """From one block to the next: its beats, unless a single column needs longer in its solver."""
    return max(beat_count(code.n, rows), _last_turn(code, rows) + solver_delay(code))


def column_delay(code: Code, rows: int = 1) -> int:
    """From a block's first syndrome row to `decoded`."""
    last_syndrome = FEED_DELAY + _last_turn(code, rows) + code.parity - 1
    search_start = last_syndrome + solver_delay(code) + 1
    verdict_registers = 2
    return search_start + SEARCH_DELAY + beat_count(code.n, rows) + verdict_registers
