"""The soft stage, as the serial core sees it."""

from amaranth import Module, ResetInserter
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..plumbing.streams import timed
from ..serial.layouts import error_layout, stored_layout
from ..serial.plan import Plan
from ..serial.retry import retry_ports
from .bits import BitRescuer
from .dispatcher import Dispatcher
from .frames import FrameRescuer
from .stretches import stretch_port


def soft_ports(plan: Plan) -> dict[str, wiring.Member]:
    """Those that the serial core hands on."""
    stretch = stretch_port(plan.store, synced=bool(plan.config.sync))
    return {"stretch": Out(stretch), "busy": Out(1)}


class SoftStage(wiring.Component):
    """Retries failed columns from the `received` bytes and the soft symbols of their `stretch`.

    `arrived` is high with each of `blocks`, and for each misframed block too. The work on a block
    starts from a reset, so giving it up needs no logic in the stages that do it.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        super().__init__(
            {
                "received": In(timed(stored_layout(plan))),
                "first_errors": In(timed(error_layout(plan))),
                "arrived": In(1),
                **soft_ports(plan),
                **retry_ports(plan),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, sync, stretch = self._plan, self._plan.config.sync, self.stretch
        m.submodules.dispatcher = dispatcher = Dispatcher(plan)
        rescuer = FrameRescuer(plan, sync) if sync and plan.soft.inner else BitRescuer(plan)
        m.submodules.rescuer = ResetInserter(dispatcher.resting)(rescuer)

        wiring.connect(m, wiring.flipped(self.blocks), dispatcher.blocks)
        wiring.connect(m, wiring.flipped(self.i), dispatcher.i)
        wiring.connect(m, wiring.flipped(self.received), rescuer.received)
        wiring.connect(m, rescuer.rescued, dispatcher.rescued)
        wiring.connect(m, rescuer.errors, wiring.flipped(self.errors))
        wiring.connect(m, dispatcher.o, wiring.flipped(self.o))
        m.d.comb += [
            dispatcher.arrived.eq(self.arrived),
            dispatcher.edges.eq(rescuer.edges),
            rescuer.task.eq(dispatcher.task),
            stretch.step.eq(rescuer.step),
            rescuer.symbols.eq(stretch.symbols),
            self.busy.eq(dispatcher.busy),
        ]
        if plan.soft.inner:
            wiring.connect(m, wiring.flipped(self.first_errors), rescuer.first_errors)
            m.d.comb += rescuer.mask.eq(stretch.mask)
        if sync:
            m.d.comb += [
                stretch.reading.eq(rescuer.reading),
                stretch.decided.eq(dispatcher.decided),
                dispatcher.aging.eq(stretch.aging),
                dispatcher.late.eq(stretch.late),
            ]
        else:
            m.d.comb += stretch.address.eq(dispatcher.task.address)
        return m
