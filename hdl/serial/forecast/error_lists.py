"""The errors of both tries, as a bit for each symbol and a short list for each column.

Retries keep a block in the core for long, and a whole symbol for every error would double that RAM.
"""

from itertools import pairwise

from amaranth import Cat, Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...mode import mode_port, steady
from ...plumbing.registers import Register, delayed, one_of, ram
from ...plumbing.streams import timed
from ..layouts import address_shape, entry_layout, error_layout, number_shape
from ..plan import Plan
from ..ring import recall

_TRIES = ("first_try", "retry")


class ErrorLists(wiring.Component):
    """Gives the `error` at `address`, five clocks later, by the try that is `chosen`, if any is.

    A block's symbols must be asked for in order, each with `reading`.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        super().__init__(
            {
                **{name: In(timed(error_layout(plan))) for name in _TRIES},
                "reading": In(1),
                "address": In(address_shape(plan)),
                "number": In(number_shape(plan)),
                "first_row": In(1),
                "chosen": In(len(_TRIES)),
                "error": Out(plan.code.symbol_bits),
                **mode_port(plan.programmable),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, entry = self._plan, entry_layout(self._plan)
        tries = {name: getattr(self, name) for name in _TRIES}

        # Clock 2: whether the symbol has an entry, and how many its column had before it.
        roots = Cat(
            recall(m, f"{name}_roots", plan.capacity, errors, errors.p.root, self.address)
            for name, errors in tries.items()
        )
        listed = roots & delayed(m, self.chosen, 2, "chosen")
        counts = [Register(entry["index"].shape, name=f"count{c}") for c in range(plan.code.depth)]
        index = Mux(delayed(m, self.first_row, 2, "first_row"), 0, counts[-1])
        # At a lower depth, the counts go round in the end of the ring.
        depths = range(1, len(counts) if plan.programmable else 1)
        shorter = {depth: steady(m, self.mode.depth == depth, f"depth{depth}") for depth in depths}
        with m.If(delayed(m, self.reading, 2, "reading")):
            m.d.sync += counts[0].eq(counted := index + listed.any())
            m.d.sync += [older.eq(newer) for newer, older in pairwise(counts)]
            for depth, is_chosen in shorter.items():
                with m.If(is_chosen):
                    m.d.sync += counts[-depth].eq(counted)

        # Clock 4: that entry of each try.
        place = Cat(index[: len(counts[0])], delayed(m, self.number, 2, "number"))
        values = []
        for name, errors in tries.items():
            write, read = ram(m, f"{name}_values", len(self.error), 1 << entry.size, clocked=True)
            m.d.comb += [
                write.en.eq(errors.valid & errors.p.root),
                write.addr.eq(errors.p.entry),
                write.data.eq(errors.p.value),
                read.addr.eq(place),
            ]
            values.append(delayed(m, read.data, 1, f"{name}_value"))

        error = one_of(zip(delayed(m, listed, 2, "listed"), values, strict=True))
        m.d.comb += self.error.eq(delayed(m, error, 1, "error"))
        return m
