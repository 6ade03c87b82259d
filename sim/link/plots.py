"""Draws curves. A marker is always a count, and a solid or dashed line a formula."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...flow.ownership import PICTURE_METADATA
from ...model.atomic import atomic_write
from ...model.code import PRESETS, Code
from ...model.errors import InputError
from .curves import Curve, interval

__all__ = ["plot_curves", "save"]

Style = dict[str, Any]

FORMATS = ("png", "svg", "pdf")
# Okabe and Ito's colours, which most colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#009e73", "#d55e00", "#cc79a7", "#000000", "#e69f00", "#56b4e9")
# Hollow and of different sizes, so that close results all stay visible.
_MARKERS = (("D", 6), ("o", 7), ("s", 6), ("^", 7), ("*", 9), ("p", 11))
EBN0_LABEL = "$E_b/N_0$ at the overall rate, dB"
INNER_LABEL = "measured share of bad rows"
_BURST_LABELS = {"burst": "burst in a block, symbols", "dvb-burst": "burst on DVB's air, bytes"}
_AXIS_LABELS = {
    "rows": "row error probability",
    "symbols": "symbol error probability",
    **_BURST_LABELS,
}
_DECODER_LABELS = {"columns": "classic decoder", "auto": "irsfec's auto"}
_BOUND_POINTS = 40

LIMIT_KEY = "no errors: 95 % upper limit"
BOUND_KEY = "formula"
COMPUTED_KEY = "computed from the measured inner rate"
_KEYS: dict[str, Style] = {
    LIMIT_KEY: {"marker": "v", "linestyle": ""},
    BOUND_KEY: {"linestyle": "-"},
    COMPUTED_KEY: {"linestyle": "--"},
}


def styles(count: int) -> list[Style]:
    pairs = zip(range(count), cycle(COLOURS), cycle(_MARKERS))
    return [{"color": c, "marker": marker, "markersize": size} for _, c, (marker, size) in pairs]


def plot_curves(
    curves: Sequence[Curve], against_inner: bool = False, title: str = "", survived: bool = False
) -> Figure:
    """One panel for each kind of x axis among the curves."""
    axis_of = [
        INNER_LABEL if against_inner else _AXIS_LABELS.get(curve.channel.name, EBN0_LABEL)
        for curve in curves
    ]
    x_labels = list(dict.fromkeys(axis_of))
    figure, panels = new_figure(x_labels)
    codes = {curve.code for curve in curves}
    style_of: dict[str, Style] = {}
    for axes, x_label in zip(panels, x_labels, strict=True):
        here = [curve for curve, axis in zip(curves, axis_of, strict=True) if axis == x_label]
        if len(codes) > 1 and all(curve.code == here[0].code for curve in here):
            axes.set_title(_code_label(here[0].code), fontsize=10)
        for alike in _with_equal_counts(here):
            label = _label(alike, here, against_inner)
            style = style_of.setdefault(label, styles(len(style_of) + 1)[-1])
            draw_counts(axes, alike[0], label, style, against_inner, survived)
            for curve in () if survived else alike:
                draw_expected(axes, curve, style, against_inner)
    floor = min(interval(counts)[1] for curve in curves for counts in curve.points.values()) / 100
    # The panels share their y axis.
    if survived:
        panels[0].set(yscale="linear", ylim=(-0.04, 1.04), ylabel="share of frames that survived")
    else:
        panels[0].set_ylim(floor, 1.5)
    finish(figure, title or (_code_label(*codes) if len(codes) == 1 else ""))
    return figure


def _with_equal_counts(curves: Sequence[Curve]) -> list[list[Curve]]:
    """Group the curves with equal losses on one channel, whose markers would hide each other."""
    groups = defaultdict(list)
    for curve in curves:
        losses = tuple((point, each.frames, each.errors) for point, each in curve.points.items())
        groups[curve.code, curve.channel, losses].append(curve)
    return list(groups.values())


def _label(alike: Sequence[Curve], panel: Sequence[Curve], against_inner: bool) -> str:
    """Name the curves that are drawn as one by what their panel does not say."""
    code, channel = alike[0].code, alike[0].channel
    label = " = ".join(_DECODER_LABELS.get(curve.method, curve.method) for curve in alike)
    if against_inner or channel.in_decibels:
        label = f"{channel} + {label}"
    elif background := channel.option("background"):
        label += f", with {100 * background:g} % of the other symbols wrong"
    one_code = all(other.code == code for other in panel)
    return label if one_code else f"{label}, {_code_label(code)}"


def _code_label(code: Code) -> str:
    names = [name for name, preset in PRESETS.items() if preset == code]
    return f"{names[0]}: {code}" if names else f"{code}, poly {code.poly:#x}"


def new_figure(x_labels: Sequence[str], width: float = 8) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(width + 3 * (len(x_labels) - 1), 6), dpi=110, layout="constrained")
    panels = list(figure.subplots(1, len(x_labels), sharey=True, squeeze=False)[0])
    for axes, label in zip(panels, x_labels, strict=True):
        linear = label in (EBN0_LABEL, *_BURST_LABELS.values())
        axes.set(xlabel=label, xscale="linear" if linear else "log", yscale="log")
        axes.grid(which="major", color="0.85")
        axes.grid(which="minor", axis="x", color="0.94")
    panels[0].set_ylabel("frame error rate")
    return figure, panels


def draw_counts(
    axes: Axes, curve: Curve, label: str, style: Style, against_inner: bool, survived: bool = False
) -> None:
    hollow: Style = style | {"linestyle": "", "markerfacecolor": "none"}
    axes.plot([], [], label=label, **hollow)
    if survived and not against_inner:
        guide = [(point, 1 - rate) for point, rate in curve.counted_points()]
        axes.plot(*np.transpose(guide), ":", color=style["color"], linewidth=1)
    for point, counts in curve.points.items():
        x = curve.row_rate(counts) if against_inner else point
        if x <= 0 and axes.get_xscale() == "log":
            continue
        rate, (lower, upper) = counts.errors / counts.frames, interval(counts)
        if survived:
            axes.errorbar(x, 1 - rate, [[upper - rate], [rate - lower]], elinewidth=1, **hollow)
        elif counts.errors:
            axes.errorbar(x, rate, [[rate - lower], [upper - rate]], elinewidth=1, **hollow)
        else:
            axes.plot(x, upper, color=style["color"], gid=LIMIT_KEY, **_KEYS[LIMIT_KEY])


def draw_expected(axes: Axes, curve: Curve, style: Style, against_inner: bool) -> None:
    key, line = COMPUTED_KEY, curve.computed_points()
    if against_inner:
        line = [(curve.row_rate(curve.points[point]), rate) for point, rate in line]
    if not line and (curve.channel.name == "rows" or not against_inner):
        rates = ((point, curve.bound(point)) for point in _fine_points(curve))
        key, line = BOUND_KEY, [(point, rate) for point, rate in rates if rate]
    if line:
        # A single point has no line to show it.
        marker = "_" if len(line) == 1 else ""
        look: Style = _KEYS[key] | {"color": style["color"], "linewidth": 1, "marker": marker}
        axes.plot(*np.transpose(line), gid=key, **look)


def _fine_points(curve: Curve) -> list[float]:
    """The curve's range, and a little beyond it towards fewer errors."""
    points = [point for point in curve.points if point > 0 or curve.channel.in_decibels]
    if not points:
        return []
    if curve.channel.in_decibels:
        return list(map(float, np.linspace(points[0], points[-1] + 0.2, _BOUND_POINTS)))
    return list(map(float, np.geomspace(0.7 * points[0], points[-1], _BOUND_POINTS)))


def finish(figure: Figure, title: str) -> None:
    """Add the title, and one legend for all panels that also explains the marks in use."""
    lines = [line for axes in figure.axes for line in axes.get_lines()]
    entries = {str(line.get_label()): line for line in lines}
    entries = {label: line for label, line in entries.items() if not label.startswith("_")}
    for key, look in _KEYS.items():
        if any(line.get_gid() == key for line in lines):
            entries[key] = Line2D([], [], color="0.45", **look)
    columns = 2 if max(map(len, entries)) < 55 else 1
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns, fontsize=9)
    figure.suptitle(title, parse_math=False)


def save(figure: Figure, path: Path) -> None:
    kind = path.suffix.lower().lstrip(".")
    if kind not in FORMATS:
        raise InputError(f"{path} must end in {', '.join(f'.{name}' for name in FORMATS)}")
    with atomic_write(path) as file:
        figure.savefig(file, format=kind, metadata=PICTURE_METADATA if kind == "png" else None)
