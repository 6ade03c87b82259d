"""Boxes, arrows and labels for the manual's diagrams."""

from collections.abc import Sequence
from itertools import pairwise

from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch

INK, BLUE, AMBER, RED = "#1f2933", "#dbeafe", "#fdecc8", "#f19b95"
BOX_WIDTH, BOX_HEIGHT, STEP = 1.45, 0.62, 1.85

Point = tuple[float, float]


def label(axes: Axes, at: Point, text: str, **style: object) -> None:
    axes.text(*at, text, **{"ha": "center", "va": "center", "size": 10, "color": INK, **style})


def box(axes: Axes, at: Point, text: str, colour: str = BLUE, width: float = BOX_WIDTH) -> None:
    corner = at[0] - width / 2, at[1] - BOX_HEIGHT / 2
    style = "round,pad=0,rounding_size=0.08"
    axes.add_patch(FancyBboxPatch(corner, width, BOX_HEIGHT, style, fc=colour, ec=INK))
    label(axes, at, text)


def arrow(axes: Axes, *points: Point, bend: float = 0) -> None:
    """Through `points`, with its head at the last."""
    axes.plot(*zip(*points[:-1], strict=True), color=INK, linewidth=1)
    style = {"arrowstyle": "-|>", "mutation_scale": 12, "color": INK, "shrinkA": 0, "shrinkB": 0}
    axes.add_patch(FancyArrowPatch(*points[-2:], connectionstyle=f"arc3,rad={bend}", **style))


def stages(axes: Axes, start: Point, names: Sequence[str], colour: str = BLUE) -> list[float]:
    """Boxes from left to right, joined by arrows. Gives their centres."""
    centres, y = [start[0] + STEP * index for index in range(len(names))], start[1]
    for x, name in zip(centres, names, strict=True):
        box(axes, (x, y), name, colour)
    for left, right in pairwise(centres):
        arrow(axes, (left + BOX_WIDTH / 2, y), (right - BOX_WIDTH / 2, y))
    return centres


def ends(axes: Axes, centres: Sequence[float], y: float, before: str, after: str) -> None:
    left, right = centres[0] - BOX_WIDTH / 2, centres[-1] + BOX_WIDTH / 2
    arrow(axes, (left - 0.4, y), (left, y))
    arrow(axes, (right, y), (right + 0.4, y))
    label(axes, (left - 0.47, y), before, ha="right", weight="bold")
    label(axes, (right + 0.47, y), after, ha="left", weight="bold")
