"""One attempt on one column, from its priced error values to its errors."""

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.soft_core.sizes import BYTE_BITS
from ..plumbing.streams import timed
from .eliminator import Eliminator
from .layouts import OUTCOME, offer_layout
from .matcher import Matcher
from .plan import AttemptPlan
from .ranking import Ranking
from .readout import Readout
from .vectors import VectorMaker


class Attempt(wiring.Component):
    """Takes eight offers for each row of a column, with any gaps.

    A column may begin when `ready` is high and the one before has had its `outcome`. If a sum is
    accepted, the `errors` of all rows come from the last on, and the outcome with the first's.
    """

    def __init__(self, plan: AttemptPlan) -> None:
        self._plan = plan
        super().__init__(
            {
                "ready": Out(1),
                "i": In(timed(offer_layout(plan.price_bits))),
                "errors": Out(timed(BYTE_BITS)),
                "outcome": Out(timed(OUTCOME)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan = self._plan
        m.submodules.ranking = ranking = Ranking(plan)
        m.submodules.maker = maker = VectorMaker(plan)
        m.submodules.eliminator = eliminator = Eliminator(plan)
        m.submodules.matcher = matcher = Matcher(plan)
        m.submodules.readout = readout = Readout(plan)

        cell = Signal(range(BYTE_BITS))
        with m.If(self.i.valid):
            m.d.sync += cell.eq(cell + 1)
        m.d.sync += [
            maker.received.valid.eq(self.i.valid & cell.all()),
            maker.received.payload.eq(self.i.p.received),
        ]

        wiring.connect(m, wiring.flipped(self.i), ranking.i)
        wiring.connect(m, ranking.o, maker.i)
        wiring.connect(m, maker.o, eliminator.i)
        wiring.connect(m, eliminator.reduced, matcher.reduced)
        wiring.connect(m, eliminator.pivots, readout.pivots)
        wiring.connect(m, matcher.o, readout.match)
        wiring.connect(m, readout.errors, wiring.flipped(self.errors))
        wiring.connect(m, readout.outcome, wiring.flipped(self.outcome))
        m.d.comb += [
            self.ready.eq(ranking.ready),
            eliminator.address.eq(matcher.address),
            matcher.entry.eq(eliminator.entry),
            readout.row.eq(maker.received.valid),
            readout.used.eq(matcher.used),
            matcher.shift.eq(readout.shift),
        ]
        return m
