"""The pictures of the two elimination arrays. That of a run comes from simulating the RTL."""

from typing import NamedTuple

from amaranth import Module
from amaranth.sim import Simulator, SimulatorContext
from drawing import AMBER, BLUE, BOX_HEIGHT, BOX_WIDTH, RED, arrow, box, ends, label, stages
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from irsfec.hdl.soft.array import BinaryArray

#: The lowest bit stands first. The last is the column's own syndrome, which is A + C.
VECTORS = {"A": "0110", "B": "1011", "C": "1100", "D": "0011", "S": "1010"}
CHECKS, STAGES = 4, 3
_HALF = BOX_HEIGHT / 2


class Seen(NamedTuple):
    name: str
    bits: str
    #: The stage, counted from 1, that has kept it as its pivot, or 0.
    kept_by: int = 0


def simulate() -> list[list[Seen | None]]:
    """For each clock: what is at the input, and behind each stage.

    Only an array's last stage has a port, so arrays of each length run side by side.
    """
    m, names, clocks = Module(), list(VECTORS), []
    arrays = [BinaryArray(CHECKS, length) for length in range(1, STAGES + 1)]
    m.submodules += arrays

    def seen(context: SimulatorContext, array: BinaryArray) -> Seen | None:
        passed = context.get(array.o.payload)
        bits, name = f"{passed.entry.vector:0{CHECKS}b}"[::-1], names[passed.entry.direction.row]
        return (
            Seen(name, bits, passed.spent * (passed.stage + 1))
            if context.get(array.o.valid)
            else None
        )

    async def bench(context: SimulatorContext) -> None:
        for clock in range(len(names) + STAGES):
            entering = Seen(names[clock], VECTORS[names[clock]]) if clock < len(names) else None
            for array in arrays:
                context.set(array.i.valid, entering is not None)
                if entering:
                    entry = {"vector": int(entering.bits[::-1], 2), "direction": {"row": clock}}
                    context.set(array.i.payload, {**entry, "target": entering.name == names[-1]})
            clocks.append([entering, *(seen(context, array) for array in arrays)])
            await context.tick()

    simulator = Simulator(m)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return clocks


def binary_run(axes: Axes) -> None:
    size, pitch, top = 0.3, 1.85, 3.7
    for place, title in enumerate(["Input", *(f"After stage {n + 1}" for n in range(STAGES))]):
        label(axes, (1.8 + place * pitch, top + 0.35), title, weight="bold")
    for clock, places in enumerate(simulate()):
        y = top - 0.4 * clock
        label(axes, (0.1, y), f"Clock {clock}", ha="left")
        for place, seen in enumerate(places):
            left = 1.2 + place * pitch
            if seen and seen.kept_by == place > 0:
                axes.add_patch(Rectangle((left, y - size / 2), CHECKS * size, size, fc=RED))
                label(axes, (left + CHECKS * size / 2, y), f"Keeps {seen.name}")
            elif seen and not seen.kept_by:
                label(axes, (left - 0.15, y), seen.name, weight="bold")
                for index, bit in enumerate(seen.bits):
                    colour, x = AMBER if index >= CHECKS - place else BLUE, left + index * size
                    axes.add_patch(Rectangle((x, y - size / 2), size, size, fc=colour, ec="white"))
                    label(axes, (x + size / 2, y), bit)
    keys = {BLUE: "A check that is left", AMBER: "Whether a pivot was added", RED: "A pivot"}
    for x, (colour, text) in zip((1.2, 3.4, 6.2), keys.items(), strict=True):
        axes.add_patch(Rectangle((x, 0.15), size, size, fc=colour))
        label(axes, (x + size + 0.1, 0.3), text, ha="left")


def binary_stage(axes: Axes) -> None:
    y, high, low, fork, adder, register = 1.45, 2.45, 0.35, 1.5, 4.3, 6.3
    box(axes, (2.75, high), "Pivot\nregister", RED)
    box(axes, (adder, y), "Add the pivot if\nthe lowest bit is 1", width=1.7)
    box(axes, (register, y), "Register")
    label(axes, (0.85, y), "Vector", ha="right", weight="bold")
    arrow(axes, (0.9, y), (adder - 0.85, y))
    label(axes, (2.5, y + 0.15), "The other bits", size=9)
    arrow(axes, (fork, y), (fork, high), (2.75 - BOX_WIDTH / 2, high))
    label(axes, (fork - 0.08, 2.1), "The first whose\nlowest bit is 1", ha="right", size=9)
    arrow(axes, (2.75 + BOX_WIDTH / 2, high), (adder, high), (adder, y + _HALF))
    arrow(axes, (adder + 0.85, y), (register - BOX_WIDTH / 2, y))
    arrow(axes, (fork, y), (fork, low), (register, low), (register, y - _HALF))
    arrow(axes, (adder, low), (adder, y - _HALF))
    label(axes, (2.5, low + 0.15), "The lowest bit", size=9)
    label(axes, (5.3, low + 0.15), "It becomes the highest", size=9)
    arrow(axes, (register + BOX_WIDTH / 2, y), (7.4, y))
    label(axes, (7.47, y), "Next\nstage", ha="left", weight="bold")


def row_stage(axes: Axes) -> None:
    y, high, low = 1.35, 2.3, 0.35
    names = ["RAM for the\nmatrix's rows", "Pick the\npivot column", "Divide by its\nlead symbol"]
    centres = stages(axes, (2.0, y), [*names, "A multiply-add\nfor each column"])
    ends(axes, centres, y, "A row\na clock", "Next\nstage")
    box(axes, (centres[2], high), "Planner: chooses each pivot from the lead row", AMBER, 5.15)
    for x in centres[1:]:
        arrow(axes, (x, high - _HALF), (x, y + _HALF))
    arrow(
        axes, (centres[0], y - _HALF), (centres[0], low), (centres[3], low), (centres[3], y - _HALF)
    )
    label(axes, (sum(centres) / 4, low + 0.15), "The whole row waits for its pivot symbol", size=9)
