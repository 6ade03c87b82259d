"""Hands the roots that the search finds to the error-value lanes, one at a time."""

from typing import Any

from amaranth import C, Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...arithmetic.gf import apply_matrix, bit_matrix, matrix_layout, scale
from ...arithmetic.reciprocal import Reciprocal
from ...plumbing.queues import Ring
from ...plumbing.registers import Register, delayed, named, one_of
from ...plumbing.streams import timed
from . import layouts
from .schedule import Schedule


class RootQueue(wiring.Component):
    """Four clocks after `take`, `root` is the oldest one waiting, or all zero if none was.

    In an overlapped schedule, a block's roots all become available when its search has ended.
    """

    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        super().__init__(
            {
                "groups": In(timed(layouts.search_group(schedule))),
                "take": In(1),
                "root": Out(layouts.root(schedule)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        code, width = self.schedule.code, self.schedule.search_width
        group = layouts.search_group(self.schedule)
        stored = data.StructLayout({name: group[name].shape for name in ("roots", "x", "slopes")})
        overlapped = self.schedule.overlapped
        depth = self.schedule.taps * (2 if overlapped else 1)
        m.submodules.ring = ring = Ring(stored, depth, held_back=overlapped)
        if overlapped:
            m.d.sync += ring.release.eq(self.groups.p.last)
        m.d.comb += ring.i.valid.eq(self.groups.p.roots.any())
        m.d.comb += [ring.i.payload[name].eq(self.groups.payload[name]) for name, _ in stored]

        # The group being served, and those of its roots that still wait.
        head = Register(stored)
        waiting = Signal(width)
        oldest = Signal(width)
        others = waiting & ~oldest
        m.d.comb += oldest.eq(Cat(bit & ~waiting[:p].any() for p, bit in enumerate(waiting)))
        with m.If(Mux(self.take, others, waiting).any()):
            m.d.sync += waiting.eq(Mux(self.take, others, waiting))
        with m.Else():
            m.d.comb += ring.o.ready.eq(ring.o.valid)
            m.d.sync += [head.eq(ring.o.payload), waiting.eq(Mux(ring.o.valid, ring.o.p.roots, 0))]

        # Clock 1: the root's slope.
        slope = Register(code.symbol_bits)
        group_x = Register(code.symbol_bits)
        position = Signal(width)
        m.d.sync += [slope.eq(0), position.eq(0), group_x.eq(head.x)]
        with m.If(self.take):
            m.d.sync += [
                slope.eq(one_of(zip(oldest, head.slopes, strict=True))),
                position.eq(oldest),
            ]

        # Clock 2: its X and its place.
        xs = [scale(code.field, code.beta_power(-p), group_x) for p in range(width)]
        places = [C(p % self.schedule.rows_per_clock) for p in range(width)]
        m.d.comb += [
            self.root.present.eq(delayed(m, position.any(), 3, "present", reset=True)),
            self.root.x.eq(delayed(m, one_of(zip(position, xs, strict=True)), 3, "x")),
        ]
        if len(self.root.place):
            place = one_of(zip(position, places, strict=True))
            m.d.comb += self.root.place.eq(delayed(m, place, 3, "place"))

        # Clocks 2 to 4: the two factors of its weight, and their product.
        reciprocal = Reciprocal(code.field)
        conjugate = delayed(m, reciprocal.conjugate(slope), 2, "conjugate")
        norm = delayed(m, reciprocal.norm(slope), 1, "norm")
        looked_up = named(m, reciprocal.inverse_norm(norm), "looked_up")
        inverse_norm = Register(matrix_layout(code.field))
        m.d.sync += inverse_norm.eq(bit_matrix(code.field, looked_up))
        weight = delayed(m, apply_matrix(inverse_norm, conjugate), 1, "weight")
        m.d.comb += self.root.weight.eq(weight)
        return m
