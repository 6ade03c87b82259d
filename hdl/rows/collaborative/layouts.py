"""The payloads that pass between the components of the collaborative path."""

from amaranth.lib import data

from ...arithmetic.gf import matrix_layout
from ...ports import row_layout
from .schedule import Schedule


def matrix_row(schedule: Schedule) -> data.StructLayout:
    """Row `index` of the matrix. `spare` is the column that holds the last pivot, shifted."""
    code = schedule.code
    return data.StructLayout(
        {
            "data": row_layout(code),
            "spare": code.symbol_bits,
            "index": range(code.parity),
            "lead": 1,
        }
    )


def plan(schedule: Schedule) -> data.StructLayout:
    """What a pass does. The numbers are the clocks after the lead row from which each holds."""
    code = schedule.code
    return data.StructLayout(
        {
            "factors": row_layout(code),  # 1: the lead row
            "column": code.depth,  # 2: the pivot column, one-hot
            "use_spare": 1,  # 2: the spare column is the pivot
            "erasure": matrix_layout(code.field),  # 2: the erased row's locator, or zero
            "divisor": code.symbol_bits,  # 3: the pivot column's lead
        }
    )


def pivot_symbol(schedule: Schedule) -> data.StructLayout:
    """A symbol of step `step`'s normalized pivot. Bit k - 1 of `tap`: it is k rows below the 1.

    The last symbol also fills the taps beyond the matrix, so that none is ever read unwritten.
    """
    code = schedule.code
    return data.StructLayout(
        {"symbol": code.symbol_bits, "step": range(code.parity), "tap": schedule.taps}
    )


def step_start(schedule: Schedule) -> data.StructLayout:
    """Step `index` begins, and the steps before it have found `degree` pivot rows."""
    parity = schedule.code.parity
    return data.StructLayout({"index": range(parity), "degree": range(parity + 1)})


def readout(schedule: Schedule) -> data.StructLayout:
    """The pivots for the back-substitution, from the highest row down, one a clock.

    The `degree` and the first row's tap 1 follow `start` by a clock. A clock after that, tap 2
    is the first row's, tap 3 the second's, and so on.
    """
    taps = data.ArrayLayout(schedule.code.symbol_bits, schedule.taps)
    return data.StructLayout({"start": 1, "degree": range(schedule.taps + 1), "taps": taps})


def outcome(schedule: Schedule) -> data.StructLayout:
    """`solved`: one and only one shortest recurrence fits all the syndromes."""
    return data.StructLayout({"solved": 1, "dirty": 1, "degree": range(schedule.code.parity + 1)})


def coefficient(schedule: Schedule) -> data.StructLayout:
    """A coefficient of the locator. They come in consecutive clocks, from `taps` down to 0."""
    return data.StructLayout(
        {"value": schedule.code.symbol_bits, "power": range(schedule.taps + 1), "last": 1}
    )


def search_group(schedule: Schedule) -> data.StructLayout:
    """A group of rows: which are roots, the first one's X, and X^first_root * locator'(X)."""
    bits = schedule.code.symbol_bits
    return data.StructLayout(
        {
            "roots": schedule.search_width,
            "x": bits,
            "slopes": data.ArrayLayout(bits, schedule.search_width),
            "first": 1,
            "last": 1,
        }
    )


def root(schedule: Schedule) -> data.StructLayout:
    """A bad row's locator X, the weight 1 / (X^first_root * locator'(X)), its place in a beat."""
    bits, place = schedule.code.symbol_bits, range(schedule.rows_per_clock)
    return data.StructLayout({"x": bits, "weight": bits, "place": place, "present": 1})


def error_row(schedule: Schedule) -> data.StructLayout:
    """A bad row's error. If a beat has several rows, `places` has a bit for each.

    That row's bit is high, and none is between errors, so they can drive the RAMs directly.
    """
    rows = schedule.rows_per_clock
    return data.StructLayout({"error": row_layout(schedule.code), "places": rows * (rows > 1)})
