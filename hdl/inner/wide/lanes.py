"""The lanes side by side, and their bytes put back in order."""

from amaranth import Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ....model.wide_viterbi import WideCore
from ...arithmetic.counting import total
from ...arithmetic.gf import lookup
from ...plumbing.queues import Ring
from ...plumbing.registers import delayed, one_of
from ...plumbing.streams import timed
from ..layouts import bits_beat, channel_layout, step_layout
from .lane import LaneDecoder

__all__ = ["Lanes"]


class Lanes(wiring.Component):
    """Gives each byte once `core.delay` words have followed its bits.

    Everything moves with the words, so nothing in it ever waits, and pauses change nothing.
    """

    delay = 4

    def __init__(self, core: WideCore, counts: bool) -> None:
        self._core, self._counts = core, counts
        ports = {"i": In(timed(step_layout(core))), "o": Out(timed(bits_beat(core)))}
        super().__init__({**ports, "clear": In(1), "channel": Out(channel_layout(core))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core = self._core
        lanes = [LaneDecoder(core, lane, self._counts and not lane.margin) for lane in core.lanes]
        *windows, seams = lanes
        for number, lane in enumerate(lanes):
            m.submodules["seams" if lane is seams else f"lane{number}"] = lane
            wiring.connect(m, wiring.flipped(self.i), lane.i)
            m.d.comb += lane.clear.eq(self.clear)
        for name, _ in self.channel.shape() if self._counts else ():
            m.d.sync += self.channel[name].eq(total([lane.channel[name] for lane in windows]))

        # The word's place in its byte, and the place of the byte that leaves with it.
        part = Signal(range(8 // core.bits_per_clock))
        wait = Signal(range(-1, core.delay), init=core.delay - 1)
        position = Signal(range(core.window * len(windows) // 8))
        due = self.i.valid & wait[-1] & part.all()
        with m.If(self.i.valid):
            m.d.sync += [part.eq(part + 1), wait.eq(wait - ~wait[-1])]
        with m.If(due):
            m.d.sync += position.eq(position + 1)

        # Clock 1: each lane that has this byte gives it up. Clock 4: the surest one's.
        within, turn = (
            position[: exact_log2(core.window // 8)],
            position[exact_log2(core.window // 8) :],
        )
        # No seam comes before the first window.
        begun = Signal()
        m.d.sync += begun.eq(begun | within[-1])

        def near_an_end(steps: int) -> Value:
            coarse = within[exact_log2(steps // 8) :]
            return coarse.all() | (begun & ~coarse.any())

        in_seam = near_an_end(core.seams.margin)
        m.d.sync += seams.next.eq(due & near_an_end(2 * core.seams.margin))
        choices = [(delayed(m, in_seam, 3, "in_seam"), seams.byte)]
        for number, lane in enumerate(windows):
            m.d.sync += lane.next.eq(due & (turn == number))
            choices.append((delayed(m, (turn == number) & ~in_seam, 3, f"in{number}"), lane.byte))
        m.d.comb += [
            self.o.valid.eq(delayed(m, due, self.delay, "due", reset=True)),
            self.o.p.data.eq(delayed(m, one_of(choices), 1, "byte")),
            self.o.p.last.eq(delayed(m, self.i.p.last, self.delay, "last")),
        ]
        if core.code.bits > 1:
            self._tag(m, self.i.valid & ~part.any(), delayed(m, due, 1, "leaving", reset=True))
        return m

    def _tag(self, m: Module, arriving: Value, leaving: Value) -> None:
        """Gives each byte its `cycle`, by the order in which its first step was read."""
        core, cycle = self._core, self.o.p.cycle
        place = Signal.like(cycle.place, init=(7 + core.delay) % core.cycle_steps)
        later = [(at + 8) % core.cycle_steps for at in range(core.cycle_steps)]
        with m.If(self.o.valid):
            m.d.sync += place.eq(lookup(later, place, len(place)))
        m.d.comb += cycle.place.eq(place)
        if len(core.orders) > 1:
            bytes_held = core.delay * core.bits_per_clock // 8 + self.delay
            m.submodules.orders = orders = Ring(len(cycle.order), bytes_held, clocked=True)
            m.d.comb += [
                orders.i.valid.eq(arriving),
                orders.i.payload.eq(self.i.p.cycle.order),
                orders.o.ready.eq(leaving),
                cycle.order.eq(delayed(m, orders.o.payload, 2, "order")),
            ]
