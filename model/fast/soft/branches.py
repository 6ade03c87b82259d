"""The weights of the trellis's branches, for all states at once."""

from typing import Any

from llvmlite import ir
from numba import types

from ...convolutional import TAPS
from ..vector import WORD, operation, shuffle
from .floats import LANES, VECTOR, add_lanes, address, floats_type

#: A step's weights are listed for a 0 that enters so many states, and then for a 1.
GROUP = 8

_STEP = ir.VectorType(ir.FloatType(), 2 * GROUP)


@operation(floats_type)
def weigh(builder: Any, table: Any, a: Any, b: Any) -> Any:
    """table[0, a] * table[1, b], repeated. `table` has the shape (2, 256, 2 * GROUP)."""
    first, second = (
        builder.load(address(builder, table, row, _STEP), align=4)
        for row in (a, builder.add(b, WORD(256)))
    )
    both = builder.fmul(first, second)
    return shuffle(builder, both, both, [lane % _STEP.count for lane in range(LANES)])


def sent(state: int, bit: int) -> list[int]:
    """The symbols A and B for a bit that enters a state. A state's bit 0 is the newest."""
    return [((state << 1 | bit) & taps).bit_count() & 1 for taps in TAPS]


def _branch_lane(state: int, bit: int) -> int:
    # Any four states in a row send all four pairs, and a shuffle is fastest within four lanes.
    four = range(state % GROUP & -4, (state % GROUP & -4) + 4)
    return GROUP * bit + next(each for each in four if sent(each, bit) == sent(state, bit))


def _branches(oldest: int, bit: int) -> Any:
    lanes = [_branch_lane(oldest * LANES + state, bit) for state in range(LANES)]
    return operation(floats_type)(
        lambda builder, weights: shuffle(builder, weights, weights, lanes)
    )


#: Given what `weigh` made: the weights of the branches on which a 0 or a 1 enters the low states,
#: 0 to 31, or the high ones.
low_0, low_1, high_0, high_1 = (_branches(oldest, bit) for oldest in (0, 1) for bit in (0, 1))


@operation(types.float32)
def follow_paths(builder: ir.IRBuilder, paths: Any, *vectors: ir.Value) -> ir.Value:
    """Fill `paths` with the weight of each way through some steps, and return their sum.

    The `vectors` are the low and high states before the steps, each step's weights, and the low
    and high states after them. A way's number is its first state, followed by the steps' bits.
    """
    low, high, *steps, low_after, high_after = vectors
    mass = VECTOR(None)
    for index in range(2 << len(steps)):
        ways = range(index * LANES, (index + 1) * LANES)
        weight = shuffle(builder, low, high, [way >> len(steps) for way in ways])
        for taken, step in enumerate(steps, 1):
            branches = (divmod(way >> len(steps) - taken, 2) for way in ways)
            lanes = [_branch_lane(state % (2 * LANES), bit) for state, bit in branches]
            weight = builder.fmul(weight, shuffle(builder, step, step, lanes))
        weight = builder.fmul(weight, high_after if index % 2 else low_after)
        builder.store(weight, address(builder, paths, WORD(index), VECTOR), align=4)
        mass = builder.fadd(mass, weight)
    return add_lanes(builder, mass)
