"""A second decoder, for the retries, and what feeds it."""

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from ...mode import mode_port, share_mode
from ...plumbing.streams import broadcast, timed
from ..column_decoder import ColumnDecoder
from ..layouts import error_layout, number_shape
from ..plan import Plan
from ..retry import retry_ports
from ..syndromes import syndromes_layout
from ..walk import ColumnWalk
from .ranking import Ranking
from .scheduler import RetryScheduler
from .scorer import Scorer
from .syndrome_store import SyndromeStore


class Forecaster(wiring.Component):
    """Retries failed columns with the erasures that their neighbours' `first_errors` suggest.

    `syndromes` are those of the first try's column with that `number`.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        own = {
            "syndromes": In(timed(syndromes_layout(plan.code))),
            "number": In(number_shape(plan)),
            "first_errors": In(timed(error_layout(plan))),
        }
        super().__init__({**own, **retry_ports(plan), **mode_port(plan.programmable)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan = self._plan
        m.submodules.retry_scheduler = retry_scheduler = RetryScheduler(plan)
        m.submodules.walk = walk = ColumnWalk(plan)
        m.submodules.store = store = SyndromeStore(plan)
        m.submodules.scorer = scorer = Scorer(plan)
        m.submodules.ranking = ranking = Ranking(plan)
        m.submodules.retry = retry = ColumnDecoder(plan, plan.retry)
        share_mode(m, self, retry_scheduler, walk, retry)

        wiring.connect(m, wiring.flipped(self.blocks), retry_scheduler.blocks)
        wiring.connect(m, wiring.flipped(self.i), retry_scheduler.i)
        wiring.connect(m, wiring.flipped(self.syndromes), store.i)
        wiring.connect(m, wiring.flipped(self.first_errors), scorer.first_errors)
        # The jobs are a turn apart, so the walk is always ready.
        m.d.comb += [
            walk.jobs.valid.eq(retry_scheduler.jobs.valid),
            walk.jobs.payload.eq(retry_scheduler.jobs.payload),
            retry.job.eq(walk.finished),
            store.number.eq(self.number),
        ]
        wiring.connect(m, store.o, retry.syndromes)
        broadcast(m, walk.visits, scorer.visits, store.visits)
        wiring.connect(m, scorer.o, ranking.i)
        wiring.connect(m, ranking.o, retry.erasures)
        broadcast(m, retry.errors, scorer.retry_errors, wiring.flipped(self.errors))
        wiring.connect(m, retry.outcome, retry_scheduler.outcomes)
        wiring.connect(m, retry_scheduler.o, wiring.flipped(self.o))
        return m
