"""The order in which the unit goes through the steps of a stretch."""

from amaranth import Module, Mux, Signal, signed
from amaranth.hdl import ValueLike
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ....model.soft_core.sizes import BYTE_BITS
from ...plumbing.registers import Register
from ...plumbing.streams import timed
from .layouts import METRIC_DELAY, STEP_DELAY, TrellisPlan

#: What is done with a step. The butterflies `clear` or `advance`, and a traceback goes through the
#: steps that it will `skip` or `keep`. A step may end a run, and be the last of all the work.
MOVE = data.StructLayout(
    dict.fromkeys(("clear", "advance", "backward", "skip", "keep", "run_end", "last"), 1)
)


class Runs(wiring.Component):
    """Gives a `move` and its `step` in each clock, from a start until the work is done.

    A pass advances by a segment at a time, and traces back after each. For a `column`, each byte
    gets a backward run and then a forward one, which overlap in its last `outer_bits`.
    """

    def __init__(self, plan: TrellisPlan) -> None:
        self._plan = plan
        super().__init__(
            {
                "start_pass": In(1),
                "column": In(timed(range(plan.code.depth))),
                "move": Out(MOVE),
                "step": Out(range(plan.steps)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, trellis = self._plan, self._plan.trellis
        window, segment = trellis.window, trellis.segment
        move = Signal(MOVE)
        step = Register(range(plan.steps))
        front = Register(range(plan.steps))
        # `left` counts a state's clocks and `laps` the segments or the rows, both less two.
        left = Register(signed((window + trellis.traceback + segment).bit_length() + 1))
        laps = Register(signed(max(plan.segments, plan.code.n).bit_length() + 1))
        ending, last_lap = left[-1], laps[-1]
        last_length = plan.bits - (plan.segments - 1) * segment
        length = Mux(last_lap, last_length - 2, segment - 2)
        m.d.sync += [self.move.eq(move), self.step.eq(step), left.eq(left - 1)]

        def then(state: str, count: ValueLike) -> None:
            with m.If(ending):
                m.d.sync += left.eq(count)
                m.next = state

        with m.FSM():
            with m.State("wait"):
                first_end = window + BYTE_BITS * (self.column.payload + 1)
                m.d.comb += move.clear.eq(self.start_pass)
                m.d.sync += [
                    step.eq(Mux(self.start_pass, 0, first_end - trellis.outer_bits + window - 1)),
                    laps.eq(Mux(self.start_pass, plan.segments - 2, plan.code.n - 2)),
                    left.eq(window + trellis.traceback - 2),
                ]
                with m.If(self.start_pass):
                    m.next = "lead"
                with m.Elif(self.column.valid):
                    m.next = "turn back"

            with m.State("lead"):
                m.d.comb += move.advance.eq(1)
                m.d.sync += step.eq(step + 1)
                then("segment", length)
            with m.State("segment"):
                m.d.comb += move.advance.eq(1)
                m.d.sync += [step.eq(step + ~ending), front.eq(step + 1)]
                then("settle", STEP_DELAY + METRIC_DELAY)
            with m.State("settle"):
                then("skip", trellis.traceback - 2)
            with m.State("skip"):
                m.d.comb += move.skip.eq(1)
                m.d.sync += step.eq(step - 1)
                then("keep", length)
            with m.State("keep"):
                m.d.comb += [move.keep.eq(1), move.last.eq(ending & last_lap)]
                m.d.sync += step.eq(step - 1)
                with m.If(ending):
                    m.d.sync += laps.eq(laps - 1)
                    m.next = "resume"
                with m.If(ending & last_lap):
                    m.next = "wait"
            with m.State("resume"):
                m.d.sync += [step.eq(front), left.eq(length)]
                m.next = "segment"

            with m.State("turn back"):
                m.d.comb += move.clear.eq(1)
                m.d.sync += left.eq(window - 2)
                m.next = "backward"
            with m.State("backward"):
                m.d.comb += [move.advance.eq(1), move.backward.eq(1), move.run_end.eq(ending)]
                m.d.sync += step.eq(step + Mux(ending, trellis.outer_bits - window, -1))
                with m.If(ending):
                    m.next = "turn forward"
            with m.State("turn forward"):
                m.d.comb += move.clear.eq(1)
                m.d.sync += left.eq(window - 2)
                m.next = "forward"
            with m.State("forward"):
                onward = BYTE_BITS * plan.code.depth - trellis.outer_bits + window
                m.d.comb += [move.advance.eq(1), move.run_end.eq(ending), move.last.eq(last_lap)]
                m.d.sync += step.eq(step + Mux(ending, onward, 1))
                with m.If(ending):
                    m.d.sync += laps.eq(laps - 1)
                    m.next = "turn back"
                with m.If(ending & last_lap):
                    m.next = "wait"
        return m
