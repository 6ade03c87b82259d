"""What the stages of an attempt tell each other."""

from amaranth import Shape
from amaranth.lib import data

from ...model.soft_core.sizes import BYTE_BITS
from .plan import AttemptPlan

#: A guess of an error: its row, counted from the first that was sent, and its value on the wire.
DIRECTION = data.StructLayout({"row": BYTE_BITS, "value": BYTE_BITS})
MATCH = data.StructLayout({"failed": 1, "pair": data.ArrayLayout(DIRECTION, 2)})
OUTCOME = data.StructLayout({"failed": 1})


def rank_shape(plan: AttemptPlan) -> Shape:
    """A vector's place in the order of prices, which is its address too."""
    return Shape.cast(range(plan.search.vectors))


def offer_layout(price_bits: int) -> data.StructLayout:
    """One of a row's eight error values, or zero. `received` counts with the eighth."""
    offer = {"value": BYTE_BITS, "price": price_bits}
    return data.StructLayout({**offer, "received": BYTE_BITS, "last": 1})


def ranked_layout(plan: AttemptPlan) -> data.StructLayout:
    """The `target` comes first, with the column's last row. The `last` is the zero vector."""
    flags = {"target": 1, "last": 1}
    return data.StructLayout({"direction": DIRECTION, "rank": rank_shape(plan), **flags})


def entry_layout(checks: int) -> data.StructLayout:
    """A vector, and what it is the syndrome of. The `target` is that of the column itself."""
    return data.StructLayout({"vector": checks, "direction": DIRECTION, "target": 1})


def made_layout(plan: AttemptPlan) -> data.StructLayout:
    entry = entry_layout(plan.search.checks)
    return data.StructLayout({"entry": entry, "rank": rank_shape(plan), "last": 1})


def passing_layout(checks: int, stages: int) -> data.StructLayout:
    """An entry in the array. Once it is `spent` as the pivot of a `stage`, its vector is void."""
    return data.StructLayout({"entry": entry_layout(checks), "spent": 1, "stage": range(stages)})


def pivot_layout(plan: AttemptPlan) -> data.StructLayout:
    return data.StructLayout({"number": range(plan.search.checks), "direction": DIRECTION})


def reduced_layout(plan: AttemptPlan) -> data.StructLayout:
    """The candidates lie at the addresses below `target`, unless the elimination has `failed`."""
    return data.StructLayout({"target": rank_shape(plan), "failed": 1})
