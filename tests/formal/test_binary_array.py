# amaranth: UnusedElaboratable=no
"""A small array of the soft stage equals plain elimination, for all vectors."""

import pytest
from amaranth import Assert, Assume, C, Cover, Module, Mux, Signal

from irsfec.hdl.plumbing.registers import named, one_of
from irsfec.hdl.soft.array import BinaryArray

from .prover import Proof

CHECKS, STAGES, VECTORS = 4, 3, 4
#: The stream is over by then, even with two pauses.
CLOCKS = VECTORS + STAGES + 3


def plain_elimination(m, vectors, columns):
    """Row operations on the vectors, and the same on an identity matrix beside them.

    Gives the rows, their part of that matrix, and for each column which row is its pivot.
    """
    rows, beside = list(vectors), [C(1 << row, VECTORS) for row in range(VECTORS)]
    spent, pivots = [C(0)] * VECTORS, []
    for column in range(columns):
        ones = [named(m, row[column] & ~done, "one") for row, done in zip(rows, spent, strict=True)]
        first = [named(m, one & (sum(ones[:row]) == 0), "first") for row, one in enumerate(ones)]
        for part in (rows, beside):
            pivot = named(m, one_of(zip(first, part, strict=True)), "pivot")
            for row in range(VECTORS):
                part[row] = named(m, part[row] ^ Mux(ones[row] & ~first[row], pivot, 0), "row")
        spent = [done | chosen for done, chosen in zip(spent, first, strict=True)]
        pivots.append(first)
    return rows, beside, pivots


def array_proof(idle, columns):
    m = Module()
    m.submodules.array = array = BinaryArray(CHECKS, STAGES, idle)

    # The vectors are noted as they enter. No row of the elimination depends on a later one.
    vectors = [Signal(CHECKS, name=f"vector{row}") for row in range(VECTORS)]
    entered, left = Signal(range(VECTORS + 1)), Signal(range(VECTORS + 1))
    vector = Signal(CHECKS)
    m.d.sync += [entered.eq(entered + array.i.valid), left.eq(left + array.o.valid)]
    m.d.comb += [
        Assume(~array.i.valid | (entered < VECTORS)),
        array.closing.eq(1),
        array.i.p.vector.eq(vector),
        array.i.p.direction.row.eq(entered),
        array.i.p.target.eq(entered == VECTORS - 1),
    ]
    rows, beside, pivots = plain_elimination(m, vectors, columns)
    passed = array.o.payload
    result = passed.entry.vector.rotate_left(STAGES)
    for row in range(VECTORS):
        with m.If(array.i.valid & (entered == row)):
            m.d.sync += vectors[row].eq(vector)
        with m.If(array.o.valid & (left == row)):
            m.d.comb += Assert(passed.entry.direction.row == row)
            m.d.comb += Assert(passed.spent == sum(first[row] for first in pivots))
            for column, first in enumerate(pivots):
                used = one_of(zip(first, beside[row], strict=True))
                m.d.comb += Assert(~first[row] | (passed.stage == column))
                m.d.comb += Assert(passed.spent | (result[column] == used))
            m.d.comb += Assert(passed.spent | (result[columns:] == rows[row][columns:]))
    m.d.comb += Cover(array.o.valid & passed.entry.target & ~passed.spent & result[:columns].all())
    return Proof(m, [vector, array.i.valid])


def test_the_array_eliminates(tmp_path):
    array_proof(0, STAGES).check(tmp_path, CLOCKS)


@pytest.mark.soak
def test_an_idle_stage_only_rotates(tmp_path):
    array_proof(1, STAGES - 1).check(tmp_path, CLOCKS)


def test_an_array_that_eliminates_too_little_is_rejected(tmp_path):
    array_proof(1, STAGES).refute(tmp_path, CLOCKS)
