"""Draw the manual's diagrams into docs/img."""

import sys
from collections.abc import Callable
from pathlib import Path

from array_diagrams import binary_run, binary_stage, row_stage
from drawing import (
    AMBER,
    BLUE,
    BOX_HEIGHT,
    BOX_WIDTH,
    INK,
    RED,
    STEP,
    Point,
    arrow,
    box,
    ends,
    label,
    stages,
)
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from irsfec.model.atomic import atomic_write
from irsfec.model.sync import Sync

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "img"


def chain(axes: Axes) -> None:
    names = ["Viterbi\ndecoder", "Frame\nsynchronizer", "Derandomizer", "Reed-Solomon\ndecoder"]
    centres, y, low = stages(axes, (2.1, 1.85), names), 1.85, 0.6
    ends(axes, centres, y, "Soft\nsymbols", "Frames")
    first, last, half = centres[0], centres[-1], BOX_HEIGHT / 2
    stages(axes, (first, low), ["Symbol\nstore", "Max-log-MAP\nwith pins"], AMBER)
    array = (centres[2] + last) / 2
    box(axes, (array, low), "Systolic array for\nGauss-Jordan elimination", AMBER, STEP + BOX_WIDTH)
    arrow(axes, (first, y - half), (first, low + half))
    arrow(axes, (centres[1] + BOX_WIDTH / 2, low), (centres[2] - BOX_WIDTH / 2, low))
    arrow(axes, (last - 0.3, y - half), (last - 0.3, low + half))
    arrow(axes, (last + 0.3, low + half), (last + 0.3, y - half))
    label(axes, (last - 0.38, (y + low) / 2), "A frame that fails", ha="right", size=9)
    label(axes, (last + 0.38, (y + low) / 2), "Its errors", ha="left", size=9)
    label(axes, (first - 0.85, low), "The soft\nstage", ha="right", weight="bold")


def block(axes: Axes) -> None:
    rows, payload, depth, burst = 11, 8, 5, range(11, 24)
    left, top, width, height = 2.2, 3.3, 0.5, 0.27
    for place in range(rows * depth):
        row, column = divmod(place, depth)
        colour = RED if place in burst else BLUE if row < payload else AMBER
        corner = left + column * width, top - (row + 1) * height
        axes.add_patch(Rectangle(corner, width, height, fc=colour, ec="white"))
        label(axes, (corner[0] + width / 2, corner[1] + height / 2), str(place), size=8)
    outline = {"fill": False, "ec": INK, "linewidth": 1.6}
    axes.add_patch(Rectangle((left, top - rows * height), width, rows * height, **outline))
    axes.add_patch(Rectangle((left, top - 7 * height), depth * width, height, **outline))
    right = left + depth * width + 0.15
    label(
        axes,
        (left + depth * width / 2, top + 0.2),
        "Five columns make depth 5. Symbols are sent in this order:",
    )
    label(
        axes,
        (left - 0.15, top - 5.5 * height),
        "A column is\none codeword\nof n symbols",
        ha="right",
    )
    notes = {1: "k rows of payload", 3.5: "A burst spoils a few rows", 6.5: "A row"}
    for row, text in (notes | {9.5: "n - k rows of parity"}).items():
        label(axes, (right, top - row * height), text, ha="left")


def pipelines(axes: Axes) -> None:
    cores = {
        "Row-wide core": ["Syndromes", "Gauss-Jordan\nelimination", "Chien search", "Error values"],
        "Serial core": ["Deinterleaver", "Syndromes", "Berlekamp-\nMassey", "Chien and\nForney"],
    }
    for y, (title, names) in zip((3.55, 1.35), cores.items(), strict=True):
        centres = stages(axes, (1.7, y), [*names, "Corrector"])
        ends(axes, centres, y, "In", "Out")
        label(axes, (0.15, y + 0.6), title, ha="left", size=11, weight="bold")
        middle, low = centres[2], y - 0.9
        box(axes, (middle, low), "The block waits in a buffer", AMBER, 2.6)
        arrow(axes, (0.72, y), (0.72, low), (middle - 1.3, low))
        arrow(axes, (middle + 1.3, low), (centres[-1], low), (centres[-1], y - BOX_HEIGHT / 2))


def synchronizer(axes: Axes) -> None:
    good, y, half = Sync().tolerances.confirmed, 1.5, BOX_WIDTH / 2
    searching, locked, doubting = 1.0, 4.4, 7.8
    for x, name in (
        (searching, "Searching"),
        (locked, "Locked"),
        (doubting, "In doubt:\nA is held"),
    ):
        box(axes, (x, y), name)
    arrow(axes, (searching + half, y), (locked - half, y))
    label(axes, (2.7, y + 0.18), "An exact marker")
    arrow(axes, (locked + half, y + 0.14), (doubting - half, y + 0.14))
    label(axes, (6.1, y + 0.42), f"A marker has over\n{good} wrong bits")
    arrow(axes, (doubting - half, y - 0.14), (locked + half, y - 0.14))
    label(axes, (6.1, y - 0.42), "The next confirms it:\nA and B are decoded")
    top, bottom = y + BOX_HEIGHT / 2, y - BOX_HEIGHT / 2
    arrow(axes, (locked - 0.35, top), (locked + 0.35, top), bend=-1.1)
    label(axes, (locked, top + 0.58), "A good marker: the frame before it is decoded")
    arrow(axes, (doubting, bottom), (doubting, 0.45), (searching, 0.45), (searching, bottom))
    label(axes, (locked, 0.27), "It does not: A is misframed")


#: Each with its size in inches, which are also the units of its coordinates.
DIAGRAMS: dict[Callable[[Axes], None], Point] = {
    chain: (9.9, 2.3),
    row_stage: (9.7, 2.7),
    binary_stage: (8.4, 2.9),
    binary_run: (8.4, 4.3),
    block: (7.6, 3.75),
    pipelines: (10.8, 4.4),
    synchronizer: (8.8, 2.6),
}


def draw_all(folder: Path) -> None:
    for draw, size in DIAGRAMS.items():
        figure = Figure(size, dpi=110)
        axes = figure.add_axes((0, 0, 1, 1), xlim=(0, size[0]), ylim=(0, size[1]))
        axes.set_axis_off()
        draw(axes)
        with atomic_write(folder / f"{draw.__name__}.png") as file:
            figure.savefig(file, format="png", metadata={"Software": None})


if __name__ == "__main__":
    draw_all(Path(sys.argv[1]) if sys.argv[1:] else IMAGES)
