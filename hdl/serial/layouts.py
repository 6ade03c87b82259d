"""What the serial decoder's stages tell each other.

All memories share one ring of addresses, at which the symbols lie in the order of the wire.
"""

from amaranth import Shape, signed
from amaranth.lib import data

from ...model.code import Code
from ...model.forecast import ERASED_SCORE
from ..ports import EDGES, output_beat
from ..rows.columns.solver import polynomials_layout
from .plan import Folding, Plan


def address_shape(plan: Plan) -> Shape:
    return Shape.cast(range(plan.capacity))


def number_shape(plan: Plan) -> Shape:
    """With retries, the columns are numbered as they come. No two in the core share a number."""
    return Shape.cast(range(plan.most_blocks * plan.code.depth))


def count_shape(most: int) -> Shape:
    """A count less two. Counted down from there, its sign bit marks the last step."""
    return signed(max(most - 2, 1).bit_length() + 1)


def _rows(plan: Plan) -> dict[str, Shape]:
    """`rows` is less two, and only there if it can vary."""
    return {"rows": count_shape(plan.code.n)} if plan.config.variable_length else {}


def _edges(plan: Plan, name: str) -> dict[str, data.StructLayout]:
    return {name: EDGES} if plan.config.guards_edges else {}


def stored_layout(plan: Plan) -> data.StructLayout:
    """A received symbol. `erased` speaks for the row up to here, and `last` ends any block."""
    symbol = {"data": plan.code.symbol_bits, "erased": 1, "last": 1}
    return data.StructLayout({"address": address_shape(plan), **symbol})


def block_layout(plan: Plan) -> data.StructLayout:
    """A block to decode. `origin` is where it would begin if it had a turn's worth of rows."""
    return data.StructLayout({"origin": address_shape(plan), **_rows(plan)})


def frame_layout(plan: Plan) -> data.StructLayout:
    """A block to send, decodable or not. `beats` is less two."""
    guard = _edges(plan, "guard")
    return data.StructLayout({"beats": count_shape(plan.beats), "misframed": 1, **guard})


def job_layout(plan: Plan) -> data.StructLayout:
    """A column to decode. `address` is its origin at first, and once it is read, its last row."""
    column = {"column": range(plan.code.depth), "last_column": 1}
    hints = {"number": number_shape(plan), "hints": _hints_layout(plan)} if plan.retries else {}
    return data.StructLayout({"address": address_shape(plan), **_rows(plan), **column, **hints})


def _hints_layout(plan: Plan) -> data.StructLayout:
    """For a retry: how many rows to erase, and which try decoded each neighbour, if any did."""
    decoded_by = data.StructLayout({"first_try": 1, "retry": 1})
    erasures = range(plan.retry.erasures + 1)
    return data.StructLayout({"erasures": erasures, "before": decoded_by, "after": decoded_by})


def visit_layout(plan: Plan) -> data.StructLayout:
    """A row of a column, at `job.address`. It is `present` unless it only fills up the turn.

    `left` is one less than the number of visits that follow it.
    """
    place = {"left": count_shape(plan.turn), "present": 1, "last": 1}
    return data.StructLayout({"job": job_layout(plan), **place})


def scored_layout(plan: Plan) -> data.StructLayout:
    erasures = range(plan.retry.erasures + 1)
    return data.StructLayout({"score": range(ERASED_SCORE + 1), "erasures": erasures, "last": 1})


def column_symbol(code: Code) -> data.StructLayout:
    """In the wire's basis. `last` without `valid` drops the column that was coming in."""
    return data.StructLayout({"data": code.symbol_bits, "erased": 1, "last": 1})


def solution_layout(folding: Folding) -> data.StructLayout:
    """`solvable` is 2 errors + erasures <= n - k, and `dirty` that a syndrome is not zero."""
    polynomials = polynomials_layout(folding.code, folding.degree)
    return data.StructLayout({"polynomials": polynomials, "solvable": 1, "dirty": 1})


def entry_layout(plan: Plan) -> data.StructLayout:
    """A place in the lists of errors: which of its column's roots, and that column's number."""
    return data.StructLayout({"index": range(plan.most_changes), "number": number_shape(plan)})


def error_layout(plan: Plan) -> data.StructLayout:
    """What to add to a symbol, in the wire's basis. It means nothing if the column fails."""
    listed = {"root": 1, "entry": entry_layout(plan)} if plan.retries else {}
    error = {"address": address_shape(plan), "value": plan.code.symbol_bits}
    return data.StructLayout(error | listed)


def outcome_layout(plan: Plan) -> data.StructLayout:
    """`edges` are those at which the column is corrected."""
    return data.StructLayout({"failed": 1, "dirty": 1, "last_column": 1, **_edges(plan, "edges")})


def verdict_layout(plan: Plan) -> data.StructLayout:
    rescued = {"rescued_columns": plan.code.depth} if plan.rescues else {}
    rescued |= {"abandoned": 1} if plan.config.soft else {}
    edges = _edges(plan, "edges")
    return data.StructLayout({"failed_columns": plan.code.depth, "dirty": 1, **rescued, **edges})


def sent_layout(plan: Plan) -> data.StructLayout:
    """A beat at the core's output."""
    return output_beat(plan.code, 1, bool(plan.config.forecast), soft=bool(plan.config.soft))
