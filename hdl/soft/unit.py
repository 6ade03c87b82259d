"""The soft stage, as the serial core sees it."""

from amaranth import Module, ResetInserter
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..plumbing.streams import timed
from ..serial.plan import Plan
from ..serial.retry import retry_ports
from .bits import BitRescuer, stored_bits_layout
from .dispatcher import Dispatcher


class SoftStage(wiring.Component):
    """Retries failed columns from their soft `symbols`.

    `arrived` is high with each of `blocks`, and for each misframed block too. The work on a block
    starts from a reset, so giving it up needs no logic in the stages that do it.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        own = {"symbols": In(timed(stored_bits_layout(plan))), "arrived": In(1), "busy": Out(1)}
        super().__init__({**own, **retry_ports(plan)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.dispatcher = dispatcher = Dispatcher(self._plan)
        rescuer = BitRescuer(self._plan)
        m.submodules.rescuer = ResetInserter(~dispatcher.working)(rescuer)

        wiring.connect(m, wiring.flipped(self.blocks), dispatcher.blocks)
        wiring.connect(m, wiring.flipped(self.i), dispatcher.i)
        wiring.connect(m, wiring.flipped(self.symbols), rescuer.symbols)
        wiring.connect(m, rescuer.rescued, dispatcher.rescued)
        wiring.connect(m, rescuer.errors, wiring.flipped(self.errors))
        wiring.connect(m, dispatcher.o, wiring.flipped(self.o))
        m.d.comb += [
            dispatcher.arrived.eq(self.arrived),
            rescuer.task.eq(dispatcher.task),
            self.busy.eq(dispatcher.busy),
        ]
        return m
