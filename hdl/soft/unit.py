"""The soft stage, as the serial core sees it."""

from amaranth import Module, ResetInserter
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..plumbing.streams import timed
from ..serial.layouts import error_layout, stored_layout
from ..serial.plan import Plan
from ..serial.retry import retry_ports
from .bits import BitRescuer, stored_bits_layout
from .dispatcher import Dispatcher
from .frames import FrameRescuer
from .symbols import stretch_port


class SoftStage(wiring.Component):
    """Retries failed columns from their soft `symbols`, or from a Viterbi decoder's `stretch`.

    `arrived` is high with each of `blocks`, and for each misframed block too. The work on a block
    starts from a reset, so giving it up needs no logic in the stages that do it.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        if plan.soft.inner:
            self._sources = {"received": stored_layout(plan), "first_errors": error_layout(plan)}
        else:
            self._sources = {"symbols": stored_bits_layout(plan)}
        own = {name: In(timed(layout)) for name, layout in self._sources.items()}
        own |= {"stretch": Out(stretch_port(plan.trellis))} if plan.soft.inner else {}
        super().__init__({**own, "arrived": In(1), "busy": Out(1), **retry_ports(plan)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan = self._plan
        m.submodules.dispatcher = dispatcher = Dispatcher(plan)
        rescuer = FrameRescuer(plan, plan.config.sync) if plan.config.sync else BitRescuer(plan)
        m.submodules.rescuer = ResetInserter(~dispatcher.working)(rescuer)

        wiring.connect(m, wiring.flipped(self.blocks), dispatcher.blocks)
        wiring.connect(m, wiring.flipped(self.i), dispatcher.i)
        for name in self._sources:
            wiring.connect(m, wiring.flipped(getattr(self, name)), getattr(rescuer, name))
        wiring.connect(m, rescuer.rescued, dispatcher.rescued)
        wiring.connect(m, rescuer.errors, wiring.flipped(self.errors))
        wiring.connect(m, dispatcher.o, wiring.flipped(self.o))
        m.d.comb += [
            dispatcher.arrived.eq(self.arrived),
            rescuer.task.eq(dispatcher.task),
            self.busy.eq(dispatcher.busy),
        ]
        if plan.soft.inner:
            m.d.comb += [
                self.stretch.step.eq(rescuer.step),
                self.stretch.decided.eq(dispatcher.decided),
                rescuer.symbols.eq(self.stretch.symbols),
                rescuer.inverted.eq(self.stretch.inverted),
                dispatcher.late.eq(self.stretch.late),
                dispatcher.edges.eq(rescuer.edges),
            ]
        return m
