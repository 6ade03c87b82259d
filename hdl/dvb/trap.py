"""Slides a window of 13 erasures along a packet. `model/golden/burst_trap.py` explains it."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model.forney import AIR_ORDER, BRANCHES, BURST_BYTES, PACKET
from ..arithmetic.gf import apply_matrix, bit_matrix, matrix_layout, scale
from ..plumbing.registers import Register, delayed
from ..plumbing.streams import timed
from ..serial.syndromes import syndromes_layout

#: Whether a window fits, and where in the order of the air the first such ends.
WINDOW = data.StructLayout({"fits": 1, "end": range(PACKET.n)})
#: A step of the window: whether it is the first, and the locators that enter and leave.
_SLIDE = data.StructLayout({"first": 1, "entering": 8, "leaving": 8})
_CELL_DELAY = 2


class BurstTrap(wiring.Component):
    """Tries a window a clock. A systolic cell holds each coefficient of the product."""

    #: From the `syndromes`, which must hold for 32 clocks, to the `window`.
    delay = 1 + PACKET.n + _CELL_DELAY * (PACKET.parity - 1) + 2

    def __init__(self) -> None:
        syndromes = timed(syndromes_layout(PACKET))
        super().__init__({"syndromes": In(syndromes), "window": Out(timed(WINDOW))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        slide, field = self._slides(m), PACKET.field
        old = new = Register(8, name="constant")
        with m.If(slide.first):
            m.d.sync += old.eq(self.syndromes.payload[0])

        # Each cell takes the coefficient below it, before and after the step.
        zeros = []
        for k in range(1, PACKET.parity):
            by_entering = Register(matrix_layout(field), name=f"by_entering{k}")
            by_leaving = Register(matrix_layout(field), name=f"by_leaving{k}")
            m.d.sync += [
                by_entering.eq(bit_matrix(field, slide.entering)),
                by_leaving.eq(bit_matrix(field, slide.leaving)),
            ]
            change = apply_matrix(by_entering, old) ^ apply_matrix(by_leaving, new)
            change = delayed(m, change, 1, f"change{k}")
            slide = delayed(m, slide, _CELL_DELAY, f"slide{k}")
            old, new = Register(8, name=f"old{k}"), Register(8, name=f"new{k}")
            before = Mux(slide.first, self.syndromes.payload[k], new)
            m.d.sync += [old.eq(before), new.eq(before ^ change)]
            if k >= BURST_BYTES:
                lag = 1 + _CELL_DELAY * (PACKET.parity - 1 - k)
                zeros.append(delayed(m, new == 0, lag, f"zero{k}"))

        waited = 1 + _CELL_DELAY * (PACKET.parity - 1) + 1
        opening = delayed(m, self.syndromes.valid, waited, "opening", reset=True)
        self._first_fit(m, opening, zeros[0] & zeros[1] & zeros[2])
        return m

    def _slides(self, m: Module) -> data.View:
        """From the clock after the syndromes. A branch's bytes are twelve rows apart."""
        slide = Register(_SLIDE)
        start, per_branch = self.syndromes.valid, PACKET.n // BRANCHES
        in_branch = Register(per_branch)
        leaves = Register(BURST_BYTES)
        steps = (PACKET.beta_power(AIR_ORDER[at - 1] - AIR_ORDER[at]) for at in (1, per_branch))
        within, across = (scale(PACKET.field, step, slide.entering) for step in steps)
        earlier = delayed(m, slide.entering, BURST_BYTES - 1, "entered")
        m.d.sync += [
            slide.first.eq(start),
            slide.entering.eq(Mux(in_branch[-1], across, within)),
            slide.leaving.eq(Mux(leaves[-1] & ~start, earlier, 0)),
            in_branch.eq(in_branch.rotate_left(1)),
            leaves.eq(leaves << 1 | 1),
        ]
        with m.If(start):
            m.d.sync += slide.entering.eq(PACKET.beta_power(PACKET.n - 1))
            m.d.sync += [in_branch.eq(1), leaves.eq(1)]
        return slide

    def _first_fit(self, m: Module, opening: Value, fits: Value) -> None:
        """`fits` is that of the first step in the clock after `opening`."""
        end = Register(range(PACKET.n))
        running = Signal()
        found = Register(WINDOW)
        closing = running & (end == PACKET.n - 1)
        m.d.sync += [
            end.eq(Mux(opening, 0, end + 1)),
            running.eq(opening | (running & ~closing)),
            self.window.valid.eq(closing),
        ]
        with m.If((end == 0) | ~found.fits):
            m.d.sync += [found.fits.eq(fits & (end >= BURST_BYTES - 1)), found.end.eq(end)]
        m.d.comb += self.window.payload.eq(found)
